"""An entry's default parameters, in Cobaya's notation."""

from collections.abc import Mapping
from typing import Any

from twodf_sh.fitting.chain_parameters import ChainParameter
from twodf_sh.likelihood.analyses import PAPER
from twodf_sh.likelihood.parameters import Prior
from twodf_sh.plugins.entry import Entry

_FAR_SIGMAS = 5.0


def parameter_block(entry: Entry, listed: Mapping[str, Any]) -> dict[str, Any]:
    """`listed` is the `params` of the class's YAML file. What a subclass has filled in there is kept.

    Cobaya resumes a chain only if this block is the same to the letter. So the options of release 1.0 give
    the block of release 1.0, and a fixed parameter that is not listed stays out.
    """
    plan, block = entry.plan, {}
    for plain, label in entry.labels().items():
        parameter = plan.parameters.get(plain)
        if plain == "b_lstar" and plan.growth != "theory":  # sigma8 is then only a label on the shape
            continue
        if plain in plan.integrated and plain not in (*plan.never_given, *plan.record.linear):
            low, high = map(float, plan.integrated[plain].bounds)
            info = {"derived": True, "min": low, "max": high}
        elif plain in (*plan.never_given, *plan.record.linear) or parameter is None:
            info = {"derived": True}
        elif listed.get(plain) is not None:
            block[entry.named(plain)] = listed[plain]
            continue
        elif parameter.sampled:
            info = _sampled(parameter)
        elif plain in listed:
            info = {"value": parameter.value}
        else:
            continue
        block[entry.named(plain)] = info | {"latex": label}
    # The file lists, with no value, a parameter that one_loop does not have.
    unused = {name for name in PAPER.parameters if name not in plan.parameters and listed.get(name) is None}
    return block | {name: info for name, info in listed.items() if name not in {*entry.labels(), *unused}}


def _sampled(parameter: ChainParameter) -> dict[str, Any]:
    centre, width = map(float, parameter.start)
    start = {"dist": "norm", "loc": centre, "scale": width}
    return {"prior": _prior(parameter.prior), "ref": start, "proposal": float(parameter.proposal)}


def _prior(prior: Prior) -> dict[str, Any]:
    info: dict[str, Any] = dict(zip(("min", "max"), map(float, prior.bounds), strict=True))
    if not prior.gaussian:
        return info
    mean, width = map(float, prior.gaussian)
    # Cobaya evaluates an uncut Gaussian far more quickly.
    uncut = all(abs(end - mean) >= _FAR_SIGMAS * width for end in prior.bounds)
    return ({"dist": "norm"} if uncut else info | {"dist": "truncnorm"}) | {"loc": mean, "scale": width}
