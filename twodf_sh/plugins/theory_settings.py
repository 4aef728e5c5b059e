"""Reading what the user has given to Cobaya's other components."""

import inspect
import math
from collections.abc import Iterable
from typing import Any

from cobaya.theory import Provider, Theory

from twodf_sh.cosmology.standard_physics import FREE
from twodf_sh.errors import InputError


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


def stored_columns(provider: Provider) -> set[str]:
    """Under `post`, the old chain's derived parameters, which Cobaya declares as constants of value NaN."""
    constants = provider.model.parameterization.constant_params()
    return {name for name, value in constants.items() if isinstance(value, float) and math.isnan(value)}


def likelihoods_kept_by_post(provider: Provider) -> dict[str, Any]:
    """Under `post`, the options of the old chain's likelihoods that are not computed again; otherwise none.

    Cobaya tells a component nothing of them, so they are read from the variables of its `post` function.
    """
    frame = inspect.currentframe()
    while frame and not (
        frame.f_globals.get("__name__") == "cobaya.post" and "out_combined" in frame.f_locals
    ):
        frame = frame.f_back
    listed = frame.f_locals["out_combined"]["likelihood"] if frame else {}
    return {name: options for name, options in listed.items() if name not in provider.model.likelihood}


def refuse_unused_inputs(theory: Theory, names: Iterable[str], provider: Provider) -> None:
    """Refuse a value for any of these parameters that the theory works out for itself, and does not read.

    Cobaya would hand that value to the likelihoods, beside spectra and distances made for another.
    """
    model, read = provider.model, set(theory.get_attr_list_with_helpers("input_params"))
    used = read | theory.input_params_extra
    used = used.union(*(model.parameterization.input_dependencies.get(name, ()) for name in used))
    given = set(model.input_params) - stored_columns(provider)
    if unused := sorted(set(names) & set(theory.get_can_provide_params()) & (given - used)):
        raise InputError(
            f"{theory.get_name()} derives {' and '.join(unused)} from {', '.join(sorted(read))}, and would "
            f"ignore the value in `params`. Set those parameters instead, or make one of them a function of "
            f"{unused[0]}, as in h: 'lambda H0: H0/100'."
        )
