"""The mean density of galaxies in distance and apparent magnitude.

Galaxies are drawn in layers of magnitude. Layer 0 holds all down to the nominal limit and each further one
the next `LAYER_DEPTH`, so that a deeper plate adds galaxies to a mock without changing the others.
"""

from dataclasses import dataclass

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.interpolate import PchipInterpolator
from scipy.special import exp1, gamma, gammaincc

from twodf_sh.arrays import Floats, Ints
from twodf_sh.errors import InputError
from twodf_sh.jit import jit
from twodf_sh.mocks.recipe import MockRegion, Recipe

LAYER_DEPTH = 0.2  # magnitudes
MARGIN = 40.0  # Mpc/h beyond the last redshift, from where velocities can carry a galaxy in
_PER_MAGNITUDE = 0.4 * np.log(10)
_BRIGHTEST_THRESHOLD = 500.0
_LOG_L = np.linspace(np.log(1e-14), np.log(600.0), 8000)


@dataclass(frozen=True, eq=False)
class Galaxies:
    """One layer of one region before it is observed. `pixel` indexes the footprint's arrays.

    In a linear mock these are trial points that stand for `density` + beta `infall` galaxies each.
    In a non-linear one they are galaxies, `density` is None, and they move by beta `infall` Mpc/h.
    `heat` multiplies the variance of each one's Finger of God; its mean over close pairs is 1.
    """

    pixel: Ints
    direction: Floats
    r: Floats
    magnitude: Floats
    infall: Floats
    density: Floats | None
    heat: Floats | None = None


class Selection:
    """Tables in true distance r (Mpc/h) for one region."""

    def __init__(self, region: MockRegion, recipe: Recipe) -> None:
        self.region = region
        self.footprint = region.footprint.select(region.footprint.values > 0)
        background = recipe.background
        if region.z[-1] < recipe.z_range[1]:
            raise InputError(
                f"Region {region.name}: the counts end at z = {region.z[-1]:g}. "
                f"Tabulate them to beyond z = {recipe.z_range[1]:g}."
            )
        self.r_max = float(background.distance(recipe.z_range[1]))
        # A deep survey is a shell, and needs no room in its box for what lies in front.
        self.r_min = float(background.distance(recipe.z_range[0])) if recipe.redshift else 0.0
        farthest = min(self.r_max + MARGIN, float(background.distance(region.z[-1])))
        self.r = np.linspace(max(self.r_min - MARGIN, 0.05), farthest, 4096)
        self.z = z = background.redshift(self.r)
        table = PchipInterpolator(region.z, region.counts)(np.minimum(z, region.z[-1]))
        # dN/dr per steradian.
        self.counts = np.where(z >= region.z[0], table.clip(min=0), 0) / background.distance_slope(z)
        self.evolution = background.infall_evolution(z) if recipe.evolution else np.ones_like(z)
        self._shape = recipe.luminosity.alpha + 1
        self._log_above_table = np.log(_upper_gamma(self._shape, _LOG_L))
        star_magnitude = recipe.luminosity.star_magnitude(z, background)
        self._log_threshold = _PER_MAGNITUDE * (star_magnitude - region.mag_limit)
        if not self.counts[(z > recipe.z_range[0]) & (z < recipe.z_range[1])].any():
            raise InputError(f"Region {region.name} has no counts in z_range {recipe.z_range}. Widen it.")
        if self._log_threshold.max() > np.log(_BRIGHTEST_THRESHOLD):
            raise InputError(
                f"Region {region.name}: no galaxy at z = {z[-1]:.2f} is as bright as {region.mag_limit:g}. "
                "Give a fainter mag_limit or a lower z_range."
            )

    @property
    def volume(self) -> float:
        """In (Mpc/h)^3."""
        return self.footprint.area * (self.r_max**3 - self.r_min**3) / 3

    def at(self, table: Floats, r: Floats) -> Floats:
        """np.interp(r, self.r, table), several times quicker as the distances are evenly spaced."""
        return _interpolate(table, self.r[0], self.r[-1], r)

    def layer_counts(self, layer: int) -> Floats:
        """dN/dr per steradian of one layer, at the tabulated distances."""
        bright, faint = self._layer_edges(layer, self._log_threshold)
        return self.counts * (faint - bright) / np.exp(self._log_above(self._log_threshold))

    def total(self, layer: int) -> float:
        """Galaxies per steradian in one layer."""
        return float(np.trapezoid(self.layer_counts(layer), self.r))

    def distances(self, layer: int, quantiles: Floats) -> Floats:
        """The inverse of a layer's cumulative distribution in r."""
        cumulative = cumulative_trapezoid(self.layer_counts(layer), self.r, initial=0)
        return np.interp(quantiles * cumulative[-1], cumulative, self.r)

    def photometry(self, layer: int, r: Floats, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """Draw L/L* from the Schechter function, and give the apparent magnitude too."""
        log_threshold = self.at(self._log_threshold, r)
        bright, faint = self._layer_edges(layer, log_threshold)
        above = faint - rng.random(len(r)) * (faint - bright)
        log_l = np.interp(-np.log(above), -self._log_above_table, _LOG_L)
        return np.exp(log_l), self.region.mag_limit + (log_threshold - log_l) / _PER_MAGNITUDE

    def flux_slope(self, r: Floats, luminosity: Floats) -> Floats:
        """d ln[g(r) d2N/dr dm]/dr at fixed apparent magnitude m, which a velocity does not change."""
        flux = self.counts * self.evolution
        amplitude = np.divide(np.gradient(flux, self.r), flux, out=np.zeros_like(flux), where=flux > 0)
        amplitude -= np.gradient(self._log_above(self._log_threshold), self.r)
        brightening = np.gradient(self._log_threshold, self.r)
        # Both go as 1/r near the observer, so r times each is what interpolates well.
        amplitude, brightening = (np.interp(r, self.r, self.r * table) for table in (amplitude, brightening))
        return (amplitude + (self._shape - luminosity) * brightening) / r

    def _layer_edges(self, layer: int, log_threshold: Floats) -> tuple[Floats | float, Floats]:
        step = LAYER_DEPTH * _PER_MAGNITUDE
        bright = np.exp(self._log_above(log_threshold - (layer - 1) * step)) if layer else 0.0
        return bright, np.exp(self._log_above(log_threshold - layer * step))

    def _log_above(self, log_l: Floats) -> Floats:
        return _interpolate(self._log_above_table, _LOG_L[0], _LOG_L[-1], log_l)


@jit
def _interpolate(table: Floats, first: float, last: float, x: Floats) -> Floats:
    values, steps = np.empty(len(x)), len(table) - 1
    for i in range(len(x)):
        place = min(max((x[i] - first) / (last - first), 0.0), 1.0) * steps
        node = min(int(place), steps - 1)
        values[i] = table[node] + (place - node) * (table[node + 1] - table[node])
    return values


def _upper_gamma(order: float, log_l: Floats) -> Floats:
    """int_L^inf x^(order - 1) e^-x dx. A recurrence reaches the negative orders, which SciPy lacks."""
    if abs(order) < 1e-6:
        return exp1(np.exp(log_l))
    if order > 0:
        return gamma(order) * gammaincc(order, np.exp(log_l))
    return (_upper_gamma(order + 1, log_l) - np.exp(order * log_l - np.exp(log_l))) / order
