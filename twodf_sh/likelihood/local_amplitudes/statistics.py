"""One quadratic statistic for each radial shell of a region, and how it responds to a model.

With C the covariance of a reference model, and S_s the part of its signal that comes from shell s:

    q_s = D^T W_s D,   W_s = C^-1 S_s C^-1/2,   cov(q_s, q_t) = tr W_s S_t.

The mean of q_s is tr W_s C(model), which is linear in P(k), so a small table gives it for every model.
"""

import numpy as np
from numpy.polynomial import chebyshev
from scipy.optimize import minimize_scalar

from twodf_sh.arrays import Floats
from twodf_sh.dataset.contents import Dataset, Shells, fiducial_model
from twodf_sh.machine import one_blas_pool
from twodf_sh.model.covariance import Covariance
from twodf_sh.model.fingers_of_god import LARGEST_SIGMA_PAIR, FogVariable
from twodf_sh.model.galaxies import GalaxyModel
from twodf_sh.modes.pooled.covariance import PooledCovariance

SHELLS = 6
FOG = FogVariable(LARGEST_SIGMA_PAIR)
_FOG_ORDER = 6
_PROBES = 2 * SHELLS - 1  # hat functions that map where each statistic draws its signal
_LOG_RATIOS, _LOG_STEP = (-3.0, 2.3), 0.05


def region_shells(dataset: Dataset, name: str, model: Covariance) -> Shells:
    with one_blas_pool():
        return measure_shells(model, dataset.fiducial_power, dataset.regions[name].amplitudes[:, None])


def measure_shells(model: Covariance, fiducial_power: Floats, amplitudes: Floats) -> Shells:
    """`amplitudes` has one column a data vector."""
    reference = _reference_model(model, fiducial_power, amplitudes)
    gaussian, shot_noise = model.gaussian(reference), model.shot_noise()
    root = np.sqrt(model.measure * reference.power(model.k))[:, None]

    def response(pattern: Floats | float) -> Floats:
        density, velocity = model.response.density, model.response.velocity
        sigma_pair = reference.sigma_pair
        return root * (density(sigma_pair, pattern) + reference.beta * velocity(sigma_pair, pattern))

    terms, contracted, statistics, noise = [], [], [], []
    # The squares of these windows add up to 1, and each S_s is positive.
    for window in np.sin(np.pi / 2 * _hats(model, SHELLS)[1]):
        local = response(window)
        terms.append(local.mT @ local)
        weights = gaussian.weigh(model.assemble(terms[-1])) / 2
        contracted.append(model.contract(weights))
        statistics.append(model.moment(weights, amplitudes))
        noise.append(np.vdot(weights, shot_noise))

    whole, (nodes, hats) = response(1.0), _hats(model, _PROBES)
    shares = np.array([np.tensordot(contracted, response(hat).mT @ whole, 3) for hat in hats]).T
    mean = noise + shares.sum(axis=1)
    covariance = np.tensordot(contracted, terms, ([1, 2, 3], [1, 2, 3])) / np.outer(mean, mean)
    return Shells(
        statistics=np.transpose(statistics),
        noise=np.array(noise),
        signal=_signal_table(model, contracted),
        precision=np.linalg.inv(covariance),
        nodes=nodes,
        reach=shares / shares.sum(axis=1, keepdims=True),
        warp=model.anisotropy_traces(contracted, reference)
        if isinstance(model, PooledCovariance) and model.pivot
        else None,
    )


def _reference_model(model: Covariance, fiducial_power: Floats, amplitudes: Floats) -> GalaxyModel:
    """The fiducial model at about the data's amplitude, rounded so that every machine finds the same."""

    def scaled(log_ratio: float) -> GalaxyModel:
        return fiducial_model(np.exp(2 * log_ratio) * fiducial_power)

    def cost(log_ratio: float) -> float:
        return -model.gaussian(scaled(log_ratio)).log_likelihood(amplitudes).sum()

    best = minimize_scalar(cost, bounds=_LOG_RATIOS, options={"xatol": _LOG_STEP}).x
    return scaled(_LOG_STEP * round(best / _LOG_STEP))


def _hats(model: Covariance, count: int) -> tuple[Floats, Floats]:
    """Evenly spaced distances, and on the grids' r the functions that are 1 at one and 0 at the others."""
    nodes = np.linspace(model.profiles.r_min, model.profiles.r_max, count)
    return nodes, np.array([np.interp(model.grids.r, nodes, row) for row in np.eye(count)])


def _signal_table(model: Covariance, contracted: list[Floats]) -> Floats:
    t = chebyshev.chebpts1(_FOG_ORDER)
    traces = [
        [model.trace_by_wavenumber(each, float(sigma_pair), sloped=True) for each in contracted]
        for sigma_pair in FOG.sigma_pair(t)
    ]
    series = np.tensordot(np.linalg.inv(chebyshev.chebvander(t, _FOG_ORDER - 1)), traces, 1)
    return np.ascontiguousarray(series.swapaxes(0, 1), dtype=np.float32)
