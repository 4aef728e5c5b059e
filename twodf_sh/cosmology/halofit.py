"""The non-linear power spectrum of Smith et al. (2003), appendix C, for a flat universe."""

import functools
import logging
import math

import numpy as np
from numpy.typing import ArrayLike

from twodf_sh.arrays import Floats
from twodf_sh.cosmology.spectrum import LOG_GRID, LOG_STEP, dimensionless_power, log_table
from twodf_sh.errors import PowerSpectrumError
from twodf_sh.jit import jit

_K_SQUARED = np.exp(2 * LOG_GRID)
_RADIUS_RANGE = (0.02, 100.0)  # Mpc/h; where LOG_GRID holds the Gaussian filter


def halofit(k: ArrayLike, linear: ArrayLike, omega_m: float) -> Floats:
    """Non-linear P(k) in (Mpc/h)^3, from the linear P(k) and Omega_m of the same epoch.

    Delta^2 = Delta_L^2 (1 + Delta_L^2)^beta/(1 + alpha Delta_L^2) exp(-y/4 - y^2/8)
              + a y^(3 f1)/[1 + b y^f2 + (c f3 y)^(3 - gamma)]/(1 + mu/y + nu/y^2),  y = k R.
    """
    log_k, log_linear = log_table(k, linear)
    if not 0 < omega_m < math.inf:
        raise PowerSpectrumError(f"Halofit needs Omega_m > 0, but it is {omega_m}.")
    radius, n, curvature = _nonlinear_scale(dimensionless_power(log_k, log_linear), _K_SQUARED)
    if radius < _RADIUS_RANGE[0]:  # linear on every scale that the fit describes
        return np.exp(log_linear)
    if not radius < _RADIUS_RANGE[1]:
        raise PowerSpectrumError(
            "This P(k) is non-linear even at 100 Mpc/h, where halofit means nothing. Check its amplitude and "
            "that it is in (Mpc/h)^3."
        )
    if radius * math.exp(log_k[-1]) < 2.5:
        _warn_of_continuation()
    one_halo = (
        10 ** (1.4861 + 1.8369 * n + 1.6762 * n**2 + 0.7940 * n**3 + 0.1670 * n**4 - 0.6206 * curvature),
        10 ** (0.9463 + 0.9466 * n + 0.3084 * n**2 - 0.9400 * curvature),
        10 ** (-0.2807 + 0.6669 * n + 0.3214 * n**2 - 0.0793 * curvature),
        0.8649 + 0.2989 * n + 0.1631 * curvature,
        10 ** (-3.5442 + 0.1908 * n),
        10 ** (0.9589 + 1.2857 * n),
    )
    two_halo = (1.3884 + 0.3700 * n - 0.1452 * n**2, 0.8291 + 0.9854 * n + 0.3401 * n**2)
    density = (float(omega_m) ** -0.0307, float(omega_m) ** -0.0585, float(omega_m) ** 0.0743)
    power = np.empty(len(log_k))
    _fitting_formula(log_k, log_linear, math.log(radius), one_halo, two_halo, density, power)
    return power


@functools.cache
def _warn_of_continuation() -> None:
    logging.getLogger(__name__).warning(
        "Halofit's integrals reach beyond the largest k of P(k), and continue it as a power law. "
        "Raise k_max to avoid this."
    )


@jit
def _nonlinear_scale(delta2: Floats, k_squared: Floats) -> tuple[float, float, float]:
    """R with sigma(R) = 1 for a Gaussian filter, n = -3 - dln sigma^2/dln R, and C = dn/dln R."""
    radius, slope, curvature = 2.5, 0.0, 0.0
    for _ in range(60):
        variance = first = second = 0.0
        for i in range(delta2.size):
            y2 = k_squared[i] * radius * radius
            if y2 > 30:
                break
            term = LOG_STEP * delta2[i] * math.exp(-y2)
            variance += term
            first += 2 * y2 * term
            second += 4 * y2 * (1 - y2) * term
        slope = first / variance
        curvature = slope * slope + second / variance
        step = math.log(variance) / slope
        radius *= math.exp(step / math.sqrt(1 + step * step))  # Newton's method, with steps held below 1
        if not (abs(step) > 1e-7 and 1e-3 < radius < 1e3):
            break
    return radius, slope - 3, curvature


@jit
def _fitting_formula(
    log_k: Floats,
    log_linear: Floats,
    log_radius: float,
    one_halo: tuple[float, ...],
    two_halo: tuple[float, ...],
    density: tuple[float, ...],
    power: Floats,
) -> None:
    a, b, c, gamma, mu, nu = one_halo
    alpha, beta = two_halo
    f1, f2, f3 = density
    log_c = math.log(c * f3)
    for i in range(log_k.size):
        log_y = log_k[i] + log_radius
        y = math.exp(log_y)
        volume = math.exp(3 * log_k[i]) / (2 * math.pi * math.pi)
        delta2 = volume * math.exp(log_linear[i])
        quasi = delta2 * math.exp(beta * math.log1p(delta2) - y / 4 - y * y / 8) / (1 + alpha * delta2)
        halo = a * math.exp(3 * f1 * log_y)
        halo /= 1 + b * math.exp(f2 * log_y) + math.exp((3 - gamma) * (log_c + log_y))
        power[i] = (quasi + halo / (1 + mu / y + nu / (y * y))) / volume
