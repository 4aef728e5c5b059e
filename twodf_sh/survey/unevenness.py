"""How much an n(z) that changes over the sky adds to the power of the clustering.

A selection that is 1 + e(direction, r) times the assumed one multiplies the clustering as well as the mean
density. Marginalising removes only the second, and leaves the power too high by the sky's average of e^2.
Clustering hardly correlates two slices that are far apart, whereas a smooth e does. So the products of their
overdensities in each cell of sky give <e(r) e(r')>. A few polynomials u, with sum u(r) u(r') fitted to that,
carry it to r = r'.
"""

import numpy as np
from scipy.optimize import least_squares

from twodf_sh.arrays import Floats
from twodf_sh.survey.catalogue import Catalogue
from twodf_sh.survey.profiles import Profiles
from twodf_sh.survey.settings import Settings
from twodf_sh.survey.skymap import SkyMap
from twodf_sh.survey.window_check.cells import N_SLICES, SkyCells, Slices

_FAR_APART = 80.0  # Mpc/h
_HIGHEST_DEGREE, _MOST_HALVINGS, _GALAXIES_IN_CELL = 4, 8, 10
# A polynomial is kept if it lowers chi^2 by this, which noise does about once in ten thousand times.
_DETECTED = 25.0


def unevenness(galaxies: Catalogue, window: SkyMap, profiles: Profiles, settings: Settings) -> Floats | float:
    """The rms of 1 + e over the sky, on the profiles' r. It is 1 unless the galaxies show that it is not."""
    slices, degree = Slices(profiles), min(profiles.smooth_degree, _HIGHEST_DEGREE)
    r = (slices.edges[1:] + slices.edges[:-1]) / 2
    halvings = min(int(np.log2(len(galaxies) / (N_SLICES * _GALAXIES_IN_CELL))), _MOST_HALVINGS)
    first, second = np.nonzero(r[:, None] - r >= _FAR_APART)
    if halvings < 6 or len(first) < (degree + 2) ** 2:  # the covariance comes from the cells' scatter
        return 1.0
    cells = SkyCells.of(window, halvings)
    cell, shares = cells.index(galaxies.directions()), cells.shares()
    block = cell * N_SLICES + slices.index(settings.cosmology.distance(galaxies.z))
    found = np.bincount(
        block[cell >= 0], profiles.weights_of(galaxies, settings)[cell >= 0], len(cells) * N_SLICES
    ).reshape(-1, N_SLICES)
    overdensity = found / np.outer(shares, found.sum(axis=0).clip(min=1e-300)) - found.any(axis=0)

    polynomials, (a, b) = profiles.polynomials(r, degree), np.triu_indices(degree + 1)
    terms = (
        polynomials[first][:, a] * polynomials[second][:, b]
        + polynomials[first][:, b] * polynomials[second][:, a]
    ) / (1 + (a == b))
    # Where galaxies are few, so that a slice scatters widely, its products count for little.
    precision = 1 / np.where(found.any(axis=0), overdensity.std(axis=0), np.inf)
    pair_weights = precision[first] * precision[second]
    solver = np.linalg.pinv(pair_weights[:, None] * terms) * pair_weights
    triangles = (overdensity[:, first] * overdensity[:, second]) @ solver.T

    weights = shares**2 / cells.areas()  # int M^2
    weights /= weights.sum()
    deviations = weights[:, None] * (triangles - weights @ triangles)
    patterns = _factors(weights @ triangles, deviations.T @ deviations, degree + 1)
    if not patterns.size:
        return 1.0
    # The mean of e is 0 under the completeness, but the signal goes as its square.
    mean = np.linalg.lstsq(precision[:, None] * polynomials, precision * (weights @ overdensity))[0]
    wanted = profiles.polynomials(profiles.r.clip(r[0], r[-1]), degree)
    return np.sqrt((1 + 2 * wanted @ mean + ((wanted @ patterns) ** 2).sum(axis=1)).clip(min=0.25))


def _factors(triangle: Floats, covariance: Floats, size: int) -> Floats:
    """U, with as few columns as the errors call for, such that U U^T has this upper triangle."""
    upper = np.triu_indices(size)
    whitening = np.linalg.pinv(np.linalg.cholesky(covariance + 1e-14 * np.eye(len(triangle))))

    def residuals(flat: Floats) -> Floats:
        factors = flat.reshape(-1, size).T
        return whitening @ ((factors @ factors.T)[upper] - triangle)

    kept = np.zeros(0)
    for _ in range(size):
        best = min(
            (least_squares(residuals, np.append(kept, start)) for start in 0.1 * np.eye(size)),
            key=lambda fit: fit.cost,
        )
        if np.sum(residuals(kept) ** 2) - 2 * best.cost < _DETECTED:
            break
        kept = best.x
    return kept.reshape(-1, size).T
