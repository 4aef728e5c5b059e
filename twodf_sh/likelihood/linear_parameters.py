"""The integral over the parameters x in which a spectrum is linear, under Gaussian priors.

With C the covariance of a reference model, and C_i the change that x_i makes, the statistics

    q_i = D^T C^-1 C_i C^-1 D/2

hold nearly all that the modes say about x. They are nearly Gaussian, with a mean that is linear in P(k, mu).
So they give the best x, and the curvature A of the log posterior there, without a call of the likelihood:

    ln int L(x) p(x) dx = ln L(best) + ln p(best) - ln det(A/2 pi)/2.

An error in the best x changes this only at second order.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from twodf_sh.arrays import Floats
from twodf_sh.likelihood.local_amplitudes.statistics import ShellWeights
from twodf_sh.likelihood.models import Templates
from twodf_sh.model.anisotropic import ALONG_SIGHT, MU, MuSeries
from twodf_sh.model.galaxies import GalaxyModel
from twodf_sh.model.terms import LINEAR_PAIRS, density, linear_factors

_PAIRS = (*LINEAR_PAIRS, *((density, response) for response in ALONG_SIGHT[1:]))
_RANK_TOLERANCE = 1e-10


class Conditional(NamedTuple):
    """The Gaussian posterior of x when all else is held, and what its integral adds to ln L(mean)."""

    mean: Floats
    covariance: Floats
    log_volume: float


class LinearStatistics:
    """The q of one region, combined so that they have unit covariance. `measured` has a column a data vector.

    `templates` are dP(k, mu)/dx. One more statistic follows the overall amplitude, whose logarithm gravity
    scatters with the `variance`.
    """

    def __init__(self, shells: ShellWeights, series: MuSeries, templates: Floats, variance: float) -> None:
        model, reference = shells.model, shells.reference
        nothing = GalaxyModel.of_power(np.zeros_like(model.k), 0.0, sigma_pair=0.0)
        changes = [reference, *(nothing.changed(extra_terms=series.terms(each)) for each in templates)]
        radial, gaussian = [model.radial_term(each) for each in changes], model.gaussian(reference)
        noise, contracted, measured = model.shot_noise(), [], []
        for term in radial:
            weights = gaussian.weigh(model.assemble(term)) / 2
            contracted.append(model.contract(weights))
            measured.append(model.moment(weights, shells.amplitudes) - np.vdot(weights, noise))

        covariance = np.tensordot(contracted, radial, ([1, 2, 3], [1, 2, 3]))
        covariance += 4 * variance * np.outer(covariance[0], covariance[0])
        scale = np.sqrt(covariance.diagonal())
        variances, axes = np.linalg.eigh(covariance / np.outer(scale, scale))
        kept = variances > _RANK_TOLERANCE
        mixing = (axes[:, kept] / np.sqrt(variances[kept])).T / scale
        self.measured = mixing @ measured

        traces = np.tensordot(
            mixing, [model.trace_by_wavenumber(each, 0.0, _PAIRS) for each in contracted], 1
        )
        self._by_linear_term = traces[:, : len(LINEAR_PAIRS)]
        self._k, self._traces = model.k, dict(zip(_PAIRS, traces.swapaxes(0, 1), strict=True))
        self._by_table = series.weights(self._traces)

    def mean(self, galaxies: GalaxyModel) -> Floats:
        return np.sum([self._traces[pair] @ each for pair, each in galaxies.spectra(self._k).items()], axis=0)

    def means(self, templates: Templates, infall: float) -> Floats:
        """With a row for each table. It is quicker than making their models."""
        tables, beta, bias_slope = templates
        by_across = linear_factors(beta / infall, bias_slope) @ self._by_linear_term
        by_across -= self._by_table @ (1 + beta * MU**2) ** 2
        return np.tensordot(tables, self._by_table, ([1, 2], [1, 2])) + tables[..., 0] @ by_across.T


def conditional(measured: Floats, means: Floats, priors: Sequence[tuple[float, float]]) -> Conditional:
    """`means` has the statistics' mean at x = 0, and then its derivatives. A prior is (centre, width)."""
    centres, widths = np.transpose(priors)
    slopes, misfit = widths[:, None] * means[1:], measured - means[0] - centres @ means[1:]
    covariance = np.linalg.inv(np.eye(len(widths)) + slopes @ slopes.T)
    pulls = covariance @ slopes @ misfit
    log_volume = (np.linalg.slogdet(covariance)[1] - pulls @ pulls) / 2
    return Conditional(centres + widths * pulls, covariance * np.outer(widths, widths), float(log_volume))
