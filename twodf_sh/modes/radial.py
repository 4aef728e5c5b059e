"""Radial functions: combinations of the j_l(k_ln r) of one l."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import eigh, null_space
from scipy.special import spherical_jn

from twodf_sh.arrays import Floats
from twodf_sh.model.bessel import neumann_wavenumbers, normalisation
from twodf_sh.survey.profiles import Profiles
from twodf_sh.survey.settings import Settings

# h^3/Mpc^3. A function that lives where galaxies are rarer than this holds no signal, and its shot noise
# is far from Gaussian.
_LEAST_DENSITY = 2e-6


@dataclass(frozen=True, eq=False)
class RadialFunctions:
    """F_i(r) = sum_n j_l(k_n r) coefficients[n, i]. A mode uses f = F times the radial weight."""

    ell: int
    k: Floats
    coefficients: Floats

    def __len__(self) -> int:
        return self.coefficients.shape[1]

    def __call__(self, r: Floats) -> Floats:
        return spherical_jn(self.ell, r[:, None] * self.k) @ self.coefficients


def bessel_functions(ell: int, r_max: float, k_range: tuple[float, float]) -> RadialFunctions:
    """The paper's orthonormal c_ln j_l(k_ln r)."""
    k = neumann_wavenumbers(ell, r_max, k_range)
    return RadialFunctions(ell, k, np.diag(normalisation(ell, k, r_max)))


def radial_functions(ell: int, profiles: Profiles, settings: Settings) -> RadialFunctions:
    """The combinations that lie inside the sample and are blind to what is marginalised.

    Completeness adds nbar(r) times any function of angle to the density, and depth adds d nbar/d m_lim.
    Keeping only functions with int dr r^2 template f = 0 is the same as giving those an infinite prior.
    The result is still orthonormal under r^2 dr.
    """
    plain = bessel_functions(ell, profiles.r_max, settings.k_range)
    r, dr = profiles.quadrature(2 * settings.k_range[1])
    values = plain(r)
    mixing = np.eye(len(plain))
    rarity = r**2 / (r**2 + profiles.at(profiles.number, r) / _LEAST_DENSITY)
    if len(plain):
        inside, vectors = eigh(values.T @ ((dr * r**2 * (1 - rarity))[:, None] * values))
        if inside[0] < 0.5:
            mixing = vectors[:, inside >= 0.5]
    if mixing.size and settings.marginalise:
        templates = profiles.templates(settings.marginalise)
        weighted = [dr * profiles.at(profiles.weight * template, r) for template in templates]
        mixing = mixing @ null_space(np.array(weighted) @ values @ mixing)
    return RadialFunctions(ell, plain.k, plain.coefficients @ mixing)
