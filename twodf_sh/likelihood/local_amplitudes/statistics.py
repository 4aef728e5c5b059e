"""One quadratic statistic for each radial shell of a region, and how it responds to a model.

With C the covariance of a reference model, and S_s the part of its signal that comes from shell s:

    q_s = D^T W_s D,   W_s = C^-1 S_s C^-1/2,   cov(q_s, q_t) = tr W_s S_t.

The mean of q_s is tr W_s C(model), which is linear in P(k), so a small table gives it for every model.
"""

from collections.abc import Callable
from functools import cached_property, lru_cache, partial

import numpy as np
from numpy.polynomial import chebyshev

from twodf_sh.arrays import Floats
from twodf_sh.dataset.contents import ShellStatistics
from twodf_sh.jit import jit
from twodf_sh.likelihood.amplitude import best_log_ratio
from twodf_sh.machine import one_blas_pool
from twodf_sh.model.covariance import Covariance
from twodf_sh.model.fingers_of_god import LARGEST_SIGMA_PAIR, FogVariable
from twodf_sh.model.galaxies import GalaxyModel, Shape, fiducial_model
from twodf_sh.model.terms import LINEAR_PAIRS, Pair, linear_factors

SHELLS = 6
_FOG, _FOG_ORDER = FogVariable(LARGEST_SIGMA_PAIR), 6
_PROBES = 2 * SHELLS - 1  # hat functions that map where each statistic draws its signal
_LOG_STEP = 0.05  # to which the reference's amplitude is rounded, so that every machine finds the same


class ShellWeights:
    """The W_s of one region, as `contracted` matrices. `amplitudes` has one column a data vector.

    The `reference` model is the fiducial one at about the data's amplitude. With `distant`, a shell's infall
    is that of a distant observer. Cutting the true flow into shells adds power at k -> 0, which blunts the
    statistics of a deep survey.
    """

    def __init__(
        self, model: Covariance, fiducial_power: Floats, amplitudes: Floats, distant: bool = False
    ) -> None:
        self._distant = distant
        self.model, self.amplitudes, self.contracted = model, amplitudes, list[Floats]()
        self._terms, self._statistics, self._noise = [], [], []
        with one_blas_pool():
            best = best_log_ratio(
                lambda galaxies: model.gaussian(galaxies).log_likelihood(amplitudes).sum(),
                fiducial_power,
                _LOG_STEP,
            )
            self.reference = fiducial_model(np.exp(2 * _LOG_STEP * round(best / _LOG_STEP)) * fiducial_power)
            gaussian, shot_noise = model.gaussian(self.reference), model.shot_noise()
            # The squares of these windows add up to 1, and each S_s is positive.
            for window in np.sin(np.pi / 2 * _hats(model, SHELLS)[1]):
                local = self._response(window)
                self._terms.append(local.mT @ local)
                weights = gaussian.weigh(model.assemble(self._terms[-1])) / 2
                self.contracted.append(model.contract(weights))
                self._statistics.append(model.moment(weights, amplitudes))
                self._noise.append(np.vdot(weights, shot_noise))

    def statistics(self) -> ShellStatistics:
        """Each q_s, with the tables of its mean and covariance."""
        model, contracted = self.model, self.contracted
        whole, (nodes, hats) = self._response(1.0), _hats(model, _PROBES)
        shares = np.array([np.tensordot(contracted, self._response(hat).mT @ whole, 3) for hat in hats]).T
        mean = self._noise + shares.sum(axis=1)
        covariance = np.tensordot(contracted, self._terms, ([1, 2, 3], [1, 2, 3])) / np.outer(mean, mean)
        return ShellStatistics(
            statistics=np.transpose(self._statistics),
            noise=np.array(self._noise),
            signal=_signal_table(model, contracted),
            precision=np.linalg.inv(covariance),
            nodes=nodes,
            origins=shares / shares.sum(axis=1, keepdims=True),
            warp=model.anisotropy_traces(contracted, self.reference),
        )

    def _response(self, pattern: Floats | float) -> Floats:
        radial, reference = self.model.response, self.reference
        root = np.sqrt(self.model.measure * reference.power(self.model.k))[:, None]
        infall = partial(radial.along_sight, order=1) if self._distant else radial.velocity
        density, velocity = (of(reference.sigma_pair, pattern=pattern) for of in (radial.density, infall))
        return root * (density + reference.beta * velocity)


