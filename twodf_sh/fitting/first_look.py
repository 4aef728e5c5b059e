"""A quick fit before a chain starts, to find a model that does not fit or a prior that is too narrow."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from twodf_sh.arrays import Floats
from twodf_sh.cosmology.power import Nonlinear
from twodf_sh.fitting.edges import cut_off
from twodf_sh.fitting.fit import SHAPE_PARAMETERS, Fitter, flat_priors
from twodf_sh.fitting.goodness import bad_fits, goodness_of_fit
from twodf_sh.likelihood.core import Likelihood
from twodf_sh.likelihood.parameters import Prior


def first_look(
    likelihood: Likelihood,
    nonlinear: Nonlinear,
    bounds: Mapping[str, Sequence[float]],
    fixed: Mapping[str, float],
    named: Callable[[str], str] = str,
) -> list[str]:
    """Warnings for a chain in which the parameters of `bounds` vary between them, and those `fixed` do not.

    The chain's theory is not known yet, so the fit has the fixed shape of P(k), and a free one if that fails.
    `named` gives a parameter's name as the user sees it.
    """
    analysis, dataset, calls = likelihood.record, likelihood.dataset, likelihood.exact_calls
    choices: dict[str, Prior | float] = {
        name: fixed[name] if name in fixed else each.prior_for(dataset)
        for name, each in analysis.parameters.items()
        if name in fixed or name in bounds
    }
    draws, misfits = _fit(Fitter(likelihood, choices, nonlinear))
    if misfits:
        draws, misfits = _fit(
            Fitter(likelihood, choices | flat_priors(SHAPE_PARAMETERS, analysis, dataset), nonlinear)
        )
    likelihood.exact_calls = calls
    cuts = [cut_off(named(name), draws[name], ends) for name, ends in bounds.items() if name in draws]
    return [*misfits, *(warning for warnings in cuts for warning in warnings)]


def _fit(fitter: Fitter) -> tuple[dict[str, Floats], list[str]]:
    draws = fitter.rough_posterior()
    return draws, bad_fits(
        goodness_of_fit(fitter, {name: float(np.median(each)) for name, each in draws.items()})
    )
