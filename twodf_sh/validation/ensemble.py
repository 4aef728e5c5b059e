"""Making, measuring and fitting an ensemble of mocks. Every step is stored, and skipped if already done."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from twodf_sh.arrays import Floats
from twodf_sh.cosmology.power import eisenstein_hu_shape
from twodf_sh.dataset.contents import Dataset
from twodf_sh.dataset.models import design_model
from twodf_sh.dataset.pipeline import design_modes, fit_selection
from twodf_sh.dataset.storage import load_dataset, save_dataset
from twodf_sh.errors import DatasetError
from twodf_sh.inference.grid import kaiser_factor
from twodf_sh.inference.likelihood import Shape
from twodf_sh.inference.surface import SIGMA_PAIR_RANGE, Model, Range, Surface, map_surface
from twodf_sh.machine import threaded_map
from twodf_sh.mocks import Mock, MockMaker, Recipe
from twodf_sh.model.covariance import CovarianceModel
from twodf_sh.model.grids import choose_grids
from twodf_sh.modes.transform import Transform
from twodf_sh.progress import progress, showing_progress
from twodf_sh.survey.luminosity import relative_bias
from twodf_sh.survey.sample import Sample
from twodf_sh.survey.settings import Settings
from twodf_sh.validation.experiments import EXPERIMENTS, Experiment
from twodf_sh.validation.lookalike import lookalike_regions, true_sample
from twodf_sh.validation.results import Result
from twodf_sh.validation.shared_design import Measurer, design_dataset, split_measurements
from twodf_sh.validation.store import Store

_FREE_RANGES = {"omegamh": Range(0.1, 0.4, 8), "fb": Range(0.0, 0.4, 5)} | SIGMA_PAIR_RANGE
_REACH = 6.0  # standard deviations of the least informative region


class Ensemble:
    """Mocks that resemble `dataset`, analysed with its settings, in the folder of `store`."""

    def __init__(
        self, dataset: Dataset, recipe: Recipe, seed: int, folder: Path, boxes: Path | None = None
    ) -> None:
        self.dataset, self.recipe, self.seed, self.store = dataset, recipe, seed, Store(folder)
        self.boxes = boxes or folder / "boxes"
        self._regions = lookalike_regions(dataset)
        self._maker = MockMaker(self._regions, recipe, seed, self.boxes)
        self._measurers: dict[str, list[Measurer]] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        """What is sent to an MPI worker: the description of the ensemble, without its boxes."""
        return type(self), (self.dataset, self.recipe, self.seed, self.store.folder, self.boxes)

    def run(self, names: Sequence[str], count: int, map_tasks: Callable[..., Iterable[Any]] = map) -> None:
        """Bring each named experiment up to `count` mocks. `map_tasks` may spread the work."""
        self.store.claim(
            {"dataset": survey_fingerprint(self.dataset), "seed": self.seed, **asdict(self.recipe)}
        )
        names = [name for name in names if len(self.result(name) or ()) < count]
        shared = {EXPERIMENTS[name].design_key: name for name in names if not EXPERIMENTS[name].rebuild}
        step = self._maker.per_box
        batches = [range(start, min(start + step, count)) for start in range(0, count, step)] if names else []
        stages: list[tuple[str, Callable[..., None], list[Any]]] = [
            ("designing modes", self._make_design, list(shared.values())),
            ("measuring boxes of mocks", partial(self._measure_batch, names), batches),
            ("fitting", partial(self._fit, count), names),
        ]
        for label, task, items in stages:
            for _ in progress(map_tasks(partial(_quietly, task), items), label, len(items)):
                pass

    def result(self, name: str) -> Result | None:
        arrays = self.store.load(f"surfaces/{name}")
        return None if arrays is None else Result.from_arrays(arrays)

    def design(self, experiment: Experiment) -> Dataset:
        return load_dataset(self._design_path(experiment))

    def _design_path(self, experiment: Experiment) -> Path:
        return self.store.folder / "designs" / f"{experiment.design_key}.h5"

    def _settings(self, experiment: Experiment) -> Settings:
        return replace(experiment.applied_to(self.dataset.settings), local_group=False)

    def _make_design(self, name: str) -> None:
        experiment = EXPERIMENTS[name]
        try:
            self.design(experiment)
        except DatasetError:
            depth_rms = experiment.mock.get("depth_rms", self.recipe.depth_rms)
            unclustered = replace(
                self.recipe, kind="linear", b_sigma8=1e-3, oversampling=1.0, depth_rms=depth_rms
            )
            mock, settings = (
                MockMaker(self._regions, unclustered, self.seed).make(0),
                self._settings(experiment),
            )
            samples = [true_sample(region, mock.regions[region.name], settings) for region in self._regions]
            samples = [
                replace(s, mag_limit=r.mag_limit + experiment.limit_shift)
                for s, r in zip(samples, self._regions, strict=True)
            ]
            save_dataset(design_dataset(samples, settings), self._design_path(experiment), overwrite=True)

    def _measure_batch(self, names: Sequence[str], indices: range) -> None:
        for index in indices:
            for experiment in (EXPERIMENTS[name] for name in names):
                entry = f"mocks/{experiment.measurement_key}/{index}"
                if self.store.load(entry) is None:
                    mock = self._maker.make(index, **experiment.mock)
                    measure = self._rebuild if experiment.rebuild else self._measure
                    self.store.save(entry, measure(experiment, mock))

    def _measure(self, experiment: Experiment, mock: Mock) -> dict[str, Any]:
        if experiment.design_key not in self._measurers:
            design = self.design(experiment)
            self._measurers[experiment.design_key] = [
                Measurer(r.design, design.settings) for r in design.regions.values()
            ]
        pairs = zip(self._measurers[experiment.design_key], mock.regions.values(), strict=True)
        rows = {f"region_{i}": measure(region.catalogue) for i, (measure, region) in enumerate(pairs)}
        return rows | asdict(mock.truth)

    def _rebuild(self, experiment: Experiment, mock: Mock) -> dict[str, Any]:
        """The whole pipeline on one mock, which knows nothing of its true window and n(z)."""
        settings, surfaces = self._settings(experiment), {}
        for region in self._regions:
            sample = Sample(region.name, mock.regions[region.name].catalogue, mag_limit=region.mag_limit)
            window, profiles, _ = fit_selection(sample, settings)
            design, model = design_modes(region.name, window, profiles, settings, choose_grids(settings))
            amplitudes = Transform(design.basis, window, profiles, settings)(sample.galaxies)
            surfaces[region.name] = self._surface(experiment, model, amplitudes)
        return Result(surfaces, self._truth(experiment, [asdict(mock.truth)])).to_arrays()

    def _fit(self, count: int, name: str) -> None:
        experiment = EXPERIMENTS[name]
        stored = [
            self.store.load(f"mocks/{experiment.measurement_key}/{index}") or {} for index in range(count)
        ]
        if experiment.rebuild:
            result = Result.from_arrays(*stored)
        else:
            dataset, surfaces = self.design(experiment), {}
            for number, (region_name, region) in enumerate(dataset.regions.items()):
                rows = np.array([entry[f"region_{number}"] for entry in stored])
                profiles, amplitudes = split_measurements(
                    region.design.profiles, rows, self.recipe.kind == "nonlinear"
                )
                kernel = experiment.kernel or dataset.settings.fingers_of_god
                model = design_model(replace(region.design, profiles=profiles), dataset.grids, kernel)
                surfaces[region_name] = self._surface(experiment, model, amplitudes)
            result = Result(surfaces, self._truth(experiment, stored))
        self.store.save(f"surfaces/{name}", result.to_arrays())

    def _surface(self, experiment: Experiment, model: CovarianceModel, amplitudes: Floats) -> Surface:
        """One factorisation for each node serves every column of amplitudes."""

        def log_likelihood(point: Model) -> Floats:
            power = point.b_sigma8**2 * point.shape(model.k)
            return model.gaussian(power, point.beta, point.sigma_pair).log_likelihood(amplitudes)

        scale = experiment.mock.get("velocity_scale", self.recipe.velocity_scale)
        sigma_pair = experiment.sigma_pair or scale * self.recipe.sigma_pair
        ranges = {name: _FREE_RANGES[name] for name in experiment.free} | self._box(
            experiment, scale * self.recipe.beta
        )
        shape_of = partial(self._shape, experiment.linear_power)
        return map_surface(
            partial(threaded_map, log_likelihood), ranges, shape_of, sigma_pair, self.dataset.settings.k_range
        )

    def _box(self, experiment: Experiment, beta: float) -> dict[str, Range]:
        """Ranges of beta and u around the truth, from the dataset's own errors."""
        summaries = [region.summary for region in self.dataset.regions.values()]
        stretch = _REACH * experiment.k_factors[1] ** -1.5
        beta_width = (
            stretch * 0.55 * (1 + beta) / 1.5 * min(s["velocity_information"] for s in summaries) ** -0.5
        )
        u_width = stretch * 0.6 * min(s["density_information"] for s in summaries) ** -0.5 + 0.04
        u = np.log(self.recipe.b_sigma8 * self._uncorrected(experiment)[0]) + np.log(kaiser_factor(beta)) / 2
        return {
            "beta": Range(
                max(beta - beta_width, -1.0), min(beta + beta_width, 3.0), min(5 + int(2 * beta_width), 12)
            ),
            "u": Range(u - u_width, u + u_width, min(5 + int(4 * u_width), 12)),
        }

    def _shape(self, linear_power: bool, **changes: float) -> Shape:
        """The mocks' own P(k)/sigma8^2, or that of another omegamh or fb."""
        recipe = self.recipe
        true = {"omegamh": recipe.omegamh, "fb": recipe.fb, "h": recipe.h, "ns": recipe.ns}
        family = partial(eisenstein_hu_shape, sigma8=recipe.b_sigma8)
        nonlinear: Any = "halofit" if recipe.kind == "nonlinear" else "none"
        own = family(**true, nonlinear=nonlinear)
        wanted = family(**true | changes, nonlinear="none" if linear_power else nonlinear)
        return lambda k: self._maker.power(k) / recipe.b_sigma8**2 * wanted(k) / own(k)

    def _uncorrected(self, experiment: Experiment) -> tuple[float, float]:
        """r_b(L_eff) and g(z_eff) where the mocks have them and the analysis leaves them out; otherwise 1."""
        settings = self._settings(experiment)
        unweighted = self.recipe.luminosity_bias and settings.luminosity_bias == "none"
        static = self.recipe.evolution and not settings.evolution
        if not (unweighted or static):
            return 1.0, 1.0
        design = self.design(experiment)
        bias, infall = (
            relative_bias(np.array(design.effective_luminosity())),
            settings.cosmology.infall_evolution(design.effective_redshift()),
        )
        return float(bias) if unweighted else 1.0, float(infall) if static else 1.0

    def _truth(self, experiment: Experiment, entries: list[dict[str, Any]]) -> dict[str, Floats]:
        b_sigma8, beta, sigma_pair = (
            np.array([entry[key] for entry in entries]) for key in ("b_sigma8", "beta", "sigma_pair")
        )
        bias, infall = self._uncorrected(experiment)
        truth = {
            "b_sigma8": bias * b_sigma8,
            "beta": infall / bias * beta,
            "beta_b_sigma8": infall * beta * b_sigma8,
        }
        others = {name: np.full(len(beta), getattr(self.recipe, name)) for name in ("omegamh", "fb")}
        return truth | {name: (others | {"sigma_pair": sigma_pair})[name] for name in experiment.free}


def survey_fingerprint(dataset: Dataset) -> str:
    """Identifies what mocks copy from a dataset; training its fast likelihood does not change it."""
    regions = {name: replace(region, fast=None) for name, region in dataset.regions.items()}
    return replace(dataset, regions=regions, provenance={}).checksum[:16]


def _quietly(task: Callable[[Any], None], item: Any) -> None:
    with showing_progress(False):
        task(item)
