"""How much an n(z) that changes over the sky adds to the power of the clustering.

A selection that is 1 + e(direction, r) times the assumed one multiplies the clustering as well as the mean
density. Marginalising removes only the second, and leaves the power too high by the sky's average of e^2.
Clustering hardly correlates two slices that are far apart, whereas a smooth e does. So the products of their
overdensities in each cell of sky give <e(r) e(r')>, and a polynomial carries that to r = r'.
"""

import numpy as np

from twodf_sh.arrays import Floats
from twodf_sh.survey.catalogue import Catalogue
from twodf_sh.survey.profiles import Profiles
from twodf_sh.survey.settings import Settings
from twodf_sh.survey.skymap import SkyMap
from twodf_sh.survey.window_check.cells import N_SLICES, SkyCells, Slices

_FAR_APART = 80.0  # Mpc/h
_HIGHEST_DEGREE, _MOST_HALVINGS, _GALAXIES_IN_CELL = 4, 8, 10
_DETECTED = 3.0  # standard deviations


def unevenness(galaxies: Catalogue, window: SkyMap, profiles: Profiles, settings: Settings) -> Floats | float:
    """The rms of 1 + e over the sky, on the profiles' r. It is 1 unless the galaxies show that it is not."""
    slices, degree = Slices(profiles), min(profiles.smooth_degree, _HIGHEST_DEGREE)
    r = (slices.edges[1:] + slices.edges[:-1]) / 2
    halvings = min(int(np.log2(len(galaxies) / (N_SLICES * _GALAXIES_IN_CELL))), _MOST_HALVINGS)
    first, second = np.nonzero(r[:, None] - r >= _FAR_APART)
    if halvings < 4 or len(first) < (degree + 2) ** 2:
        return 1.0
    cells = SkyCells.of(window, halvings)
    cell, shares = cells.index(galaxies.directions()), cells.shares()
    block = cell * N_SLICES + slices.index(settings.cosmology.distance(galaxies.z))
    found = np.bincount(
        block[cell >= 0], profiles.weights_of(galaxies, settings)[cell >= 0], len(cells) * N_SLICES
    ).reshape(-1, N_SLICES)
    overdensity = found / np.outer(shares, found.sum(axis=0).clip(min=1e-300)) - found.any(axis=0)

    polynomials, (a, b) = profiles.polynomials(r, degree), np.triu_indices(degree + 1)
    terms = polynomials[:, None, a] * polynomials[:, b] + polynomials[:, None, b] * polynomials[:, a]
    # Where galaxies are few, so that a slice scatters widely, its products count for little.
    precision = 1 / np.where(found.any(axis=0), overdensity.std(axis=0), np.inf)
    weights = precision[first] * precision[second]
    solver = np.einsum("sst->st", terms) @ np.linalg.pinv(weights[:, None] * terms[first, second]) * weights
    squares = (overdensity[:, first] * overdensity[:, second]) @ solver.T

    weights = shares**2 / cells.areas()  # int M^2
    weights /= weights.sum()
    mean = weights @ squares
    variance = weights**2 @ (squares - mean) ** 2
    overall = np.average(squares, 1, 1 / variance)
    level = weights @ overall
    if level < _DETECTED * np.sqrt(weights**2 @ (overall - level) ** 2):
        return 1.0
    excess = level + (mean - level) * level**2 / (level**2 + variance)
    # The mean of e is 0 under the completeness, but the signal goes as its square.
    return np.sqrt(1 + _smoothly(excess.clip(min=0) + 2 * weights @ overdensity, r, profiles.r))


def _smoothly(values: Floats, r: Floats, wanted: Floats) -> Floats:
    """Averages over about one step of r, so that the velocities' response meets no kink."""
    distance = np.abs(wanted[:, None].clip(r[0], r[-1]) - r) / (r[1] - r[0])
    kernel = np.exp(-(distance**2))
    return kernel @ values / kernel.sum(axis=1)
