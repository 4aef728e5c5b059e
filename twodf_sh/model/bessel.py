"""Spherical Bessel functions: the paper's boundary condition, normalisation, and bulk tables."""

import functools
import math

import numpy as np
from scipy.optimize.elementwise import find_root
from scipy.special import spherical_jn

from twodf_sh.arrays import Floats, Ints
from twodf_sh.jit import jit


@functools.lru_cache(maxsize=512)
def neumann_wavenumbers(ell: int, r_max: float, k_range: tuple[float, float]) -> Floats:
    """The k within k_range (h/Mpc) for which d j_l(k r)/dr = 0 at r_max."""
    low, high = max(k_range[0] * r_max, ell, 0.1), k_range[1] * r_max
    if low >= high:
        return np.zeros(0)
    x = np.linspace(low, high, int(high - low) + 2)  # roots are more than 2 apart
    slope = spherical_jn(ell, x, derivative=True)
    crossing = np.flatnonzero(slope[:-1] * slope[1:] < 0)
    if not len(crossing):
        return np.zeros(0)
    roots = find_root(lambda x: spherical_jn(ell, x, derivative=True), (x[crossing], x[crossing + 1])).x
    return roots / r_max


def normalisation(ell: int, k: Floats, r_max: float) -> Floats:
    """c_ln, with c^-2 = int_0^r_max r^2 j_l^2(k r) dr = r_max^3 [1 - l(l+1)/x^2] j_l^2(x)/2, x = k r_max."""
    x = k * r_max
    return (r_max**3 / 2 * (1 - ell * (ell + 1) / x**2) * spherical_jn(ell, x) ** 2) ** -0.5


def bessel_table(ells: Ints, k: Floats, r: Floats) -> Floats:
    """j_l(k r) with shape (l, k, r), for increasing l and non-zero r of either sign; good to 1e-8 l/|kr|."""
    table = np.zeros((len(ells), len(k), len(r)))
    _recur_upward(ells.astype(np.int64), k, r, np.empty((5, len(r))), table)
    return table


@jit
def _recur_upward(ells: Ints, k: Floats, r: Floats, work: Floats, table: Floats) -> None:
    """Rounding error grows as y_l does, so follow y_l too and give 0 once j_l has sunk to that error."""
    inverse, j_now, j_before, y_now, y_before = work[0], work[1], work[2], work[3], work[4]
    for q in range(k.size):
        for i in range(r.size):
            x = k[q] * r[i]
            inverse[i] = 1 / x
            j_now[i], j_before[i] = math.sin(x) / x, math.cos(x) / x
            y_now[i], y_before[i] = -math.cos(x), math.sin(x)
        row = 0
        for ell in range(ells[-1] + 1):
            if ell == ells[row]:
                for i in range(r.size):
                    table[row, q, i] = j_now[i]
                row += 1
            for i in range(r.size):
                factor = (2 * ell + 1) * inverse[i]
                j_next, y_next = factor * j_now[i] - j_before[i], factor * y_now[i] - y_before[i]
                keep = 1.0 if abs(y_next) < 1e8 else 0.0
                j_before[i], y_before[i] = keep * j_now[i], keep * y_now[i]
                j_now[i], y_now[i] = keep * j_next, keep * y_next
