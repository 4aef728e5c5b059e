"""A Chebyshev series in many variables that keeps only its low terms, so that few points fix it."""

import functools
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev
from scipy.stats import qmc

from twodf_sh.arrays import Floats, Ints

_POINTS_A_TERM = 2
# Residuals are weighted by exp(-this x radius^2). Most of a box lies in corners, where no posterior does.
_FOCUS = 1.25


@dataclass(frozen=True, eq=False)
class SparseSeries:
    """Terms whose `orders` have sum order/(nodes - 1) <= 1, fitted at `points` of [-1, 1]^d.

    The first variable takes only a few values, in order, so that work which depends on it alone can be kept.
    """

    nodes: tuple[int, ...]
    orders: Ints
    points: Floats

    def fit(self, values: Floats, extra: Floats | None = None) -> Floats:
        """For each column of values, the coefficients of the terms, and then of any `extra` functions."""
        return (self._plain_solver if extra is None else self._solver(extra)) @ values

    def tensor(self, coefficients: Floats) -> Floats:
        """The coefficients by order in each variable."""
        tensor = np.zeros((*self.nodes, *coefficients.shape[1:]))
        tensor[tuple(self.orders.T)] = coefficients
        return tensor

    def at(self, coefficients: Floats, points: Floats, steps: Floats) -> Floats:
        """Each column's series, at `points` moved by its `steps` in the last variable."""
        others, last = _terms(points[:, :-1], self.orders[:, :-1]), self.orders[:, -1]
        series = [others[:, last == order] @ coefficients[last == order] for order in range(self.nodes[-1])]
        return chebyshev.chebval(points[:, -1:] + steps, series, tensor=False)

    @functools.cached_property
    def _plain_solver(self) -> Floats:
        return self._solver(np.zeros((len(self.points), 0)))

    def _solver(self, extra: Floats) -> Floats:
        weights = np.exp(-_FOCUS * (self.points**2).sum(axis=1))
        design = np.hstack([_terms(self.points, self.orders), extra])
        return np.linalg.pinv(weights[:, None] * design, rtol=1e-9) * weights


@functools.lru_cache(maxsize=8)
def sparse_series(nodes: tuple[int, ...]) -> SparseSeries:
    every = np.indices(nodes).reshape(len(nodes), -1).T
    orders = every[(every / (np.array(nodes) - 1)).sum(axis=1) <= 1 + 1e-9]
    phases = qmc.Halton(len(nodes), rng=0).random(_POINTS_A_TERM * len(orders) + 30)
    phases[:, 0] = (np.floor(phases[:, 0] * nodes[0]) + 0.5) / nodes[0]
    return SparseSeries(nodes, orders, np.cos(np.pi * phases[np.argsort(phases[:, 0], kind="stable")]))


def _terms(points: Floats, orders: Ints) -> Floats:
    terms = np.ones((len(points), len(orders)))
    for x, order in zip(points.T, orders.T, strict=True):
        terms *= chebyshev.chebvander(x, order.max())[:, order]
    return terms
