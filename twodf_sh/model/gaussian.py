"""The Gaussian density of the modes."""

import numpy as np
from scipy.linalg import lapack

from twodf_sh.arrays import Floats
from twodf_sh.errors import PowerSpectrumError


class Gaussian:
    """A zero-mean Gaussian. It reads the lower triangle of the covariance and overwrites it."""

    def __init__(self, covariance: Floats) -> None:
        # The transpose of a C-ordered matrix is what LAPACK can factorise without a copy.
        self._upper, info = lapack.dpotrf(covariance.T, lower=False, clean=False, overwrite_a=True)
        diagonal = np.diagonal(self._upper)
        if info or not np.isfinite(diagonal).all():
            raise PowerSpectrumError(
                "The covariance of the modes is not positive definite for this P(k). Check that it is of a "
                "physical size, in (Mpc/h)^3."
            )
        self.log_det = 2 * float(np.log(diagonal).sum())

    def whiten(self, amplitudes: Floats) -> Floats:
        """L^-1 D, for one vector or for each column."""
        return lapack.dtrtrs(self._upper, amplitudes, lower=False, trans=1)[0]

    def solve(self, amplitudes: Floats) -> Floats:
        """C^-1 D."""
        return lapack.dpotrs(self._upper, amplitudes, lower=False)[0]

    def inverse(self) -> Floats:
        triangle = np.triu(lapack.dpotri(self._upper, lower=False)[0])
        return triangle + np.triu(triangle, 1).T

    def log_likelihood(self, amplitudes: Floats) -> Floats:
        """ln L = -(D^T C^-1 D + ln det C + N ln 2 pi)/2, for one vector or for each column."""
        chi2 = (self.whiten(amplitudes) ** 2).sum(axis=0)
        return -(chi2 + self.log_det + len(amplitudes) * np.log(2 * np.pi)) / 2
