"""The free parameters as a vector, and Gaussians in that space which are cut at the priors' bounds."""

import functools
import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from twodf_sh.arrays import Floats
from twodf_sh.likelihood.parameters import Prior

# The coordinate of these is ln(x - origin), in which ln L is nearly quadratic. Each has its origin, and the
# first guess at the width of that logarithm. ln L steepens as beta nears -1.
_LOGARITHMIC = {"b_sigma8": (0.0, 0.03), "beta": (-1.5, 0.03), "omegamh": (0.0, 0.05)}


class Ellipsoid(NamedTuple):
    """A Gaussian, by its mean and the Cholesky factor of its covariance."""

    mean: Floats
    root: Floats

    @classmethod
    def around(cls, points: Floats, weights: Floats | None = None) -> "Ellipsoid":
        covariance = np.atleast_2d(np.cov(points.T, aweights=weights, ddof=0))
        return cls(np.average(points, 0, weights), np.linalg.cholesky(covariance))

    def whiten(self, points: Floats) -> Floats:
        return (points - self.mean) @ np.linalg.inv(self.root).T

    def widened(self, factor: Floats | float) -> "Ellipsoid":
        """A factor for each coordinate widens it given those before, and keeps how later ones follow it."""
        return Ellipsoid(self.mean, self.root * factor)


class Space:
    """Points are rows, with a coordinate for each of `priors`."""

    def __init__(self, priors: Mapping[str, Prior]) -> None:
        self.priors = dict(priors)
        self._origins, self.first_widths = np.transpose(
            [_LOGARITHMIC.get(name, (math.nan, math.inf)) for name in priors]
        )
        self._logarithmic = np.isfinite(self._origins)
        self._bounds = np.array([prior.bounds for prior in priors.values()], dtype=float).T
        self.low, self.high = self._coordinates(self._bounds)

    def __len__(self) -> int:
        return len(self.priors)

    def point(self, values: Mapping[str, float]) -> Floats:
        return self._coordinates(np.clip([values[name] for name in self.priors], *self._bounds))

    def coordinate(self, name: str, values: Floats) -> Floats:
        index = list(self.priors).index(name)
        return np.log(np.maximum(values - self._origins[index], 1e-3)) if self._logarithmic[index] else values

    def values(self, points: Floats) -> dict[str, Floats]:
        """The parameters themselves, by name."""
        plain = np.array(points)
        plain[..., self._logarithmic] = (
            np.exp(points[..., self._logarithmic]) + self._origins[self._logarithmic]
        )
        return dict(zip(self.priors, plain.clip(*self._bounds).T, strict=True))

    def log_jacobian(self, points: Floats) -> Floats:
        """ln of the parameters' volume over the coordinates'."""
        return points @ self._logarithmic

    def log_prior(self, points: Floats) -> Floats:
        """ln of the prior's density in the coordinates."""
        columns = zip(self.priors.values(), self.values(points).values(), strict=True)
        return sum((prior.log_density(column) for prior, column in columns), self.log_jacobian(points))

    def place(self, uniform: Floats, gaussian: Ellipsoid) -> tuple[Floats, Floats]:
        """Points of the unit cube as points of the Gaussian within the bounds, and ln of their density.

        Each coordinate follows a normal distribution that is cut, given those before it. The mean may have
        a row for each point.
        """
        mean, root = gaussian
        normal, log_density = np.zeros_like(uniform), np.zeros(len(uniform))
        for index, row in enumerate(root):
            ends = np.subtract.outer([self.low[index], self.high[index]], mean[..., index] + normal @ row)
            side = np.where(ends.sum(axis=0) > 0, -1, 1)  # ndtr is precise only in its lower tail
            low, high = ndtr(side * ends / row[index]).clip(min=1e-300)
            normal[:, index] = side * ndtri(low + uniform[:, index] * (high - low))
            mass = np.abs(high - low).clip(min=1e-300)
            log_density -= normal[:, index] ** 2 / 2 + np.log(np.sqrt(2 * np.pi) * row[index] * mass)
        return np.clip(mean + normal @ root.T, self.low, self.high), log_density

    def middle(self, gaussian: Ellipsoid) -> Floats:
        """The median of the Gaussian within the bounds."""
        return self.place(np.full((1, len(self)), 0.5), gaussian)[0][0]

    def spread(self, count: int, gaussian: Ellipsoid, sigmas: float) -> Floats:
        """Points that fill a box of so many standard deviations evenly."""
        return self.place(ndtr(sigmas * (2 * even_points(len(self), count) - 1)), gaussian)[0]

    def _coordinates(self, values: Floats) -> Floats:
        return np.transpose(
            [self.coordinate(name, column) for name, column in zip(self.priors, values.T, strict=True)]
        )


@functools.lru_cache(maxsize=32)
def even_points(size: int, count: int) -> Floats:
    """Quasi-random points of the unit cube, each of whose coordinates is evenly spaced."""
    from scipy.stats import qmc

    if count > 1024:  # Sobol's are quicker to make, and more even in many dimensions
        return qmc.Sobol(size, rng=0).random_base2(math.ceil(math.log2(count)))[:count].clip(1e-12)
    ranks = qmc.Halton(size, scramble=False).random(count).argsort(axis=0).argsort(axis=0)
    return (ranks + 0.5) / count
