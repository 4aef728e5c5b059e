"""Turning simulated galaxies into a catalogue: velocities, and the survey's faults."""

from collections.abc import Callable
from dataclasses import dataclass, fields

import numpy as np

from twodf_sh.arrays import Floats
from twodf_sh.cosmology.background import SPEED_OF_LIGHT
from twodf_sh.mocks.mean_density import LAYER_DEPTH, Galaxies, Selection
from twodf_sh.mocks.pattern import SkyPattern
from twodf_sh.mocks.recipe import KM_S_PER_MPC, ObservedRegion, Recipe
from twodf_sh.survey.catalogue import Catalogue
from twodf_sh.survey.sky import ra_dec


@dataclass(frozen=True, eq=False)
class Observation:
    """One region of one mock. `plate_errors` are in magnitudes, by pixel.

    `flow_dispersion` is the pairwise dispersion (km/s) that the infall already holds, for beta = 1.
    """

    recipe: Recipe
    selection: Selection
    pattern: SkyPattern
    plate_errors: Floats
    flow_dispersion: float

    def region(self, layer: Callable[[int], tuple[Galaxies, np.random.Generator]]) -> ObservedRegion:
        """Observe as many layers of magnitude as the deepest plate reaches."""
        limit, mu = self.pattern.mag_limit(self.recipe), self.pattern.mu(self.recipe)
        beyond = np.max(limit.values - self.plate_errors) - self.selection.region.mag_limit
        parts = [self._catalogue(*layer(n)) for n in range(1 + max(int(np.ceil(beyond / LAYER_DEPTH)), 0))]
        columns = {
            column.name: np.concatenate([getattr(part, column.name) for part in parts])
            for column in fields(Catalogue)
            if getattr(parts[0], column.name) is not None
        }
        return ObservedRegion(Catalogue(**columns), self.pattern.completeness(self.recipe), limit, mu)

    def _catalogue(self, galaxies: Galaxies, rng: np.random.Generator) -> Catalogue:
        recipe = self.recipe
        # Every galaxy draws its lots whatever the recipe, so that variants stay paired.
        sampled, targeted, mistaken, scattered = rng.random((4, len(galaxies.r)), np.float32)
        infall = recipe.velocity_scale * recipe.beta * galaxies.infall
        if galaxies.density is None:
            rows, weight, r = np.arange(len(infall)), None, galaxies.r + infall
        else:
            # A point worth x galaxies is kept with chance |x|, or always, with the excess as weight.
            worth = (galaxies.density + infall) * recipe.oversampling
            rows = np.flatnonzero(sampled < np.abs(worth))
            weight = np.copysign(np.maximum(np.abs(worth[rows]), 1), worth[rows]) / recipe.oversampling
            r = galaxies.r[rows]
        pixel, direction = galaxies.pixel[rows], galaxies.direction[rows]
        fingers = self._fingers_of_god(galaxies.r[rows], scattered[rows])
        r = r + (fingers if galaxies.heat is None else fingers * np.sqrt(galaxies.heat[rows]))
        wrong = mistaken[rows] < recipe.wrong_redshifts
        r[wrong] = self.selection.distances(0, mistaken[rows][wrong] / recipe.wrong_redshifts)
        z = recipe.background.redshift(r)
        z -= (1 + z) * (direction @ np.array(recipe.observer_velocity)) / SPEED_OF_LIGHT

        chance = self.pattern.success(recipe)[pixel]
        if recipe.n_of_z_contrast > 1:
            chance *= self.pattern.uneven_success(recipe, pixel, r)
        if (mu := self.pattern.mu(recipe)) is not None:
            chance *= 0.99 * (1 - np.exp(galaxies.magnitude[rows] - mu.values[pixel]))
        magnitude = galaxies.magnitude[rows] + self.plate_errors[pixel]
        seen = (targeted[rows] < chance) & (magnitude <= self.pattern.mag_limit(recipe).values[pixel])
        seen &= (z > recipe.z_range[0]) & (z < recipe.z_range[1])
        return Catalogue(*ra_dec(direction), z, weight, magnitude, self.pattern.plate[pixel]).select(seen)

    def _fingers_of_god(self, r: Floats, lots: Floats) -> Floats:
        """Exponential displacements (Mpc/h) that bring the pairwise dispersion up to sigma_pair."""
        recipe = self.recipe
        resolved = recipe.beta * self.flow_dispersion * self.selection.at(self.selection.evolution, r)
        missing = np.sqrt(np.maximum(recipe.sigma_pair**2 - resolved**2, 0))
        # The lots are multiples of 2^-24; half a step centres them and keeps the logarithm finite.
        signed = 2 * (lots.astype(float) + 2.0**-25) - 1
        # A pair has twice one galaxy's variance, which is twice the square of the exponential's scale.
        return (
            recipe.velocity_scale
            * missing
            / (2 * KM_S_PER_MPC)
            * np.sign(signed)
            * -np.log1p(-np.abs(signed))
        )
