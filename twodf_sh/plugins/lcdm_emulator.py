"""The flat-LCDM emulator as a Cobaya theory."""

from pathlib import Path
from typing import Any

import numpy as np
from cobaya.log import LoggedError
from cobaya.theories.cosmo import BoltzmannBase
from cobaya.theory import Provider
from cobaya.tools import Pool1D

from twodf_sh.arrays import Floats
from twodf_sh.cosmology.background import SPEED_OF_LIGHT
from twodf_sh.cosmology.emulator import FIELDS, K_MAX, SHIPPED_EMULATOR, load_emulator, redshift_terms
from twodf_sh.cosmology.lcdm import DEFAULT_NEUTRINO_MASS, FlatLCDM, potential_power
from twodf_sh.cosmology.standard_physics import FREE, STANDARD_VALUES, departures
from twodf_sh.fitting.edges import Edges
from twodf_sh.plugins.logged_errors import logged_errors, unless_rejected
from twodf_sh.plugins.theory_settings import refuse_unused_inputs, theory_settings
from twodf_sh.version import __version__

_REQUIRED = ("ombh2", "omch2", "H0", "ns", "As")
_DERIVED = ("sigma8", "omegam")
_DENSITIES = FIELDS[:2]
_GROWTH = ("sigma8_z", "fsigma8")
_BACKGROUND = ("Hubble", "angular_diameter_distance", "comoving_radial_distance")
_USE_CAMB = "Use camb as the theory."


