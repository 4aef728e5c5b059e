"""The choices of an analysis. A dataset stores them; a survey file sets them under the same names."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from twodf_sh.arrays import Floats
from twodf_sh.cosmology.background import Background
from twodf_sh.survey.luminosity import B_J, LuminosityModel

FingersOfGod = Literal["exponential", "gaussian", "k0", "none"]


@dataclass(frozen=True)
class Accuracy:
    """Factors on the numerical limits and resolutions. Larger is more accurate; 1 is converged."""

    l_max: float = 1.0
    k_cut: float = 1.0
    k_sampling: float = 1.0
    l_sampling: float = 1.0
    radial_sampling: float = 1.0
    sky_sampling: float = 1.0


@dataclass(frozen=True)
class Settings:
    """Wavenumbers are h/Mpc, `fkp_power` is (Mpc/h)^3 and angles are degrees."""

    z_range: tuple[float, float] = (0.0, 0.25)
    k_range: tuple[float, float] = (0.02, 0.15)
    cosmology: Background = field(default_factory=Background)
    luminosity_bias: Literal["magnitudes", "redshift", "none"] = "redshift"
    evolution: bool = True
    local_group: bool = True
    redshift_frame: Literal["heliocentric", "local_group", "cmb"] = "heliocentric"
    marginalise: tuple[Literal["completeness", "depth", "smooth"], ...] = ("completeness", "depth")
    modes: Literal["slepian", "paper", "pooled"] = "slepian"
    # The share of the information on beta that the Karhunen-Loeve step keeps. None: the basis decides.
    karhunen_loeve: float | None = None
    fingers_of_god: FingersOfGod = "exponential"
    fkp_power: float = 5000.0
    completeness_weights: bool = False
    window_smoothing: float = 5.0
    accuracy: Accuracy = field(default_factory=Accuracy)
    luminosity: LuminosityModel = field(default=B_J, metadata={"omit_default": True})

    @property
    def largest_multipole(self) -> float:
        """k_max r_max."""
        return self.k_range[1] * float(self.cosmology.distance(self.z_range[1]))

    @property
    def has_largest_scales(self) -> bool:
        """Whether k_range starts at or near 0. The sums over k and the bins of l are then finer there."""
        return self.k_range[0] < 0.005

    @property
    def blind_to_completeness(self) -> bool:
        return "completeness" in self.marginalise or "smooth" in self.marginalise

    def infall(self, z: ArrayLike) -> Floats:
        """The model's infall at z over that today: g(z), or 1 without `evolution`."""
        return self.cosmology.infall_evolution(z) if self.evolution else np.ones(np.shape(z))
