"""A polynomial that stands in for a costly ln L near its peak."""

import functools
import itertools
import math

import numpy as np
from scipy.linalg import cho_solve, solve_triangular

from twodf_sh.arrays import Floats
from twodf_sh.fitting.space import Ellipsoid

_POINTS_AT_ONCE = 1024
_RIDGE = 1e-12
_ERROR_DRAWS, _DISTRUST = 7, 5.0
# However well it fits its points, a polynomial is not to be trusted far from them.
_LEAST_SCATTER = 0.03

# Each monomial, in order of degree, as the coordinates that are its factors.
Monomials = tuple[tuple[int, ...], ...]


@functools.cache
def monomials(size: int, degree: int, rough: int = 0) -> Monomials:
    """Up to this degree in `size` coordinates, where a power of one of the first `rough` counts only half."""
    return tuple(
        factors
        for order in range(2 * degree + 1 if rough else degree + 1)
        for factors in itertools.combinations_with_replacement(range(size), order)
        if order - sum(index < rough for index in factors) / 2 <= degree
    )


class Polynomial:
    """The least-squares sum of these `terms` through `values`, in the whitened coordinates of `frame`.

    Points that the model rejects, whose value is -inf, are left out.
    """

    def __init__(
        self,
        points: Floats,
        values: Floats,
        terms: Monomials,
        frame: Ellipsoid,
        weights: Floats | float = 1.0,
    ) -> None:
        rows = {factors: row for row, factors in enumerate(terms)}
        self._frame, self._recipe = frame, [(rows[factors[:-1]], factors[-1]) for factors in terms[1:]]
        finite = np.isfinite(values)
        points = points[finite]
        values = values[finite]
        weights = np.broadcast_to(weights, finite.shape)[finite]
        table, level = self._table(points) * weights, values.max()
        self._scale, target = np.linalg.norm(table, axis=1), weights * (values - level)
        table /= self._scale[:, None]
        self._root = np.linalg.cholesky(table @ table.T + _RIDGE * np.eye(len(table)))
        solution = cho_solve((self._root, True), table @ target)
        self._scatter = np.linalg.norm(target - solution @ table) / math.sqrt(
            max(len(points) - len(terms), 1)
        )
        self._coefficients = solution / self._scale
        self._coefficients[0] += level

    def __call__(self, points: Floats) -> Floats:
        return self._sums(self._coefficients, points)

    def where_trusted(self, points: Floats) -> Floats:
        """The same where its standard error is under 1. Elsewhere it is far lower, to have no false peak."""
        value, *errors = self._sums(self._with_errors, points)
        error = np.sqrt(np.mean(np.square(errors), axis=0))
        return value - _DISTRUST * np.maximum(error - 1, 0) ** 2

    def derivatives(self) -> tuple[Floats, Floats]:
        """The gradient and the Hessian at the frame's mean, in its coordinates."""
        size = len(self._frame.mean)
        half, upper = np.zeros((size, size)), np.triu_indices(size)
        half[upper] = self._coefficients[size + 1 :][: len(upper[0])]
        return self._coefficients[1 : size + 1], half + half.T

    @functools.cached_property
    def _with_errors(self) -> Floats:
        """The coefficients, and then a few random draws of their errors."""
        normal = np.random.default_rng(0).standard_normal((len(self._root), _ERROR_DRAWS))
        errors = solve_triangular(self._root, normal, lower=True, trans="T").T
        return np.vstack([self._coefficients, max(self._scatter, _LEAST_SCATTER) * errors / self._scale])

    def _sums(self, coefficients: Floats, points: Floats) -> Floats:
        chunks = np.array_split(points, len(points) // _POINTS_AT_ONCE + 1)
        return np.hstack([coefficients @ self._table(chunk) for chunk in chunks])

    def _table(self, points: Floats) -> Floats:
        """Each monomial (rows) is an earlier one times a coordinate."""
        x = np.ascontiguousarray(self._frame.whiten(points).T)
        table = np.empty((len(self._recipe) + 1, len(points)))
        table[0] = 1
        for row, (earlier, coordinate) in enumerate(self._recipe, 1):
            np.multiply(table[earlier], x[coordinate], out=table[row])
        return table
