"""The angular window: a given mask, or one estimated from the galaxies."""

from dataclasses import dataclass

import numpy as np
from ducc0.healpix import Healpix_Base
from scipy.spatial import KDTree

from twodf_sh.arrays import Floats
from twodf_sh.survey.harmonics import RingTransform
from twodf_sh.survey.sky import SkyBox
from twodf_sh.survey.skymap import SkyMap, pixel_centres, pixel_of

_FINEST_NSIDE = 1024
# A disc of this many mean separations is almost never empty by chance: 0.2 degrees for the 2dFGRS.
_HOLE_RADIUS = 2.4
_SMALLEST_HOLE = np.radians(0.1)
# Keeps 1/completeness finite where a mask falls to nothing.
_LEAST_COMPLETENESS = 0.1


@dataclass(frozen=True, eq=False)
class Window:
    """The completeness M, scaled so that int M^2 = int M, and the angular weight w (1, or 1/M)."""

    completeness: SkyMap
    estimated: bool
    inverse_weights: bool

    def weights(self, directions: Floats) -> Floats:
        """The angular weight of galaxies in these directions."""
        if not self.inverse_weights:
            return np.ones(len(directions))
        return self._weight(self.completeness.at(directions))

    def weighted(self, power: int) -> SkyMap:
        """M w^power: 1 gives the window of the signal and the mean field, and 2 that of the shot noise."""
        mask = self.completeness
        if not self.inverse_weights:
            return mask
        return SkyMap(mask.nside, mask.pixels, mask.values * self._weight(mask.values) ** power)

    @staticmethod
    def _weight(completeness: Floats) -> Floats:
        return np.where(completeness > 0, 1 / np.maximum(completeness, _LEAST_COMPLETENESS), 1.0)


def make_window(mask: SkyMap, estimated: bool, inverse_weights: bool) -> Window:
    """Normalise a mask, at the precision in which a dataset stores it."""
    mask = mask.at_nside(min(mask.nside, _FINEST_NSIDE))
    mask = mask.select(mask.values > 0)
    values = (mask.values * (mask.values.sum() / (mask.values**2).sum())).astype(np.float32)
    return Window(SkyMap(mask.nside, mask.pixels, values.astype(float)), estimated, inverse_weights)


def estimate_footprint(directions: Floats, box: SkyBox) -> SkyMap:
    """Ones where no empty disc can reach: the galaxies dilated, then eroded, by the same radius."""
    tree = KDTree(directions, balanced_tree=False)
    neighbours = min(16, len(directions) - 1)
    probes = directions[:: max(1, len(directions) // 5000)]
    density = neighbours / (np.pi * max(np.median(tree.query(probes, neighbours + 1)[0][:, -1]), 1e-6) ** 2)
    radius = max(_HOLE_RADIUS / np.sqrt(density), _SMALLEST_HOLE)
    nside = int(2 ** np.clip(np.round(np.log2(1.8 / radius)), 2, np.log2(_FINEST_NSIDE)))

    coarse = max(nside // 8, 1)
    occupied = np.unique(pixel_of(coarse, directions))
    around = np.union1d(occupied, Healpix_Base(coarse, "NEST").neighbors(occupied))
    around = around[around >= 0]
    candidates = SkyMap(coarse, around, np.ones(len(around))).at_nside(nside)
    centres = candidates.directions()
    dilated = tree.query(centres, distance_upper_bound=radius)[0] < radius
    if not dilated.all():
        to_outside = KDTree(centres[~dilated]).query(centres, distance_upper_bound=radius)[0]
        candidates = candidates.select(to_outside >= radius)
    return candidates.within(box)


def estimate_completeness(footprint: SkyMap, directions: Floats, weights: Floats, smoothing: float) -> SkyMap:
    """Weighted counts per unit footprint, under a Gaussian of standard deviation `smoothing` (degrees).

    The Gaussian is widened for a sparse catalogue until the counts' shot noise is under 6%.
    """
    sigma = max(np.radians(smoothing), 2 * _HOLE_RADIUS * np.sqrt(footprint.area / len(directions)))
    nearest = KDTree(pixel_centres(footprint.nside, footprint.pixels)).query(directions)[1]
    counts = np.bincount(nearest, weights, minlength=len(footprint.pixels))
    transform = RingTransform(footprint, int(5 / sigma) + 1)
    density = transform.smooth(counts, sigma) / transform.smooth(footprint.values, sigma)
    return SkyMap(footprint.nside, footprint.pixels, density.clip(min=0))
