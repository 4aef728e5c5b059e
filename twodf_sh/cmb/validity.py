"""Which of a Boltzmann code's settings the compressed WMAP9 likelihood holds for, and how to read them."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from math import exp, inf
from typing import Any

from twodf_sh.cmb.compressed import MAX_NEUTRINO_MASS
from twodf_sh.cosmology.lcdm import DEFAULT_NEUTRINO_MASS, N_EFF, FlatLCDM
from twodf_sh.cosmology.standard_physics import N_EFF_TOLERANCE, departures, is_between
from twodf_sh.errors import InputError

_LOG_AMPLITUDES = ("ln_A_s_1e10", "ln10^{10}A_s")
SPELLINGS = {
    "ombh2": ("ombh2", "omegabh2", "omega_b"),
    "omch2": ("omch2", "omegach2", "omega_cdm"),
    "ns": ("ns", "n_s"),
    "As": ("As", "A_s", *_LOG_AMPLITUDES),
    "tau": ("tau", "tau_reio"),
}
_EXPANSION = ("H0", "h", "cosmomc_theta", "thetastar", "theta_s_100", "100*theta_s")
_CLASS_MASSIVE_N_EFF = 1.0132  # of each massive species at CLASS's default temperature
_USE_FULL = "Use twodf_sh.WMAP9, which takes any model's spectra."


@dataclass(frozen=True)
class Reading:
    """`names` holds the theory's name for each key of SPELLINGS."""

    names: dict[str, str]
    mnu: float

    def model(self, values: Mapping[str, Any], H0: float) -> FlatLCDM:
        found = {ours: float(values[theirs]) for ours, theirs in self.names.items()}
        if self.names["As"] in _LOG_AMPLITUDES:
            found["As"] = 1e-10 * exp(found["As"])
        return FlatLCDM(**found, H0=H0, mnu=self.mnu)


def spelling(parameter: str, settings: Collection[str]) -> str | None:
    """The name under which a key of SPELLINGS appears in `settings`."""
    return next((name for name in SPELLINGS[parameter] if name in settings), None)


def read_settings(settings: Mapping[str, Any], is_class: bool) -> Reading:
    """Check all of a theory's parameters and arguments, in which those that vary have the value FREE."""
    names = {}
    for parameter, options in SPELLINGS.items():
        if (name := spelling(parameter, settings)) is None:
            raise InputError(
                f"The compressed WMAP9 likelihood needs {' or '.join(options)} as an input of the theory. "
                "Add it to params, with a theory that takes it. `twodf-sh examples` gives a complete joint "
                "run, twodf_sh_wmap.yaml."
            )
        names[parameter] = name
    rest = {name: value for name, value in settings.items() if name not in (*names.values(), *_EXPANSION)}
    mnu = _pop_class_neutrinos(rest) if is_class else _pop_camb_neutrinos(rest)
    if not is_between(mnu, 0, MAX_NEUTRINO_MASS):
        raise InputError(
            f"The compressed WMAP9 likelihood needs a neutrino mass fixed between 0 and "
            f"{MAX_NEUTRINO_MASS} eV, not {mnu}. {_USE_FULL}"
        )
    if found := departures(rest):
        raise InputError(
            f"The compressed WMAP9 likelihood holds only for flat LCDM, not for {', '.join(found)}. "
            f"{_USE_FULL} If a setting is purely numerical, list its name in the option `harmless`."
        )
    return Reading(names, float(mnu))


def _pop_camb_neutrinos(settings: dict[str, Any]) -> Any:
    """Remove the settings for massive neutrinos and return their total mass."""
    # At these masses WMAP cannot tell how many species share the total.
    settings.pop("num_massive_neutrinos", None)
    settings.pop("neutrino_hierarchy", None)
    return settings.pop("mnu", DEFAULT_NEUTRINO_MASS)


def _pop_class_neutrinos(settings: dict[str, Any]) -> Any:
    """The same for CLASS, where massive species add to N_eff unless N_ur is lowered to make room."""
    species, massless = settings.pop("N_ncdm", 0), settings.pop("N_ur", N_EFF)
    copies = settings.pop("deg_ncdm", 1)
    masses = settings.pop("m_ncdm", 0 if is_between(species, 0, 0) else "missing")
    each = str(masses).split(",")
    if not all(is_between(value, 0, inf) for value in (species, copies, *each)):
        return f"m_ncdm = {masses} with deg_ncdm = {copies}"
    room = N_EFF - _CLASS_MASSIVE_N_EFF * float(species) * float(copies)
    if not is_between(massless, room - N_EFF_TOLERANCE, room + N_EFF_TOLERANCE):
        raise InputError(
            f"The compressed WMAP9 likelihood needs N_eff = {N_EFF}: with N_ncdm = {species}, set N_ur to "
            f"{room:.4f}, not {massless}. For another N_eff, use twodf_sh.WMAP9."
        )
    return round(float(copies) * sum(map(float, each)), 9)
