"""Checking, interpolating and integrating a tabulated power spectrum. Units are h/Mpc and (Mpc/h)^3."""

import math

import numpy as np
from numpy.typing import ArrayLike

from twodf_sh.arrays import Floats
from twodf_sh.errors import PowerSpectrumError
from twodf_sh.jit import jit

# Variances are sums on this grid, whatever the sampling of the table.
LOG_STEP = 0.04
LOG_GRID = np.arange(np.log(1e-3), np.log(200), LOG_STEP)
_X = 8 * np.exp(LOG_GRID)
_SIGMA8_WEIGHTS = LOG_STEP * (3 * (np.sin(_X) - _X * np.cos(_X)) / _X**3) ** 2
# A table must reach this far for its power-law continuation to hold under 0.5% of sigma8^2.
_SIGMA8_RANGE = (0.005, 0.99)


def log_table(k: ArrayLike, power: ArrayLike) -> tuple[Floats, Floats]:
    """ln k and ln P of a usable table."""
    k, power = np.asarray(k, dtype=float), np.asarray(power, dtype=float)
    if k.ndim != 1 or k.shape != power.shape or len(k) < 8:
        raise PowerSpectrumError(
            f"k and P(k) must be one-dimensional, equally long and have at least 8 entries, but their "
            f"shapes are {k.shape} and {power.shape}."
        )
    if not (k[0] > 0 and k[-1] < math.inf and (k[1:] > k[:-1]).all()):
        raise PowerSpectrumError("The wavenumbers of P(k) must be positive, finite and increasing.")
    if not (power.min() > 0 and power.max() < math.inf):
        bad = np.flatnonzero(~(np.isfinite(power) & (power > 0)))[0]
        raise PowerSpectrumError(
            f"P(k) must be finite and positive, but it is {power[bad]} at k = {k[bad]:.4g} h/Mpc. "
            f"Check the theory's parameters."
        )
    return np.log(k), np.log(power)


def require_range(log_k: Floats, low: float, high: float, purpose: str) -> None:
    """Refuse a table that would have to be extrapolated."""
    first, last = math.exp(log_k[0]), math.exp(log_k[-1])
    if first > low * (1 + 1e-9) or last < high * (1 - 1e-9):
        raise PowerSpectrumError(
            f"P(k) covers {first:.3g} < k < {last:.3g} h/Mpc, but {purpose} needs "
            f"{low:.3g} < k < {high:.3g}. "
            f"Compute it over a wider range, and check that k is in h/Mpc."
        )


def spline(x: Floats, y: Floats, targets: Floats) -> Floats:
    """The natural cubic spline through (x, y) at increasing targets; straight beyond the ends."""
    values = np.empty(len(targets))
    _spline(x, y, targets, np.empty((2, len(x))), values)
    return values


def dimensionless_power(log_k: Floats, log_power: Floats) -> Floats:
    """Delta^2 = k^3 P/(2 pi^2) on LOG_GRID, continued as a power law beyond the table."""
    return np.exp(spline(log_k, log_power, LOG_GRID) + 3 * LOG_GRID) / (2 * math.pi**2)


def sigma8_of(k: ArrayLike, power: ArrayLike) -> float:
    """sigma8 = [int dln k Delta^2(k) W^2(8k)]^(1/2), with the top-hat W(x) = 3 j_1(x)/x."""
    log_k, log_power = log_table(k, power)
    require_range(log_k, *_SIGMA8_RANGE, "sigma8")
    return math.sqrt(_SIGMA8_WEIGHTS @ dimensionless_power(log_k, log_power))


@jit
def _spline(x: Floats, y: Floats, targets: Floats, work: Floats, values: Floats) -> None:
    """SciPy's spline takes longer to set up than the whole fast likelihood takes to run."""
    n = x.size
    work[0, 0] = work[1, 0] = work[0, n - 1] = 0.0
    for i in range(1, n - 1):  # row 0: second derivatives; row 1: factors of the elimination
        left, right = x[i] - x[i - 1], x[i + 1] - x[i]
        pivot = 2 * (left + right) - left * work[1, i - 1]
        work[1, i] = right / pivot
        work[0, i] = (
            6 * ((y[i + 1] - y[i]) / right - (y[i] - y[i - 1]) / left) - left * work[0, i - 1]
        ) / pivot
    for i in range(2, n):
        work[0, n - i] -= work[1, n - i] * work[0, n - i + 1]
    i = 0
    for j in range(targets.size):
        while i < n - 2 and targets[j] > x[i + 1]:
            i += 1
        step = x[i + 1] - x[i]
        b = (targets[j] - x[i]) / step
        a = 1 - b
        bend_a = 0.0 if b < 0 else (a * a * a - a if b <= 1 else -a)
        bend_b = 0.0 if a < 0 else (b * b * b - b if a <= 1 else -b)
        values[j] = (
            a * y[i] + b * y[i + 1] + (bend_a * work[0, i] + bend_b * work[0, i + 1]) * step * step / 6
        )
