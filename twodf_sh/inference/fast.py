"""The fast likelihood of one region. docs/performance.md gives the method and its accuracy.

P(k)/P_fiducial(k) is projected on cubic splines (`projection`, `splines`). The covariance is then linear
in c = (polynomials in the Fingers-of-God variable t) x (1, beta, beta^2) x (spline coefficients), of which
a few combinations z = `reduction` c matter. `components` turns z into two things:

- the covariance in a small basis that spans the solutions C^-1 D, which with `reduced_data` gives chi^2;
- the variances of a few typical modes, whose logarithms times `multiplicity` are most of ln det C.

The rest of ln det C is a polynomial (`monomials`, `weights`) in the coordinates
x = `rotation` ((ln spline coefficients, beta, t, ln variances) - `centre`).
"""

import math

import numpy as np

from twodf_sh.arrays import Floats, Ints
from twodf_sh.dataset.contents import FastTables
from twodf_sh.jit import jit

LARGEST_SIGMA_PAIR = 750.0  # km/s
FOG_ORDER = 8
# Damping is close to a low polynomial in sigma^2/(sigma^2 + this^2).
_FOG_SCALE = 690.0
_FOG_END = LARGEST_SIGMA_PAIR**2 / (LARGEST_SIGMA_PAIR**2 + _FOG_SCALE**2)


def fog_variable(sigma_pair: Floats | float) -> Floats | float:
    """t, which runs from -1 to 1 as sigma_pair runs from 0 to 750 km/s."""
    return 2 * sigma_pair**2 / (sigma_pair**2 + _FOG_SCALE**2) / _FOG_END - 1


def sigma_pair_of(t: Floats) -> Floats:
    """The inverse of `fog_variable`."""
    share = (t + 1) / 2 * _FOG_END
    return _FOG_SCALE * np.sqrt(share / (1 - share))


class FastRegion:
    """Evaluates the tables. An instance has working space of its own, so one thread uses it at a time."""

    def __init__(self, tables: FastTables) -> None:
        self._tables, self._limits = tables, tables.limits
        self._terms = np.empty(tables.reduction.shape[1])
        self._entries = np.empty(tables.components.shape[1])
        self._features = np.empty(len(tables.centre))
        self._products = np.empty(len(tables.weights))
        self._solution = np.empty(len(tables.reduced_data))

    def project(self, ratio: Floats) -> Floats | None:
        """Spline coefficients of P/P_fiducial, or None if it has features that the splines miss."""
        tables = self._tables
        coefficients = tables.projection @ ratio
        missed = 1 - tables.splines @ coefficients / ratio
        smooth = math.sqrt(tables.sensitivity @ (missed * missed)) <= self._limits["spline_residual"]
        return coefficients if smooth else None

    def log_likelihood(
        self, coefficients: Floats, amplitude: float, beta: float, sigma_pair: float
    ) -> float | None:
        """ln L for the power `amplitude` times the spline, or None outside the validated domain."""
        tables, limits = self._tables, self._limits
        if not (limits["beta_min"] <= beta <= limits["beta_max"] and sigma_pair <= LARGEST_SIGMA_PAIR):
            return None
        _fill_terms(
            coefficients,
            float(amplitude),
            float(beta),
            float(fog_variable(sigma_pair)),
            self._terms,
            self._features,
        )
        _combine(tables.reduction, tables.components, self._terms, self._entries)
        typical = len(tables.multiplicity)
        logs = _logarithms(self._entries[-typical:], tables.multiplicity, self._features[-typical:])
        x = tables.rotation @ (self._features - tables.centre)
        correction = _polynomial(
            x, tables.coordinate_limits, tables.monomials, tables.weights, self._products
        )
        if not abs(correction - tables.weights[0]) <= limits["correction"]:
            return None
        value = -(_chi2(self._entries, tables.reduced_data, self._solution) + logs + correction) / 2
        return value if limits["lowest"] <= value <= limits["highest"] else None


@jit
def _fill_terms(
    coefficients: Floats, amplitude: float, beta: float, t: float, terms: Floats, features: Floats
) -> None:
    """c, ending in a 1 for the shot noise, and the first of the features."""
    size = coefficients.size
    chebyshev, previous = 1.0, t
    for order in range(FOG_ORDER):
        factor = amplitude * chebyshev
        for power in range(3):
            for j in range(size):
                terms[(3 * order + power) * size + j] = factor * coefficients[j]
            factor *= beta
        chebyshev, previous = 2 * t * chebyshev - previous, chebyshev
    terms[terms.size - 1] = 1.0
    for j in range(size):
        features[j] = math.log(amplitude * coefficients[j])
    features[size], features[size + 1] = beta, t


@jit
def _polynomial(x: Floats, limits: Floats, monomials: Ints, weights: Floats, products: Floats) -> float:
    """Each monomial after the first, which is 1, is an earlier one times a coordinate. NaN beyond the limits."""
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
def _combine(reduction: Floats, components: Floats, terms: Floats, entries: Floats) -> None:
    """The tables are in single precision, to stay in the processor's cache; the sums are in double."""
    for i in range(entries.size):
        entries[i] = 0.0
    for row in range(reduction.shape[0]):
        z = 0.0
        for j in range(terms.size):
            z += reduction[row, j] * terms[j]
        for i in range(entries.size):
            entries[i] += z * components[row, i]


@jit
def _logarithms(variances: Floats, multiplicity: Floats, logs: Floats) -> float:
    total = 0.0
    for j in range(variances.size):
        logs[j] = math.log(variances[j])
        total += multiplicity[j] * logs[j]
    return total


@jit
def _chi2(entries: Floats, data: Floats, solution: Floats) -> float:
    """`entries` starts with a lower triangle, row by row, which is factorised in place."""
    total, start = 0.0, 0
    for i in range(data.size):
        row = entries[start : start + i + 1]
        other = 0
        for j in range(i + 1):
            above = entries[other : other + j + 1]
            rest = row[j]
            for m in range(j):
                rest -= row[m] * above[m]
            row[j] = rest * above[j] if j < i else 1 / math.sqrt(rest)  # the diagonal holds inverses
            other += j + 1
        rest = data[i]
        for m in range(i):
            rest -= row[m] * solution[m]
        solution[i] = rest * row[i]
        total += solution[i] * solution[i]
        start += i + 1
    return total
