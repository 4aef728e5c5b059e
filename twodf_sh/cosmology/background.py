"""Distances and linear growth in a flat universe of matter and dark energy with constant w."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import CubicSpline
from scipy.special import hyp2f1

from twodf_sh.arrays import Floats

SPEED_OF_LIGHT = 299792.458  # km/s
HUBBLE_DISTANCE = SPEED_OF_LIGHT / 100  # Mpc/h
_TABLE_Z = np.expm1(np.linspace(np.log(0.8), np.log(11.0), 1500))


@dataclass(frozen=True)
class Background:
    """The expansion history that turns redshifts into distances. Valid for z up to 10."""

    omega_m: float = 0.3
    w: float = -1.0

    def expansion_rate(self, z: ArrayLike) -> Floats:
        """E(z) = H(z)/H0 = [Omega_m (1+z)^3 + (1 - Omega_m) (1+z)^(3+3w)]^(1/2)."""
        stretch = 1 + np.asarray(z, dtype=float)
        return np.sqrt(self.omega_m * stretch**3 + (1 - self.omega_m) * stretch ** (3 + 3 * self.w))

    def matter_fraction(self, z: ArrayLike) -> Floats:
        """Omega_m(z) = Omega_m (1+z)^3 / E(z)^2."""
        return self.omega_m * (1 + np.asarray(z)) ** 3 / self.expansion_rate(z) ** 2

    def distance(self, z: ArrayLike) -> Floats:
        """Comoving distance r = (c/H0) int_0^z dz'/E(z'), in Mpc/h."""
        return self._integral(z) - self._integral(0.0)

    def distance_slope(self, z: ArrayLike) -> Floats:
        """dr/dz = (c/H0)/E(z), in Mpc/h."""
        return HUBBLE_DISTANCE / self.expansion_rate(z)

    def redshift(self, r: ArrayLike) -> Floats:
        """The redshift at comoving distance r (Mpc/h)."""
        return self._inverse(r)

    def growth(self, z: ArrayLike) -> Floats:
        """Linear growth factor with D(0) = 1.

        D is proportional to a 2F1(-1/3w, (w-1)/2w; 1 - 5/6w; 1 - 1/Omega_m(z)).
        """

        def unnormalised(z: ArrayLike) -> Floats:
            w = self.w
            argument = 1 - 1 / self.matter_fraction(z)
            return hyp2f1(-1 / (3 * w), (w - 1) / (2 * w), 1 - 5 / (6 * w), argument) / (1 + np.asarray(z))

        return unnormalised(z) / unnormalised(0.0)

    def infall_evolution(self, z: ArrayLike) -> Floats:
        """g(z) = [Omega_m(z)/Omega_m(0)]^0.6 D(z): infall at z relative to infall today."""
        return (self.matter_fraction(z) / self.omega_m) ** 0.6 * self.growth(z)

    @cached_property
    def _integral(self) -> CubicSpline:
        return CubicSpline(_TABLE_Z, self.distance_slope(_TABLE_Z)).antiderivative()

    @cached_property
    def _inverse(self) -> CubicSpline:
        return CubicSpline(self.distance(_TABLE_Z), _TABLE_Z)
