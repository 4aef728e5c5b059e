"""What the MontePython plug-ins in likelihoods/ do: read their options, and ask classy for the theory."""

import logging
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from twodf_sh.cosmology.background import SPEED_OF_LIGHT
from twodf_sh.cosmology.lcdm import potential_power
from twodf_sh.cosmology.transfer import WAVENUMBERS
from twodf_sh.errors import InputError
from twodf_sh.fitting.chain_parameters import ChainParameter
from twodf_sh.fitting.cosmological import Prediction, TheoryOutput
from twodf_sh.likelihood.parameters import Prior
from twodf_sh.machine import share_cores
from twodf_sh.plugins.class_arguments import IN_H_UNITS, IN_MPC, ClassArguments
from twodf_sh.plugins.entry import OPTIONS, Entry

log = logging.getLogger(__name__)

# The .data file and the log.param of earlier releases lack these.
_LATER_OPTIONS: dict[str, Any] = {
    **{"analysis": "paper", "suffix": "", "marginalise_b_sigma8": None, "marginalise_nuisance": False},
    **{"k_max": None, "priors": None, "use_nuisance": None, "local_anisotropy": False, "offset": 0.0},
}
_KNOWN = {*OPTIONS, *_LATER_OPTIONS, "data_directory"}
_K_MAX = 4.5  # h/Mpc
_REJECTED = -1e30  # MontePython's ln L beyond a bound
_LARGEST_VALUE = 1e5  # beyond which the six digits of ln L in a chain's file hold no fraction


class ClassAdapter:
    """`options` has the entries of twodf.data as attributes; `data` is MontePython's."""

    def __init__(self, options: Any, data: Any) -> None:
        share_cores()
        self._name = name = getattr(options, "name", type(options).__name__)
        typed = {*dir(getattr(data, name, None)), *getattr(options, "dictionary", ())}
        if unknown := sorted(option for option in typed - _KNOWN if not option.startswith("_")):
            raise InputError(
                f"{name} has no option {', '.join(unknown)}. It has {', '.join(sorted(_KNOWN))}."
            )
        chosen = _LATER_OPTIONS | {each: getattr(options, each) for each in _KNOWN if hasattr(options, each)}
        self._entry = entry = Entry(name, chosen)
        self.core, self._k_max = entry.core, chosen["k_max"]
        if self._k_max is not None and not (isinstance(self._k_max, int | float) and self._k_max > 0):
            raise InputError(f"{name}.k_max is {self._k_max!r}. Give a wavenumber in 1/Mpc, or None.")
        self._offset = chosen["offset"]
        if not (isinstance(self._offset, int | float) and math.isfinite(self._offset)):
            raise InputError(f"{name}.offset is {self._offset!r}. Give a number to subtract from ln L.")
        self.nuisance = self._find_nuisance(data.mcmc_parameters, chosen["use_nuisance"] or [])

        # Importance sampling starts a likelihood again, which then takes its own place.
        adapters = vars(data).setdefault("twodf_sh_adapters", {})
        earlier = [other for other_name, other in adapters.items() if other_name != name]
        self._priors = self._gaussian_priors(chosen["priors"] or {})
        for other in earlier:  # a parameter that two entries share has one prior
            self._priors = {each: prior for each, prior in self._priors.items() if each not in other.nuisance}
        given = {each: data.mcmc_parameters[each] for each in self.nuisance}
        fixed = {
            each: x["initial"][0] * x["scale"] for each, x in given.items() if x.get("status") == "fixed"
        }
        self._needs_potential = bool(entry.needing_potential(given, fixed))
        bounds = {each: _bounds(x) for each, x in given.items() if each not in fixed}
        for warning in [*entry.overlaps(other._entry for other in earlier), *entry.first_look(bounds, fixed)]:
            log.warning("%s: %s", name, warning)
        adapters[name] = self

        if not isinstance(data.cosmo_arguments, ClassArguments):
            data.cosmo_arguments = ClassArguments(data.cosmo_arguments)
        if self.core.nonlinear == "theory":
            data.cosmo_arguments.suggest_halofit()
        self._cosmology: dict[str, Any] | None = None
        self._size_checked = False

    def class_arguments(self) -> dict[str, Any]:
        reach = {IN_H_UNITS: _K_MAX} if self._k_max is None else {IN_MPC: self._k_max}
        z_max = max(*self.core.power_redshifts, self.core.nonlinear_redshift)
        return {"output": "mPk", "z_max_pk": z_max + 0.1} | reach

    def log_likelihood(self, cosmo: Any, data: Any) -> float:
        """With the Gaussian priors, as MontePython's own are flat."""
        if self._cosmology is None:
            self._refuse_clashes(data)
        parameters = data.mcmc_parameters
        values = {name: parameters[name]["current"] * parameters[name]["scale"] for name in self.nuisance}
        log_prior = sum(
            _log_prior(prior, values[name])
            for name, prior in self._priors.items()
            if parameters[name].get("status") != "fixed"
        )
        if log_prior == -math.inf:
            return _REJECTED
        if self._cosmology != cosmo.pars:
            self._prediction, self._cosmology = self._predict(cosmo), dict(cosmo.pars)
        given = {self._entry.inputs[name]: value for name, value in values.items()}
        value, derived = self.core.evaluate(self._prediction, given)
        for plain, number in derived.items():
            parameter = parameters.get(name := self._entry.named(plain), {})
            if parameter.get("role") == "derived_lkl":
                # MontePython stores these as they come, and multiplies them by their scale in its analysis.
                data.derived_lkl = getattr(data, "derived_lkl", {}) | {
                    name: number / parameter.get("scale", 1)
                }
        if not self._size_checked and math.isfinite(value):
            self._check_size(value)
        return max(value - self._offset + log_prior, _REJECTED)

    def _check_size(self, value: float) -> None:
        self._size_checked = True
        if abs(value - self._offset) > _LARGEST_VALUE:
            log.warning(
                "%s: ln L is about %.0f, and MontePython's chains keep six digits of it, too few for `info` "
                "to find the burn-in or the best fit. Set %s.offset = %.0f, which is subtracted, in a new "
                "folder.",
                *(self._name, value, self._name, round(value, -2)),
            )

    def _find_nuisance(self, defined: Mapping[str, Any], listed: list[str]) -> list[str]:
        entry = self._entry
        ours = [name for name in entry.inputs if entry.inputs[name] not in self.core.plan.never_given]
        if not set(listed) <= set(ours):
            raise InputError(
                f"With these options, {self._name}.use_nuisance may hold only {ours}. Remove the others from "
                f"it, or remove it: the parameters are found without it."
            )
        found = [name for name in ours if defined.get(name, {}).get("role") == "nuisance"]
        if missing := [_line(name, each) for name, each in entry.required().items() if name not in found]:
            raise InputError("\n".join([f"{self._name} needs these lines in the .param file:", *missing]))
        return found

    def _gaussian_priors(self, changes: Mapping[str, Any]) -> dict[str, Prior]:
        defaults = {self._entry.named(plain): each for plain, each in self.core.plan.parameters.items()}
        priors = {name: each.prior for name, each in defaults.items() if each.sampled and each.prior.gaussian}
        for name, pair in changes.items():
            if name not in self.nuisance or not (pair is None or (np.shape(pair) == (2,) and pair[1] > 0)):
                raise InputError(
                    f"{self._name}.priors has {name!r}: {pair}. For any of {self.nuisance}, give "
                    f"(mean, standard deviation), or None for a flat prior."
                )
            priors[name] = Prior((-math.inf, math.inf), pair)
        return {name: prior for name, prior in priors.items() if name in self.nuisance and prior.gaussian}

    def _refuse_clashes(self, data: Any) -> None:
        """All the likelihoods exist only once the chain has begun. JLA, for one, has a beta of its own."""
        for name, other in getattr(data, "lkl", {}).items():
            if not isinstance(getattr(other, "adapter", None), ClassAdapter) and (
                shared := sorted(set(self.nuisance) & set(getattr(other, "nuisance", ())))
            ):
                raise InputError(
                    f"{name} and {self._name} would share {', '.join(shared)}, which means something else to "
                    f"each. Set {self._name}.suffix = '_{self._name}', and end our parameters' names with it."
                )

    def _predict(self, cosmo: Any) -> Prediction:
        core, h, massive = self.core, cosmo.h(), cosmo.Omega_nu > 0
        k_max = min(self._k_max or _K_MAX * h, float(cosmo.pars.get(IN_MPC, math.inf)))
        k = h * WAVENUMBERS[(WAVENUMBERS > 2e-4) & (k_max > WAVENUMBERS * h)]
        linear_at = cosmo.pk_cb_lin if massive else cosmo.pk_lin
        linear = np.array([[linear_at(each, z) for each in k] for z in core.power_redshifts])
        nonlinear = None
        if core.nonlinear == "theory":
            nonlinear_at = cosmo.pk_cb if massive else cosmo.pk
            nonlinear = np.array([nonlinear_at(each, core.nonlinear_redshift) for each in k])
        distance, hubble = cosmo.angular_distance(core.redshift), cosmo.Hubble(core.redshift) * SPEED_OF_LIGHT
        potential = None
        if self._needs_potential:
            table = cosmo.get_primordial()
            curvature = np.exp(np.interp(np.log(k), np.log(table["k [1/Mpc]"]), np.log(table["P_scalar(k)"])))
            potential = curvature * potential_power(k, 1.0, 1.0)
        return core.predict(
            TheoryOutput(h, cosmo.Omega_m(), k, linear, nonlinear, distance, hubble, potential)
        )


