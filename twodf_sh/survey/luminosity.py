"""A band's luminosity function, k+e correction and luminosity-dependent bias.

Luminosities are in units of L*, and absolute magnitudes are M - 5 log10 h.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.polynomial import polyval
from numpy.typing import ArrayLike

from twodf_sh.arrays import Floats
from twodf_sh.cosmology.background import Background

# The Schechter form is not measured below about this, and its counts may diverge there.
FAINTEST = 1e-3
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(48)


@dataclass(frozen=True)
class LuminosityModel:
    """phi(L) dL = `phi_star` L^`alpha` e^-L dL, in (h/Mpc)^3. `band` names the magnitudes in messages.

    The defaults are b_J (Norberg et al. 2001, 2002). Stored datasets rely on them, so they must not change.
    """

    band: str = "b_J"
    m_star: float = -19.66
    alpha: float = -1.21
    phi_star: float = 1.61e-2
    k_plus_e: tuple[float, float, float] = (1.0, 6.0, 0.0)
    k_plus_e_denominator: tuple[float, float, float] = (0.0, 0.0, 20.0)
    bias_rise: float = 0.15
    bias_exponent: float = 1.0

    def correction(self, z: ArrayLike) -> Floats:
        """k+e = (a1 z + a2 z^2 + a3 z^3)/(1 + b1 z + b2 z^2 + b3 z^3), in magnitudes."""
        z = np.asarray(z)
        return polyval(z, (0, *self.k_plus_e)) / polyval(z, (1, *self.k_plus_e_denominator))

    def star_magnitude(self, z: ArrayLike, background: Background) -> Floats:
        """Apparent magnitude of an L* galaxy: M* + 25 + 5 log10[(1+z) r] + (k+e)."""
        luminosity_distance = np.maximum((1 + np.asarray(z)) * background.distance(z), 1e-6)
        return self.m_star + 25 + 5 * np.log10(luminosity_distance) + self.correction(z)

    def of_magnitude(self, magnitude: ArrayLike, z: ArrayLike, background: Background) -> Floats:
        """L/L* of a galaxy of this apparent magnitude and redshift."""
        return 10 ** (0.4 * (self.star_magnitude(z, background) - np.asarray(magnitude)))

    def relative_bias(self, luminosity: ArrayLike) -> Floats:
        """r_b = b(L)/b(L*) = 1 - `bias_rise` + `bias_rise` L^`bias_exponent`."""
        return 1 - self.bias_rise + self.bias_rise * np.asarray(luminosity) ** self.bias_exponent

    def visible_mean(self, quantity: Callable[[Floats], Floats], threshold: Floats) -> Floats:
        """The mean of quantity(L) over galaxies brighter than each threshold luminosity."""
        luminosities, weights = self._quadrature(threshold)
        return (weights * quantity(luminosities)).sum(axis=-1) / weights.sum(axis=-1)

    def visible_density(self, threshold: Floats) -> Floats:
        """n(>L) = phi* int_L^inf x^alpha e^-x dx, in (h/Mpc)^3."""
        integral = self._quadrature(threshold)[1].sum(axis=-1)
        return self.phi_star * integral * np.exp(-np.maximum(threshold, FAINTEST))

    def depth_response(self, threshold: Floats) -> Floats:
        """d ln n(>L)/d m_lim = 0.4 ln(10) L phi(L)/n(>L), per magnitude."""
        floor = np.maximum(threshold, FAINTEST)
        return 0.4 * np.log(10) * floor ** (self.alpha + 1) / self._quadrature(threshold)[1].sum(axis=-1)

    def _quadrature(self, threshold: Floats) -> tuple[Floats, Floats]:
        """Nodes and weights for int_L^inf x^alpha e^(L-x) dx; the factor e^L prevents underflow."""
        floor = np.maximum(threshold, FAINTEST)[..., None]
        span = np.log1p(30 / floor)
        nodes = floor * np.exp(span * (_NODES + 1) / 2)
        return nodes, _WEIGHTS * span / 2 * nodes ** (self.alpha + 1) * np.exp(floor - nodes)


B_J = LuminosityModel()
# docs/reference/luminosity.md gives the sources.
K_S = LuminosityModel(
    band="Ks",
    m_star=-23.28,
    alpha=-0.94,
    phi_star=1.16e-2,
    k_plus_e=(-2.9, 0.0, 0.0),
    k_plus_e_denominator=(0.0, 0.0, 0.0),
    bias_rise=0.24 / (0.73 + 0.24),
)
SDSS_R = LuminosityModel(
    band="r",
    m_star=-20.48,
    alpha=-1.05,
    phi_star=1.49e-2,
    k_plus_e=(-0.6, 0.0, 0.0),
    k_plus_e_denominator=(0.0, 0.0, 0.0),
)
PRESETS = {"bj": B_J, "ks": K_S, "r": SDSS_R}
