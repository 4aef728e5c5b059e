"""The model that an experiment fits to its mocks, and the answer that it should get."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from twodf_sh.arrays import Floats
from twodf_sh.cosmology.power import eisenstein_hu_shape
from twodf_sh.dataset.contents import Dataset, Design
from twodf_sh.fitting.grid import kaiser_factor
from twodf_sh.fitting.surface import (
    COARSE_SHAPE_RANGES,
    SIGMA_PAIR_RANGE,
    Range,
    Surface,
    beta_range,
    map_surface,
)
from twodf_sh.machine import threaded_map
from twodf_sh.mocks import Recipe
from twodf_sh.mocks.population import bias_range
from twodf_sh.model.covariance import Covariance
from twodf_sh.model.galaxies import GalaxyModel, Shape
from twodf_sh.validation.experiments import Experiment

_REACH = 5.0  # standard deviations of the least informative region


def gaussian_values(model: Covariance, amplitudes: Floats, points: Iterable[GalaxyModel]) -> Iterator[Floats]:
    return threaded_map(lambda point: model.gaussian(point).log_likelihood(amplitudes), points)


@dataclass(frozen=True, eq=False)
class MockFit:
    """`power` gives the mocks' own P(k). `dataset` has the analysis' settings, and about its errors.

    The paper's model is told the mocks' sigma_pair.
    """

    experiment: Experiment
    recipe: Recipe
    power: Callable[[Floats], Floats]
    dataset: Dataset

    def surface(self, design: Design, model: Covariance, amplitudes: Floats, count_ratios: Floats) -> Surface:
        """One factorisation for each node serves every column of amplitudes, and of `count_ratios`."""
        sigma_pair = self.experiment.sigma_pair or self._velocity_scale * self.recipe.sigma_pair
        free = {name: (COARSE_SHAPE_RANGES | SIGMA_PAIR_RANGE)[name] for name in self.experiment.free}
        ranges, k_range = free | self._box(), self.dataset.settings.k_range
        return map_surface(
            partial(gaussian_values, model, amplitudes), ranges, self._shape, sigma_pair, k_range
        )

    def truth(self, measured: list[dict[str, Any]]) -> dict[str, Floats]:
        """From what was measured in each mock's box."""
        values = {
            key: np.array([each[key] for each in measured]) for key in ("b_sigma8", "beta", "sigma_pair")
        }
        values |= {key: np.full(len(measured), getattr(self.recipe, key)) for key in ("omegamh", "fb")}
        bias, infall = self._uncorrected()
        truth = {"b_sigma8": bias * values["b_sigma8"], "beta": infall / bias * values["beta"]}
        truth["beta_b_sigma8"] = truth["beta"] * truth["b_sigma8"]
        return truth | {name: values[name] for name in self.experiment.free}

    @property
    def _velocity_scale(self) -> float:
        return self.experiment.mock.get("velocity_scale", self.recipe.velocity_scale)

    def _box(self, combine: Callable[..., float] = min, margin: float = 0.0) -> dict[str, Range]:
        """Ranges of beta and u around the truth, from the regions' information. `margin` widens u."""
        beta, biases = (
            self._velocity_scale * self.recipe.beta,
            np.array(bias_range(self.recipe)) / self.recipe.bias,
        )
        summaries = [region.summary for region in self.dataset.regions.values()]
        velocity, density = (
            combine(summary[f"{name}_information"] for summary in summaries) ** -0.5
            for name in ("velocity", "density")
        )
        # The likelihood is about symmetric in ln(beta + 1.5).
        stretch = np.exp(_REACH * 0.3 * velocity * (1 + 0.5 * ("sigma_pair" in self.experiment.free)))
        low, high = max((beta + 1.5) / stretch - 1.5, -1.0), min((beta + 1.5) * stretch - 1.5, 3.0)
        ends = (
            np.log(self.recipe.b_sigma8 * self._uncorrected()[0] * biases)
            + np.log(kaiser_factor(beta / biases)) / 2
        )
        u, width = ends.mean(), np.ptp(ends) / 2 + _REACH * 0.6 * density + 0.04 + margin
        return {
            "beta": beta_range(low, high, min(5 + int(2 * (high - low)), 12)),
            "u": Range(u - width, u + width, min(4 + int(6 * width), 12)),
        }

    def _shape(self, **changes: float) -> Shape:
        """The mocks' own P(k)/sigma8^2, or that of another omegamh or fb."""
        recipe = self.recipe
        true = {"omegamh": recipe.omegamh, "fb": recipe.fb, "h": recipe.h, "ns": recipe.ns}
        family = partial(eisenstein_hu_shape, sigma8=recipe.of_mass().b_sigma8)
        nonlinear: Any = "halofit" if recipe.kind == "nonlinear" else "none"
        own = family(**true, nonlinear=nonlinear)
        wanted = family(**true | changes, nonlinear="none" if self.experiment.linear_power else nonlinear)
        return lambda k: self.power(k) / recipe.b_sigma8**2 * wanted(k) / own(k)

    def _uncorrected(self) -> tuple[float, float]:
        """r_b(L_eff) and g(z_eff) where the mocks have them and the analysis leaves them out; else 1."""
        dataset, settings = self.dataset, self.dataset.settings
        bias = infall = 1.0
        if self.recipe.luminosity_bias and settings.luminosity_bias == "none":
            bias = float(self.recipe.luminosity.relative_bias(dataset.effective_luminosity()))
        if self.recipe.evolution and not settings.evolution:
            infall = float(settings.cosmology.infall_evolution(dataset.effective_redshift()))
        return bias, infall
