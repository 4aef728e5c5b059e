"""The Gaussian ln L of many mocks throughout a box, from a few hundred factorisations that they share."""

from collections.abc import Iterable

import numpy as np

from twodf_sh.arrays import Floats
from twodf_sh.machine import threaded_map
from twodf_sh.model.covariance import Covariance
from twodf_sh.model.galaxies import GalaxyModel
from twodf_sh.validation.surface import Nodes


def gaussian_values(model: Covariance, amplitudes: Floats, points: Iterable[GalaxyModel]) -> Floats:
    """ln L with a row for each point, whose one factorisation serves every column of amplitudes."""
    return np.array(
        list(threaded_map(lambda point: model.gaussian(point).log_likelihood(amplitudes), points))
    )


class SharedGaussian:
    """Fits ln det C and ln chi^2, which are far smoother than ln L, at the `nodes`.

    Functions of the shells' mean power join the series: they hold what a steep change of the bias does.
    `noise` is each shell's, and `signal` has a row for each node.
    """

    def __init__(
        self, model: Covariance, amplitudes: Floats, nodes: Nodes, noise: Floats, signal: Floats
    ) -> None:
        self._nodes, self._noise = nodes, noise
        typical = noise + signal.mean(axis=0)
        self._scale = typical.sum() / typical
        # The ln L of amplitudes that are 0 gives ln det C.
        values = gaussian_values(model, np.pad(amplitudes, [(0, 0), (1, 0)]), nodes.models)
        values[:, 1:] = np.log(values[:, :1] - values[:, 1:])
        self._coefficients = nodes.series.fit(values, self._features(signal))

    def __call__(self, nodes: Nodes, signal: Floats, shifts: Floats) -> Floats:
        """At other nodes of the box, with each mock's b_sigma8 multiplied by exp(its column of shifts)."""
        series, span = self._nodes.series, nodes.ranges["u"]
        features = self._features(signal[:, None] * np.exp(2 * shifts)[..., None])

        def evaluate(coefficients: Floats) -> Floats:
            terms, extra = np.split(coefficients, [len(series.orders)])
            smooth = series.at(terms, nodes.series.points, 2 * shifts / (span.high - span.low))
            return smooth + (features * extra.T).sum(axis=2)

        return evaluate(self._coefficients[:, :1]) - np.exp(evaluate(self._coefficients[:, 1:]))

    def _features(self, signal: Floats) -> Floats:
        mean = self._noise + signal
        return np.concatenate([np.log(mean), mean.sum(axis=-1, keepdims=True) / mean / self._scale], axis=-1)
