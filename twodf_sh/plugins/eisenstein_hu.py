"""The Eisenstein & Hu spectrum as a Cobaya theory."""

from typing import Any

import numpy as np
from cobaya.log import LoggedError
from cobaya.theories.cosmo.boltzmannbase import H_units_conv_factor
from cobaya.theory import Provider, Theory

from twodf_sh.arrays import Floats
from twodf_sh.cosmology.background import SPEED_OF_LIGHT, Background
from twodf_sh.cosmology.halofit import halofit
from twodf_sh.cosmology.transfer import WAVENUMBERS, eisenstein_hu_potential, eisenstein_hu_power
from twodf_sh.fitting.edges import Edges
from twodf_sh.plugins.logged_errors import logged_errors, unless_rejected
from twodf_sh.plugins.theory_settings import refuse_unused_inputs
from twodf_sh.version import __version__

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(24)
_MATTER = {"delta_tot", "delta_nonu"}


class EisensteinHu(Theory):
    r"""The matter power spectrum of flat $\Lambda$CDM, from the transfer function with baryon wiggles of
    \cite{Eisenstein:1997ik}.

    Its parameters are $\Omega_m h$, the baryon fraction, $h$, $n_s$ and today's $\sigma_8$. It gives the
    linear power in Mpc$^3$ against $k$ in 1/Mpc, distances in Mpc, and the Hubble rate in km/s/Mpc.
    """

    def initialize(self) -> None:
        self._redshifts, self._k_max, self._edges = np.zeros(0), 0.0, Edges()

    def get_version(self) -> str:
        return __version__

    def get_can_provide_params(self) -> list[str]:
        return ["H0", "omegam"]

    def initialize_with_provider(self, provider: Provider) -> None:
        super().initialize_with_provider(provider)
        with logged_errors(self.log):
            refuse_unused_inputs(self, self.get_can_provide_params(), provider)

    def must_provide(self, **requirements: Any) -> None:
        super().must_provide(**requirements)
        if request := requirements.get("Pk_grid"):
            if request.get("hubble_units") or request.get("k_hunit"):
                raise LoggedError(self.log, "P(k) is given in 1/Mpc and Mpc^3. Do not ask for h units.")
            self._redshifts = np.union1d(self._redshifts, request["z"])
            self._k_max = max(self._k_max, request["k_max"])

    def calculate(self, state: dict[str, Any], want_derived: bool = True, **params: float) -> bool:
        h = params["h"]
        state["linear"] = unless_rejected(
            self, self._edges, lambda: eisenstein_hu_power(WAVENUMBERS, **params)
        )
        if state["linear"] is None:
            return False
        if self._k_max > WAVENUMBERS[-1] * h:
            raise LoggedError(self.log, f"P(k) stops at {WAVENUMBERS[-1]:g} h/Mpc. Ask for a lower k_max.")
        state["background"] = Background(params["omegamh"] / h)
        state["derived"] = {"H0": 100 * h, "omegam": params["omegamh"] / h}
        return True

    def get_Pk_grid(
        self, var_pair: tuple[str, str] = ("delta_tot", "delta_tot"), nonlinear: bool = True
    ) -> tuple[Floats, Floats, Floats]:
        """k in 1/Mpc, z, and P[z, k] in Mpc^3. The non-linear power is that of Smith et al. (2003)."""
        if not set(var_pair) <= _MATTER:
            raise LoggedError(self.log, f"Only the matter density's spectrum is known, not {var_pair}.")
        state, key = self.current_state, ("Pk_grid", bool(nonlinear))
        if key not in state:
            state[key] = self._grid(nonlinear)
        return state[key]

    def get_Hubble(self, z: Any, units: str = "km/s/Mpc") -> Floats:
        """`units` may also be "1/Mpc"."""
        if units not in H_units_conv_factor:
            raise LoggedError(self.log, f"units is {units!r}. Choose from {', '.join(H_units_conv_factor)}.")
        state = self.current_state
        today = state["derived"]["H0"] * H_units_conv_factor[units] / SPEED_OF_LIGHT
        return today * state["background"].expansion_rate(np.atleast_1d(z))

    def get_angular_diameter_distance(self, z: Any) -> Floats:
        """In Mpc."""
        state, z = self.current_state, np.atleast_1d(z)
        # A quadrature in ln(1 + z), as the background's own table would take longer than the likelihood.
        log_stretch = np.log1p(z)[..., None] / 2
        nodes = np.expm1(log_stretch * (1 + _NODES))
        distance = (log_stretch * (1 + nodes) * state["background"].distance_slope(nodes)) @ _WEIGHTS
        return distance / ((1 + z) * state["params"]["h"])

    def potential_power(self, k: Floats) -> Floats:
        """That of the primordial potential, in Mpc^3 at k in 1/Mpc."""
        omegamh, h, ns = (self.current_state["params"][name] for name in ("omegamh", "h", "ns"))
        first = eisenstein_hu_potential(self.current_state["linear"], omegamh, h, ns)[0]
        return first / h**3 * (k / (WAVENUMBERS[0] * h)) ** (ns - 4)

    def _grid(self, nonlinear: bool) -> tuple[Floats, Floats, Floats]:
        state, z = self.current_state, self._redshifts
        background, h = state["background"], state["params"]["h"]
        power = state["linear"] * (background.growth(z)[:, None] ** 2 if z.any() else np.ones((1, 1)))
        if nonlinear:
            with logged_errors(self.log):
                epochs = zip(power, background.matter_fraction(z), strict=True)
                power = np.array([halofit(WAVENUMBERS, *epoch) for epoch in epochs])
        return WAVENUMBERS * h, z, power / h**3
