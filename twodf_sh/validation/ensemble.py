"""Making, measuring and fitting an ensemble of mocks. Every step is stored, and skipped if already done."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from twodf_sh.arrays import Floats
from twodf_sh.dataset.contents import Dataset
from twodf_sh.dataset.models import geometry_model
from twodf_sh.dataset.storage import load_dataset, save_dataset
from twodf_sh.errors import DatasetError
from twodf_sh.likelihood.analyses import PAPER, analysis_named
from twodf_sh.likelihood.local_amplitudes.prior import count_ratios
from twodf_sh.likelihood.local_anisotropy import LOCAL_ANISOTROPY, beta_scatter
from twodf_sh.likelihood.volume import Volume
from twodf_sh.mocks import Mock, MockMaker, Recipe
from twodf_sh.model.grids import choose_grids
from twodf_sh.modes.choice import kind_of
from twodf_sh.modes.kind import Geometry
from twodf_sh.progress import progress, showing_progress
from twodf_sh.survey.profiles import Profiles
from twodf_sh.survey.redshift_distribution import N_BINS
from twodf_sh.survey.sample import Sample
from twodf_sh.survey.selection import fit_selection
from twodf_sh.survey.settings import Settings
from twodf_sh.validation.experiments import EXPERIMENTS, Experiment
from twodf_sh.validation.lookalike import lookalike_regions, true_sample
from twodf_sh.validation.mock_fit import MockFit
from twodf_sh.validation.results import Result
from twodf_sh.validation.shared_modes import Measurer, split_measurements, true_dataset
from twodf_sh.validation.statistics import Fits, fit_mocks
from twodf_sh.validation.store import Store
from twodf_sh.validation.variants import suited


class Ensemble:
    """Mocks that resemble `dataset`, analysed with its settings, in the folder of `store`.

    All analyses may use one folder: they share the mocks' amplitudes.
    """

    def __init__(
        self,
        dataset: Dataset,
        recipe: Recipe,
        seed: int,
        folder: Path,
        boxes: Path | None = None,
        analysis: str = "paper",
        local_anisotropy: bool = False,
    ) -> None:
        self.dataset, self.recipe, self.seed, self.store = dataset, recipe, seed, Store(folder)
        self.analysis, self._analysis = analysis, analysis_named(analysis)
        # It changes no surface, so it is no part of `_analysis`.
        self.local_anisotropy = LOCAL_ANISOTROPY in analysis_named(analysis, local_anisotropy).effects
        self._tag = "" if analysis == PAPER.name else f"_{analysis}"
        self.boxes = boxes or folder / "boxes"
        self._regions = lookalike_regions(dataset)
        self._maker = MockMaker(self._regions, recipe, seed, self.boxes)
        self._measurers: dict[str, list[Measurer]] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        """What is sent to an MPI worker: the description of the ensemble, without its boxes."""
        return type(self), (
            self.dataset,
            self.recipe,
            self.seed,
            self.store.folder,
            self.boxes,
            self.analysis,
            self.local_anisotropy,
        )

    def run(self, names: Sequence[str], count: int, map_tasks: Callable[..., Iterable[Any]] = map) -> None:
        """Bring each named experiment up to `count` mocks. `map_tasks` may spread the work."""
        self.store.claim(
            {"dataset": survey_fingerprint(self.dataset), "seed": self.seed, **asdict(self.recipe)},
            defaults=asdict(Recipe()),
        )
        names = suited(names, self.dataset, self.analysis)
        names = [name for name in names if self._fitted(name) < count]
        shared = {EXPERIMENTS[name].modes_key: name for name in names if not EXPERIMENTS[name].rebuild}
        step = self._maker.per_box
        batches = [range(start, min(start + step, count)) for start in range(0, count, step)] if names else []
        stages: list[tuple[str, Callable[..., None], list[Any]]] = [
            ("choosing modes", self._make_shared_modes, list(shared.values())),
            ("measuring boxes of mocks", partial(self._measure_batch, names), batches),
            ("fitting", partial(self._fit, count), names),
        ]
        for label, task, items in stages:
            for _ in progress(map_tasks(partial(_quietly, task), items), label, len(items)):
                pass

    def result(self, name: str) -> Result | None:
        arrays = self.store.load(f"surfaces{self._tag}/{name}")
        if arrays is None:
            return None
        result = Result.from_arrays(arrays)
        scatter = beta_scatter(Volume(self.dataset, list(self.dataset.regions))) * self.local_anisotropy
        return replace(
            result,
            surfaces={key: replace(each, beta_scatter=scatter) for key, each in result.surfaces.items()},
        )

    def fits(self, name: str) -> Fits | None:
        return fit_mocks(result) if (result := self.result(name)) else None

    def _fitted(self, name: str) -> int:
        return len(self.result(name) or ())

    def shared_modes(self, experiment: Experiment) -> Dataset:
        return load_dataset(self._modes_path(experiment))

    def _entry(self, experiment: Experiment, index: int) -> str:
        """A rebuilt mock is stored as its surfaces, which depend on the analysis."""
        tag = self._tag if experiment.rebuild else ""
        return f"mocks/{experiment.measurement_key}{tag}/{index}"

    def _mock_fit(self, experiment: Experiment, dataset: Dataset) -> MockFit:
        return MockFit(self._analysis, experiment, self.recipe, self._maker.power, dataset, self.dataset)

    def _z_from_pivot(self, profiles: Profiles) -> Floats:
        return self.dataset.settings.cosmology.redshift(profiles.r) - self.dataset.pivot_redshift

    def _modes_path(self, experiment: Experiment) -> Path:
        return self.store.folder / "designs" / f"{experiment.modes_key}.h5"

    def _settings(self, experiment: Experiment) -> Settings:
        return replace(experiment.applied_to(self.dataset.settings), local_group=False)

    def _make_shared_modes(self, name: str) -> None:
        experiment = EXPERIMENTS[name]
        try:
            self.shared_modes(experiment)
        except DatasetError:
            settings = self._settings(experiment)
            dataset = true_dataset(self._true_samples(experiment, settings), settings)
            save_dataset(dataset, self._modes_path(experiment), overwrite=True)

    def _true_samples(self, experiment: Experiment, settings: Settings) -> list[Sample]:
        """They have the ensemble's true mask and n(z), and the magnitude limit that the analysis assumes."""
        selection = {
            name: x for name, x in experiment.mock.items() if name in ("depth_rms", "n_of_z_contrast")
        }
        samples = []
        if self.recipe.redshift:  # no linear box holds a deep survey, whose n(z) clustering hardly moves
            mock = self._maker.make(0, **selection)
        else:
            smooth: dict[str, Any] = {
                "kind": "linear",
                "b_sigma8": 1e-3,
                "oversampling": 1.0,
                "sigma8": None,
                "harder": False,
                "satellites": 0.0,
            }
            mock = MockMaker(self._regions, replace(self.recipe, **selection, **smooth), self.seed).make(0)
        for region in self._regions:
            sample = true_sample(region, mock.regions[region.name], settings)
            samples.append(replace(sample, mag_limit=region.mag_limit + experiment.limit_shift))
        return samples

    def _measure_batch(self, names: Sequence[str], indices: range) -> None:
        for index in indices:
            for experiment in (EXPERIMENTS[name] for name in names):
                entry = self._entry(experiment, index)
                stored = self.store.load(entry)
                # Release 1.0 did not keep the counts.
                if stored is None or (
                    self._analysis.allows_for_gravity and not experiment.rebuild and "counts_0" not in stored
                ):
                    mock = self._maker.make(index, **experiment.mock)
                    measure = self._rebuild if experiment.rebuild else self._measure
                    self.store.save(entry, measure(experiment, mock))

    def _measure(self, experiment: Experiment, mock: Mock) -> dict[str, Any]:
        if experiment.modes_key not in self._measurers:
            shared = self.shared_modes(experiment)
            self._measurers[experiment.modes_key] = [
                Measurer(r.geometry, shared.settings) for r in shared.regions.values()
            ]
        pairs = zip(self._measurers[experiment.modes_key], mock.regions.values(), strict=True)
        rows = {}
        for number, (measure, region) in enumerate(pairs):
            rows[f"region_{number}"] = measure(region.catalogue)
            rows[f"counts_{number}"] = measure.count_ratios(region.catalogue)
        return rows | asdict(mock.truth)

    def _rebuild(self, experiment: Experiment, mock: Mock) -> dict[str, Any]:
        """The whole pipeline on one mock, which knows nothing of its true window and n(z)."""
        settings, surfaces = self._settings(experiment), {}
        fit = self._mock_fit(experiment, self.dataset)
        for region in self._regions:
            sample = Sample(region.name, mock.regions[region.name].catalogue, mag_limit=region.mag_limit)
            window, profiles, notes = fit_selection(sample, settings)
            kind = kind_of(settings)
            geometry, model = kind.choose(region.name, window, profiles, settings, choose_grids(settings))
            model = model.altered(z_from_pivot=self._z_from_pivot(profiles))
            amplitudes = kind.transform(geometry, settings)(sample.galaxies)
            surfaces[region.name] = fit.surface(
                geometry, model, amplitudes[:, None], count_ratios(notes)[:, None]
            )
        return Result(surfaces, fit.truth([asdict(mock.truth)])).to_arrays()

    def _fit(self, count: int, name: str) -> None:
        experiment = EXPERIMENTS[name]
        stored = [self.store.load(self._entry(experiment, index)) or {} for index in range(count)]
        if experiment.rebuild:
            result = Result.from_arrays(*stored)
        else:
            dataset, surfaces = self.shared_modes(experiment), {}
            fit = self._mock_fit(experiment, dataset)
            settings = replace(
                dataset.settings, fingers_of_god=experiment.kernel or dataset.settings.fingers_of_god
            )
            for region, (geometry, *data) in self._columns(dataset, stored).items():
                model = geometry_model(
                    geometry, settings, dataset.grids, self._z_from_pivot(geometry.profiles)
                )
                surfaces[region] = fit.surface(geometry, model, *data)
            result = Result(surfaces, fit.truth(stored))
        self.store.save(f"surfaces{self._tag}/{name}", result.to_arrays())

    def _columns(
        self, dataset: Dataset, stored: list[dict[str, Floats]]
    ) -> dict[str, tuple[Geometry, Floats, Floats]]:
        """Each region's geometry with the mocks' shot noise, and their amplitudes and count ratios."""
        # The full analysis takes a mock's mean density from its counts.
        own_mean, found = self.recipe.kind == "nonlinear" and not self._analysis.allows_for_gravity, {}
        for number, (name, region) in enumerate(dataset.regions.items()):
            rows = np.array([entry[f"region_{number}"] for entry in stored])
            profiles, amplitudes = split_measurements(region.geometry, rows, dataset.kind.degree * own_mean)
            counts = np.transpose([entry.get(f"counts_{number}", np.ones(N_BINS)) for entry in stored])
            found[name] = replace(region.geometry, profiles=profiles), amplitudes, counts
        return found


def survey_fingerprint(dataset: Dataset) -> str:
    """Identifies what mocks copy from a dataset; training its fast likelihood does not change it."""
    regions = {name: replace(region, fast=None, shells=None) for name, region in dataset.regions.items()}
    return replace(dataset, regions=regions, provenance={}).checksum[:16]


def _quietly(task: Callable[[Any], None], item: Any) -> None:
    with showing_progress(False):
        task(item)
