"""What a chain does with each parameter: its start, and whether it is sampled, held or integrated over."""

import functools
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from twodf_sh.dataset.contents import Dataset
from twodf_sh.errors import InputError
from twodf_sh.likelihood.amplitude import rough_amplitude
from twodf_sh.likelihood.analyses import Analysis, analysis_named
from twodf_sh.likelihood.parameters import Prior
from twodf_sh.likelihood.paths import Paths

# It multiplies the theory's f sigma8. It describes gravity, not the galaxies, so datasets share it.
GROWTH_SCALE = "growth_scale"
_PAPER_B_SIGMA8 = Prior((0.5, 1.2))
_USUAL_INFORMATION = 700.0  # on ln b_sigma8: about that of the 2dFGRS


@dataclass(frozen=True)
class ChainParameter:
    """Where `sampled` is false the parameter is held at `value`, unless a user frees it.

    `start` is the mean and standard deviation of a chain's first point, and `proposal` its first step.
    """

    value: float
    sampled: bool
    prior: Prior
    start: tuple[float, float]
    proposal: float


def chain_parameters(dataset: Dataset, analysis: str | Analysis) -> dict[str, ChainParameter]:
    """By the keywords of Likelihood.log_likelihood. A chain resumes only if these stay to the letter."""
    record = analysis_named(analysis)
    amplitude = rough_amplitude(Paths(dataset, list(dataset.regions)))
    prior, value, scale = _amplitude_defaults(amplitude)
    start, step = value, 1.0
    if dataset.kind.for_large_surveys:  # where a chain would stick with steps that suit the 2dFGRS
        information = sum(region.summary["density_information"] for region in dataset.regions.values())
        start = round(amplitude, 2)
        step = min(float(f"{math.sqrt(_USUAL_INFORMATION / information):.1g}"), 1.0)
    found = {
        "b_sigma8": ChainParameter(
            value, True, prior, (start, step * (0.02 * scale)), step * (0.015 * scale)
        ),
        "beta": ChainParameter(0.55, True, Prior((0.0, 1.5)), (0.55, step * 0.05), step * 0.06),
    }
    for name, each in record.parameters.items():
        prior = each.prior_for(dataset)
        width = prior.gaussian[1] if prior.gaussian else (prior.bounds[1] - prior.bounds[0]) / 8
        first = (prior.centre, step * (width / 5))
        found[name] = ChainParameter(each.default, each in record.nuisance, prior, first, step * (width / 2))
    return found


def _amplitude_defaults(amplitude: float) -> tuple[Prior, float, float]:
    """The prior and start of b_sigma8, and a factor on its steps: the paper's, if they hold the posterior."""
    low, high = _PAPER_B_SIGMA8.bounds
    if 1.3 * low < amplitude < high / 1.25:
        return _PAPER_B_SIGMA8, 0.75, 1.0
    bounds = (math.floor(5 * amplitude) / 10, math.ceil(17 * amplitude) / 10)
    return Prior(bounds), round(amplitude, 1) or 0.05, max(round(amplitude / 0.75, 1), 0.1)


@dataclass(frozen=True, eq=False)
class ChainPlan:
    """Finding this out builds no likelihood. The options are those of twodf_sh.TwoDF."""

    dataset: Dataset
    analysis: str = "paper"
    growth: str = "free"
    marginalise_b_sigma8: Sequence[float] | None = None
    marginalise_nuisance: bool = False
    local_anisotropy: bool = False

    def __post_init__(self) -> None:
        if self.growth not in ("free", "theory"):
            raise InputError(f"growth is {self.growth!r}. Choose from free, theory.")
        if not isinstance(self.marginalise_nuisance, bool):
            raise InputError(f"marginalise_nuisance is {self.marginalise_nuisance!r}. Give true or false.")
        prior = self.marginalise_b_sigma8
        if prior is not None and not _is_interval(prior):
            raise InputError(f"marginalise_b_sigma8 is {prior}. Give a flat prior's ends, as in [0.5, 1.2].")

    @functools.cached_property
    def record(self) -> Analysis:
        return analysis_named(self.analysis, self.local_anisotropy)

    @functools.cached_property
    def parameters(self) -> dict[str, ChainParameter]:
        return chain_parameters(self.dataset, self.record)

    @functools.cached_property
    def integrated(self) -> dict[str, Prior]:
        """The parameters that are integrated over, unless a run gives them values."""
        found = {
            name: each.prior
            for name, each in self.parameters.items()
            if name in self.record.linear or (self.marginalise_nuisance and each.sampled and name != "beta")
        }
        if self.marginalise_b_sigma8 is not None:
            low, high = self.marginalise_b_sigma8
            found["b_sigma8"] = Prior((low, high))
        return found

    @functools.cached_property
    def never_given(self) -> dict[str, str]:
        """The parameters to which a user may give no value, each with the option that derives it."""
        found = {"beta": "growth: theory"} if self.growth == "theory" else {}
        return found | ({} if self.marginalise_b_sigma8 is None else {"b_sigma8": "marginalise_b_sigma8"})


def _is_interval(ends: Iterable[float]) -> bool:
    try:
        low, high = ends
        return 0 < low < high < math.inf
    except (TypeError, ValueError):
        return False
