"""The slow half of TwoDF: what it asks of a Cobaya theory, and the Prediction made from that."""

from collections import deque
from collections.abc import Callable
from typing import Any

import numpy as np
from cobaya.theory import Provider
from scipy.interpolate import CubicSpline

from twodf_sh.arrays import Floats
from twodf_sh.errors import PowerSpectrumError
from twodf_sh.fitting.cosmological import CosmologicalLikelihood, Prediction, TheoryOutput

_COLD = ("delta_nonu", "delta_nonu")
# A sampler returns to the last accepted cosmology, and dragging alternates between two.
_REMEMBERED = 4


class GalaxySpectrum:
    """Remembers its last few predictions, so that halofit is not repeated while fast parameters move.

    It is not a helper theory, because Cobaya crashes on one in a run that has no theory.
    `k_max` is in 1/Mpc. `potential` is set if a parameter needs the primordial potential.
    """

    def __init__(self, core: CosmologicalLikelihood, k_max: float) -> None:
        self._core, self._k_max = core, k_max
        self.potential: Callable[[Floats], Floats] | None = None
        self._recent: deque[tuple[list[bytes], Prediction]] = deque(maxlen=_REMEMBERED)

    def products(self) -> dict[str, Any]:
        """The requirements that are not parameters."""
        core = self._core
        redshifts = sorted({*core.power_redshifts, core.nonlinear_redshift})
        if redshifts == [0.0]:  # for which CLASS gives no grid
            redshifts.append(core.redshift)
        nonlinear = [False, True] if core.nonlinear == "theory" else False
        needs: dict[str, Any] = {
            "Pk_grid": {"z": redshifts, "k_max": self._k_max, "vars_pairs": [_COLD], "nonlinear": nonlinear}
        }
        if core.needs_distances:
            needs |= {name: {"z": [core.redshift]} for name in ("angular_diameter_distance", "Hubble")}
        return needs

    def parameters(self) -> list[str]:
        return ["H0", "omegam"] if self._core.nonlinear == "halofit" else ["H0"]

    def prediction(self, provider: Provider) -> Prediction:
        """For the current cosmology."""
        core = self._core
        given: dict[str, Any] = {name: [_theorys_own(provider, name)] for name in self.parameters()}
        given["linear"] = provider.get_Pk_grid(var_pair=_COLD, nonlinear=False)
        if core.nonlinear == "theory":
            given["nonlinear"] = provider.get_Pk_grid(var_pair=_COLD, nonlinear=True)
        if core.needs_distances:
            given["distance"] = provider.get_angular_diameter_distance([core.redshift])
            given["hubble"] = provider.get_Hubble([core.redshift])
        if self.potential:
            given["potential"] = [self.potential(given["linear"][0])]
        key = [np.asarray(part).tobytes() for parts in given.values() for part in parts]
        entry = next((entry for entry in self._recent if entry[0] == key), None)
        if entry is None:
            entry = (key, self.calculate(given))
        else:
            self._recent.remove(entry)
        self._recent.appendleft(entry)
        return entry[1]

    def calculate(self, given: dict[str, Any]) -> Prediction:
        core = self._core
        hubble_constant, omega_m, distance, hubble = (
            given.get(name, [np.nan])[0] for name in ("H0", "omegam", "distance", "hubble")
        )
        k, linear = _rows(given["linear"], core.power_redshifts)
        nonlinear = (
            _rows(given["nonlinear"], [core.nonlinear_redshift])[1][0] if "nonlinear" in given else None
        )
        return core.predict(
            TheoryOutput(
                hubble_constant / 100,
                omega_m,
                k,
                linear,
                nonlinear,
                distance,
                hubble,
                given.get("potential", [None])[0],
            )
        )


def _theorys_own(provider: Provider, name: str) -> float:
    """The provider would prefer a dropped parameter of the same name, which may be defined otherwise."""
    return provider.requirement_providers.get(name, provider).get_param(name)


def _rows(grid: Any, redshifts: list[float]) -> tuple[Floats, Floats]:
    """Rows are chosen by value, as other likelihoods add redshifts of their own."""
    k, z, power = map(np.asarray, grid)
    gaps = np.abs(z[:, None] - redshifts)
    if gaps.min(axis=0).max() < 1e-5:
        return k, power[gaps.argmin(axis=0)]
    # CLASS answers on its own fine grid of redshifts.
    if len(z) < 4 or max(redshifts) > z.max() or z.min() > 1e-5:
        raise PowerSpectrumError(f"The theory gave P(k) at z = {z}, but z = {redshifts} was requested.")
    order = np.argsort(z)
    return k, np.exp(CubicSpline(z[order], np.log(power[order]))(redshifts))
