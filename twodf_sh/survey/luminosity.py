"""The b_J luminosity function and luminosity-dependent bias (Norberg et al. 2001, 2002).

Luminosities are in units of L*, and absolute magnitudes are M - 5 log10 h.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from twodf_sh.arrays import Floats
from twodf_sh.cosmology.background import Background

M_STAR = -19.66
FAINT_SLOPE = -1.21
PHI_STAR = 1.61e-2  # (h/Mpc)^3
# The Schechter form is not measured below about M = -12, and its counts diverge there.
FAINTEST = 1e-3
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(48)


def k_plus_e(z: ArrayLike) -> Floats:
    """The band-shift and evolution correction (z + 6 z^2)/(1 + 20 z^3), in magnitudes."""
    z = np.asarray(z)
    return (z + 6 * z**2) / (1 + 20 * z**3)


def star_magnitude(z: ArrayLike, background: Background) -> Floats:
    """Apparent magnitude of an L* galaxy: M* + 25 + 5 log10[(1+z) r] + (k+e)."""
    luminosity_distance = np.maximum((1 + np.asarray(z)) * background.distance(z), 1e-6)
    return M_STAR + 25 + 5 * np.log10(luminosity_distance) + k_plus_e(z)


def luminosity(magnitude: ArrayLike, z: ArrayLike, background: Background) -> Floats:
    """L/L* of a galaxy of this apparent magnitude and redshift."""
    return 10 ** (0.4 * (star_magnitude(z, background) - np.asarray(magnitude)))


def relative_bias(luminosity: Floats) -> Floats:
    """r_b = b(L)/b(L*) = 0.85 + 0.15 L/L*."""
    return 0.85 + 0.15 * luminosity


def visible_mean(quantity: Callable[[Floats], Floats], threshold: Floats) -> Floats:
    """The mean of quantity(L) over galaxies brighter than each threshold luminosity."""
    luminosities, weights = _quadrature(threshold)
    return (weights * quantity(luminosities)).sum(axis=-1) / weights.sum(axis=-1)


def visible_density(threshold: Floats) -> Floats:
    """n(>L) = phi* int_L^inf x^alpha e^-x dx, in (h/Mpc)^3."""
    return PHI_STAR * _quadrature(threshold)[1].sum(axis=-1) * np.exp(-np.maximum(threshold, FAINTEST))


def depth_response(threshold: Floats) -> Floats:
    """d ln n(>L)/d m_lim = 0.4 ln(10) L phi(L)/n(>L), per magnitude."""
    floor = np.maximum(threshold, FAINTEST)
    return 0.4 * np.log(10) * floor ** (FAINT_SLOPE + 1) / _quadrature(threshold)[1].sum(axis=-1)


def _quadrature(threshold: Floats) -> tuple[Floats, Floats]:
    """Nodes and weights for int_L^inf x^alpha e^(L-x) dx; the factor e^L prevents underflow."""
    floor = np.maximum(threshold, FAINTEST)[..., None]
    span = np.log1p(30 / floor)
    nodes = floor * np.exp(span * (_NODES + 1) / 2)
    return nodes, _WEIGHTS * span / 2 * nodes ** (FAINT_SLOPE + 1) * np.exp(floor - nodes)