class LCDMEmulator(BoltzmannBase):
    r"""Linear matter power and distances for flat $\Lambda$CDM, from an emulator trained on CAMB
    \cite{Lewis:1999bs}.

    Its parameters are $\Omega_b h^2$, $\Omega_c h^2$, $H_0$ in km/s/Mpc, $n_s$ and $A_s$ at 0.05/Mpc, under
    CAMB's names. It gives the power in Mpc$^3$ against $k$ in 1/Mpc, and distances in Mpc.
    """

    file: str | None
    """An emulator from `twodf-sh train-emulator`, or None for the shipped one."""
    _enforce_types = True

    def initialize(self) -> None:
        self._edges = Edges()
        super().initialize()
        with logged_errors(self.log):
            self._emulator = load_emulator(Path(self.file).expanduser() if self.file else SHIPPED_EMULATOR)
        # As in the camb wrapper, all perturbations share one rising list of redshifts.
        self._pools = dict.fromkeys(_GROWTH, Pool1D([0.0]))
        self._pairs: set[tuple[str, ...]] = set()

    def get_version(self) -> str:
        return __version__

    def get_can_support_params(self) -> list[str]:
        # Other physics is claimed in order to be refused, even when a likelihood uses it too.
        return [*_REQUIRED, "tau", "mnu", *self.renames, *STANDARD_VALUES]

    def get_can_provide_params(self) -> tuple[str, ...]:
        return _DERIVED

    def get_can_provide_methods(self) -> dict[str, Any]:
        served = ("Pk_grid", "Pk_interpolator", *_GROWTH, *_BACKGROUND)
        return {name: method for name, method in super().get_can_provide_methods().items() if name in served}

    def initialize_with_provider(self, provider: Provider) -> None:
        super().initialize_with_provider(provider)
        settings = {self.translate_param(p): value for p, value in theory_settings(self, provider).items()}
        mnu = settings.pop("mnu", DEFAULT_NEUTRINO_MASS)
        if mnu is FREE:
            raise LoggedError(self.log, f"The emulator needs a fixed mnu. {_USE_CAMB}")
        self._mnu = float(mnu)
        with logged_errors(self.log):
            self._emulator.table(self._mnu)
            refuse_unused_inputs(self, _DERIVED, provider)
        if self._mnu == 0 or settings.get("num_massive_neutrinos") == 1:
            settings.pop("num_massive_neutrinos", None)
        if found := departures({p: value for p, value in settings.items() if p not in (*_REQUIRED, "tau")}):
            raise LoggedError(
                self.log,
                f"The emulator is for flat LCDM in {', '.join(_REQUIRED)} and tau, and cannot use "
                f"{', '.join(found)}. {_USE_CAMB} If that is not a parameter of the theory, check its "
                "spelling or give it `drop: true`.",
            )
        if missing := [p for p in _REQUIRED if p not in map(self.translate_param, self.input_params)]:
            raise LoggedError(self.log, f"The emulator needs {', '.join(missing)}. Add them to params.")

    def must_provide(self, **requirements: Any) -> None:
        super().must_provide(**requirements)
        for name, options in self._must_provide.items():
            if name in _BACKGROUND:
                self._pools[name] = Pool1D(options["z"])
            elif options is not None:
                if name not in _GROWTH:
                    self._accept_spectrum(name[2:], options)
                with logged_errors(self.log):
                    redshift_terms(options["z"])
                self._pools["fsigma8"].update(options["z"])
            elif name not in _DERIVED:
                raise LoggedError(
                    self.log, f"The emulator derives {' and '.join(_DERIVED)}, but not {name}. {_USE_CAMB}"
                )

    def _accept_spectrum(self, pair: tuple[str, ...], options: dict[str, Any]) -> None:
        if options["nonlinear"]:
            raise LoggedError(
                self.log,
                "The emulator gives linear power only. Request `nonlinear: False` (for twodf_sh.TwoDF, set "
                "`nonlinear: halofit`), or use camb as the theory.",
            )
        in_h_units = options.get("hubble_units") or options.get("k_hunit")
        if in_h_units or options["k_max"] > K_MAX or not set(pair) <= set(_DENSITIES):
            raise LoggedError(
                self.log,
                f"The emulator gives spectra of {' and '.join(_DENSITIES)} to k = {K_MAX:g}/Mpc, without h "
                f"units, but was asked for {pair} with {options}. {_USE_CAMB}",
            )
        self._pairs.add(pair)

    def calculate(self, state: dict[Any, Any], want_derived: bool = True, **params: float) -> bool:
        values = {self.translate_param(name): value for name, value in params.items()}
        # The spectra barely depend on tau, so it may be left out.
        model = FlatLCDM(**{p: values[p] for p in _REQUIRED}, tau=values.get("tau", 0.0), mnu=self._mnu)
        z = self._pools["fsigma8"].values
        if (linear := unless_rejected(self, self._edges, lambda: self._emulator(model, z))) is None:
            return False
        for pair in self._pairs:
            first, second = (linear.power[:, FIELDS.index(field)] for field in pair)
            state["Pk_grid", False, *pair] = (linear.k, z.copy(), np.sqrt(first * second))
        state["primordial"] = model.As, model.ns
        state["sigma8_z"], state["fsigma8"] = linear.sigma8, linear.fsigma8
        for name in self._pools.keys() & _BACKGROUND:
            state[name] = _background(model, name, self._pools[name].values)
        state["derived_extra"] = {"sigma8": float(linear.sigma8[0]), "omegam": model.omegam}
        if want_derived:
            state["derived"] = {name: state["derived_extra"][name] for name in self.output_params}
        return True

    def potential_power(self, k: Floats) -> Floats:
        """That of the primordial potential, in Mpc^3 at k in 1/Mpc."""
        return potential_power(k, *self.current_state["primordial"])

    def _get_z_dependent(self, quantity: str, z: Any, pool: Any = None) -> Any:
        if quantity not in self._pools:
            raise LoggedError(self.log, f"{quantity} was not computed. Add it to the requirements.")
        return super()._get_z_dependent(quantity, z, self._pools[quantity])


def _background(model: FlatLCDM, name: str, z: Floats) -> Floats:
    if name == "Hubble":
        return model.hubble(z) / SPEED_OF_LIGHT  # Cobaya stores it in 1/Mpc
    return model.distance(z) / (1 + z if name == "angular_diameter_distance" else 1)
