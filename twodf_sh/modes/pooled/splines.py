"""Spectra as the fiducial one times a spline, which makes the pooled covariance linear in a few numbers."""

import numpy as np
from scipy.interpolate import BSpline
from scipy.linalg import block_diag

from twodf_sh.arrays import Floats, Ints
from twodf_sh.model.galaxies import GalaxyModel
from twodf_sh.model.terms import KAISER_PAIRS, linear_factors
from twodf_sh.modes.pooled.covariance import PooledCovariance

# The rms change of ln L that the features of P(k) which the splines miss may cause.
_LARGEST_ERROR = 0.1


class PowerSplines:
    """`values` (k x splines) are cubic B-splines, `spacing` (h/Mpc) apart among the modes and then wider.

    `power` is the fiducial P(k). `weight` is tr(C^-1 dC/dln P)/2 at each k, and `contracted` is
    `model.contract` of that C^-1. Each wavenumber under `first` (h/Mpc) has a function of its own.
    """

    def __init__(
        self, model: PooledCovariance, fiducial: GalaxyModel, spacing: float, first: float = 0.0
    ) -> None:
        alone = np.eye(int(np.searchsorted(model.k, first)))
        self.values = block_diag(alone, _splines(model, model.k[len(alone) :], spacing))
        self.power = fiducial.power(model.k)
        self.contracted = model.contract(model.gaussian(fiducial).inverse())
        traces = model.trace_by_wavenumber(self.contracted, fiducial.sigma_pair)
        self.weight = linear_factors(fiducial.beta, pairs=KAISER_PAIRS) @ traces * self.power / 2
        self._information = _information(model, self.weight)
        root = np.sqrt(self._information + 1e-6 * self._information.max())
        self._projection = np.linalg.pinv(root[:, None] * self.values) * root

    def fit(self, ratio: Floats) -> tuple[Floats, Floats]:
        """The coefficients of a ratio to the fiducial power, or of each row; and what they miss of it."""
        coefficients = ratio @ self._projection.T
        return coefficients, ratio - coefficients @ self.values.T

    def negligible(self, error: Floats) -> bool:
        """Whether ln L can ignore this fractional error in P(k)."""
        return bool(self._information @ error**2 <= _LARGEST_ERROR**2)


def mirror(sizes: Ints) -> Ints:
    """For symmetric matrices laid end to end: where each entry lies among their lower triangles."""
    places, start = [], 0
    for size in sizes:
        row, column = np.indices((size, size))
        larger = np.maximum(row, column)
        places.append(start + (larger * (larger + 1) // 2 + np.minimum(row, column)).ravel())
        start += size * (size + 1) // 2
    return np.concatenate(places)


def _splines(model: PooledCovariance, k: Floats, spacing: float) -> Floats:
    k_modes = max(functions.k[-1] for functions in model.basis.radial)
    knots = [k[0]]
    while knots[-1] < k[-1]:
        near = np.clip(0.3 * knots[-1], 2 * model.grids.k_step, spacing)
        knots.append(knots[-1] + near + 0.3 * max(knots[-1] - 1.15 * k_modes, 0))
    edges = np.append(knots[:-2], k[-1])
    return BSpline.design_matrix(k, np.pad(edges, 3, mode="edge"), 3).toarray()


def _information(model: PooledCovariance, weight: Floats) -> Floats:
    """About the Fisher information on ln P at each k: weight^2/(N/2), for N waves in the survey's volume."""
    volume = 4 * np.pi / 3 * (model.profiles.r_max**3 - model.profiles.r_min**3)
    volume *= (model.basis.dof / model.basis.counts).mean()
    return np.minimum(2 * weight / (volume * model.measure / (4 * np.pi)), 1) * weight
