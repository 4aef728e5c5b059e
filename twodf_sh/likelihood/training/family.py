"""The models that the fast likelihood is trained for."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from twodf_sh.arrays import Floats, Ints
from twodf_sh.cosmology.power import power_shape
from twodf_sh.cosmology.transfer import WAVENUMBERS, eisenstein_hu_power
from twodf_sh.likelihood.analyses import k2_factor
from twodf_sh.likelihood.parameters import Prior
from twodf_sh.model.fingers_of_god import FogVariable
from twodf_sh.model.galaxies import GalaxyModel
from twodf_sh.modes.single.fast import BETA_RANGE

# omegamh, fb, h, ns, the sigma8 given to halofit, and the dilation of distances.
_LOW = np.array([0.09, 0.0, 0.5, 0.82, 0.55, 0.93])
_HIGH = np.array([0.42, 0.42, 0.92, 1.18, 1.15, 1.07])
_SHARE_LINEAR = 0.25
_USES_OF_A_SHAPE = 6
_WIDENING = 1.5  # of the nuisance parameters' priors


@dataclass(frozen=True, eq=False)
class Models:
    """One row a model: P/P_fiducial on the model's wavenumbers, beta, t and bias_slope."""

    ratio: Floats
    beta: Floats
    t: Floats
    slope: Floats

    def __len__(self) -> int:
        return len(self.beta)

    def select(self, rows: Ints) -> "Models":
        return Models(self.ratio[rows], self.beta[rows], self.t[rows], self.slope[rows])


@dataclass(frozen=True)
class Family:
    """It spans the bounds of the nuisance parameters' `priors`, so that it serves `paper` and `full`.

    bias_slope and power_k2 follow their widened priors, but for an `even_share` that is spread evenly.
    """

    priors: Mapping[str, Prior]
    even_share: float = 0.6

    @property
    def fog(self) -> FogVariable:
        return FogVariable(self.priors["sigma_pair"].bounds[1])

    @property
    def limits(self) -> dict[str, float]:
        (beta_min, beta_max), (slope_min, slope_max) = BETA_RANGE, self.priors["bias_slope"].bounds
        limits = {"beta_min": beta_min, "beta_max": beta_max, "slope_min": slope_min, "slope_max": slope_max}
        return limits | {"sigma_pair_max": self.fog.largest}

    def galaxies(self, power: Floats, beta: float, t: Floats, slope: float) -> GalaxyModel:
        return GalaxyModel.of_power(power, beta, sigma_pair=float(self.fog.sigma_pair(t)), bias_slope=slope)

    def draw(self, k: Floats, fiducial: Floats, count: int, t_nodes: int, rng: np.random.Generator) -> Models:
        """With `t_nodes`, t takes only that many values. The amplitudes are arbitrary."""
        ratio = np.repeat(draw_shapes(k, count // _USES_OF_A_SHAPE, rng) / fiducial, _USES_OF_A_SHAPE, axis=0)
        count = len(ratio)
        ratio *= k2_factor(k, self._widened("power_k2", count, rng)[:, None])
        phase = (rng.integers(t_nodes, size=count) + 0.5) / t_nodes if t_nodes else rng.random(count)
        slope = self._widened("bias_slope", count, rng)
        return Models(ratio, towards_the_ends(*BETA_RANGE, count, rng), np.cos(np.pi * phase), slope)

    def _widened(self, name: str, count: int, rng: np.random.Generator) -> Floats:
        prior = self.priors[name]
        assert prior.gaussian, "every nuisance parameter has one"
        centre, width = prior.gaussian[0], _WIDENING * prior.gaussian[1]
        low, high = ndtr((np.array(prior.bounds) - centre) / width)
        even = rng.random(count) < self.even_share
        return np.where(
            even, rng.uniform(*prior.bounds, count), centre + width * ndtri(rng.uniform(low, high, count))
        )


def draw_shapes(k: Floats, count: int, rng: np.random.Generator) -> Floats:
    """P/sigma8^2 of Eisenstein & Hu models, times random smooth curves and wiggles.

    The curves stand for neutrinos, running and dark energy, and the wiggles for the difference between the
    fitting formula and a Boltzmann code.
    """
    shapes = np.empty((count, len(k)))
    for row in range(count):
        omegamh, fb, h, ns, sigma8, dilation = towards_the_ends(_LOW, _HIGH, len(_LOW), rng)
        linear = eisenstein_hu_power(WAVENUMBERS, omegamh, fb, h, ns, sigma8)
        if rng.random() < _SHARE_LINEAR:
            shapes[row] = power_shape(WAVENUMBERS, linear, nonlinear="none", dilation=dilation)(k)
        else:
            shapes[row] = power_shape(WAVENUMBERS, linear, omegamh / h, dilation=dilation)(k)
    curves = 0.05 * _random_curves(np.log(k + 0.005), 1.0, count, rng)
    curves += 0.015 * _random_curves(np.log(k + 0.005), 0.3, count, rng)
    wiggles = 0.012 * _random_curves(k, 0.013, count, rng) / (1 + (k / 0.3) ** 2)
    return shapes * np.exp(rng.uniform(0, 1.4, (count, 1)) * (curves + wiggles))


def towards_the_ends(
    low: Floats | float, high: Floats | float, count: int, rng: np.random.Generator
) -> Floats:
    """Random numbers that favour the ends of their range, where a polynomial is least constrained."""
    return low + (high - low) * rng.beta(0.7, 0.7, count)


def _random_curves(x: Floats, length: float, count: int, rng: np.random.Generator) -> Floats:
    """Gaussian random functions of unit variance and this correlation length."""
    bumps = np.exp(
        -(((x - np.arange(x[0] - 2 * length, x[-1] + 2 * length, length / 2)[:, None]) / length) ** 2)
    )
    return rng.standard_normal((count, len(bumps))) @ (bumps / np.linalg.norm(bumps, axis=0))
