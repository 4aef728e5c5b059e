"""The integral over the shells' amplitudes exp(eta), by Laplace's method.

The shells' statistics q stand in for the modes, with the likelihood of correlated gamma variables:

    ln Q = -y^T K y/2,   y = 3 [(q/mean)^(1/3) - 1],   mean = counts x noise + exp(2 eta) signal.

The shift a that the best eta have in common is put into the Gaussian likelihood itself, so that

    ln L = ln L_Gaussian(b_sigma8 e^a) + ln int Q(eta) p(eta) d eta - ln Q(eta = a, counts = 1).
"""

import math

import numpy as np

from twodf_sh.arrays import Floats
from twodf_sh.dataset.contents import ShellStatistics
from twodf_sh.jit import jit
from twodf_sh.likelihood.local_amplitudes.prior import ShellPrior

_MOST_STEPS, _LONGEST_STEP, _CONVERGED = 200, 0.3, 1e-7


class LocalAmplitudes:
    """The integral for data vector `index` of one region."""

    def __init__(self, shells: ShellStatistics, prior: ShellPrior, index: int = 0) -> None:
        self.prior = prior
        # The mean of the power, exp(2 eta), is the square of the counts.
        centre = np.log(prior.counts) - np.diag(prior.covariance)
        self._columns = np.array(
            [shells.statistics[index], shells.noise, shells.noise * prior.counts, centre]
        )
        self._matrices = np.array([shells.precision, np.linalg.inv(prior.covariance)])
        self._log_det = np.linalg.slogdet(prior.covariance)[1]

    def integrate(self, signal: Floats) -> tuple[float, float]:
        """From a model's mean signal: the common shift a, and what to add to the shifted Gaussian ln L."""
        shift, value = _laplace(signal, self._columns, self._matrices)
        return shift, value - self._log_det / 2


@jit
def _laplace(signal: Floats, columns: Floats, matrices: Floats) -> tuple[float, float]:
    """Gauss-Newton steps to the best eta. The prior's own determinant is left to the caller."""
    q, noise, counted_noise, centre = columns[0], columns[1], columns[2], columns[3]
    precision, prior = matrices[0], matrices[1]
    size = q.size
    eta, y, slope, step = centre.copy(), np.empty(size), np.empty(size), np.empty(size)
    hessian = np.empty((size, size))
    cost = log_det = 0.0
    for _ in range(_MOST_STEPS):
        for s in range(size):
            part = signal[s] * math.exp(2 * eta[s])
            root = (q[s] / (counted_noise[s] + part)) ** (1 / 3)
            y[s], slope[s] = 3 * (root - 1), -2 * root * part / (counted_noise[s] + part)
        cost = 0.0
        for s in range(size):
            by_data = by_prior = 0.0
            for u in range(size):
                by_data += precision[s, u] * y[u]
                by_prior += prior[s, u] * (eta[u] - centre[u])
                hessian[s, u] = slope[s] * precision[s, u] * slope[u] + prior[s, u]
            cost += y[s] * by_data + (eta[s] - centre[s]) * by_prior
            step[s] = -slope[s] * by_data - by_prior
        log_det = _solve(hessian, step)
        longest = 0.0
        for s in range(size):
            longest = max(longest, abs(step[s]))
        if longest < _CONVERGED:
            break
        for s in range(size):
            eta[s] += step[s] / max(1.0, longest / _LONGEST_STEP)

    total = weighted = 0.0
    for s in range(size):
        for u in range(size):
            total += slope[s] * precision[s, u] * slope[u]
            weighted += slope[s] * precision[s, u] * slope[u] * eta[u]
    shift = weighted / total if total > 0 else 0.0
    for s in range(size):
        y[s] = 3 * ((q[s] / (noise[s] + signal[s] * math.exp(2 * shift))) ** (1 / 3) - 1)
    for s in range(size):
        for u in range(size):
            cost -= y[s] * precision[s, u] * y[u]
    return shift, -(cost + log_det) / 2


@jit
def _solve(matrix: Floats, vector: Floats) -> float:
    """Overwrite `vector` with matrix^-1 vector, and return ln det matrix, for a positive definite one."""
    size, log_det = vector.size, 0.0
    for i in range(size):
        log_det += math.log(matrix[i, i])
        for j in range(size):
            if j != i:
                factor = matrix[j, i] / matrix[i, i]
                vector[j] -= factor * vector[i]
                for m in range(i + 1, size):
                    matrix[j, m] -= factor * matrix[i, m]
    for i in range(size):
        vector[i] /= matrix[i, i]
    return log_det
