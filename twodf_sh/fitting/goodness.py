"""How well a model describes the modes."""

import itertools

import numpy as np
from scipy import stats

from twodf_sh.arrays import Floats
from twodf_sh.fitting.posterior import Moments
from twodf_sh.likelihood.core import Likelihood
from twodf_sh.model.galaxies import GalaxyModel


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
