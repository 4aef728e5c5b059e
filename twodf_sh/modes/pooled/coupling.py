"""How the window mixes the multipoles of the density into each bin of l."""

import numpy as np
from numpy.polynomial import legendre
from scipy.interpolate import CubicSpline
from scipy.special import roots_legendre

from twodf_sh.arrays import Floats, Ints
from twodf_sh.model.grids import Grids
from twodf_sh.survey.harmonics import RingTransform, pixel_window, real_degrees, to_complex, to_real
from twodf_sh.survey.skymap import SkyMap
from twodf_sh.survey.window import Window

# The share of a bin's variance below which subtracting the mean of its harmonics is left out.
_NEGLIGIBLE = 1e-5


def pooled_coupling(ell_ranges: Ints, window: Window, grids: Grids) -> Floats:
    """Shape (nodes + 1, bins): the signal's coupling at each node in l, then the shot noise's."""
    nside = max(window.completeness.nside, min(grids.nside, 1024))
    signal, noise = (window.weighted(power).at_nside(nside) for power in (1, 2))
    mixing, shot = mixing_matrix(ell_ranges, signal, noise, grids.l_max)
    cardinal = CubicSpline(grids.ells, np.eye(len(grids.ells)))(np.arange(grids.l_max + 1))
    return np.vstack([cardinal.T @ mixing, shot])


def mixing_matrix(
    ell_ranges: Ints, signal: SkyMap, noise: SkyMap, l_max: int, points: bool = False
) -> tuple[Floats, Floats]:
    """M[l', c], the mean over bin c of sum_m' (W Z_lm)_l'm'^2, and N[c], the mean of int dOmega N Z_lm^2.

    W and N are the two maps, on the same pixels, and Z_lm = Y_lm - int W Y_lm/int W. With `points`, each
    pixel's value stands at its centre.
    """
    top = int(ell_ranges[-1, 1]) - 1
    mask_l, transform = l_max + top, RingTransform(signal, top)

    def analyse(values: Floats, limit: int) -> Floats:
        return to_real(transform.analyse(values, limit), limit) * (
            1 if points else pixel_window(signal, limit)
        )

    mask, shot = analyse(signal.values, mask_l), analyse(noise.values, top)
    area, shot_area = np.sqrt(4 * np.pi) * mask[0], np.sqrt(4 * np.pi) * shot[0]
    spectrum = np.bincount(real_degrees(mask_l), mask**2)
    mixing, noise_sums = _plain_mixing(ell_ranges, spectrum, l_max), np.zeros(len(ell_ranges))
    counts = np.diff(ell_ranges**2)[:, 0]
    for index, (low, high) in enumerate(ell_ranges):
        rows, power = slice(low**2, high**2), spectrum[low:high].sum()
        noise_sums[index] = shot_area * (counts[index] / (4 * np.pi) + power / area**2)
        noise_sums[index] -= 2 * shot[rows] @ mask[rows] / area
        if 4 * np.pi * power > _NEGLIGIBLE * counts[index] * area**2:
            band = np.zeros(high**2)
            band[rows] = mask[rows]
            product = analyse(
                signal.values * transform.synthesise(to_complex(band, high - 1), high - 1), l_max
            )
            cross = np.bincount(real_degrees(l_max), product * mask[: len(product)])
            mixing[:, index] += power * spectrum[: l_max + 1] / area**2 - 2 * cross / area
    return mixing / counts, noise_sums / counts


def _plain_mixing(ell_ranges: Ints, spectrum: Floats, l_max: int) -> Floats:
    """sum of (W Y_lm)_l'm'^2 = (2l + 1)(2l' + 1)/(8 pi) int dmu P_l P_l' sum_L P_L sum_M W_LM^2."""
    mu, weights = roots_legendre(len(spectrum))
    table = legendre.legvander(mu, len(spectrum) - 1)
    correlation = weights * (table @ spectrum) / (8 * np.pi)
    table *= 2 * np.arange(len(spectrum)) + 1
    bins = np.array([table[:, low:high].sum(axis=1) for low, high in ell_ranges])
    return table[:, : l_max + 1].T @ (correlation * bins).T
