"""Counts in blocks of cells, as ratios to their expectation and as significances."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import xlogy

from twodf_sh.arrays import Floats

# The values of b_sigma8 that are tried. Hardly any sample of galaxies has less than the first.
_AMPLITUDES = np.geomspace(0.7, 3.0, 50)
# The median size of a unit Gaussian.
_MEDIAN = 0.6745
# A block whose ratio has a larger variance, at b_sigma8 = 1, is too far from lognormal to measure that.
_LARGEST_VARIANCE = 0.25


@dataclass(frozen=True, eq=False)
class Residuals:
    """Each array has a row for each cell of sky, and a column for each run of slices.

    `ratio` is found over expected. Its variance is `noise` + b_sigma8^2 `clustering`.
    """

    ratio: Floats
    noise: Floats
    clustering: Floats

    def significance(self, b_sigma8: float, tolerance: Floats | float = 0.0) -> Floats:
        """In standard deviations, with its sign, once the ratio is brought nearer to 1 by the tolerance.

        Counts are skewed. An excess x counts as ln x, as for a lognormal. A deficit counts as the root of the
        deviance of Poisson counts about a gamma-distributed density, which is finite for an empty block.
        """
        noise, cosmic = self.noise, b_sigma8**2 * self.clustering
        excess = np.log(np.maximum(self.ratio / (1 + tolerance), 1)) / np.sqrt(noise + cosmic)
        x = np.clip(self.ratio * (1 + tolerance), 0, 1)
        half = xlogy(x, x) / noise - (x / noise + 1 / cosmic) * np.log(
            (noise + cosmic * x) / (noise + cosmic)
        )
        return excess - np.sqrt(np.maximum(2 * half, 0))


def clustering_amplitude(blocks: Sequence[Residuals]) -> float:
    """The b_sigma8 that explains the median residual, which a fault in part of a survey hardly moves."""
    ratio, noise, clustering = np.hstack(
        [np.reshape([b.ratio, b.noise, b.clustering], (3, -1)) for b in blocks]
    )
    usable = noise + clustering < _LARGEST_VARIANCE
    if not usable.any():
        return 1.0
    # If x is lognormal, ln x has this variance, and a mean of minus half of it.
    variance = np.log1p(noise[usable] + _AMPLITUDES[:, None] ** 2 * clustering[usable])
    sizes = np.abs(np.log(ratio[usable].clip(min=1e-3)) + variance / 2) / np.sqrt(variance)
    return float(_AMPLITUDES[np.argmin(np.abs(np.median(sizes, axis=1) - _MEDIAN))])


@dataclass(frozen=True, eq=False)
class Expectation:
    """Cell c should hold shares[c] counts[s] in slice s. The counts are weighted.

    `shot` is a slice's variance from shot noise over its count. `covariance` is that of the slices'
    overdensities in a typical cell, for b_sigma8 = 1, and is `smallness[c]` times larger in cell c.
    """

    shares: Floats
    counts: Floats
    shot: Floats
    covariance: Floats
    smallness: Floats

    def residuals(self, found: Floats, runs: Floats, templates: Floats | None = None) -> Residuals:
        """`runs` has a row of ones and zeros for each run of slices.

        With `templates`, each cell's counts are first fitted by `counts` times any sum of their columns. That
        does not lower the variance, as a cluster in one slice lifts the fit in all the others.
        """
        totals = runs @ self.counts
        expected = np.outer(self.shares, totals)
        if templates is not None:
            # A fit may fall to nothing or below, which no selection does.
            expected = np.maximum(self._fitted(found, templates) @ runs.T, expected / 4)
        parts = runs * self.counts / totals[:, None]
        return Residuals(
            ratio=found @ runs.T / expected,
            noise=parts @ self.shot / expected,
            clustering=np.outer(self.smallness, np.sum(parts @ self.covariance * parts, axis=1)),
        )

    def _fitted(self, found: Floats, templates: Floats) -> Floats:
        """By least squares, under the variances of a typical cell."""
        error = np.sqrt(self.shot / (self.shares.mean() * self.counts) + np.diag(self.covariance))
        coefficients = np.linalg.lstsq(
            templates / error[:, None], (found / self.counts / error).T, rcond=None
        )[0]
        return (templates @ coefficients).T * self.counts
