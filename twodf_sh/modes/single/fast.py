"""The fast likelihood of one region. docs/reference/fast-likelihood.md has its formulas and tables."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from twodf_sh.arrays import Floats, Ints
from twodf_sh.jit import jit
from twodf_sh.model.fingers_of_god import FogVariable
from twodf_sh.model.galaxies import GalaxyModel, Shape
from twodf_sh.model.terms import KAISER_PAIRS, LINEAR_PAIRS, linear_factors

FOG_ORDER = 8
# The range of beta over which tables are trained.
BETA_RANGE = (-0.15, 1.55)
_FORMAT_1_LIMITS = {"sigma_pair_max": 750.0, "slope_min": 0.0, "slope_max": 0.0}
# Nothing is extrapolated along a guard coordinate. CAMB's wiggles at a high baryon fraction reach 1.3 times
# the stored limits.
_GUARD_SLACK = 2.5


@dataclass(frozen=True, eq=False)
class FastTables:
    """The trained fast likelihood of one region; docs/reference/fast-likelihood.md explains each table."""

    projection: Floats
    splines: Floats
    sensitivity: Floats
    centre: Floats
    rotation: Floats
    reduction: Floats
    components: Floats
    reduced_data: Floats
    multiplicity: Floats
    monomials: Ints
    weights: Floats
    coordinate_limits: Floats
    limits: dict[str, float]
    validation: dict[str, Any]
    block_sizes: Ints | None = field(default=None, metadata={"omit_default": True})


class FastSingle:
    """Evaluates the tables, which were trained about `fiducial_power` on `k`."""

    def __init__(self, tables: FastTables, k: Floats, fiducial_power: Floats, n_modes: int) -> None:
        self._k, self._fiducial_power, self._n_modes = k, fiducial_power, n_modes
        self._shape: Shape | None = None
        self._coefficients: Floats | None = None
        if tables.block_sizes is None:
            tables = _from_format_1(tables)
        self._tables, self._limits = tables, tables.limits
        self._fog = FogVariable(self._limits["sigma_pair_max"])
        in_polynomial = np.arange(len(tables.rotation)) <= tables.monomials[:, 1].max()
        self._coordinate_limits = tables.coordinate_limits * np.where(in_polynomial, 1, _GUARD_SLACK)
        self._terms = np.empty(tables.reduction.shape[1])
        self._entries = np.empty(tables.components.shape[1])
        self._features = np.empty(len(tables.centre))
        self._products = np.empty(len(tables.weights))
        self._z = np.empty(len(tables.reduction))
        self._factor = np.zeros((len(tables.reduced_data) + 4, len(tables.reduced_data)))

    def _project(self, ratio: Floats) -> Floats | None:
        """Spline coefficients of P/P_fiducial, or None if it has features that the splines miss."""
        tables = self._tables
        coefficients = np.empty(len(tables.projection))
        residual = _project(tables.projection, tables.splines, tables.sensitivity, ratio, coefficients)
        return coefficients if residual <= self._limits["spline_residual"] ** 2 else None

    def log_likelihood(self, galaxies: GalaxyModel) -> float | None:
        """ln L, or None outside the validated domain."""
        if galaxies.shape is not self._shape:
            self._coefficients = self._project(galaxies.shape(self._k) / self._fiducial_power)
            self._shape = galaxies.shape
        if self._coefficients is None or galaxies.extra_terms:
            return None
        tables, limits = self._tables, self._limits
        beta, slope = float(galaxies.beta), float(galaxies.bias_slope)
        inside = limits["beta_min"] <= beta <= limits["beta_max"] and galaxies.sigma_pair <= self._fog.largest
        if not (inside and limits["slope_min"] <= slope <= limits["slope_max"]):
            return None
        amplitude, t = float(galaxies.b_sigma8**2), float(self._fog.t(galaxies.sigma_pair))
        factors = linear_factors(beta, slope)
        _fill_terms(self._coefficients, amplitude, factors, (beta, t, slope), self._terms, self._features)
        _combine(tables.reduction, tables.components, self._terms, self._z, self._entries)
        size, pivots = len(tables.reduced_data), self._features[-len(tables.multiplicity) :]
        blocks = self._entries[size * (size + 1) // 2 :]
        logs = _log_pivots(blocks, tables.block_sizes, tables.multiplicity, pivots)
        if not math.isfinite(logs + self._features[0]):
            return None
        x = tables.rotation @ (self._features - tables.centre)
        correction = _polynomial(x, self._coordinate_limits, tables.monomials, tables.weights, self._products)
        if not abs(correction - tables.weights[0]) <= limits["correction"]:
            return None
        value = -(_chi2(self._entries, tables.reduced_data, self._factor) + logs + correction) / 2
        return value if limits["lowest"] <= value <= limits["highest"] else None

    def use(self, amplitudes: Floats) -> bool:
        return False  # the tables were trained on the dataset's own

    def chi_squared(self, galaxies: GalaxyModel) -> tuple[float, int] | None:
        if self.log_likelihood(galaxies) is None:  # which also fills in the entries
            return None
        return _chi2(self._entries, self._tables.reduced_data, self._factor), self._n_modes


def _from_format_1(tables: FastTables) -> FastTables:
    """Those tables have no slope, blocks of size 1, and c ordered by component before spline."""
    rows, splines = len(tables.reduction), len(tables.projection)
    signal = tables.reduction[:, :-1].reshape(rows, FOG_ORDER, len(KAISER_PAIRS), splines).swapaxes(2, 3)
    padded = np.pad(signal, [(0, 0)] * 3 + [(0, len(LINEAR_PAIRS) - len(KAISER_PAIRS))]).reshape(rows, -1)
    return replace(
        tables,
        reduction=np.ascontiguousarray(np.column_stack([padded, tables.reduction[:, -1]]), dtype=np.float32),
        centre=np.insert(tables.centre, splines + 2, 0),
        rotation=np.insert(tables.rotation, splines + 2, 0, axis=1),
        limits=tables.limits | _FORMAT_1_LIMITS,
        block_sizes=np.ones(len(tables.multiplicity), int),
    )


@jit
def _fill_terms(
    coefficients: Floats,
    amplitude: float,
    factors: Floats,
    scalars: tuple[float, float, float],
    terms: Floats,
    features: Floats,
) -> None:
    """c, ending in 1 for the shot noise, and the first features. `scalars` are beta, t and the slope."""
    size, t = coefficients.size, scalars[1]
    chebyshev, previous = 1.0, t
    for order in range(FOG_ORDER):
        for j in range(size):
            factor = amplitude * chebyshev * coefficients[j]
            for component in range(factors.size):
                terms[(order * size + j) * factors.size + component] = factor * factors[component]
        chebyshev, previous = 2 * t * chebyshev - previous, chebyshev
    terms[terms.size - 1] = 1.0
    for j in range(size):
        features[j] = math.log(amplitude * coefficients[j])
    features[size], features[size + 1], features[size + 2] = scalars


@jit
def _polynomial(x: Floats, limits: Floats, monomials: Ints, weights: Floats, products: Floats) -> float:
    """After the first, each monomial is an earlier one times a coordinate. NaN beyond the limits."""
    for j in range(x.size):
        if not abs(x[j]) <= limits[j]:
            return math.nan
    products[0] = 1.0
    total = weights[0]
    for i in range(1, weights.size):
        products[i] = products[monomials[i, 0]] * x[monomials[i, 1]]
        total += weights[i] * products[i]
    return total


@jit
def _combine(reduction: Floats, components: Floats, terms: Floats, z: Floats, entries: Floats) -> None:
    """The tables are in single precision, to stay in the processor's cache; the sums are in double."""
    rows = reduction.shape[0]
    for row in range(rows):
        total = 0.0
        for j in range(terms.size):
            total += reduction[row, j] * terms[j]
        z[row] = total
    for i in range(entries.size):
        entries[i] = 0.0
    for row in range(0, rows - 3, 4):  # four rows for each pass through the entries
        a, b, c, d = z[row], z[row + 1], z[row + 2], z[row + 3]
        p, q, r, s = components[row], components[row + 1], components[row + 2], components[row + 3]
        for i in range(entries.size):
            entries[i] += a * p[i] + b * q[i] + c * r[i] + d * s[i]
    for row in range(rows - rows % 4, rows):
        for i in range(entries.size):
            entries[i] += z[row] * components[row, i]


