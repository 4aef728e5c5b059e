"""The mean of the pooled matrices:  C[c,i,j] = sum_l M[l,c] R[l,i,j] + shot noise."""

import functools
from typing import Self

import numpy as np

from twodf_sh.arrays import Floats
from twodf_sh.errors import PowerSpectrumError
from twodf_sh.machine import one_blas_pool
from twodf_sh.model.covariance import Covariance
from twodf_sh.model.galaxies import GalaxyModel
from twodf_sh.model.grids import Grids
from twodf_sh.modes.pooled.basis import PooledBasis, RadialSpan
from twodf_sh.modes.pooled.gaussian import PooledGaussian
from twodf_sh.modes.pooled.warp import Warp, WarpedResponse, largest_anisotropy
from twodf_sh.survey.profiles import Profiles
from twodf_sh.survey.settings import FingersOfGod


class PooledCovariance(Covariance):
    """Every matrix is packed, as the basis packs it. `expansions[c]` gives the functions of bin c in terms
    of the common ones. `pivot` (Mpc/h) is where the anisotropy is defined; without it there can be none.
    """

    response: WarpedResponse

    def __init__(
        self,
        basis: PooledBasis,
        profiles: Profiles,
        coupling: Floats,
        grids: Grids,
        kernel: FingersOfGod,
        lever: Floats | None = None,
        pivot: float | None = None,
    ) -> None:
        span = RadialSpan(basis, profiles)
        super().__init__(
            WarpedResponse(span, profiles, grids, kernel), profiles, coupling, grids, kernel, lever
        )
        self.basis, self.pivot = basis, pivot
        self.expansions = [mixing @ self.response.expansion for mixing in span.mixing]
        self._warped = functools.lru_cache(maxsize=1)(self._warped_responses)

    def altered(
        self,
        *,
        basis: PooledBasis | None = None,
        profiles: Profiles | None = None,
        kernel: FingersOfGod | None = None,
    ) -> Self:
        radial = (basis or self.basis, profiles or self.profiles)
        return type(self)(*radial, self.coupling, self.grids, kernel or self.kernel, self.lever, self.pivot)

    def covariance(self, galaxies: GalaxyModel) -> Floats:
        return self.assemble(self.radial_term(galaxies), noise=1.0)

    def gaussian(self, galaxies: GalaxyModel) -> PooledGaussian:
        with one_blas_pool():
            return PooledGaussian(self.basis, self.covariance(galaxies))

    def radial_term(self, galaxies: GalaxyModel) -> Floats:
        if not galaxies.anisotropy:
            return super().radial_term(galaxies)
        phi, velocity = self._warped(galaxies.sigma_pair, galaxies.bias_slope, galaxies.anisotropy)
        response = (phi + galaxies.beta * velocity) * np.sqrt(self.measure * galaxies.power(self.k))[:, None]
        return response.mT @ response

    def anisotropy_traces(self, contracted: list[Floats], galaxies: GalaxyModel) -> Floats:
        """d^2 tr[matrix C]/(de dP(k)) at an anisotropy e of 0, with a row for each `contract(matrix)`."""
        step, responses = self.largest_anisotropy / 100, []
        for anisotropy in (-step, step):
            phi, velocity = self._warped_responses(galaxies.sigma_pair, galaxies.bias_slope, anisotropy)
            responses.append(phi + galaxies.beta * velocity)
        total, change = responses[1] + responses[0], (responses[1] - responses[0]) / (2 * step)
        return self.measure * np.array([np.einsum("lkp,lkp->k", total @ each, change) for each in contracted])

    def assemble(self, radial: Floats, noise: float = 0.0, coupling: Floats | None = None) -> Floats:
        """`coupling` stands in for the window's own."""
        coupling = self.coupling if coupling is None else coupling
        mixed = np.tensordot(coupling[:-1].T, radial, 1)
        mixed += noise * coupling[-1, :, None, None] * np.eye(radial.shape[1])
        return self.basis.pack(
            rows @ term @ rows.T for rows, term in zip(self.expansions, mixed, strict=True)
        )

    def contract(self, matrix: Floats) -> Floats:
        pairs = zip(self.expansions, self.basis.unpack(matrix), strict=True)
        return np.tensordot(self.coupling[:-1], np.array([rows.T @ block @ rows for rows, block in pairs]), 1)

    def moment(self, matrix: Floats, amplitudes: Floats) -> Floats:
        return matrix @ amplitudes

    @functools.cached_property
    def largest_anisotropy(self) -> float:
        return largest_anisotropy(self.profiles.r_min, self.profiles.r_max, self.pivot) if self.pivot else 0.0

    def warp(self, anisotropy: float) -> Warp:
        if not abs(anisotropy) <= self.largest_anisotropy:
            raise PowerSpectrumError(
                f"The model's distances differ from the dataset's by an anisotropy of {anisotropy:.3g}, and "
                f"at most {self.largest_anisotropy:.3g} can be modelled. Build the dataset with a nearer "
                f"`cosmology`."
            )
        return Warp(self.grids, self.pivot or 1.0, anisotropy)

    @functools.cached_property
    def lever_on_grid(self) -> Floats:
        """z - z_pivot on the grids' r."""
        assert self.lever is not None, "a dataset gives its models the pivot"
        return np.interp(self.grids.r, self.profiles.r, self.lever)

    def _warped_responses(
        self, sigma_pair: float, bias_slope: float, anisotropy: float
    ) -> tuple[Floats, Floats]:
        response, warp = self.response, self.warp(anisotropy)
        smoothed = response.smoothed(sigma_pair)
        biased = smoothed * (1 + bias_slope * self.lever_on_grid) if bias_slope else smoothed
        velocity = response.transform(response.velocity_source(smoothed, warp)) / self.k[:, None] ** 2
        return response.transform(response.density_source(biased, warp)), velocity
