"""Reading what the user has given to a Cobaya theory."""

from typing import Any

from cobaya.theory import Provider, Theory

from twodf_sh.cosmology.standard_physics import FREE


def theory_settings(theory: Theory, provider: Provider) -> dict[str, Any]:
    """Its parameters and extra arguments together, with FREE for each parameter that varies.

    A likelihood should look at these and not require them by name: Cobaya withholds from classy any
    parameter that another component has claimed.
    """
    fixed = provider.model.parameterization.constant_params()
    names = [
        *theory.get_attr_list_with_helpers("input_params"),
        *theory.get_attr_list_with_helpers("input_params_extra"),
    ]
    # The camb wrapper moves the primordial spectrum's arguments out of extra_args.
    arguments = getattr(theory, "extra_args", {}) | getattr(theory, "initial_power_args", {})
    return arguments | {name: fixed.get(name, FREE) for name in names}


def current_value(name: str, settings: dict[str, Any], provider: Provider) -> float:
    return provider.get_param(name) if settings[name] is FREE else float(settings[name])