@jit
def _log_pivots(entries: Floats, sizes: Ints, multiplicity: Floats, logs: Floats) -> float:
    """Factorise each block's lower triangle in place. Fill in ln of the pivots, and return their total."""
    total, start, first = 0.0, 0, 0
    for size in sizes:
        for i in range(size):
            row = entries[start + i * (i + 1) // 2 :]
            for j in range(i + 1):
                other = entries[start + j * (j + 1) // 2 :]
                rest = row[j]
                for m in range(j):
                    rest -= row[m] * other[m]
                row[j] = rest / other[j] if j < i else math.sqrt(rest)
            logs[first + i] = 2 * math.log(row[i])
            total += multiplicity[first + i] * logs[first + i]
        start, first = start + size * (size + 1) // 2, first + size
    return total


@jit
def _chi2(entries: Floats, data: Floats, factor: Floats) -> float:
    """d^T M^-1 d, where `entries` starts with M's lower triangle, row by row.

    `factor` has a row for each of M's and one for d, whose forward substitution is one more row of the
    Cholesky factorisation. Going by columns makes the dot products independent, and four share each load.
    """
    size, start = data.size, 0
    for i in range(size):
        for j in range(i + 1):
            factor[i, j] = entries[start + j]
        factor[size, i] = data[i]
        start += i + 1
    for j in range(size):
        pivot = factor[j]
        for i in range(j, size + 1, 4):  # may run into three spare rows
            p, q, r, s = factor[i], factor[i + 1], factor[i + 2], factor[i + 3]
            a = b = c = d = 0.0
            for m in range(j):
                a += p[m] * pivot[m]
                b += q[m] * pivot[m]
                c += r[m] * pivot[m]
                d += s[m] * pivot[m]
            p[j] -= a
            q[j] -= b
            r[j] -= c
            s[j] -= d
        inverse = 1 / math.sqrt(pivot[j])
        for i in range(j + 1, size + 1):
            factor[i, j] *= inverse
    total = 0.0
    for j in range(size):
        total += factor[size, j] * factor[size, j]
    return total


@jit
def _project(
    projection: Floats, splines: Floats, sensitivity: Floats, ratio: Floats, coefficients: Floats
) -> float:
    """Fill in the coefficients, and return the mean square of the fractional residual."""
    for j in range(coefficients.size):
        total = 0.0
        for i in range(ratio.size):
            total += projection[j, i] * ratio[i]
        coefficients[j] = total
    residual = 0.0
    for i in range(ratio.size):
        total = 0.0
        for j in range(coefficients.size):
            total += splines[i, j] * coefficients[j]
        missed = 1 - total / ratio[i]
        residual += sensitivity[i] * missed * missed
    return residual
