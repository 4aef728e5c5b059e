"""The likelihood as a function of what a Boltzmann code computes. Both plug-ins are thin layers over this."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from twodf_sh.arrays import Floats
from twodf_sh.cosmology.background import SPEED_OF_LIGHT
from twodf_sh.cosmology.power import PowerShape, power_shape, sigma8_of
from twodf_sh.errors import InputError
from twodf_sh.inference.amplitude import marginalise_amplitude
from twodf_sh.inference.likelihood import Likelihood

_CHOICES = {
    "nonlinear": ("halofit", "theory", "none"),
    "growth": ("free", "theory"),
    "distances": ("auto", "fiducial", "theory"),
}
_Z_STEP = 0.05


class Prediction(NamedTuple):
    """The slow part of a model. `fsigma8` is at the effective redshift, and None if growth is free."""

    shape: PowerShape
    sigma8: float
    fsigma8: float | None


@dataclass(frozen=True, eq=False)
class CosmologicalLikelihood:
    """The options are those of twodf_sh.TwoDF; see docs/options.md."""

    likelihood: Likelihood
    nonlinear: str = "halofit"
    growth: str = "free"
    distances: str = "auto"
    marginalise_b_sigma8: Sequence[float] | None = None

    def __post_init__(self) -> None:
        for option, choices in _CHOICES.items():
            if getattr(self, option) not in choices:
                raise InputError(f"{option} is {getattr(self, option)!r}. Choose from {', '.join(choices)}.")
        prior = self.marginalise_b_sigma8
        if prior is not None and not (len(prior) == 2 and 0 < prior[0] < prior[1]):
            raise InputError(f"marginalise_b_sigma8 is {prior}. Give a flat prior's ends, as in [0.5, 1.2].")

    @functools.cached_property
    def redshift(self) -> float:
        """The effective redshift, rounded so that likelihoods do not ask a theory for nearly equal ones."""
        return round(self.likelihood.effective_redshift, 3)

    @functools.cached_property
    def power_redshifts(self) -> list[float]:
        """Where the linear spectrum is needed: today, and with `growth: theory` each side of `redshift`."""
        step = min(_Z_STEP, round(self.redshift / 2, 3))
        return [0.0] + [round(self.redshift + side * step, 3) for side in (-1, 1) if self.growth == "theory"]

    @property
    def needs_distances(self) -> bool:
        return self.distances == "theory" or (self.distances == "auto" and self.growth == "theory")

    def dilation(self, h: float, angular_distance: float, hubble: float) -> float:
        """alpha = D_V/D_V,fiducial at `redshift`, both in Mpc/h, with D_V^3 = D_M^2 cz/H.

        The model's angular-diameter distance is in Mpc, and its H in km/s/Mpc.
        """
        transverse, radial = angular_distance * (1 + self.redshift) * h, SPEED_OF_LIGHT * h / hubble
        return float((transverse**2 * radial / self._fiducial_volume) ** (1 / 3))

    def predict(
        self, k: Floats, linear: Floats, h: float, omega_m: float, nonlinear: Floats | None, dilation: float
    ) -> Prediction:
        """k is in 1/Mpc. `linear` has a row for each of `power_redshifts`; `nonlinear` is today's. Both
        are the spectra of cold matter, in Mpc^3.

        f sigma8 = -(1 + z) d sigma8/dz is taken from those spectra, because CAMB and CLASS define their own
        differently when neutrinos are massive.
        """
        k, linear = k / h, linear * h**3
        method = self.nonlinear if nonlinear is None else nonlinear * h**3
        shape = power_shape(k, linear[0], omega_m, method, dilation)  # type: ignore[arg-type]
        sigma8 = [sigma8_of(k, power) for power in linear]
        fsigma8 = None
        if self.growth == "theory":
            _, near, far = self.power_redshifts
            fsigma8 = (sigma8[1] - sigma8[2]) / np.log((1 + far) / (1 + near))
        return Prediction(shape, sigma8[0], fsigma8)

    def evaluate(
        self,
        prediction: Prediction,
        sigma_pair: float,
        b_sigma8: float | None = None,
        beta: float | None = None,
    ) -> tuple[float, dict[str, float]]:
        """ln L and every parameter that can be derived.

        The modes measure f sigma8(z_eff) = beta b_sigma8 g(z_eff), which turns the theory's growth into beta.
        """

        def beta_of(b_sigma8: float) -> float:
            if prediction.fsigma8 is None:
                assert beta is not None, "the plug-ins check this"
                return beta
            return prediction.fsigma8 / (self._infall * b_sigma8) if b_sigma8 else np.inf

        def log_likelihood(b_sigma8: float) -> float:
            return self.likelihood.log_likelihood(prediction.shape, b_sigma8, beta_of(b_sigma8), sigma_pair)

        if self.marginalise_b_sigma8 is not None:
            value, b_sigma8 = marginalise_amplitude(log_likelihood, *self.marginalise_b_sigma8)
        else:
            assert b_sigma8 is not None, "the plug-ins check this"
            value = log_likelihood(b_sigma8)
        product = beta_of(b_sigma8) * b_sigma8
        return value, {
            "b_sigma8": b_sigma8,
            "beta": beta_of(b_sigma8),
            "beta_b_sigma8": product,
            "fsigma8_eff": product * self._infall,
            "b_lstar": b_sigma8 / prediction.sigma8,
        }

    @functools.cached_property
    def _infall(self) -> float:
        return float(self.likelihood.dataset.settings.infall(self.redshift))

    @functools.cached_property
    def _fiducial_volume(self) -> float:
        background = self.likelihood.dataset.settings.cosmology
        return float(background.distance(self.redshift) ** 2 * background.distance_slope(self.redshift))
