"""The shape of the galaxy power spectrum: what a theory hands to the likelihood."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from twodf_sh.arrays import Floats
from twodf_sh.cosmology.background import Background
from twodf_sh.cosmology.halofit import halofit
from twodf_sh.cosmology.spectrum import log_table, require_range, sigma8_of, spline
from twodf_sh.cosmology.transfer import WAVENUMBERS, eisenstein_hu_potential, eisenstein_hu_power
from twodf_sh.errors import InputError

__all__ = ["PowerShape", "eisenstein_hu_shape", "power_shape", "sigma8_of"]

Nonlinear = Literal["halofit", "none"]
_HORIZON = 3e-4  # h/Mpc


@dataclass(frozen=True, eq=False)
class LinearSpectrum:
    """What a shape was made from: the theory's table, with its sigma8, before any `dilation`.

    `potential` is the primordial one's power at the same k. It and the table's `redshift` may be unknown.
    """

    k: ArrayLike
    power: ArrayLike
    sigma8: float
    dilation: float
    potential: ArrayLike | None = None
    redshift: float | None = None

    def __call__(self, k: Floats) -> Floats:
        """P/sigma8^2 at increasing k, continued as a power law beyond the table."""
        return np.exp(spline(*log_table(self.k, self.power), np.log(k))) / self.sigma8**2

    def potential_power(self, k: Floats) -> Floats:
        """In (Mpc/h)^3, likewise."""
        if self.potential is None:
            raise InputError(
                "This shape does not hold the primordial potential. Give power_shape its `potential`."
            )
        return np.exp(spline(*log_table(self.k, self.potential), np.log(k)))


class PowerShape:
    """A table of P(k)/sigma8^2, so that the galaxies have b_sigma8^2 times this power.

    The table is used as it is. To make one from a linear spectrum, use `power_shape`.

    Parameters
    ----------
    k
        Increasing wavenumbers, in h/Mpc. They must span `Likelihood.k`.
    power
        P(k)/sigma8^2 at each, in (Mpc/h)^3, where sigma8 is that of the linear spectrum.

    Raises
    ------
    PowerSpectrumError
        If the table is too short or out of order, or a value is not finite and positive.
    """

    def __init__(self, k: ArrayLike, power: ArrayLike) -> None:
        self._log_k, self._log_power = log_table(k, power)
        self._linear: LinearSpectrum | None = None

    def __call__(self, k: Floats) -> Floats:
        """Interpolate the table, with a cubic spline of ln P against ln k.

        Parameters
        ----------
        k
            Wavenumbers in h/Mpc, as an array of any shape and order.

        Returns
        -------
        power
            P(k)/sigma8^2 at each, in (Mpc/h)^3.

        Raises
        ------
        PowerSpectrumError
            If `k` goes beyond the table. Only one that starts beyond the horizon, under 0.0003 h/Mpc, is
            continued to lower k, as a power law.
        """
        k = np.asarray(k, dtype=float)
        if k.ndim != 1 or (k[1:] < k[:-1]).any():
            increasing, places = np.unique(k, return_inverse=True)
            return self(increasing)[places].reshape(k.shape)
        require_range(self._log_k, max(k[0], _HORIZON), k[-1], "the likelihood")
        return np.exp(spline(self._log_k, self._log_power, np.log(k)))


def power_shape(
    k: ArrayLike,
    linear: ArrayLike,
    omega_m: float = 0.3,
    nonlinear: Nonlinear | Floats = "halofit",
    dilation: float = 1.0,
    potential: ArrayLike | None = None,
) -> PowerShape:
    """Turn any theory's linear P(k) into the shape that the likelihood takes.

    Parameters
    ----------
    k
        Increasing wavenumbers, in h/Mpc.
    linear
        The linear power of cold matter at each, in (Mpc/h)^3. The likelihood's `nonlinear_redshift` is the
        redshift that suits it.
    omega_m
        The matter density parameter at that same redshift. Only halofit uses it.
    nonlinear
        "halofit" for the correction of Smith et al. (2003), "none" to stay linear, or your own non-linear
        power at the same `k`, in (Mpc/h)^3.
    dilation
        alpha, the true distances over those assumed for the catalogue, both in Mpc/h. The survey then sees
        P(k/alpha)/alpha^3.
    potential
        The power of the primordial potential at the same `k`, in (Mpc/h)^3, which only ``f_nl`` needs. It is
        (9/25) (2 pi^2/k^3) A_s (k/k_pivot)^(n_s - 1).

    Returns
    -------
    shape
        The power over the square of the linear spectrum's sigma8.

    Raises
    ------
    PowerSpectrumError
        If a spectrum is not finite and positive, or covers too little of k.
    InputError
        If `nonlinear` or `dilation` has no meaning.
    """
    sigma8 = sigma8_of(k, linear)
    if not 0 < dilation < math.inf:
        raise InputError(f"dilation must be positive and finite, not {dilation}.")
    if not isinstance(nonlinear, str):
        power = np.asarray(nonlinear)
    elif nonlinear == "halofit":
        power = halofit(k, linear, omega_m)
    elif nonlinear == "none":
        power = np.asarray(linear)
    else:
        raise InputError(f"nonlinear must be 'halofit', 'none' or an array, not {nonlinear!r}.")
    shape = PowerShape(np.asarray(k) * dilation, power / (sigma8**2 * dilation**3))
    shape._linear = LinearSpectrum(
        np.array(k), np.array(linear), sigma8, dilation, None if potential is None else np.array(potential)
    )
    return shape


def linear_spectrum(shape: Callable[[Floats], Floats]) -> LinearSpectrum:
    if not isinstance(shape, PowerShape) or shape._linear is None:
        raise InputError(
            "This model needs the linear P(k) and its amplitude, which this shape does not hold. "
            "Make it with power_shape or eisenstein_hu_shape, at the likelihood's nonlinear_redshift."
        )
    return shape._linear


def eisenstein_hu_shape(
    omegamh: float = 0.21,
    fb: float = 0.15,
    h: float = 0.72,
    ns: float = 1.0,
    sigma8: float = 0.85,
    nonlinear: Nonlinear = "halofit",
    redshift: float = 0.0,
) -> PowerShape:
    """The shape of Eisenstein & Hu (1998), for flat LCDM without neutrinos.

    The defaults are the fixed shape of Percival et al. (2004).

    Parameters
    ----------
    omegamh
        Omega_m h, which sets the scale at which the spectrum turns over.
    fb
        The baryon fraction, Omega_b/Omega_m.
    h
        The Hubble constant, in units of 100 km/s/Mpc.
    ns
        The spectral index of the primordial power.
    sigma8
        The amplitude of the mass today. It sets the strength of halofit's correction. The one-loop
        analysis and ``f_nl`` also take the bias from it.
    nonlinear
        "halofit" for the correction of Smith et al. (2003), or "none" to stay linear.
    redshift
        Where halofit is applied. Give the likelihood's `nonlinear_redshift`.

    Returns
    -------
    shape
        P(k)/sigma8^2, in (Mpc/h)^3 against k in h/Mpc.
    """
    linear = eisenstein_hu_power(WAVENUMBERS, omegamh, fb, h, ns, sigma8)
    potential, omega_m = eisenstein_hu_potential(linear, omegamh, h, ns), omegamh / h
    if redshift:
        background = Background(omega_m)
        linear *= background.growth(redshift) ** 2
        omega_m = float(background.matter_fraction(redshift))
    shape = power_shape(WAVENUMBERS, linear, omega_m, nonlinear, potential=potential)
    shape._linear = replace(linear_spectrum(shape), redshift=redshift)
    return shape
