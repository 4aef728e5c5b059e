"""Integrating a likelihood over a few parameters, for chains that do not sample them.

Newton's method finds a Gaussian that is near the posterior. A polynomial fitted to ln L around it then
stands in for ln L in a sum over quasi-random points of that Gaussian, cut at the priors' bounds.
"""

import functools
import hashlib
import itertools
import struct
from collections.abc import Callable, Mapping

import numpy as np
from scipy.special import logsumexp, ndtr, ndtri

from twodf_sh.arrays import Floats, Ints
from twodf_sh.likelihood.priors import Prior

_AMPLITUDE = "b_sigma8"  # its ln L is nearly quadratic in its logarithm
_FIRST_WIDTH = 0.03  # of that logarithm
_NODES, _WIDENING = 1024, 1.25
_LONGEST_STEP, _MOST_STEPS = 10.0, 12  # the first is in standard deviations
_FARTHEST = 25.0  # standard deviations; a Gaussian's tail underflows not far beyond


def marginalise(
    log_likelihood: Callable[[dict[str, float]], float],
    priors: Mapping[str, Prior],
    start: Mapping[str, float],
) -> tuple[float, dict[str, float]]:
    """ln int L(x) prior(x) dx, and one x drawn from the posterior.

    The draw is fixed by the value of the integral, so a model always gets the same one, while over a
    chain the draws follow the posterior of x.
    """
    space = _Space(log_likelihood, priors)
    mean, root = space.approximate(start)
    fitted = space.fit(mean, root, degree={1: 5, 2: 4}.get(len(priors), 3))[0]
    nodes, log_density = space.place(_even_points(len(priors), _NODES), mean, _WIDENING * root)
    log_weights = fitted(nodes) + space.log_prior(nodes) - log_density
    total = float(logsumexp(log_weights) - np.log(_NODES))
    uniform = int.from_bytes(hashlib.sha256(struct.pack("<d", round(total, 6))).digest()[:6]) / 2**48
    shares = np.cumsum(np.exp(log_weights - log_weights.max()))
    return total, space.named(nodes[np.searchsorted(shares, uniform * shares[-1])])


def approximate(
    log_likelihood: Callable[[dict[str, float]], float],
    priors: Mapping[str, Prior],
    start: Mapping[str, float],
    first_widths: Mapping[str, float],
) -> dict[str, Floats]:
    """Quasi-random draws from a Gaussian that is near the posterior, within the priors' bounds."""
    space = _Space(log_likelihood, priors)
    points = space.place(_even_points(len(priors), _NODES), *space.approximate(start, first_widths))[0]
    return dict(zip(priors, space.plain(points).T, strict=True))


