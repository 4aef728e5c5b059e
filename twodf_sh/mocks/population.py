"""How one mock's galaxies trace the mass: as the recipe says, or in ways that no analysis assumes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from twodf_sh.arrays import Floats
from twodf_sh.mocks.mean_density import Selection
from twodf_sh.mocks.recipe import Recipe

# docs/reference/mocks.md gives the published ranges behind these.
_BIAS, _PEAK_VARIANCE, _SIGMA_PAIR = (0.9, 1.5), (0.5, 1.1), (450.0, 700.0)
# Deep mocks draw factors on the recipe's own bias, Fingers of God and share of satellites.
_DEEP_BIAS, _DEEP_SIGMA_PAIR, _DEEP_SATELLITES = (0.85, 1.15), (0.8, 1.25), (0.5, 1.5)
_RISE_SCATTER, _EXPONENT, _EVOLUTION_SCATTER = 1 / 3, (0.8, 1.2), 0.4
_RIPPLE, _RIPPLE_LENGTH = 0.05, (0.5, 1.0)
_TYPICAL_POWER = 5000.0  # (Mpc/h)^3


@dataclass(frozen=True)
class Population:
    """Galaxies with the bias r_b(L) [1 + `recipe.bias_slope` (z - z_pivot)] times `bias`, that of L*.

    `peak_variance` below 1 is a negative quadratic bias. With `virial`, Fingers of God are longest where
    the mass is densest. n(z) is multiplied by 1 + a sin(2 pi z/length + phase), from `ripple`.
    """

    recipe: Recipe
    bias: float
    peak_variance: float = 1.0
    virial: bool = False
    ripple: tuple[float, float, float] = (0.0, 1.0, 0.0)

    def relative_bias(self, luminosity: Floats, z: Floats) -> Floats:
        """b(L, z)/b(L*, z_pivot)."""
        recipe = self.recipe
        by_luminosity = recipe.luminosity.relative_bias(luminosity) if recipe.luminosity_bias else 1.0
        return by_luminosity * (1 + recipe.bias_slope * (z - recipe.z_pivot))

    def count_factor(self, z: Floats) -> Floats:
        height, length, phase = self.ripple
        return 1 + height * np.sin(2 * np.pi * z / length + phase)

    def slope_beyond(self, assumed: Recipe, selections: Sequence[Selection]) -> float:
        """The bias_slope that best turns the `assumed` r_b(L) into this bias, over the effective volume."""
        if self.recipe.luminosity == assumed.luminosity or not assumed.luminosity_bias:
            return self.recipe.bias_slope
        lf, rows = assumed.luminosity, []
        for selection in selections:
            inside = np.flatnonzero(selection.r < selection.r_max)[::40]
            r, z = selection.r[inside], selection.z[inside]
            threshold = lf.of_magnitude(selection.region.mag_limit, z, assumed.background)
            true = lf.visible_mean(lambda each, z=z: self.relative_bias(each, z[:, None]), threshold)  # type: ignore[misc]
            signal = selection.counts[inside] / r**2 * _TYPICAL_POWER
            weight = r * np.sqrt(selection.footprint.area) * signal / (1 + signal)
            rows.append([z - assumed.z_pivot, true / lf.visible_mean(lf.relative_bias, threshold), weight])
        lever, ratio, weight = np.hstack(rows)
        slope, at_pivot = np.polyfit(lever, ratio, 1, w=weight)
        return float(slope / at_pivot)


def bias_range(recipe: Recipe) -> tuple[float, float]:
    """The least and the most bias of L* galaxies among the recipe's mocks."""
    if not recipe.harder:
        return recipe.bias, recipe.bias
    return (_DEEP_BIAS[0] * recipe.bias, _DEEP_BIAS[1] * recipe.bias) if recipe.redshift else _BIAS


def slope_scatter(recipe: Recipe) -> float:
    """Of the recipe's own slope. One that stands in for luminosity bias is as uncertain as that is."""
    return float(np.hypot(_EVOLUTION_SCATTER, _RISE_SCATTER * recipe.bias_slope)) * recipe.harder


def draw_population(recipe: Recipe, rng: np.random.Generator) -> Population:
    """The recipe's own, unless it is `harder`."""
    if not recipe.harder:
        return Population(recipe, recipe.bias)
    luminosity = replace(
        recipe.luminosity,
        bias_rise=recipe.luminosity.bias_rise * max(rng.normal(1, _RISE_SCATTER), 0.0),
        bias_exponent=recipe.luminosity.bias_exponent * rng.uniform(*_EXPONENT),
    )
    own = replace(
        recipe,
        luminosity=luminosity,
        bias_slope=recipe.bias_slope + slope_scatter(recipe) * rng.normal(),
        sigma_pair=recipe.sigma_pair * rng.uniform(*_DEEP_SIGMA_PAIR)
        if recipe.redshift
        else rng.uniform(*_SIGMA_PAIR),
    )
    # A deep survey's counts fix its n(z), which leaves no ripple unknown.
    ripple = (
        0.0 if recipe.redshift else _RIPPLE,
        recipe.z_range[1] * rng.uniform(*_RIPPLE_LENGTH),
        rng.uniform(0, 2 * np.pi),
    )
    bias, variance = rng.uniform(*bias_range(recipe)), rng.uniform(*_PEAK_VARIANCE)
    own = replace(own, satellites=min(recipe.satellites * rng.uniform(*_DEEP_SATELLITES), 0.5))
    return Population(own, bias, variance, not recipe.satellites, ripple)
