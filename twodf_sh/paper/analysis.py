"""Every fit that the paper's figures and numbers need, each made once and only when asked for."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from twodf_sh.dataset.contents import Dataset
from twodf_sh.errors import InputError, LimitError
from twodf_sh.fitting.fit import SHAPE_PARAMETERS, Fitter
from twodf_sh.fitting.posterior import Posterior
from twodf_sh.inputs.survey_file import Survey
from twodf_sh.likelihood.core import Likelihood
from twodf_sh.mocks import MockMaker
from twodf_sh.model.galaxies import FIDUCIAL_SIGMA_PAIR
from twodf_sh.paper.calibration import Calibration, compare_calibrations, region_selections
from twodf_sh.survey.sample import Sample
from twodf_sh.validation.ensemble import Ensemble
from twodf_sh.validation.experiments import EXPERIMENTS, choose_experiments
from twodf_sh.validation.lookalike import lookalike_recipe, lookalike_regions
from twodf_sh.validation.results import Result
from twodf_sh.validation.variants import fit_variant, rebuilt

_SEED = 1
_MOCK_TESTS = ("velocities", "shape", "method")


class Variant(NamedTuple):
    """A fit with one change, the standard fit of the same galaxies, and whether those are real."""

    posterior: Posterior
    standard: Posterior
    dataset: Dataset
    real: bool


class PaperAnalysis:
    """`raw` is the survey and samples behind the dataset. Without it, a mock stands in for them."""

    def __init__(
        self,
        dataset: Dataset,
        raw: tuple[Survey, list[Sample]] | None,
        folder: Path,
        n_mocks: int,
    ) -> None:
        self.dataset, self.raw, self.n_mocks = dataset, raw, n_mocks
        self.ensemble = Ensemble(dataset, lookalike_recipe(dataset, kind="nonlinear"), _SEED, folder)
        self._variants: dict[str, Variant] = {}

    @cached_property
    def selections(self) -> dict[str, list[str]]:
        return region_selections(self.dataset)

    @cached_property
    def fixed(self) -> dict[str, Posterior]:
        return {
            title: Fitter(Likelihood(self.dataset, names)).posterior()
            for title, names in self.selections.items()
        }

    @cached_property
    def free(self) -> dict[str, Posterior]:
        priors = {name: each.prior_for(self.dataset) for name, each in SHAPE_PARAMETERS.items()}
        return {
            title: Fitter(Likelihood(self.dataset, names), priors).posterior()
            for title, names in self.selections.items()
        }

    @property
    def joint(self) -> str:
        return list(self.selections)[-1]

    def run_mocks(self) -> None:
        self.ensemble.run(choose_experiments(_MOCK_TESTS), self.n_mocks)

    def mocks(self, name: str) -> Result:
        result = self.ensemble.result(name)
        assert result is not None, "run_mocks comes first"
        return result

    def variant(self, name: str) -> Variant:
        if name not in self._variants:
            self._variants[name] = self._fit_variant(name)
        return self._variants[name]

    @cached_property
    def calibration(self) -> Calibration | None:
        """None for a survey that is too shallow to calibrate itself."""
        try:
            return compare_calibrations(self.dataset, self.raw, _SEED)
        except (InputError, LimitError) as error:
            logging.getLogger(__name__).warning("The test of self-calibration is left out. %s", error)
            return None

    def _fit_variant(self, name: str) -> Variant:
        experiment, dataset = EXPERIMENTS[name], self.dataset
        if experiment.settings and not self.raw:
            mock, samples, standard = self._stand_in
            dataset = rebuilt(mock, samples, experiment)
            return Variant(self._fit_mock(dataset), standard, dataset, False)
        if experiment.settings and self.raw:
            dataset = rebuilt(dataset, self.raw[1], experiment)
        return Variant(
            fit_variant(dataset, experiment, FIDUCIAL_SIGMA_PAIR), self.fixed[self.joint], dataset, True
        )

    @cached_property
    def _stand_in(self) -> tuple[Dataset, Sequence[Sample], Posterior]:
        """The first mock, put through the whole pipeline as if it were the real catalogue."""
        maker = MockMaker(lookalike_regions(self.dataset), self.ensemble.recipe, _SEED, self.ensemble.boxes)
        samples = [Sample(name, region.catalogue) for name, region in maker.make(0).regions.items()]
        at_rest = replace(self.dataset, settings=replace(self.dataset.settings, local_group=False))
        dataset = rebuilt(at_rest, samples, EXPERIMENTS["baseline"])
        return dataset, samples, self._fit_mock(dataset)

    def _fit_mock(self, dataset: Dataset) -> Posterior:
        recipe = self.ensemble.recipe
        return fit_variant(dataset, EXPERIMENTS["baseline"], recipe.sigma_pair, sigma8=recipe.b_sigma8)
