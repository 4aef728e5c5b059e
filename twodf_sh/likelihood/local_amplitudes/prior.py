"""What a region's geometry, density and counts say about the amplitude of clustering in each shell.

Gravity couples modes, so the logarithm of the amplitude in a volume V scatters with the variance V0/V. It
also rises with the number of galaxies that the volume happens to hold.
"""

from typing import Any, NamedTuple

import numpy as np

from twodf_sh.arrays import Floats
from twodf_sh.dataset.contents import ShellStatistics
from twodf_sh.modes.kind import Geometry
from twodf_sh.survey.redshift_distribution import bin_nodes
from twodf_sh.survey.settings import Settings

# V0 = _GRAVITY + _DISCRETENESS/nbar, in (Mpc/h)^3. Both chosen on mocks: docs/reference/full-analysis.md.
_GRAVITY, _DISCRETENESS = 0.9e4, 1.0
_LARGEST_VARIANCE = 1.0
_LEAST_RATIO = 0.1


class ShellPrior(NamedTuple):
    """`counts` are each shell's galaxies over those of n(z), and `covariance` is that of ln amplitude."""

    counts: Floats
    covariance: Floats

    @property
    def common_variance(self) -> float:
        """That of the ln amplitude of the whole region."""
        return float(1 / np.linalg.inv(self.covariance).sum())


def count_ratios(summary: dict[str, Any]) -> Floats:
    """The galaxies over n(z) in the bins of `bin_nodes`, from the description of its fit."""
    counted, expected = np.array(summary["histogram"]), np.array(summary["histogram_model"])
    return np.divide(counted, expected, out=np.ones_like(expected), where=expected > 0)


def shell_prior(
    shells: ShellStatistics, geometry: Geometry, settings: Settings, ratios: Floats
) -> ShellPrior:
    """`ratios` are the `count_ratios`."""
    profiles, background = geometry.profiles, settings.cosmology
    z = bin_nodes(settings.z_range)
    r = background.distance(z)
    mask = geometry.window.weighted(1)
    area = mask.pixel_area * (mask.values**2).sum() ** 2 / (mask.values**4).sum()
    volumes = area * (r**2 * background.distance_slope(z)).sum(axis=1) * (z[0, 1] - z[0, 0])
    r = r.mean(axis=1)
    density = profiles.at(profiles.mean, r) ** 2 / (r**2 * profiles.at(profiles.noise, r)).clip(min=1e-300)

    # Within each hat function, the signal is spread like the effective volume.
    signal = density * Settings.fkp_power
    hats = np.array([np.interp(r, shells.nodes, row) for row in np.eye(len(shells.nodes))])
    spread = hats * volumes * (signal / (1 + signal)) ** 2 + 1e-300
    kernel = shells.origins @ (spread / spread.sum(axis=1, keepdims=True))

    variances = (_GRAVITY + _DISCRETENESS / density.clip(min=1e-7)) / volumes
    covariance = (kernel * variances) @ kernel.T
    scale = np.sqrt(np.minimum(1, _LARGEST_VARIANCE / np.diag(covariance)))
    return ShellPrior((kernel @ ratios).clip(min=_LEAST_RATIO), covariance * np.outer(scale, scale))
