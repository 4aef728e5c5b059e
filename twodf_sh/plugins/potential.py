"""The primordial potential of a Cobaya theory."""

from collections.abc import Callable

from cobaya.theories.camb import CAMB
from cobaya.theories.classy import classy
from cobaya.theory import Provider

from twodf_sh.arrays import Floats
from twodf_sh.cosmology.lcdm import PIVOT, potential_power
from twodf_sh.errors import InputError
from twodf_sh.plugins.theory_settings import current_value, theory_settings

# For each code: its names for the amplitude and the index, and for the pivot and the two runnings.
_NAMES = {
    CAMB: (("As", "ns"), ("pivot_scalar", "nrun", "nrunrun")),
    classy: (("A_s", "n_s"), ("k_pivot", "alpha_s", "beta_s")),
}
_CLASS_TYPES = ("Pk_ini_type", "P_k_ini type")


def potential_of(provider: Provider, parameter: str) -> Callable[[Floats], Floats]:
    """The function from k in 1/Mpc to its current power in Mpc^3, for the theory that gives P(k)."""
    theory = provider.requirement_providers["Pk_grid"]
    if hasattr(theory, "potential_power"):
        return theory.potential_power
    settings = theory_settings(theory, provider)
    names = next((each for code, each in _NAMES.items() if isinstance(theory, code)), None)
    tabulated = getattr(theory, "external_primordial_pk", False) or any(
        settings.get(key, "analytic_Pk") != "analytic_Pk" for key in _CLASS_TYPES
    )
    if not names or tabulated:
        raise InputError(
            f"{parameter} needs the primordial potential, which the theory {theory.get_name()} cannot give. "
            f"Use camb or classy with a power law, or a built-in theory; or give yours a method "
            f"potential_power(k)."
        )
    derived, optional = names
    theory.must_provide(**dict.fromkeys(derived))  # so that they are known even if sigma8 is what is sampled

    def power(k: Floats) -> Floats:
        pairs = zip(optional, (PIVOT, 0.0, 0.0), strict=True)
        others = [
            current_value(name, settings, provider) if name in settings else usual for name, usual in pairs
        ]
        return potential_power(k, *map(theory.get_param, derived), *others)

    return power