class _Space:
    """The parameters as a vector, with the logarithm of the amplitude."""

    def __init__(self, log_likelihood: Callable[[dict[str, float]], float], priors: Mapping[str, Prior]):
        self._log_likelihood, self._priors = log_likelihood, priors
        self._logarithmic = np.array([name == _AMPLITUDE for name in priors])
        self._bounds = np.array([prior.bounds for prior in priors.values()], dtype=float).T
        self._low, self._high = map(self._stretched, self._bounds)
        gaussians = [prior.gaussian or (0.0, np.inf) for prior in priors.values()]
        self._prior_mean, self._prior_width = np.array(gaussians).T

    def named(self, point: Floats) -> dict[str, float]:
        return dict(zip(self._priors, self.plain(point).tolist(), strict=True))

    def log_prior(self, points: Floats) -> Floats:
        columns = zip(self._priors.values(), self.plain(points).T, strict=True)
        return sum((prior.log_density(column) for prior, column in columns), points @ self._logarithmic)

    def approximate(
        self, start: Mapping[str, float], first_widths: Mapping[str, float] | None = None
    ) -> tuple[Floats, Floats]:
        """The mean, and a Cholesky factor of the covariance, of a Gaussian that is near the posterior."""
        mean = self._stretched(np.clip([start[name] for name in self._priors], *self._bounds))
        widths = np.minimum(self._prior_width / 2, (self._high - self._low) / 4)
        widths = np.minimum(widths, [(first_widths or {}).get(name, np.inf) for name in self._priors])
        root = np.diag(np.where(self._logarithmic, np.minimum(_FIRST_WIDTH, widths), widths))
        for _ in range(_MOST_STEPS):
            # All is in units of the present Gaussian, about the middle of the points that were fitted.
            _, middle, gradient, curvature = self.fit(mean, root, degree=2)
            pull = root / self._prior_width[:, None]
            gradient += pull.T @ ((self._prior_mean - middle) / self._prior_width)
            precisions, axes = np.linalg.eigh(curvature + pull.T @ pull)
            covariance = axes / np.maximum(precisions, 0.1) @ axes.T
            step = covariance @ gradient
            mean = middle + root @ step / max(1.0, float(np.linalg.norm(step)) / _LONGEST_STEP)
            old_root, root = root, root @ np.linalg.cholesky(covariance)
            reach = _FARTHEST * np.diag(root)
            mean = np.clip(mean, self._low - reach, self._high + reach)
            moved = np.linalg.solve(old_root, self._middle(mean, root) - middle)
            if np.linalg.norm(moved) < 3 and precisions.min() > 0.1 and precisions.max() < 30:
                break
        return mean, root

    def fit(
        self, mean: Floats, root: Floats, degree: int
    ) -> tuple[Callable[[Floats], Floats], Floats, Floats, Floats]:
        """A polynomial through ln L; and its origin, with its gradient and -Hessian in units of `root`."""
        size, middle, inverse = len(mean), self._middle(mean, root), np.linalg.inv(root)
        powers = _powers(size, degree)

        def terms(points: Floats) -> Floats:
            offsets = (points - middle) @ inverse.T
            table = np.cumprod([np.ones_like(offsets), *[offsets] * degree], axis=0)
            return table[powers, :, np.arange(size)].prod(axis=1).T

        reach = 2.0 if degree == 2 else 3.5 / size**0.3
        design = ndtr(reach * (2 * _even_points(size, 3 * len(powers) // 2) - 1))
        points = self.place(design, mean, root)[0]
        values = [self._log_likelihood(self.named(point)) for point in points]
        weights = np.linalg.lstsq(terms(points), values, rcond=None)[0]
        first, second = (powers.sum(axis=1) == order for order in (1, 2))
        pairs = powers[second, :, None] * (powers[second, None, :] - np.eye(size))
        gradient, hessian = weights[first] @ powers[first], np.tensordot(weights[second], pairs, 1)
        return lambda points: terms(points) @ weights, middle, gradient, -hessian

    def place(self, uniform: Floats, mean: Floats, root: Floats) -> tuple[Floats, Floats]:
        """Points of the unit cube as points of the Gaussian within the bounds, and ln of their density.

        Each coordinate follows a normal distribution that is cut, given those before it.
        """
        normal, log_density = np.zeros_like(uniform), np.zeros(len(uniform))
        for index, row in enumerate(root):
            ends = np.subtract.outer([self._low[index], self._high[index]], mean[index] + normal @ row)
            side = np.where(ends.sum(axis=0) > 0, -1, 1)  # ndtr is precise only in its lower tail
            low, high = ndtr(side * ends / row[index]).clip(min=1e-300)
            normal[:, index] = side * ndtri(low + uniform[:, index] * (high - low))
            mass = np.abs(high - low).clip(min=1e-300)
            log_density -= normal[:, index] ** 2 / 2 + np.log(np.sqrt(2 * np.pi) * row[index] * mass)
        return np.clip(mean + normal @ root.T, self._low, self._high), log_density

    def _middle(self, mean: Floats, root: Floats) -> Floats:
        return self.place(np.full((1, len(mean)), 0.5), mean, root)[0][0]

    def _stretched(self, values: Floats) -> Floats:
        return np.where(self._logarithmic, np.log(np.maximum(values, 1e-3)), values)

    def plain(self, points: Floats) -> Floats:
        return np.where(self._logarithmic, np.exp(points * self._logarithmic), points).clip(*self._bounds)


@functools.cache
def _powers(size: int, degree: int) -> Ints:
    """The exponents of each monomial."""
    every = itertools.product(range(degree + 1), repeat=size)
    return np.array([powers for powers in every if sum(powers) <= degree])


@functools.cache
def _even_points(size: int, count: int) -> Floats:
    """Quasi-random points of the unit cube, each of whose coordinates is evenly spaced."""
    from scipy.stats import qmc

    ranks = qmc.Halton(size, scramble=False).random(count).argsort(axis=0).argsort(axis=0)
    return (ranks + 0.5) / count
