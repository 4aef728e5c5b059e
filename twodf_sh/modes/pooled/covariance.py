"""The mean of the pooled matrices:  C[c,i,j] = sum_l M[l,c] R[l,i,j] + shot noise."""

import functools
from dataclasses import replace
from typing import Self

import numpy as np

from twodf_sh.arrays import Floats
from twodf_sh.errors import OutsideModel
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
        z_from_pivot: Floats | None = None,
        pivot: float | None = None,
    ) -> None:
        span = RadialSpan(basis, profiles)
        super().__init__(
            WarpedResponse(span, profiles, grids, kernel, z_from_pivot),
            profiles,
            coupling,
            grids,
            kernel,
            z_from_pivot,
        )
        self.basis, self.pivot = basis, pivot
        self.expansions = [mixing @ self.response.expansion for mixing in span.mixing]
        self._warped = functools.lru_cache(maxsize=1)(self._warped_responses)

    def altered(self, *, profiles: Profiles | None = None, z_from_pivot: Floats | None = None) -> Self:
        offsets = self.z_from_pivot if z_from_pivot is None else z_from_pivot
        return type(self)(
            self.basis, profiles or self.profiles, self.coupling, self.grids, self.kernel, offsets, self.pivot
        )

    def covariance(self, galaxies: GalaxyModel) -> Floats:
        return self.assemble(self.radial_term(galaxies), noise=1.0)

    def gaussian(self, galaxies: GalaxyModel) -> PooledGaussian:
        with one_blas_pool():
            return PooledGaussian(self.basis, self.covariance(galaxies))

    def linear_response(self, galaxies: GalaxyModel, ell: int | slice = slice(None)) -> Floats:
        if not galaxies.anisotropy:
            return super().linear_response(galaxies, ell)
        phi, velocity = self._warped(galaxies.sigma_pair, galaxies.bias_slope, galaxies.anisotropy)
        return phi[ell] + galaxies.beta * velocity[ell]

    def anisotropy_traces(self, contracted: list[Floats], galaxies: GalaxyModel) -> Floats | None:
        if not self.pivot:
            return None
        step = self.largest_anisotropy / 100
        below, above = (self.linear_response(replace(galaxies, anisotropy=e)) for e in (-step, step))
        total, change = above + below, (above - below) / (2 * step)
        return self.measure * np.array([np.einsum("lkp,lkp->k", total @ each, change) for each in contracted])

    def residuals(self, galaxies: GalaxyModel, amplitudes: Floats) -> Floats:
        return self.gaussian(galaxies).whitened(amplitudes)

    def variance_by_wavenumber(self, response: Floats) -> Floats:
        """There is one row for each bin and radial function."""
        pairs = zip(self.coupling[:-1].T, self.expansions, strict=True)
        return np.vstack([np.tensordot(mixing, (response @ rows.T) ** 2, 1).T for mixing, rows in pairs])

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
            raise OutsideModel(
                f"The model's distances differ from the dataset's by an anisotropy of {anisotropy:.3g}, and "
                f"at most {self.largest_anisotropy:.3g} can be modelled. Build the dataset with a nearer "
                f"`cosmology`.",
                "anisotropy",
                (-self.largest_anisotropy, self.largest_anisotropy),
            )
        return Warp(self.grids, self.pivot or 1.0, anisotropy)

    def _warped_responses(
        self, sigma_pair: float, bias_slope: float, anisotropy: float
    ) -> tuple[Floats, Floats]:
        """Phi with its slope, and V. A warp seldom recurs, so the slope gets no table of its own."""
        response = self.response.warped(self.warp(anisotropy))
        bias = 1 + bias_slope * response.z_from_pivot if bias_slope else 1.0
        return response.density(sigma_pair, bias), response.velocity(sigma_pair)
