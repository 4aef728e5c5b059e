"""Flat LCDM in CAMB's parameters, with the radiation and neutrinos that distances to last scattering need.

The parameters are physical densities, so here and in the emulator lengths are Mpc rather than Mpc/h.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from twodf_sh.arrays import Floats
from twodf_sh.cosmology.background import SPEED_OF_LIGHT

PIVOT = 0.05  # 1/Mpc
DEFAULT_NEUTRINO_MASS = 0.06  # eV, as in CAMB
N_EFF = 3.044
_PHOTONS = 2.47298e-5  # Omega h^2 at 2.7255 K
_ONE_NEUTRINO = _PHOTONS * 7 / 8 * (4 / 11) ** (4 / 3) * N_EFF / 3
_EV_PER_DENSITY = 93.04
# Sharpness of a neutrino's passage from radiation to matter (Komatsu et al. 2011).
_TRANSITION = 1.83
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(32)


@dataclass(frozen=True)
class FlatLCDM:
    """`As` is at k = 0.05/Mpc. One neutrino of three has the mass `mnu`, in eV."""

    ombh2: float
    omch2: float
    H0: float
    ns: float
    As: float
    tau: float
    mnu: float

    @property
    def omegam(self) -> float:
        """The density of baryons, cold dark matter and the massive neutrino, over the critical one."""
        return (self.ombh2 + self.omch2 + self.mnu / _EV_PER_DENSITY) / (self.H0 / 100) ** 2

    def hubble(self, z: ArrayLike) -> Floats:
        """H(z) in km/s/Mpc."""
        a = 1 / (1 + np.asarray(z, dtype=float))
        return self._rate(a) / a**2

    def distance(self, z: ArrayLike) -> Floats:
        """Comoving distance c int dz/H, in Mpc."""
        a, steps = _quadrature(1 / (1 + np.asarray(z, dtype=float)), 1.0)
        return SPEED_OF_LIGHT * (steps / self._rate(a)).sum(axis=-1)

    def acoustic_angle(self) -> float:
        """100 r_s(z*)/r(z*), with the z* of Hu & Sugiyama (1996): CosmoMC's 100 theta."""
        baryons = self.ombh2
        matter = self.omegam * (self.H0 / 100) ** 2
        g1 = 0.0783 * baryons**-0.238 / (1 + 39.5 * baryons**0.763)
        g2 = 0.560 / (1 + 21.1 * baryons**1.81)
        z_star = 1048 * (1 + 0.00124 * baryons**-0.738) * (1 + g1 * matter**g2)
        a, steps = _quadrature(0.0, 1 / (1 + z_star))
        # CosmoMC rounds the ratio of baryon to photon momentum in this way.
        sound_speed = SPEED_OF_LIGHT / np.sqrt(3 * (1 + 3e4 * baryons * a))
        return float(100 * (steps * sound_speed / self._rate(a)).sum() / self.distance(z_star))

    def _rate(self, a: Floats) -> Floats:
        """a^2 H(a) in km/s/Mpc."""
        vacuum = (self.H0 / 100) ** 2 - self._matter_and_radiation(1.0)
        return 100 * np.sqrt(self._matter_and_radiation(a) + vacuum * a**4)

    def _matter_and_radiation(self, a: Floats | float) -> Floats | float:
        """a^4 times their density, in units of the critical density for h = 1."""
        rest_mass = self.mnu / _EV_PER_DENSITY * a
        massive = (_ONE_NEUTRINO**_TRANSITION + rest_mass**_TRANSITION) ** (1 / _TRANSITION)
        return (self.ombh2 + self.omch2) * a + _PHOTONS + 2 * _ONE_NEUTRINO + massive


def potential_power(
    k: Floats, amplitude: float, ns: float, pivot: float = PIVOT, running: float = 0.0, bend: float = 0.0
) -> Floats:
    """That of phi = 3 zeta/5, in Mpc^3. `running` and `bend` are the first two derivatives of ns by ln k."""
    log_k = np.log(k / pivot)
    tilt = ns - 1 + log_k * (running / 2 + log_k * bend / 6)
    return 9 / 25 * 2 * np.pi**2 / k**3 * amplitude * np.exp(tilt * log_k)


def _quadrature(first: Floats | float, last: float) -> tuple[Floats, Floats]:
    """Scale factors and their weights da, along a new last axis. Nodes in sqrt(a) suit the matter era."""
    start = np.sqrt(first)[..., None]
    half = (np.sqrt(last) - start) / 2
    root = start + half * (1 + _NODES)
    return root**2, 2 * root * half * _WEIGHTS