class Survey:
    """A plug-in inherits from this, and then from MontePython's Likelihood."""

    def __init__(self, path: str, data: Any, command_line: Any) -> None:
        super().__init__(path, data, command_line)  # type: ignore[call-arg]
        self.adapter = ClassAdapter(self, data)
        self.nuisance = self.adapter.nuisance
        self.need_cosmo_arguments(data, self.adapter.class_arguments())  # type: ignore[attr-defined]

    def loglkl(self, cosmo: Any, data: Any) -> float:
        return self.adapter.log_likelihood(cosmo, data)


def _log_prior(prior: Prior, value: float) -> float:
    """0 at the Gaussian's peak, so that MontePython's least chi^2 keeps its meaning."""
    (low, high), (mean, width) = prior.bounds, prior.gaussian or (0.0, math.inf)
    return -(((value - mean) / width) ** 2) / 2 if low <= value <= high else -math.inf


def _bounds(parameter: Mapping[str, Any]) -> tuple[float, float]:
    """The ends of MontePython's flat prior, in which -1 stands for no end, as None does."""
    low, high = (None if end == -1 else end for end in parameter.get("initial", [None] * 3)[1:3])
    scale = parameter["scale"]
    return -math.inf if low is None else low * scale, math.inf if high is None else high * scale


def _line(name: str, parameter: ChainParameter) -> str:
    numbers = ", ".join(f"{x:g}" for x in (parameter.start[0], *parameter.prior.bounds, parameter.proposal))
    return f"data.parameters['{name}'] = [{numbers}, 1, 'nuisance']"
