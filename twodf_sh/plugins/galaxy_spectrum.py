"""The slow half of TwoDF, as a helper theory, so that Cobaya caches it while the fast parameters move."""

from typing import Any

import numpy as np
from cobaya.log import LoggedError
from cobaya.theory import HelperTheory
from scipy.interpolate import CubicSpline

from twodf_sh.arrays import Floats
from twodf_sh.inference.cosmological import CosmologicalLikelihood
from twodf_sh.plugins.logged_errors import logged_errors

_COLD = ("delta_nonu", "delta_nonu")


class GalaxySpectrum(HelperTheory):
    """Provides `product`: the Prediction for the current cosmology. `k_max` is in 1/Mpc."""

    speed = 5000

    def __init__(
        self, core: CosmologicalLikelihood, product: str, k_max: float, owner: str, timing: bool
    ) -> None:
        self._core, self._product, self._k_max = core, product, k_max
        super().__init__({"stop_at_error": True}, name=f"{owner}.spectrum", timing=timing)

    def get_can_provide(self) -> list[str]:
        return [self._product]

    def must_provide(self, **requirements: Any) -> dict[str, Any]:
        # Asked for here, not in get_requirements, where naming a parameter would withhold it from classy.
        super().must_provide(**requirements)
        core = self._core
        # CLASS gives no grid for z = 0 alone.
        redshifts = core.power_redshifts if core.growth == "theory" else [0.0, core.redshift]
        spectrum = {"z": redshifts, "k_max": self._k_max, "vars_pairs": [_COLD]}
        needs: dict[str, Any] = {"H0": None}
        needs["Pk_grid"] = spectrum | {"nonlinear": [False, True] if core.nonlinear == "theory" else False}
        if core.nonlinear == "halofit":
            needs["omegam"] = None
        if core.needs_distances:
            needs |= {name: {"z": [core.redshift]} for name in ("angular_diameter_distance", "Hubble")}
        return needs

    def calculate(self, state: dict[str, Any], want_derived: bool = True, **_: float) -> None:
        core, provider = self._core, self.provider
        h = provider.get_param("H0") / 100
        omega_m = provider.get_param("omegam") if core.nonlinear == "halofit" else np.nan
        k, linear = self._spectra(core.power_redshifts, nonlinear=False)
        nonlinear, dilation = None, 1.0
        if core.nonlinear == "theory":
            nonlinear = self._spectra([0.0], nonlinear=True)[1][0]
        if core.needs_distances:
            distance, hubble = (
                provider.get_angular_diameter_distance([core.redshift]),
                provider.get_Hubble([core.redshift]),
            )
            dilation = core.dilation(h, distance[0], hubble[0])
        with logged_errors(self.log):
            state[self._product] = core.predict(k, linear, h, omega_m, nonlinear, dilation)

    def _spectra(self, redshifts: list[float], nonlinear: bool) -> tuple[Floats, Floats]:
        """Rows are chosen by value, as other likelihoods add redshifts of their own."""
        k, z, power = self.provider.get_Pk_grid(var_pair=_COLD, nonlinear=nonlinear)
        z, power = np.asarray(z), np.asarray(power)
        gaps = np.abs(z[:, None] - redshifts)
        if gaps.min(axis=0).max() < 1e-5:
            return k, power[gaps.argmin(axis=0)]
        # CLASS answers on its own fine grid of redshifts.
        if len(z) < 4 or max(redshifts) > z.max() or z.min() > 1e-5:
            raise LoggedError(
                self.log, f"The theory gave P(k) at z = {z}, but z = {redshifts} was requested."
            )
        order = np.argsort(z)
        return k, np.exp(CubicSpline(z[order], np.log(power[order]))(redshifts))
