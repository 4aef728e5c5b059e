"""The full analysis of an experiment's mocks. Of the truth, it is told only the mass's P(k)."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from twodf_sh.arrays import Floats
from twodf_sh.dataset.contents import Dataset, Design, fiducial_power
from twodf_sh.fitting.full_surface import FullNodes, nuisance_offset
from twodf_sh.fitting.surface import Range, Surface, within
from twodf_sh.likelihood.local_amplitudes.integral import LocalAmplitudes
from twodf_sh.likelihood.local_amplitudes.prior import shell_prior
from twodf_sh.likelihood.local_amplitudes.statistics import measure_shells
from twodf_sh.likelihood.priors import Prior, nuisance_priors
from twodf_sh.machine import one_blas_pool
from twodf_sh.mocks.population import slope_scatter
from twodf_sh.model.covariance import Covariance
from twodf_sh.model.galaxies import GalaxyModel
from twodf_sh.validation.mock_fit import MockFit
from twodf_sh.validation.shared_gaussian import SharedGaussian

# Nodes at which the covariance is factorised; fewer for a rebuilt mock, which shares them with no other.
_EXACT_NODES = {"sigma_pair": 5, "bias_slope": 7, "power_k2": 5, "beta": 6, "u": 5}
_REBUILT_NODES = {"sigma_pair": 4, "bias_slope": 6, "power_k2": 4, "beta": 5, "u": 4}
_SURFACE_NODES = {"sigma_pair": 6, "bias_slope": 10, "power_k2": 6, "beta": 9, "u": 9}
_REACH = 3.5  # standard deviations


@dataclass(frozen=True, eq=False)
class FullMockFit(MockFit):
    """`survey` is the dataset that the mocks resemble. It gives the priors and the pivot."""

    survey: Dataset

    def surface(self, design: Design, model: Covariance, amplitudes: Floats, count_ratios: Floats) -> Surface:
        priors = self._priors()
        base = GalaxyModel(self._shape(), 1.0, 0.0, self.experiment.sigma_pair or 0.0).tabulated(model.k)
        ranges = self._ranges(priors)
        exact, nodes = (
            FullNodes(
                self.survey,
                base,
                {name: span._replace(nodes=counts[name]) for name, span in ranges.items()},
                priors,
            )
            for counts in (_REBUILT_NODES if self.experiment.rebuild else _EXACT_NODES, _SURFACE_NODES)
        )
        with one_blas_pool():
            shells = measure_shells(model, fiducial_power(model.grids), amplitudes)
        settings = self.experiment.applied_to(self.survey.settings)
        mocks = [
            LocalAmplitudes(shells, shell_prior(shells, design, settings, ratios), model.k, index)
            for index, ratios in enumerate(count_ratios.T)
        ]
        points = [point.tabulated(model.k) for point in nodes.models]
        shifts, gains = np.transpose([[mock.integrate(point) for point in points] for mock in mocks])
        return nodes.surface(SharedGaussian(model, amplitudes, exact, shells)(nodes, shifts) + gains)

    def truth(self, measured: list[dict[str, Any]]) -> dict[str, Floats]:
        return super().truth(measured) | {"bias_slope": np.array([each["bias_slope"] for each in measured])}

    def _priors(self) -> dict[str, Prior]:
        priors = nuisance_priors(self.survey)
        if "sigma_pair" in self.experiment.free or self._velocity_scale != 1:
            priors["sigma_pair"] = Prior(priors["sigma_pair"].bounds)
        elif self.experiment.sigma_pair:
            del priors["sigma_pair"]
        return priors

    def _ranges(self, priors: dict[str, Prior]) -> dict[str, Range]:
        """Wide enough for every mock's posterior. The truth places them, but is no part of any prior."""
        spans = {
            name: np.array(prior.bounds)
            if not prior.gaussian
            else prior.centre + _REACH * prior.gaussian[1] * np.array([-1, 1])
            for name, prior in priors.items()
        }
        information = sum(region.summary["density_information"] for region in self.dataset.regions.values())
        slope_error = 5 / (np.sqrt(information) * np.ptp(self.dataset.settings.z_range))
        # In harder mocks, luminosity bias adds about twice the scatter of their own slope.
        scatter = slope_scatter(self.recipe) * (2.2 if self.recipe.luminosity_bias else 1)
        spans["bias_slope"] = self.recipe.bias_slope + _REACH * np.hypot(slope_error, scatter) * np.array(
            [-1, 1]
        )
        ranges = {name: Range(*within(span, priors[name].bounds), 0) for name, span in spans.items()}
        ranges |= self._box(lambda each: 0.6 * sum(each), margin=0.08 + 0.05 * self.recipe.harder)
        offset = float(nuisance_offset(self.survey, {"bias_slope": np.array(self.recipe.bias_slope)}))
        ranges["u"] = Range(ranges["u"].low + offset, ranges["u"].high + offset, 0)
        return ranges
