"""Chebyshev series in several variables, each of which runs from -1 to 1."""

import functools
import itertools
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev
from scipy.stats import qmc

from twodf_sh.arrays import Floats, Ints

_POINTS_A_TERM = 2
# Residuals are weighted by exp(-this x radius^2). Most of a box lies in corners, where no posterior does.
_FOCUS = 1.25


@dataclass(frozen=True, eq=False)
class Series:
    """The terms with these `orders`, fitted at `points`.

    The first variable takes only a few values, in order, so that work which depends on it alone can be kept.
    """

    nodes: tuple[int, ...]
    orders: Ints
    points: Floats

    def fit(self, values: Floats, extra: Floats | None = None) -> Floats:
        """For each column of values, the coefficients of the terms, and then of any `extra` functions."""
        return (self._plain_solver if extra is None else self._solver(extra)) @ values

    def tensor(self, values: Floats) -> Floats:
        """The coefficients that fit each column of values, by order in each variable."""
        tensor = np.zeros((*self.nodes, *values.shape[1:]))
        tensor[tuple(self.orders.T)] = self.fit(values)
        return tensor

    def at(self, coefficients: Floats, points: Floats, steps: Floats) -> Floats:
        """Each column's series, at `points` moved by its `steps` in the last variable."""
        others, last = _terms(points[:, :-1], self.orders[:, :-1]), self.orders[:, -1]
        series = [others[:, last == order] @ coefficients[last == order] for order in range(self.nodes[-1])]
        return chebyshev.chebval(points[:, -1:] + steps, series, tensor=False)

    @functools.cached_property
    def _plain_solver(self) -> Floats:
        if len(self.points) > len(self.orders):
            return self._solver(np.zeros((len(self.points), 0)))
        table = _terms(self.points, self.orders)  # on the whole lattice of nodes, the terms are orthogonal
        return (table / (table**2).sum(axis=0)).T

    def _solver(self, extra: Floats) -> Floats:
        weights = np.exp(-_FOCUS * (self.points**2).sum(axis=1))
        table = np.hstack([_terms(self.points, self.orders), extra])
        return np.linalg.pinv(weights[:, None] * table, rtol=1e-9) * weights


@functools.lru_cache(maxsize=8)
def chebyshev_series(nodes: tuple[int, ...], sparse: bool) -> Series:
    """A `sparse` one keeps the terms with sum order/(nodes - 1) <= 1, so that far fewer points fix it."""
    orders = np.array(list(itertools.product(*map(range, nodes))), dtype=int)
    phases = (orders + 0.5) / nodes
    if sparse:
        orders = orders[(orders / (np.array(nodes) - 1)).sum(axis=1) <= 1 + 1e-9]
        phases = qmc.Halton(len(nodes), rng=0).random(_POINTS_A_TERM * len(orders) + 30)
        phases[:, 0] = (np.floor(phases[:, 0] * nodes[0]) + 0.5) / nodes[0]
        phases = phases[np.argsort(phases[:, 0], kind="stable")]
    return Series(nodes, orders, np.cos(np.pi * phases))


def evaluate(tensor: Floats, points: Floats) -> Floats:
    """A series at each row of points. Splitting its variables in two makes that one product of matrices."""
    half = (tensor.ndim + 1) // 2
    matrix = tensor.reshape(int(np.prod(tensor.shape[:half])), -1)
    rows, columns = matrix.any(axis=1), matrix.any(axis=0)
    left, right = (
        _terms(x, np.array(list(np.ndindex(shape)), dtype=int)[used])
        for x, shape, used in (
            (points[:, :half], tensor.shape[:half], rows),
            (points[:, half:], tensor.shape[half:], columns),
        )
    )
    return np.einsum("pa,pa->p", left @ matrix[np.ix_(rows, columns)], right)


def _terms(points: Floats, orders: Ints) -> Floats:
    terms = np.ones((len(orders), len(points)))
    for x, order in zip(points.T, orders.T, strict=True):
        terms *= chebyshev.chebvander(x, order.max(initial=0)).T[order]
    return terms.T
