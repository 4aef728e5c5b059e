"""The limits and sampling of the sums over l and k and the integrals over r and the sky."""

from dataclasses import dataclass, field

import numpy as np

from twodf_sh.arrays import Floats, Ints
from twodf_sh.survey.profiles import MARGIN
from twodf_sh.survey.settings import Settings

# The sums at low l converge slowly at k = 0, where the potential and the flow rise steeply.
_REFINEMENT, _REFINED_STEPS = 8.0, 8.0


@dataclass(frozen=True)
class Grids:
    """k runs to `k_cut` in steps of `k_step` (h/Mpc); r from `r_start` in `r_count` steps `r_step` (Mpc/h).

    Radial terms are computed at multipoles whose spacing is `l_growth` times l, and interpolated between.
    The first steps in k are `k_refinement` times shorter.
    """

    k_cut: float
    k_step: float
    l_max: int
    l_growth: float
    r_start: float
    r_step: float
    r_count: int
    nside: int
    k_refinement: float = field(default=1.0, metadata={"omit_default": True})

    @property
    def k(self) -> Floats:
        steps, lost = self._steps
        return self.k_step * (steps - lost * _REFINED_STEPS * np.tanh(steps / _REFINED_STEPS))

    @property
    def dk(self) -> Floats:
        """The weight of each wavenumber in an integral."""
        steps, lost = self._steps
        return self.k_step * (1 - lost * (1 - np.tanh(steps / _REFINED_STEPS) ** 2))

    @property
    def _steps(self) -> tuple[Floats, float]:
        """k is a smooth, odd function of these, so that sums stay as accurate as on an even grid."""
        lost = 1 - 1 / self.k_refinement
        return np.arange(round(self.k_cut / self.k_step + lost * _REFINED_STEPS)) + 0.5, lost

    @property
    def r(self) -> Floats:
        return self.r_start + self.r_step * np.arange(self.r_count)

    @property
    def ells(self) -> Ints:
        nodes = [self.l_max]
        while nodes[-1] > 0:
            nodes.append(nodes[-1] - max(1, round(self.l_growth * nodes[-1])))
        return np.array(nodes[::-1])


def choose_grids(settings: Settings) -> Grids:
    """Grids on which the covariance has converged, scaled by the settings' accuracy factors."""
    accuracy, k_max = settings.accuracy, settings.k_range[1]
    r_min, r_max = (float(r) for r in settings.cosmology.distance(settings.z_range))
    k_cut = max(1.0, 4 * k_max)
    l_max = max(min(0.75 * k_cut, 6 * k_max) * r_max, 100) * accuracy.l_max
    k_cut *= accuracy.k_cut
    # A sum with step dk adds an image of the correlation function at 2 pi/dk: keep it beyond the survey.
    k_step = 2 * np.pi / (2 * max(r_max, 700) + 400) / accuracy.k_sampling
    r_step = np.pi / (1.75 * k_cut) / accuracy.radial_sampling
    first = np.floor(max(r_min - MARGIN, -MARGIN / 2) / r_step) + 0.5  # so that no node lies at r = 0
    return Grids(
        k_cut=k_cut,
        k_step=k_step,
        l_max=int(l_max),
        l_growth=0.08 / accuracy.l_sampling,
        r_start=float(first * r_step),
        r_step=r_step,
        r_count=int((r_max + MARGIN) / r_step - first),
        nside=2 ** int(np.ceil(np.log2(0.45 * l_max * accuracy.sky_sampling))),
        k_refinement=_REFINEMENT if settings.has_largest_scales else 1.0,
    )
