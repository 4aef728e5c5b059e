"""An ensemble whose mocks are fitted one by one.

One surface cannot serve an analysis in mu, which has too many parameters, nor a deep survey, whose ln L
varies too much across the priors.
"""

import itertools
from dataclasses import asdict, replace
from typing import Any

from twodf_sh.arrays import Floats
from twodf_sh.dataset.contents import Dataset
from twodf_sh.dataset.models import remodelled
from twodf_sh.dataset.pipeline import build_dataset
from twodf_sh.likelihood.analyses import Analysis, analysis_named
from twodf_sh.likelihood.core import Likelihood
from twodf_sh.mocks import Mock
from twodf_sh.survey.sample import Sample
from twodf_sh.validation.ensemble import Ensemble
from twodf_sh.validation.experiments import EXPERIMENTS, Experiment
from twodf_sh.validation.statistics import Fits, describe_posteriors


class MockLikelihood(Likelihood):
    """Its tables serve every mock. `data` has each region's amplitudes and count ratios, a column a mock."""

    def __init__(
        self, dataset: Dataset, data: dict[str, Any], amplitude: float, analysis: str | Analysis
    ) -> None:
        self._mocks, self._amplitude = data, amplitude
        super().__init__(dataset, analysis=analysis)

    @property
    def rough_amplitude(self) -> float:
        return self._amplitude

    def choose(self, column: int) -> None:
        self._column = column
        for name, (amplitudes, _) in self._mocks.items():
            self._paths.use(name, amplitudes[:, column].copy())

    def _data(self, name: str) -> tuple[Floats, Floats]:
        return self._mocks[name]


class SeparateEnsemble(Ensemble):
    """It keeps each mock's fit, and has no `result`."""

    def fits(self, name: str) -> Fits | None:
        stored = self._stored_fits(name)
        return Fits.from_arrays(*stored) if stored else None

    @property
    def _with_effects(self) -> Analysis:
        return analysis_named(self.analysis, self.local_anisotropy)

    @property
    def _local_tag(self) -> str:
        return "_local" if self.local_anisotropy else ""

    def _entry(self, experiment: Experiment, index: int) -> str:
        return super()._entry(experiment, index) + (self._local_tag if experiment.rebuild else "")

    def _fitted(self, name: str) -> int:
        return len(self._stored_fits(name))

    def _stored_fits(self, name: str) -> list[Any]:
        loaded = (self.store.load(self._fit_entry(name, index)) for index in itertools.count())
        return list(itertools.takewhile(bool, loaded))

    def _fit_entry(self, name: str, index: int) -> str:
        experiment = EXPERIMENTS[name]
        if experiment.rebuild:
            return self._entry(experiment, index)
        return f"fits{self._tag}{self._local_tag}/{name}/{index}"

    def _rebuild(self, experiment: Experiment, mock: Mock) -> dict[str, Any]:
        samples = [
            Sample(each.name, mock.regions[each.name].catalogue, mag_limit=each.mag_limit)
            for each in self._regions
        ]
        likelihood = Likelihood(
            build_dataset(samples, self._settings(experiment)), analysis=self._with_effects
        )
        return self._fit_one(experiment, likelihood, asdict(mock.truth))

    def _fit(self, count: int, name: str) -> None:
        experiment = EXPERIMENTS[name]
        if experiment.rebuild:
            return
        stored = [self.store.load(self._entry(experiment, index)) or {} for index in range(count)]
        shared = self.shared_modes(experiment)
        columns = self._columns(shared, stored)
        regions = {key: replace(each, geometry=columns[key][0]) for key, each in shared.regions.items()}
        data = {key: each[1:] for key, each in columns.items()}
        settings = replace(
            shared.settings, fingers_of_god=experiment.kernel or shared.settings.fingers_of_god
        )
        dataset = remodelled(replace(shared, regions=regions), settings)
        likelihood = MockLikelihood(dataset, data, self.recipe.b_sigma8, self._with_effects)
        for index, measured in enumerate(stored):
            if not self.store.load(entry := self._fit_entry(name, index)):
                likelihood.choose(index)
                self.store.save(entry, self._fit_one(experiment, likelihood, measured))

    def _fit_one(
        self, experiment: Experiment, likelihood: Likelihood, measured: dict[str, Any]
    ) -> dict[str, Floats]:
        fit = self._mock_fit(experiment, likelihood.dataset)
        return describe_posteriors([fit.fitter(likelihood).posterior()], fit.truth([measured])).to_arrays()
