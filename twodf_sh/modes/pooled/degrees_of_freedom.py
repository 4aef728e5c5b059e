"""The degrees of freedom nu that make the pooled likelihood's errors right.

The score of the overall amplitude is sum_c t[c], with t[c] = tr Q[c] (S[c] - C[c])/2 and
Q = nu C^-1 C_signal C^-1. The errors are right if its variance is the curvature of ln L. Bin by bin:

    sum_c' Cov(t[c], t[c']) = tr(Q C_signal)[c]/2.

The window correlates the bins, and does so differently for the signal (through W^2, seen at the scale of
the clustering) and the shot noise (through N). No closed form holds for every mask, so the left side is
found as a stochastic trace: if a is a Gaussian draw of all coefficients, K their whole covariance and
y = Q a/(number of harmonics), it is the mean of y[c] . (K y)[c]/2.

A score that changes sign from mode to mode, as that of beta does, scatters a little less than the
amplitude's. A common factor on nu then splits the difference between the two.
"""

from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from twodf_sh.arrays import Floats
from twodf_sh.model.galaxies import GalaxyModel
from twodf_sh.modes.pooled.basis import PooledBasis
from twodf_sh.modes.pooled.coupling import mixing_matrix
from twodf_sh.modes.pooled.covariance import PooledCovariance
from twodf_sh.modes.pooled.gaussian import PooledGaussian
from twodf_sh.progress import progress
from twodf_sh.ranks import Ranks
from twodf_sh.survey.harmonics import RingTransform, to_complex, to_real
from twodf_sh.survey.window import Window

# Draws are made until they hold this many modes, which fixes the errors to about 0.5%.
_MODES_DRAWN = 20_000
_MOST_DRAWS = 24
# A bin that holds fewer numbers than this, in all the draws, leans on the other bins.
_FEW = 100
# The density is drawn to this multiple of the modes' l, and at least to the second number.
_L_FACTOR, _LEAST_DRAWN_L = 1.5, 48
_RANK_TOLERANCE = 1e-2


