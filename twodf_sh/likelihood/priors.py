"""The priors of the full analysis' nuisance parameters. docs/full-analysis.md argues for each number."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from twodf_sh.arrays import Floats
from twodf_sh.dataset.contents import Dataset

_SIGMA_PAIR, _SIGMA_PAIR_WIDTH, _LARGEST_SIGMA_PAIR = 530.0, 110.0, 1000.0  # km/s
_K2, _K2_WIDTH = 1.5, 3.0  # (Mpc/h)^2
_REACH = 4.0  # standard deviations, where a prior is cut
# The share of its own rise with redshift by which the luminosity bias may be wrong.
_LUMINOSITY_BIAS_ERROR = 0.4
# d ln(b sigma8)/dz at fixed luminosity: the model has 0, and a constant bias would give -0.5.
_EVOLUTION_ERROR = 0.4
# Without a luminosity model: the fractional change of the bias between the observer and z_eff.
_UNMODELLED_CHANGE = 0.4


@dataclass(frozen=True)
class Prior:
    """Flat between `bounds`, or a Gaussian (mean, standard deviation) that is cut at them."""

    bounds: tuple[float, float]
    gaussian: tuple[float, float] | None = None

    @property
    def centre(self) -> float:
        return self.gaussian[0] if self.gaussian else sum(self.bounds) / 2

    def log_density(self, value: Floats | float) -> Floats:
        """Normalised, and -inf outside the bounds."""
        low, high = self.bounds
        density = -np.log(high - low)
        if self.gaussian:
            mean, width = self.gaussian
            mass = ndtr((high - mean) / width) - ndtr((low - mean) / width)
            density = -(((value - mean) / width) ** 2) / 2 - np.log(np.sqrt(2 * np.pi) * width * mass)
        return np.where((low <= value) & (value <= high), density, -np.inf)


def nuisance_priors(dataset: Dataset) -> dict[str, Prior]:
    """They depend on the survey's selection, and never on its modes."""
    dispersion = Prior((0.0, _LARGEST_SIGMA_PAIR), (_SIGMA_PAIR, _SIGMA_PAIR_WIDTH))
    bend = Prior((_K2 - _REACH * _K2_WIDTH, _K2 + _REACH * _K2_WIDTH), (_K2, _K2_WIDTH))
    return {"sigma_pair": dispersion, "bias_slope": _slope_prior(dataset), "power_k2": bend}


def _slope_prior(dataset: Dataset) -> Prior:
    if dataset.settings.luminosity_bias == "none":
        width = _two_figures(_UNMODELLED_CHANGE / max(dataset.pivot_redshift, 1e-3))
        reach = 1 / _UNMODELLED_CHANGE  # where the bias at the observer would be 0
    else:
        width = _two_figures(np.hypot(_LUMINOSITY_BIAS_ERROR * _assumed_slope(dataset), _EVOLUTION_ERROR))
        reach = _REACH
    return Prior((-reach * width, reach * width), (0.0, width))


def _assumed_slope(dataset: Dataset) -> float:
    """d ln r_b/dz of the assumed bias, fitted over the sample's effective volume."""
    slopes = []
    for name, region in dataset.regions.items():
        profiles = region.design.profiles
        inside = (profiles.r > profiles.r_min) & (profiles.r < profiles.r_max) & (profiles.mean > 0)
        r, signal = profiles.r[inside], profiles.number[inside] / profiles.r[inside] ** 2 * 5000.0
        log_bias = np.log(profiles.biased[inside] / profiles.mean[inside])
        slopes.append(np.polyfit(dataset.lever(name)[inside], log_bias, 1, w=r * signal / (1 + signal))[0])
    return float(np.mean(slopes))


def _two_figures(value: float) -> float:
    """A prior is recorded with a chain, so it must not move with the last digits of a computation."""
    return float(f"{value:.2g}")
