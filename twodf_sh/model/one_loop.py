"""The galaxies' redshift-space spectrum in one-loop perturbation theory.

With w the wiggles of the linear spectrum P, which large-scale flows damp by exp(-x):

    P(k, mu) = (b + f mu^2)^2 [P - w + w (1 + x) exp(-x)] + smooth loops + exp(-x) the loops' wiggles
               + counterterms + stochastic terms.

docs/reference/one-loop.md defines the parameters. Units are h/Mpc and (Mpc/h)^3.
"""

import functools

import numpy as np
from scipy.interpolate import CubicSpline

from twodf_sh.arrays import Floats
from twodf_sh.cosmology.loops import LOOP_K, POWERS, loops_of
from twodf_sh.cosmology.power import LinearSpectrum, linear_spectrum
from twodf_sh.cosmology.transfer import WAVENUMBERS
from twodf_sh.model.anisotropic import ORDERS, AnisotropicPower
from twodf_sh.model.galaxies import Shape

# Beyond this the loops mean nothing, and the spectrum follows the non-linear one of the mass.
LAST_K = 0.3
# Even steps in the root of k, fine enough for linear interpolation.
_ROOTS = np.linspace(0.01, np.sqrt(LOOP_K[-1]), 400)
_K = _ROOTS**2
_REFINE = CubicSpline(LOOP_K, np.eye(len(LOOP_K)))(_K.clip(LOOP_K[0], LOOP_K[-1])).T
_QUADRATIC = POWERS[:, 1] + POWERS[:, 2] == 2


def one_loop_spectrum(
    shape: Shape,
    shot_noise: float,
    anisotropy: float,
    b_sigma8: float,
    fsigma8: float,
    bias_2: float,
    bias_tidal: float,
    counter_0: float,
    counter_2: float,
    counter_4: float,
    noise_0: float,
    noise_2: float,
    alpha_parallel: float,
    alpha_perpendicular: float,
) -> AnisotropicPower:
    """As a survey sees it, through the distances that it assumed. `shot_noise` is its 1/nbar.

    The counterterms and stochastic terms may be arrays of shape (n, 1, 1), which gives n spectra at once.
    """
    linear = linear_spectrum(shape)
    b, f = b_sigma8 / linear.sigma8, fsigma8 / linear.sigma8
    # Gravity turns a bias of the initial field into these, and the free parameters add to them.
    biases = (
        b,
        bias_2 / linear.sigma8**2 + 8 / 21 * (b - 1),
        bias_tidal / linear.sigma8**2 - 2 / 7 * (b - 1),
        b - 1,
    )
    along = alpha_parallel * linear.dilation * (1 + anisotropy) ** (2 / 3)
    across = alpha_perpendicular * linear.dilation * (1 + anisotropy) ** (-1 / 3)

    def power(k: Floats, mu: Floats) -> Floats:
        stretch = np.hypot(mu / along, np.sqrt(1 - mu**2) / across).ravel()
        true_mu2 = (mu.ravel() / (along * stretch)) ** 2
        table = _tables(linear).power(true_mu2, biases, f, (counter_0, counter_2, counter_4))
        held, rows = np.unique(np.minimum(k, LAST_K).ravel(), return_inverse=True)
        clustering = _interpolate(table, np.outer(held, stretch)) / (along * across**2)
        clustering = clustering + noise_2 * shot_noise * np.outer(held, mu) ** 2
        matter = shape(np.append(held[-1], k[k > LAST_K]))
        fall = np.ones_like(k)
        fall[k > LAST_K] = matter[1:] / matter[0]
        return clustering.take(rows, axis=-2) * fall + noise_0 * shot_noise

    return power


class _Tables:
    """All that depends on the linear spectrum alone."""

    def __init__(self, linear: LinearSpectrum) -> None:
        loops, variance = loops_of(linear(WAVENUMBERS)), linear.sigma8**2
        self._linear, self._terms = variance * linear(_K), variance**2 * loops.terms
        self._terms[0, _QUADRATIC] -= _absorbed(self._terms[0, _QUADRATIC], loops.smooth)
        self._wiggles = np.where(LOOP_K[0] < _K, self._linear - variance * loops.smooth @ _REFINE, 0)
        self._damping = variance * loops.displacement * _K**2 / 2

    def power(self, mu2: Floats, biases: tuple[float, ...], f: float, counter: tuple[float, ...]) -> Floats:
        """With a row for each mu^2, on _K. `biases` are the Eulerian b1, b2, bs and b3."""
        factors = np.prod(np.array([*biases, f]) ** POWERS[:, :-1], axis=1)
        series = (factors * (POWERS[:, -1] == ORDERS[:, None])) @ self._terms @ _REFINE
        mu2 = mu2[:, None]
        smooth_loops, wiggly_loops = mu2**ORDERS @ series
        x, kaiser = (1 + f * (2 + f) * mu2) * self._damping, biases[0] + f * mu2
        damping = np.exp(-x)
        damped = self._linear + (damping - 1) * self._wiggles
        counterterm = kaiser * (biases[0] * counter[0] + f * mu2 * (counter[1] + mu2 * counter[2])) * _K**2
        loops = smooth_loops + damping * (wiggly_loops + kaiser**2 * x * self._wiggles)
        return (kaiser**2 + counterterm) * damped + loops


# A sampler returns to the last accepted cosmology, and dragging alternates between two.
_tables = functools.lru_cache(maxsize=4)(_Tables)


def _absorbed(terms: Floats, smooth: Floats) -> Floats:
    """The part of each term that a constant and k^2 P describe, on the scales that weigh most in a fit.

    It only redefines the stochastic terms and counterterms. Left in the terms that are quadratic in b2 and
    bs, it would bend the posterior into a thin sheet, along which chains hardly move.
    """
    templates, root = np.array([np.ones_like(LOOP_K), LOOP_K**2 * smooth]), (LOOP_K < 0.2) * LOOP_K**2
    return np.linalg.lstsq((templates * root).T, (terms * root).T)[0].T @ templates


def _interpolate(table: Floats, k: Floats) -> Floats:
    """Row j of the table, at column j of k."""
    place = ((np.sqrt(k) - _ROOTS[0]) / (_ROOTS[1] - _ROOTS[0])).clip(0, len(_K) - 1.001)
    index = place.astype(int)
    flat, table = index + len(_K) * np.arange(k.shape[1]), table.reshape(*table.shape[:-2], -1)
    below = table.take(flat, axis=-1)
    return below + (place - index) * (table.take(flat + 1, axis=-1) - below)