class GaussianSky:
    """Gaussian coefficients a[l,m,i] of a coarse copy of the survey, whose mean S is known exactly.

    Vectors have shape (common functions, real harmonics). Single precision is ample, and quicker.
    """

    def __init__(self, model: PooledCovariance, window: Window, galaxies: GalaxyModel, ranks: Ranks) -> None:
        basis, ells = model.basis, model.grids.ells
        self._basis, self._ranks, self._top = basis, ranks, basis.l_max
        self._drawn_l = min(max(int(_L_FACTOR * self._top), _LEAST_DRAWN_L), model.grids.l_max)
        nside = 2 ** int(np.ceil(np.log2(self._drawn_l / 2.6)))
        signal, noise = (window.weighted(power).at_nside(nside) for power in (1, 2))
        self._signal, self._noise = signal.values.astype(np.float32), noise.values.astype(np.float32)
        self._shot_size = np.sqrt(self._noise / signal.pixel_area)
        self._transform = RingTransform(signal, self._drawn_l, threads=1)
        self._mean = self._analyse(self._signal, self._top)
        self._mean /= self._mean[0]

        # Each l takes the radial term of the nearest node.
        edges = np.minimum(np.append(0, (ells[1:] + ells[:-1]) // 2 + 1), self._drawn_l + 1)
        mixing, shot = mixing_matrix(basis.ell_ranges, signal, noise, self._drawn_l, points=True)
        spans = list(pairwise([*edges.tolist(), self._drawn_l + 1]))
        self.coupling = np.array([*(mixing[low:high].sum(axis=0) for low, high in spans), shot])

        # Combinations of the common functions that hardly enter any bin are left out.
        whitened = [np.linalg.qr(rows.T)[0] for rows in model.expansions]
        directions, singular, _ = np.linalg.svd(np.hstack(whitened), full_matrices=False)
        kept = directions[:, singular > _RANK_TOLERANCE]
        self._expansions = [rows @ kept for rows in model.expansions]
        radial = model.radial_term(galaxies)
        self.covariance = model.assemble(radial, 1.0, self.coupling)
        self._terms = [
            (slice(low**2, high**2), _root(kept.T @ term @ kept))
            for term, (low, high) in zip(radial, spans, strict=True)
            if low < high
        ]
        self._size = kept.shape[1]

    def draw(self, seed: int) -> list[Floats]:
        """a for each bin, with shape (radial functions, real harmonics)."""
        rng = np.random.default_rng(seed)
        density = rng.standard_normal((self._size, (self._drawn_l + 1) ** 2), np.float32)
        for rows, root in self._terms:
            density[:, rows] = root @ density[:, rows]

        def observe(function: int) -> Floats:
            shot = np.random.default_rng([seed, 1, function]).standard_normal(len(self._noise), np.float32)
            sky = self._signal * self._synthesise(density[function], self._drawn_l)
            return self._analyse(sky + shot * self._shot_size, self._top)

        return self._in_bins(np.array(self._ranks.map(observe, range(self._size))))

    def correlate(self, vectors: list[Floats]) -> list[Floats]:
        """K y, for y in the form that `draw` gives."""
        common = np.zeros((self._size, (self._top + 1) ** 2), np.float32)
        for rows, functions, vector in zip(self._basis.harmonics, self._expansions, vectors, strict=True):
            common[:, rows] = functions.T @ vector
        common[:, 0] -= common @ self._mean

        def backward(function: int) -> tuple[Floats, Floats]:
            sky = self._synthesise(common[function], self._top)
            return self._analyse(self._signal * sky, self._drawn_l), self._analyse(
                self._noise * sky, self._top
            )

        density, shot = map(np.array, zip(*self._ranks.map(backward, range(self._size)), strict=True))
        for rows, root in self._terms:
            density[:, rows] = root @ root.T @ density[:, rows]

        def forward(function: int) -> Floats:
            return self._analyse(self._signal * self._synthesise(density[function], self._drawn_l), self._top)

        return self._in_bins(shot + np.array(self._ranks.map(forward, range(self._size))))

    def _in_bins(self, common: Floats) -> list[Floats]:
        common = common - np.outer(common[:, 0], self._mean)
        pairs = zip(self._basis.harmonics, self._expansions, strict=True)
        return [functions @ common[:, rows] for rows, functions in pairs]

    def _analyse(self, values: Floats, l_max: int) -> Floats:
        return to_real(self._transform.analyse(values, l_max), l_max).astype(np.float32)

    def _synthesise(self, coefficients: Floats, l_max: int) -> Floats:
        return self._transform.synthesise(to_complex(coefficients, l_max).astype(np.complex64), l_max)


class ScoreScatter(NamedTuple):
    """`variance` of each score (rows) and `curvature` of ln L along it, by bin (columns). They come from the
    same draws, so their ratio has little noise. `residual` is the mean square of each bin's
    L^-1 (S - C) L^-T, scaled to be 1/nu for nu independent vectors.
    """

    variance: Floats
    curvature: Floats
    residual: Floats


def score_scatter(sky: GaussianSky, basis: PooledBasis, changes: Floats, seeds: range) -> ScoreScatter:
    """For the scores along each row of `changes`, which are packed matrices dC."""
    gaussian, covariances = PooledGaussian(basis, sky.covariance), basis.unpack(sky.covariance)
    probes = [basis.unpack(gaussian.weigh(change)) for change in changes]
    variance, curvature = np.zeros((2, len(changes), len(covariances)))
    residual = np.zeros(len(covariances))
    for seed in progress(seeds, "degrees of freedom"):
        draw = sky.draw(seed)
        for row, probe in enumerate(probes):
            weighted = [weight @ a / a.shape[1] for weight, a in zip(probe, draw, strict=True)]
            variance[row] += [np.vdot(y, z) for y, z in zip(weighted, sky.correlate(weighted), strict=True)]
            curvature[row] += [np.vdot(y, c @ y) for y, c in zip(weighted, covariances, strict=True)]
        whitened = gaussian.whiten(basis.pack(a @ a.T / a.shape[1] for a in draw))
        residual += [((block - np.eye(len(block))) ** 2).sum() for block in whitened]
    curvature *= basis.counts / basis.dof
    residual /= basis.sizes * (basis.sizes + 1)
    return ScoreScatter(variance / (2 * len(seeds)), curvature / (2 * len(seeds)), residual / len(seeds))


def with_degrees_of_freedom(
    model: PooledCovariance, window: Window, galaxies: GalaxyModel, ranks: Ranks
) -> PooledBasis:
    """The model's basis, with nu set for this galaxy model. The draws are seeded."""
    sky, basis, beta = GaussianSky(model, window, galaxies, ranks), model.basis, galaxies.beta
    components = model.radial_components(galaxies.power(model.k), galaxies.sigma_pair)
    mass, cross, velocity = (model.assemble(term, 0.0, sky.coupling) for term in components)
    amplitude, infall = mass + beta * cross + beta**2 * velocity, cross + 2 * beta * velocity
    probe = PooledGaussian(basis, sky.covariance).weigh(amplitude)
    infall -= (probe @ infall) / (probe @ amplitude) * amplitude

    draws = int(np.clip(np.ceil(_MODES_DRAWN / max(basis.n_modes, 1)), 1, _MOST_DRAWS))
    variance, curvature, residual = score_scatter(sky, basis, np.array([amplitude, infall]), range(draws))
    dof = basis.dof / _steadied(variance[0] / curvature[0], draws * basis.dof * basis.sizes)
    # To first order, a factor on a bin's nu enters its curvature once and the variance twice.
    factor = dof / basis.dof
    dof *= np.sqrt(np.clip(factor @ curvature[1] / (factor**2 @ variance[1]), 0.5, 2))
    return replace(basis, dof=dof, own_dof=dof / _steadied(residual * dof, draws * basis.sizes**2 / 2))


def _steadied(values: Floats, samples: Floats) -> Floats:
    typical = np.average(values, weights=samples)
    return ((samples * values + _FEW * typical) / (samples + _FEW)).clip(min=typical / 5)


def _root(matrix: Floats) -> Floats:
    """The symmetric root, which unlike the eigenvectors does not depend on rounding."""
    variances, vectors = np.linalg.eigh(matrix)
    return ((vectors * np.sqrt(variances.clip(min=0))) @ vectors.T).astype(np.float32)
