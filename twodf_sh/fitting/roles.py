"""Which parameters a run samples, fixes, integrates over or derives. Finding out builds no likelihood."""

import functools
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from twodf_sh.dataset.contents import Dataset
from twodf_sh.errors import InputError
from twodf_sh.likelihood.analyses import Analysis
from twodf_sh.likelihood.parameters import Parameter, parameters
from twodf_sh.likelihood.priors import Prior

# It multiplies the theory's f sigma8. It describes gravity, not the galaxies, so datasets share it.
GROWTH_SCALE = "growth_scale"


@dataclass(frozen=True, eq=False)
class Roles:
    """The options are those of twodf_sh.TwoDF; see docs/options.md."""

    dataset: Dataset
    analysis: Analysis = "paper"
    growth: str = "free"
    marginalise_b_sigma8: Sequence[float] | None = None
    marginalise_nuisance: bool = False

    def __post_init__(self) -> None:
        if self.growth not in ("free", "theory"):
            raise InputError(f"growth is {self.growth!r}. Choose from free, theory.")
        if not isinstance(self.marginalise_nuisance, bool):
            raise InputError(f"marginalise_nuisance is {self.marginalise_nuisance!r}. Give true or false.")
        prior = self.marginalise_b_sigma8
        if prior is not None and not _is_interval(prior):
            raise InputError(f"marginalise_b_sigma8 is {prior}. Give a flat prior's ends, as in [0.5, 1.2].")

    @functools.cached_property
    def parameters(self) -> dict[str, Parameter]:
        return parameters(self.dataset, self.analysis)

    @functools.cached_property
    def integrated(self) -> dict[str, Prior]:
        """The parameters that are integrated over, unless a run gives them values."""
        found = {
            name: each.prior
            for name, each in self.parameters.items()
            if self.marginalise_nuisance and each.sampled and name != "beta"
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
