"""The transfer function of Eisenstein & Hu (1998), with baryon wiggles."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import hyp2f1

from twodf_sh.arrays import Floats
from twodf_sh.cosmology.background import HUBBLE_DISTANCE
from twodf_sh.cosmology.spectrum import sigma8_of
from twodf_sh.errors import OutsideModel
from twodf_sh.jit import jit

_THETA = 2.7255 / 2.7  # CMB temperature in units of 2.7 K
# The fitting formula divides by the baryon density; this much is indistinguishable from none.
_LEAST_BARYONS = 1e-6

# h/Mpc. Dense where the wiggles are, and wide enough for sigma8 and halofit.
WAVENUMBERS = np.concatenate(
    [
        np.geomspace(1e-4, 0.02, 30, endpoint=False),
        np.linspace(0.02, 0.2, 45, endpoint=False),
        np.geomspace(0.2, 1, 80, endpoint=False),
        np.geomspace(1, 40, 30),
    ]
)
WAVENUMBERS.flags.writeable = False


def eisenstein_hu_transfer(k: ArrayLike, omegamh: float, fb: float, h: float) -> Floats:
    """T(k), their equations 2 to 24, for k in h/Mpc, omegamh = Omega_m h and fb = Omega_b/Omega_m."""
    if not (0 < omegamh < math.inf and 0 < h < math.inf and 0 <= fb < 1):
        raise OutsideModel(
            f"The Eisenstein & Hu transfer function needs omegamh > 0, h > 0 and 0 <= fb < 1, but got "
            f"omegamh = {omegamh}, h = {h}, fb = {fb}. Narrow the priors."
        )
    fb = max(float(fb), _LEAST_BARYONS)
    fc = 1 - fb
    matter = float(omegamh * h)
    baryons = fb * matter

    z_equality = 2.5e4 * matter / _THETA**4
    k_equality = 7.46e-2 * matter / _THETA**2
    drag_1 = 0.313 * matter**-0.419 * (1 + 0.607 * matter**0.674)
    drag_2 = 0.238 * matter**0.223
    z_drag = 1291 * matter**0.251 / (1 + 0.659 * matter**0.828) * (1 + drag_1 * baryons**drag_2)
    r_drag, r_equality = (31.5e3 * baryons / _THETA**4 / z for z in (z_drag, z_equality))
    growth = (math.sqrt(1 + r_drag) + math.sqrt(r_drag + r_equality)) / (1 + math.sqrt(r_equality))
    horizon = 2 / (3 * k_equality) * math.sqrt(6 / r_equality) * math.log(growth)
    k_silk = 1.6 * baryons**0.52 * matter**0.73 * (1 + (10.4 * matter) ** -0.95)

    a_1 = (46.9 * matter) ** 0.670 * (1 + (32.1 * matter) ** -0.532)
    a_2 = (12.0 * matter) ** 0.424 * (1 + (45.0 * matter) ** -0.582)
    alpha_c = a_1**-fb * a_2 ** -(fb**3)
    beta_c = 1 / (1 + 0.944 / (1 + (458 * matter) ** -0.708) * (fc ** ((0.395 * matter) ** -0.0266) - 1))

    y = (1 + z_equality) / (1 + z_drag)
    root = math.sqrt(1 + y)
    suppression = y * (-6 * root + (2 + 3 * y) * math.log((root + 1) / (root - 1)))
    alpha_b = 2.07 * k_equality * horizon * (1 + r_drag) ** -0.75 * suppression
    beta_b = 0.5 + fb + (3 - 2 * fb) * math.hypot(17.2 * matter, 1)
    beta_node = 8.41 * matter**0.435

    transfer = np.array(k, dtype=float, order="C")
    transfer *= h
    scales = (k_equality, horizon, k_silk)
    _transfer_in_place(transfer.reshape(-1), fb, scales, (alpha_c, beta_c), (alpha_b, beta_b, beta_node))
    return transfer


def eisenstein_hu_power(
    k: ArrayLike, omegamh: float, fb: float, h: float, ns: float, sigma8: float
) -> Floats:
    """Linear P(k) = A k^ns T(k)^2 today, in (Mpc/h)^3, normalised to sigma8."""
    on_grid = WAVENUMBERS**ns * eisenstein_hu_transfer(WAVENUMBERS, omegamh, fb, h) ** 2
    amplitude = (sigma8 / sigma8_of(WAVENUMBERS, on_grid)) ** 2
    if k is WAVENUMBERS:
        return amplitude * on_grid
    return amplitude * np.asarray(k, dtype=float) ** ns * eisenstein_hu_transfer(k, omegamh, fb, h) ** 2


def eisenstein_hu_potential(linear: Floats, omegamh: float, h: float, ns: float) -> Floats:
    """The power of the primordial potential phi on WAVENUMBERS, from today's linear power there; (Mpc/h)^3.

    The density is M phi, with M = 2 k^2 T D c^2/(3 Omega_m H0^2), where D = a in the matter era. T is 1 at
    the first wavenumber.
    """
    omega_m, first = omegamh / h, WAVENUMBERS[0]
    growth = hyp2f1(1 / 3, 1, 11 / 6, 1 - 1 / omega_m)
    density = 2 * (first * HUBBLE_DISTANCE) ** 2 * growth / (3 * omega_m)
    return linear[0] / density**2 * (WAVENUMBERS / first) ** (ns - 4)


@jit
def _transfer_in_place(
    values: Floats, fb: float, scales: tuple[float, ...], cold: tuple[float, ...], baryon: tuple[float, ...]
) -> None:
    """Replace each wavenumber (1/Mpc) by T = fb T_b + fc T_c."""
    k_equality, horizon, k_silk = scales
    alpha_c, beta_c = cold
    alpha_b, beta_b, beta_node = baryon
    for i in range(values.size):
        k = values[i] + 1e-12
        q, ks = k / (13.41 * k_equality), k * horizon
        bend = 386 / (1 + 69.9 * q**1.08)
        log_cold, log_plain = math.log(math.e + 1.8 * beta_c * q), math.log(math.e + 1.8 * q)
        blend = 1 / (1 + (ks / 5.4) ** 4.0)
        t_cold = blend * log_cold / (log_cold + (14.2 + bend) * q * q)
        t_cold += (1 - blend) * log_cold / (log_cold + (14.2 / alpha_c + bend) * q * q)
        t_baryon = log_plain / (log_plain + (14.2 + bend) * q * q) / (1 + (ks / 5.2) ** 2.0)
        t_baryon += alpha_b / (1 + (beta_b / ks) ** 3.0) * math.exp(-((k / k_silk) ** 1.4))
        phase = ks / (1 + (beta_node / ks) ** 3.0) ** (1 / 3)
        values[i] = fb * t_baryon * math.sin(phase) / phase + (1 - fb) * t_cold
