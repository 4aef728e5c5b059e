"""The Gaussian ln L of many mocks throughout a box, from a few hundred factorisations that they share."""

import numpy as np
from numpy.polynomial import chebyshev

from twodf_sh.arrays import Floats
from twodf_sh.dataset.contents import Shells
from twodf_sh.fitting.full_surface import FullNodes
from twodf_sh.likelihood.local_amplitudes.statistics import FOG
from twodf_sh.model.covariance import Covariance, monomials
from twodf_sh.validation.mock_fit import gaussian_values


class SharedGaussian:
    """Fits ln det C and ln chi^2, which are far smoother than ln L, at the `nodes`.

    Functions of the shells' mean power join the series: they hold what a steep bias_slope does.
    """

    def __init__(self, model: Covariance, amplitudes: Floats, nodes: FullNodes, shells: Shells) -> None:
        self._nodes, self._shells, self._k = nodes, shells, model.k
        signal = self._signal(nodes)
        typical = shells.noise + signal.mean(axis=0)
        self._scale = typical.sum() / typical
        # The ln L of amplitudes that are 0 gives ln det C.
        values = np.array(list(gaussian_values(model, np.pad(amplitudes, [(0, 0), (1, 0)]), nodes.models)))
        values[:, 1:] = np.log(values[:, :1] - values[:, 1:])
        self._coefficients = nodes.series.fit(values, self._features(signal))

    def __call__(self, nodes: FullNodes, shifts: Floats) -> Floats:
        """At other nodes of the box, with each mock's b_sigma8 multiplied by exp(its column of shifts)."""
        series, span = self._nodes.series, nodes.ranges["u"]
        features = self._features(self._signal(nodes)[:, None] * np.exp(2 * shifts)[..., None])

        def evaluate(coefficients: Floats) -> Floats:
            terms, extra = np.split(coefficients, [len(series.orders)])
            smooth = series.at(terms, nodes.series.points, 2 * shifts / (span.high - span.low))
            return smooth + (features * extra.T).sum(axis=2)

        return evaluate(self._coefficients[:, :1]) - np.exp(evaluate(self._coefficients[:, 1:]))

    def _signal(self, nodes: FullNodes) -> Floats:
        table = self._shells.signal
        beta, slope, sigma_pair = np.transpose([(m.beta, m.bias_slope, m.sigma_pair) for m in nodes.models])
        by_power = table @ np.transpose([model.power(self._k) for model in nodes.models])
        fog = chebyshev.chebvander(FOG.t(sigma_pair), table.shape[1] - 1)
        return np.einsum("sncp,pn,cp->ps", by_power, fog, monomials(beta, slope))

    def _features(self, signal: Floats) -> Floats:
        mean = self._shells.noise + signal
        return np.concatenate([np.log(mean), mean.sum(axis=-1, keepdims=True) / mean / self._scale], axis=-1)
