"""Spectroscopic fields and photographic plates: the sky pattern that an ensemble shares."""

from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from twodf_sh.arrays import Floats, Ints
from twodf_sh.mocks.recipe import Recipe
from twodf_sh.mocks.streams import Stream
from twodf_sh.survey.sky import ra_dec, unit_vectors
from twodf_sh.survey.skymap import SkyMap

_PLATE_SIZE = 5.0  # degrees
_BANDS, _PLATES_A_BAND = 37, 72
PLATES = _BANDS * _PLATES_A_BAND
_FIELDS = 13131  # each has the area of a circle 2 degrees across
# Where n(z) changes over the sky, patches are about 25 degrees across, and the change takes about 250 Mpc/h.
_PATCH_WAVENUMBER, _STEP = 5.0, 120.0


class SkyPattern:
    """The pattern over one footprint. It is drawn for the whole sky, so it depends on the seed alone."""

    def __init__(self, footprint: SkyMap, mag_limit: float, seed: int) -> None:
        self._footprint, self._nominal_limit = footprint, mag_limit
        self.plate = _plate_of(footprint.directions())
        rng = Stream.SKY.generator(seed)
        self._depth = rng.standard_normal(PLATES)[self.plate]
        self._field_losses = 0.5 * rng.beta(1.2, 2.8, _FIELDS)
        self._waves = rng.normal(0, _PATCH_WAVENUMBER, (3, 12)), rng.uniform(0, 2 * np.pi, 12)

    def success(self, recipe: Recipe) -> Floats:
        """The share of targets that get a redshift: at patchiness 1, mean 0.85, rms 0.10, least 0.5."""
        return 1 - recipe.patchiness * self._loss if recipe.patchiness else np.ones(len(self.plate))

    def completeness(self, recipe: Recipe) -> SkyMap:
        return self._map(self._footprint.values * self.success(recipe) * (1 + 1 / recipe.n_of_z_contrast) / 2)

    def uneven_success(self, recipe: Recipe, pixel: Ints, r: Floats) -> Floats:
        """A further share, which falls with the observed r on half of the sky and rises on the rest."""
        near, far = recipe.background.distance(recipe.z_range)
        step = np.tanh((r.clip(near, far) - (near + far) / 2) / _STEP) / np.tanh((far - near) / 2 / _STEP)
        least = 1 / recipe.n_of_z_contrast
        return (1 + least + (1 - least) * self._side[pixel] * step) / 2

    def mag_limit(self, recipe: Recipe) -> SkyMap:
        return self._map(self._nominal_limit + recipe.depth_rms * self._depth)

    def mu(self, recipe: Recipe) -> SkyMap | None:
        """At the nominal limit, exp(m - mu) = faint_incompleteness x (0.05 + the field's loss)."""
        if not recipe.faint_incompleteness:
            return None
        return self._map(self._nominal_limit - np.log(recipe.faint_incompleteness * (0.05 + self._loss)))

    @cached_property
    def _loss(self) -> Floats:
        """A pixel belongs to the nearest field of a Fibonacci lattice."""
        count = np.arange(_FIELDS)
        dec = np.degrees(np.arcsin((2 * count + 1) / _FIELDS - 1))
        centres = unit_vectors(count * 180 * (3 - np.sqrt(5)), dec)
        return self._field_losses[KDTree(centres).query(self._footprint.directions())[1]]

    @cached_property
    def _side(self) -> Floats:
        """1 or -1, in sharp-edged patches that split the footprint evenly."""
        field = np.cos(self._footprint.directions() @ self._waves[0] + self._waves[1]).sum(axis=1)
        median = np.quantile(field, 0.5, weights=self._footprint.values, method="inverted_cdf")
        return np.where(field > median, 1.0, -1.0)

    def _map(self, values: Floats) -> SkyMap:
        return SkyMap(self._footprint.nside, self._footprint.pixels, values)


def _plate_of(directions: Floats) -> Ints:
    """Plates are centred on every fifth degree of Dec, as the UK Schmidt's are."""
    ra, dec = ra_dec(directions)
    band = np.rint((dec + 90) / _PLATE_SIZE).astype(int)
    across = np.maximum(np.rint(_PLATES_A_BAND * np.sin(np.radians(band * _PLATE_SIZE))), 1)
    return band * _PLATES_A_BAND + (ra / 360 * across).astype(int)
