"""How the radial functions respond to a wave j_l(kr) in the density."""

import functools
from typing import Protocol

import numpy as np
from scipy.fft import irfft, rfft, rfftfreq
from scipy.linalg import svd
from scipy.special import erfc

from twodf_sh.arrays import Floats
from twodf_sh.model.bessel import bessel_table
from twodf_sh.model.fingers_of_god import damping
from twodf_sh.model.grids import Grids
from twodf_sh.survey.profiles import Profiles
from twodf_sh.survey.settings import FingersOfGod

_RANK_TOLERANCE = 1e-7
# Inside its turning point a wave has mu^2 < 0, and dies away. The floor keeps high powers of mu^2 tame there.
_LEAST_MU2 = -0.5


class RadialBasis(Protocol):
    def radial_values(self, profiles: Profiles, r: Floats) -> Floats: ...


class RadialResponse:
    """With f~ the function f, cut at the sample's ends and convolved with the Fingers of God:

        Phi[l, i, k] = int dr r^2 nbar r_b f~_i j_l(kr)
        V[l, i, k]   = -k^-2 int dr j_l(kr) d/dr[r^2 nbar g df~_i/dr]

    The groups' functions nearly span one another, so all is computed for a few common functions;
    `expansion` (functions x common functions) gives the groups' own. `z_from_pivot` is z - z_pivot on
    the profiles' r.
    """

    def __init__(
        self,
        basis: RadialBasis,
        profiles: Profiles,
        grids: Grids,
        kernel: FingersOfGod,
        z_from_pivot: Floats | None,
    ) -> None:
        self._grids, self._kernel = grids, kernel
        self._z_from_pivot = None if z_from_pivot is None else np.interp(grids.r, profiles.r, z_from_pivot)
        self._density = profiles.at(profiles.biased, grids.r)
        self._flux = profiles.at(profiles.mean * profiles.infall, grids.r)

        r, dr = profiles.quadrature(2 * grids.k_cut)
        values = basis.radial_values(profiles, r)
        weighted = np.sqrt(dr * profiles.at(profiles.noise, r).clip(min=0))[:, None] * values
        norms = np.linalg.norm(weighted, axis=0)
        _, singular, mixing = svd(weighted / norms, full_matrices=False)
        rank = int((singular > _RANK_TOLERANCE * singular[0]).sum())
        # The common functions have unit shot noise.
        self.expansion = norms[:, None] * mixing[:rank].T * singular[:rank]
        common = (values / norms) @ (mixing[:rank].T / singular[:rank])

        # Waves with k < k_cut cannot see finer detail of f, so its sharp ends may be rounded off.
        self._q = 2 * np.pi * rfftfreq(grids.r_count, grids.r_step)
        self._taper = erfc((self._q / grids.k_cut - 1.42) / 0.12) / 2
        phases = np.exp(-1j * np.outer(r - grids.r_start, self._q))
        self._spectrum = (dr[:, None] * common).T @ phases * self._taper / grids.r_step

    @property
    def z_from_pivot(self) -> Floats:
        """z - z_pivot on the grids' r."""
        assert self._z_from_pivot is not None, "the pivot is known once a dataset is whole"
        return self._z_from_pivot

    def density(self, sigma_pair: float, pattern: Floats | float = 1.0) -> Floats:
        """Phi, with shape (l, k, common functions). The wave is multiplied by `pattern`, on the grids' r."""
        return self._transform(pattern * self._density * self.smoothed(sigma_pair))

    def along_sight(self, sigma_pair: float, order: int, pattern: Floats | float = 1.0) -> Floats:
        """Phi with the wave multiplied by mu^(2 order), where mu^2 = 1 - l(l + 1)/(kr)^2."""
        grids = self._grids
        source = grids.r_step * (pattern * self._density * self.smoothed(sigma_pair)).T
        transverse = np.outer(grids.k, grids.r) ** -2
        return np.array(
            [
                (waves * np.maximum(1 - ell * (ell + 1) * transverse, _LEAST_MU2) ** order) @ source
                for ell, waves in zip(grids.ells, np.split(self._waves, len(grids.ells)), strict=True)
            ]
        )

    def velocity(self, sigma_pair: float, pattern: Floats | float = 1.0) -> Floats:
        """V, where the convergence of the flow is multiplied by `pattern`."""
        velocity = self._transform(pattern * self._convergence(self._flow(self._damped(sigma_pair))))
        velocity /= self._grids.k[:, None] ** 2
        return velocity

    def smoothed(self, sigma_pair: float) -> Floats:
        """f~ of each common function on the grids' r."""
        return irfft(self._damped(sigma_pair), self._grids.r_count)

    def _flow(self, spectrum: Floats) -> Floats:
        return self._flux * irfft(1j * self._q * spectrum, self._grids.r_count)

    def _convergence(self, flow: Floats) -> Floats:
        return -irfft(1j * self._q * self._taper * rfft(flow), self._grids.r_count)

    def _damped(self, sigma_pair: float) -> Floats:
        return self._spectrum * damping(self._kernel, self._q, sigma_pair)

    def _transform(self, source: Floats) -> Floats:
        grids = self._grids
        return (self._waves @ (grids.r_step * source.T)).reshape(len(grids.ells), len(grids.k), -1)

    @property
    def _waves(self) -> Floats:
        return _bessel_table(self._grids)


@functools.lru_cache(maxsize=1)
def _bessel_table(grids: Grids) -> Floats:
    """Shared by the regions of a survey."""
    return bessel_table(grids.ells, grids.k, grids.r).reshape(-1, grids.r_count)
