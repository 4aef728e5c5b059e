"""From galaxies to the pooled matrices S[c] = mean of a a^T over the harmonics of bin c.

a[l,m,i] = sum over galaxies of w f_i(r) Z_lm(n), less the observer's motion, where Z_lm is Y_lm less its
mean under the window. That removes the mean field, and with it all that a fit to n(z) could absorb.
"""

import numpy as np

from twodf_sh.arrays import Floats
from twodf_sh.modes.pooled.basis import PooledBasis, RadialSpan
from twodf_sh.modes.pooled.shell_sums import ShellKernels, ShellSums, sum_in_shells
from twodf_sh.ranks import ALONE
from twodf_sh.survey.catalogue import Catalogue
from twodf_sh.survey.harmonics import RingTransform, pixel_window, to_real
from twodf_sh.survey.observer import observer_velocity
from twodf_sh.survey.profiles import Profiles
from twodf_sh.survey.settings import Settings
from twodf_sh.survey.skymap import SkyMap
from twodf_sh.survey.window import Window


class PooledTransform:
    """Measures any catalogue that has this window and these profiles."""

    def __init__(self, basis: PooledBasis, window: Window, profiles: Profiles, settings: Settings) -> None:
        self._basis, self._window, self._profiles, self._settings = basis, window, profiles, settings
        span, shells = RadialSpan(basis, profiles), ShellKernels(profiles, settings.k_range[1])
        r, dr = profiles.quadrature(4 * settings.k_range[1])
        root = np.sqrt(dr)[:, None]
        from_shells = np.linalg.lstsq(root * shells(r), root * span(r))[0]
        self._from_shells = [from_shells @ mixing.T for mixing in span.mixing]

        mask = window.weighted(1)
        nside = 2 ** int(np.ceil(np.log2(2 * basis.l_max + 16)))
        fine = mask.at_nside(max(mask.nside, min(nside, 1024)))
        self._mean = _coefficients(fine, fine.values, basis.l_max)
        self._mean /= self._mean[0]
        # An observer's velocity v shifts every r by -v . n/H0.
        coarse = fine.at_nside(min(nside, 512))
        shift = coarse.values * (coarse.directions() @ observer_velocity(settings) / 100)
        dipole = _coefficients(coarse, shift, basis.l_max)
        self._dipole = dipole - dipole[0] * self._mean
        slope = (dr * profiles.at(profiles.mean, r, 1)) @ span.radial_values(profiles, r)
        self._slopes = [mixing @ slope for mixing in span.mixing]

    def __call__(self, galaxies: Catalogue) -> Floats:
        selection = self._window, self._profiles, self._settings
        return self.pool(sum_in_shells([galaxies], *selection, self._basis.l_max, ALONE))

    def of_mock(self, galaxies: Catalogue, density_ratio: float) -> Floats:
        return self(galaxies)  # the catalogue's own mean field is always what is subtracted

    def pool(self, sums: ShellSums) -> Floats:
        """All S[c], packed."""
        return self._basis.pack(each.T @ each / len(each) for each in self.coefficients(sums))

    def coefficients(self, sums: ShellSums) -> list[Floats]:
        """a for each bin, with shape (real harmonics, radial functions)."""
        return [
            sums.harmonics[:, rows].T @ functions
            - np.outer(self._mean[rows], sums.harmonics[:, 0] @ functions)
            - np.outer(self._dipole[rows], slope)
            for rows, functions, slope in zip(
                self._basis.harmonics, self._from_shells, self._slopes, strict=True
            )
        ]


def _coefficients(mask: SkyMap, values: Floats, l_max: int) -> Floats:
    return to_real(RingTransform(mask, l_max).analyse(values), l_max) * pixel_window(mask, l_max)
