"""MontePython's arguments for CLASS, kept valid whichever likelihood asks for what, in whichever order."""

from collections.abc import Mapping
from typing import Any

IN_H_UNITS, IN_MPC = "P_k_max_h/Mpc", "P_k_max_1/Mpc"
_NONLINEAR = ("non linear", "non_linear")
_HALOFIT = "halofit"


class ClassArguments(dict[str, Any]):
    """Stands in for `data.cosmo_arguments`, as MontePython has no hook after the likelihoods have started.

    CLASS refuses a largest k in both units. Once there is one in 1/Mpc, those in h/Mpc are merged into it
    as they stand, which is enough for any h up to 1.

    MontePython joins the non-linear methods that are asked for, and CLASS then takes halofit. So our own
    request for it gives way to any other.
    """

    _provisional = False

    def __init__(self, arguments: Mapping[str, Any]) -> None:
        super().__init__()
        self.update(arguments)

    def suggest_halofit(self) -> None:
        if not any(str(self.get(key, "")).strip() for key in _NONLINEAR):
            self[_NONLINEAR[0]], self._provisional = _HALOFIT, True

    def update(self, *arguments: Any, **more: Any) -> None:
        for key, value in dict(*arguments, **more).items():
            self[key] = value

    def __missing__(self, key: str) -> Any:
        if key == IN_H_UNITS and IN_MPC in self:
            return self[IN_MPC]
        raise KeyError(key)

    def __setitem__(self, key: str, value: Any) -> None:
        if key in (IN_H_UNITS, IN_MPC) and IN_MPC in (key, *self):
            earlier = [self.pop(each) for each in (IN_H_UNITS, IN_MPC) if each in self]
            key, value = IN_MPC, max(map(float, [value, *earlier]))
        elif key in _NONLINEAR and self._provisional:
            value = str(value).removeprefix(f"{_HALOFIT} ").strip()
            if not value:
                return
            self._provisional = False
            del self[_NONLINEAR[0]]
        super().__setitem__(key, value)
