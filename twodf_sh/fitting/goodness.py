"""How well a model describes the modes."""

import itertools

import numpy as np
from scipy import stats
from scipy.linalg import eigh

from twodf_sh.arrays import Floats
from twodf_sh.fitting.grid import Grid
from twodf_sh.likelihood.core import Likelihood
from twodf_sh.model.galaxies import GalaxyModel
from twodf_sh.modes.pooled.covariance import PooledCovariance


def whitened_modes(likelihood: Likelihood, region: str, model: GalaxyModel) -> Floats:
    """C^(-1/2) D: independent unit Gaussians if the model is right. This root mixes the modes least.

    Pooled modes give the residuals of their matrices instead.
    """
    covariance, amplitudes = likelihood.model(region), likelihood.dataset.regions[region].amplitudes
    if isinstance(covariance, PooledCovariance):
        return covariance.gaussian(model).residuals(amplitudes)
    variances, vectors = eigh(covariance.covariance(model))
    return vectors @ (amplitudes @ vectors / np.sqrt(variances))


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


def region_differences(grids: dict[str, Grid]) -> dict[str, dict[str, float]]:
    """For each pair of regions, the difference of each posterior mean over its expected scatter."""
    moments = {name: grid.moments() for name, grid in grids.items()}
    return {
        f"{first} - {second}": {
            name: float(
                (x["mean"] - moments[second][name]["mean"]) / np.hypot(x["std"], moments[second][name]["std"])
            )
            for name, x in moments[first].items()
        }
        for first, second in itertools.combinations(grids, 2)
    }
