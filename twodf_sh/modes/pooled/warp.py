"""The Alcock-Paczynski effect. Angles are measured, so a wrong cosmology only remaps the distance r.

The true distance is alpha rho(r). The dilation alpha is in P(k) already, and what is left is

    rho = r (1 + e)^(-1/3) [1 + e (r/r_pivot - 1)],

where the anisotropy e is alpha_parallel/alpha_perpendicular - 1 at r_pivot.
"""

import copy
from typing import Self

import numpy as np
from scipy.fft import rfft

from twodf_sh.arrays import Floats
from twodf_sh.model.grids import Grids
from twodf_sh.model.radial_response import RadialResponse

# In grid steps: the Gaussian that shortens the interpolating sinc without touching waves of k < k_cut.
_SINC_WIDTH = 3.7
# Mpc/h. The radial grid's margin must hold the sample's ends, wherever they move, and their Fingers of God.
_LARGEST_SHIFT = 45.0


class Warp:
    """Moves sources on the grids' r to rho(r): sum_r source j_l(k rho) = sum_r moved source j_l(kr)."""

    def __init__(self, grids: Grids, pivot: float, anisotropy: float) -> None:
        r, scale = grids.r, (1 + anisotropy) ** (-1 / 3)
        self.slope = scale * (1 + anisotropy * (2 * r / pivot - 1))
        self._matrix = None
        if anisotropy:
            steps = (warped_distance(r, pivot, anisotropy)[:, None] - r) / grids.r_step
            self._matrix = np.sinc(steps) * np.exp(-((steps / _SINC_WIDTH).clip(-12, 12) ** 2) / 2)

    def __call__(self, sources: Floats) -> Floats:
        return sources if self._matrix is None else sources @ self._matrix


def warped_distance(r: Floats, pivot: float, anisotropy: float) -> Floats:
    """rho(r)."""
    return r * (1 + anisotropy) ** (-1 / 3) * (1 + anisotropy * (r / pivot - 1))


def largest_anisotropy(r_min: float, r_max: float, pivot: float) -> float:
    """The size of e up to which the radial grid holds the warped sample."""
    ends = np.array([r_min, r_max])
    return float(min(0.2, _LARGEST_SHIFT / np.abs(ends * (ends / pivot - 4 / 3)).max()))


class WarpedResponse(RadialResponse):
    """The responses step by step, as the fast likelihood needs them, and with j_l(k rho) for j_l(kr).

    A velocity moves r by 1/rho' of what it moves rho, so V = k^-1 int dr r^2 nbar g f~' j_l'(k rho)/rho'.
    """

    _warp: Warp | None = None

    def warped(self, warp: Warp) -> Self:
        """A copy whose `density` and `velocity` follow this warp."""
        other = copy.copy(self)
        other._warp = warp
        return other

    def density(self, sigma_pair: float, pattern: Floats | float = 1.0) -> Floats:
        if self._warp is None:
            return super().density(sigma_pair, pattern)
        return self.transform(self.density_source(pattern * self.smoothed(sigma_pair), self._warp))

    def velocity(self, sigma_pair: float, pattern: Floats | float = 1.0) -> Floats:
        if self._warp is None:
            return super().velocity(sigma_pair, pattern)
        source = pattern * self.velocity_source(self.smoothed(sigma_pair), self._warp)
        return self.transform(source) / self._grids.k[:, None] ** 2

    def density_source(self, smoothed: Floats, warp: Warp) -> Floats:
        """Its transform is Phi."""
        return warp(self._density * smoothed)

    def velocity_source(self, smoothed: Floats, warp: Warp) -> Floats:
        """Its transform is k^2 V."""
        return self._convergence(warp(self._flow(rfft(smoothed)) / warp.slope))

    def transform(self, sources: Floats) -> Floats:
        """int dr source j_l(kr), with shape (l, k, sources)."""
        return self._transform(sources)

    def metric(self, by_l: Floats, by_k: Floats) -> Floats:
        """G, such that source G source is the sum of the squares of its transform under these weights."""
        total = np.zeros((self._grids.r_count,) * 2)
        for weight, waves in zip(by_l, np.split(self._waves, len(by_l)), strict=True):
            weighted = np.sqrt(weight * by_k)[:, None] * waves
            total += weighted.T @ weighted
        return total * self._grids.r_step**2