class ShellSignal:
    """The signal's part of the mean of each q_s, for any model. `k` are the dataset's wavenumbers.

    A dataset's tables hold only the linear terms. Others are tabulated from the costly `weights`, once each.
    """

    def __init__(self, shells: ShellStatistics, k: Floats, weights: Callable[[], ShellWeights]) -> None:
        self._k, self._table, self._warp = k, shells.signal.reshape(-1, len(k)), shells.warp
        self._for_shape, self._make_weights = np.empty(shells.signal.shape[:-1]), weights
        self._shape: Shape | None = None
        self._term_table = lru_cache(maxsize=16)(self._tabulate)

    def __call__(self, galaxies: GalaxyModel) -> Floats:
        if galaxies.shape is not self._shape:
            self._for_shape.ravel()[:] = self._table @ galaxies.shape(self._k).astype(np.float32)
            self._shape = galaxies.shape
        factors, t = linear_factors(galaxies.beta, galaxies.bias_slope), _FOG.t(galaxies.sigma_pair)
        signal = _linear_signal(self._for_shape, float(galaxies.b_sigma8**2), factors, float(t))
        if galaxies.anisotropy and self._warp is not None:
            signal += galaxies.anisotropy * self._warp @ galaxies.power(self._k)
        if galaxies.extra_terms:
            for first, second, spectrum, strength in galaxies.extra_terms:
                signal += (
                    galaxies.b_sigma8**2 * strength * (self._term_table((first, second)) @ spectrum(self._k))
                )
            return signal.clip(min=0)
        return signal

    def _tabulate(self, pair: Pair) -> Floats:
        """d<q_s>/dP(k) for a term."""
        model, contracted = self._weights.model, self._weights.contracted
        return np.vstack([model.trace_by_wavenumber(each, 0.0, (pair,)) for each in contracted])

    @cached_property
    def _weights(self) -> ShellWeights:
        return self._make_weights()


@jit
def _linear_signal(table: Floats, amplitude: float, factors: Floats, t: float) -> Floats:
    signal = np.zeros(table.shape[0])
    for s in range(table.shape[0]):
        polynomial, previous = 1.0, t
        for order in range(table.shape[1]):
            for term in range(factors.size):
                signal[s] += amplitude * polynomial * factors[term] * table[s, order, term]
            polynomial, previous = 2 * t * polynomial - previous, polynomial
        signal[s] = max(signal[s], 0.0)
    return signal


def _hats(model: Covariance, count: int) -> tuple[Floats, Floats]:
    """Evenly spaced distances, and on the grids' r the functions that are 1 at one and 0 at the others."""
    nodes = np.linspace(model.profiles.r_min, model.profiles.r_max, count)
    return nodes, np.array([np.interp(model.grids.r, nodes, row) for row in np.eye(count)])


def _signal_table(model: Covariance, contracted: list[Floats]) -> Floats:
    t = chebyshev.chebpts1(_FOG_ORDER)
    traces = [
        [model.trace_by_wavenumber(each, float(sigma_pair), pairs=LINEAR_PAIRS) for each in contracted]
        for sigma_pair in _FOG.sigma_pair(t)
    ]
    series = np.tensordot(np.linalg.inv(chebyshev.chebvander(t, _FOG_ORDER - 1)), traces, 1)
    return np.ascontiguousarray(series.swapaxes(0, 1), dtype=np.float32)
