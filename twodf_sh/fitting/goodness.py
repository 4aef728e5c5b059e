"""How well a model describes the modes."""

import itertools
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

from twodf_sh.arrays import Floats
from twodf_sh.fitting.fit import Fitter
from twodf_sh.fitting.posterior import Moments
from twodf_sh.likelihood.core import Likelihood
from twodf_sh.model.galaxies import GalaxyModel

# A fit is bad if chi^2/N - 1 exceeds this allowance for gravity, plus so many Gaussian errors (2/N)^(1/2).
# Both are set on mocks with gravity, by benchmarks/false_alarms.py.
_ALLOWANCE, _SIGMAS = 0.3, 4.0


class Goodness(NamedTuple):
    """`chi2` of a region's `n` whitened amplitudes, and the `limit` under which a sound survey stays."""

    chi2: float
    n: int
    limit: float

    @property
    def passed(self) -> bool:
        return self.chi2 <= self.limit


def chi2_limit(count: Floats | int) -> Floats:
    """The chi^2 of so many whitened amplitudes under which a sound survey stays."""
    return count * (1 + _ALLOWANCE) + _SIGMAS * np.sqrt(2 * count)


def goodness_of_fit(fitter: Fitter, values: Mapping[str, float]) -> dict[str, Goodness]:
    """For each region, at these values of the free parameters."""
    return {
        name: Goodness(chi2, count, float(chi2_limit(count)))
        for name, (chi2, count) in fitter.chi_squared(values).items()
    }


def describe_goodness(regions: Mapping[str, Goodness]) -> dict[str, Any]:
    """For JSON."""
    each = {name: found._asdict() | {"passed": found.passed} for name, found in regions.items()}
    return {"passed": all(found.passed for found in regions.values()), "regions": each}


def bad_fits(regions: Mapping[str, Goodness]) -> list[str]:
    """A warning for each region that the model does not fit."""
    return [
        f"The model does not fit region {name}: chi^2 is {found.chi2:,.0f} for {found.n:,} numbers, and a "
        f"sound survey stays under {found.limit:,.0f}. Do not trust the result. The usual cause is a mask "
        f"or an n(z) that the galaxies do not follow, which `twodf-sh inspect --plot` shows; or else a "
        f"wrong shape of P(k)."
        for name, found in regions.items()
        if not found.passed
    ]


def whitened_modes(likelihood: Likelihood, region: str, model: GalaxyModel) -> Floats:
    """Independent unit Gaussians, if the model is right."""
    return likelihood.model(region).residuals(model, likelihood.dataset.regions[region].amplitudes)


def describe_whitened(modes: Floats) -> dict[str, float]:
    """chi^2 and the first moments that a Gaussian fixes, with their expected scatter."""
    count = len(modes)
    return {
        "n_modes": count,
        "chi2": float(modes @ modes),
        "chi2_error": float(np.sqrt(2 * count)),
        "skewness": float(stats.skew(modes)),
        "skewness_error": float(np.sqrt(6 / count)),
        "excess_kurtosis": float(stats.kurtosis(modes)),
        "kurtosis_error": float(np.sqrt(24 / count)),
        "largest": float(np.abs(modes).max()),
        "ks_probability": float(stats.kstest(modes, "norm").pvalue),
    }


def region_differences(moments: dict[str, Moments]) -> dict[str, dict[str, float]]:
    """For each pair of regions, the difference of each posterior mean over its expected scatter."""
    return {
        f"{first} - {second}": {
            name: float(
                (x["mean"] - moments[second][name]["mean"]) / np.hypot(x["std"], moments[second][name]["std"])
            )
            for name, x in moments[first].items()
        }
        for first, second in itertools.combinations(moments, 2)
    }
