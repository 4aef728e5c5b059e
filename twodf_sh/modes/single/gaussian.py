"""The Gaussian density of the modes."""

import ctypes
import functools
from typing import Any

import numpy as np
from numba.extending import get_cython_function_address
from scipy.linalg import lapack

from twodf_sh.arrays import Floats
from twodf_sh.errors import OutsideModel

_STRIP = 64


class Gaussian:
    """A zero-mean Gaussian. It reads the lower triangle of the covariance and overwrites it."""

    def __init__(self, covariance: Floats) -> None:
        # The transpose of a C-ordered matrix is what LAPACK can factorise without a copy.
        self._upper = np.asfortranarray(covariance.T, dtype=float)
        info = _in_place("dpotrf", self._upper)
        diagonal = np.diagonal(self._upper)
        if info or not np.isfinite(diagonal).all():
            raise OutsideModel(
                "The covariance of the modes is not positive definite for this P(k). Check that it is of a "
                "physical size, in (Mpc/h)^3."
            )
        self.log_det = 2 * float(np.log(diagonal).sum())

    def whitened(self, amplitudes: Floats) -> Floats:
        """L^-1 D, for one vector or for each column."""
        return lapack.dtrtrs(self._upper, amplitudes, lower=False, trans=1)[0]

    def solve(self, amplitudes: Floats) -> Floats:
        """C^-1 D."""
        return lapack.dpotrs(self._upper, amplitudes, lower=False)[0]

    def inverse(self) -> Floats:
        matrix = self._upper.copy(order="F")
        _in_place("dpotri", matrix)
        for start in range(0, len(matrix), _STRIP):  # mirror the triangle, a strip at a time for the cache
            strip, below = slice(start, start + _STRIP), slice(start + _STRIP, None)
            matrix[below, strip] = matrix[strip, below].T
            matrix[strip, strip] = np.triu(matrix[strip, strip]) + np.triu(matrix[strip, strip], 1).T
        return matrix.T

    def weigh(self, change: Floats) -> Floats:
        """C^-1 dC C^-1."""
        return self._inverse @ change @ self._inverse

    def excess(self, amplitudes: Floats) -> Floats:
        """C^-1 (D D^T - C) C^-1."""
        solution = self.solve(amplitudes)
        return np.outer(solution, solution) - self._inverse

    @functools.cached_property
    def _inverse(self) -> Floats:
        return self.inverse()

    def log_likelihood(self, amplitudes: Floats) -> Floats:
        """ln L = -(D^T C^-1 D + ln det C + N ln 2 pi)/2, for one vector or for each column."""
        chi2 = (self.whitened(amplitudes) ** 2).sum(axis=0)
        return -(chi2 + self.log_det + len(amplitudes) * np.log(2 * np.pi)) / 2


def _in_place(routine: str, matrix: Floats) -> int:
    """Run LAPACK on an upper triangle. Unlike SciPy's wrappers, this lets other threads run meanwhile."""
    size, info = ctypes.c_int(len(matrix)), ctypes.c_int()
    _lapack(routine)(b"U", ctypes.byref(size), matrix.ctypes.data, ctypes.byref(size), ctypes.byref(info))
    return info.value


@functools.cache
def _lapack(routine: str) -> Any:
    signature = ctypes.CFUNCTYPE(None, ctypes.c_char_p, *4 * [ctypes.c_void_p])
    return signature(get_cython_function_address("scipy.linalg.cython_lapack", routine))
