"""Each parameter of the galaxy model, with the label, prior and starting point that suit a dataset."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import minimize_scalar

from twodf_sh.dataset.contents import FIDUCIAL_B_SIGMA8, Dataset, fiducial_model
from twodf_sh.likelihood.analyses import Analysis, checked_analysis
from twodf_sh.likelihood.core import Likelihood
from twodf_sh.likelihood.guarded import GuardedRegion
from twodf_sh.likelihood.priors import Prior, nuisance_priors
from twodf_sh.model.galaxies import GalaxyModel

_NUISANCE_LABELS = {"sigma_pair": r"\sigma_\mathrm{pair}", "bias_slope": r"d\ln b/dz", "power_k2": r"c_{k^2}"}
_PAPER_B_SIGMA8 = Prior((0.5, 1.2))
_LOG_RATIOS = (-3.0, 2.3)  # of b_sigma8 to the fiducial one
_USUAL_INFORMATION = 700.0  # on ln b_sigma8: about that of the 2dFGRS
_AMPLITUDES: dict[str, float] = {}


@dataclass(frozen=True)
class Parameter:
    """`label` is LaTeX. Where `sampled` is false the parameter is held at `value`, unless a user frees it.

    `start` is the mean and standard deviation of a chain's first point, and `proposal` its first step.
    """

    label: str
    value: float
    sampled: bool
    prior: Prior
    start: tuple[float, float]
    proposal: float


def parameters(dataset: Dataset, analysis: Analysis) -> dict[str, Parameter]:
    """By the names of GalaxyModel's fields, which are the keywords of Likelihood.log_likelihood."""
    full, priors = checked_analysis(analysis) == "full", nuisance_priors(dataset)
    of_l_star = dataset.settings.luminosity_bias != "none"
    prior, start, scale = _amplitude_defaults(dataset)
    found = {
        "b_sigma8": Parameter(
            r"b(L_*,0)\,\sigma_8" if of_l_star else r"b\,\sigma_8",
            *(start, True, prior, (start, 0.02 * scale), 0.015 * scale),
        ),
        "beta": Parameter(
            r"\beta(L_*,0)" if of_l_star else r"\beta(0)",
            *(0.55, True, Prior((0.0, 1.5)), (0.55, 0.05), 0.06),
        ),
    }
    for name, label in _NUISANCE_LABELS.items():
        mean, width = priors[name].gaussian or (math.nan, math.nan)
        value = getattr(GalaxyModel, name)
        found[name] = Parameter(label, value, full, priors[name], (mean, width / 5), width / 2)
    return _narrowed(found, dataset) if dataset.pooled else found


def _narrowed(found: dict[str, Parameter], dataset: Dataset) -> dict[str, Parameter]:
    """A chain would stick on a large survey with steps that suit the 2dFGRS, so they shrink as its errors."""
    information = sum(region.summary["density_information"] for region in dataset.regions.values())
    factor = min(float(f"{math.sqrt(_USUAL_INFORMATION / information):.1g}"), 1.0)
    centres = {name: each.start[0] for name, each in found.items()} | {
        "b_sigma8": round(rough_amplitude(dataset), 2)
    }
    return {
        name: replace(each, start=(centres[name], factor * each.start[1]), proposal=factor * each.proposal)
        for name, each in found.items()
    }


def _amplitude_defaults(dataset: Dataset) -> tuple[Prior, float, float]:
    """The prior and start of b_sigma8, and a factor on its steps: the paper's, if they hold the posterior."""
    amplitude, (low, high) = rough_amplitude(dataset), _PAPER_B_SIGMA8.bounds
    if 1.3 * low < amplitude < high / 1.25:
        return _PAPER_B_SIGMA8, 0.75, 1.0
    bounds = (math.floor(5 * amplitude) / 10, math.ceil(17 * amplitude) / 10)
    return Prior(bounds), round(amplitude, 1) or 0.05, max(round(amplitude / 0.75, 1), 0.1)


def rough_amplitude(dataset: Dataset) -> float:
    """The best b_sigma8 to a few per cent, with all else at the fiducial model."""
    if dataset.checksum not in _AMPLITUDES:
        _AMPLITUDES[dataset.checksum] = FIDUCIAL_B_SIGMA8 * (_scan_tables(dataset) or _search(dataset))
    return _AMPLITUDES[dataset.checksum]


def _scan_tables(dataset: Dataset) -> float | None:
    """A search would leave the fast likelihood's domain, and so build the exact one."""
    fiducial, ratios = fiducial_model(dataset.fiducial_power), np.exp(np.arange(*_LOG_RATIOS, 0.03))
    total = np.zeros(len(ratios))
    for region in dataset.regions.values():
        if not region.fast:
            return None
        path = GuardedRegion(dataset, region.fast, fallback=lambda _: -math.inf)
        total += [path.log_likelihood(replace(fiducial, b_sigma8=ratio)) for ratio in ratios]
    return float(ratios[total.argmax()]) if total.max() > -math.inf else None


def _search(dataset: Dataset) -> float:
    likelihood, fiducial = (
        Likelihood(dataset, method="fast" if dataset.pooled else "exact"),
        fiducial_model(dataset.fiducial_power),
    )

    def cost(log_ratio: float) -> float:
        return -likelihood.log_likelihood(fiducial.shape, np.exp(log_ratio), fiducial.beta)

    return float(np.exp(minimize_scalar(cost, bounds=_LOG_RATIOS, options={"xatol": 0.02}).x))
