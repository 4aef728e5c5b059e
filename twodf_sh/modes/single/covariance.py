"""The covariance of the modes, which factorises into an angular and a radial part for each l:

C[(a,i),(b,j)] = sum_l A[l,a,b] R[l,i,j] + shot noise.

twodf_sh.model.terms gives the radial term R.
"""

from collections.abc import Hashable, Iterator
from typing import Self

import numpy as np
from scipy.linalg import eigh

from twodf_sh.arrays import Floats
from twodf_sh.machine import one_blas_pool
from twodf_sh.model.covariance import Covariance
from twodf_sh.model.galaxies import GalaxyModel
from twodf_sh.model.grids import Grids
from twodf_sh.model.radial_response import RadialResponse
from twodf_sh.modes.single.basis import Group, SingleBasis
from twodf_sh.modes.single.gaussian import Gaussian
from twodf_sh.survey.profiles import Profiles
from twodf_sh.survey.settings import FingersOfGod


class SingleCovariance(Covariance):
    """The whole matrix of a region's modes."""

    def __init__(
        self,
        basis: SingleBasis,
        profiles: Profiles,
        coupling: Floats,
        grids: Grids,
        kernel: FingersOfGod,
        z_from_pivot: Floats | None = None,
    ) -> None:
        super().__init__(
            RadialResponse(basis, profiles, grids, kernel, z_from_pivot),
            profiles,
            coupling,
            grids,
            kernel,
            z_from_pivot,
        )
        self.basis, self.expansion = basis, self.response.expansion
        self._last_shape: Hashable = None
        self._kept: tuple[Hashable, list[Floats]] = (None, [])
        self._pair_coupling = [
            np.ascontiguousarray(coupling[:, first.angular, second.angular].reshape(len(coupling), -1).T)
            for first, second in self._pairs()
        ]

    def altered(
        self,
        *,
        basis: SingleBasis | None = None,
        profiles: Profiles | None = None,
        z_from_pivot: Floats | None = None,
    ) -> Self:
        """A model with other radial parts or another compression. The costly angular part is shared."""
        return type(self)(
            basis or self.basis,
            profiles or self.profiles,
            self.coupling,
            self.grids,
            self.kernel,
            self.z_from_pivot if z_from_pivot is None else z_from_pivot,
        )

    def covariance(self, galaxies: GalaxyModel, symmetric: bool = True) -> Floats:
        """Signal plus shot noise. Without `symmetric` only the lower triangle is filled."""
        if self.basis.compression is not None and not (galaxies.bias_slope or galaxies.extra_terms):
            power, beta, sigma_pair = galaxies.power(self.k), galaxies.beta, galaxies.sigma_pair
            # Compressing costs far more than the rest, so keep the components of a shape that recurs.
            key = ((power / power[0]).astype(np.float32).tobytes() if power[0] > 0 else None, sigma_pair)
            previous, self._last_shape = self._last_shape, key
            if key[0] is not None and key == previous and self._kept[0] != key:
                self._kept = key, [self.shot_noise(), *self.components(power / power[0], sigma_pair)]
            kept_key, matrices = self._kept
            if key == kept_key:
                noise, mass, cross, velocity = matrices
                return noise + power[0] * (mass + beta * cross + beta**2 * velocity)
        return self.assemble(self.radial_term(galaxies), noise=1.0, symmetric=symmetric)

    def gaussian(self, galaxies: GalaxyModel) -> Gaussian:
        with one_blas_pool():
            return Gaussian(self.covariance(galaxies, symmetric=False))

    def assemble(self, radial: Floats, noise: float = 0.0, symmetric: bool = True) -> Floats:
        """The matrix sum_l A[l] x R[l], plus `noise` times the shot noise."""
        compression = self.basis.compression
        if compression is None:
            return self._products(radial, noise, symmetric)
        return compression @ self._products(radial, noise, symmetric=True) @ compression.T

    def _products(self, radial: Floats, noise: float, symmetric: bool) -> Floats:
        size = self.basis.n_products
        terms = np.concatenate([radial, noise * np.eye(radial.shape[1])[None]])
        rows = self.expansion @ terms
        matrix = np.empty((size, size))
        for (first, second), angular in zip(self._pairs(), self._pair_coupling, strict=True):
            pair = rows[:, first.radial].reshape(-1, rows.shape[2]) @ self.expansion[second.radial].T
            (a, i), (b, j) = first.shape, second.shape
            block = (angular @ pair.reshape(len(terms), i * j)).reshape(a, b, i, j)
            matrix[first.modes, second.modes].reshape(a, i, b, j)[...] = block.transpose(0, 2, 1, 3)
            if first is not second and symmetric:
                matrix[second.modes, first.modes] = matrix[first.modes, second.modes].T
        return matrix

    def project(self, radial: Floats, noise: float, vectors: Floats) -> Floats:
        """V^T assemble(radial, noise) V, for a few columns V."""
        if self.basis.compression is not None:
            vectors = self.basis.compression.T @ vectors
        lower = self._products(radial, noise, symmetric=False)
        half = np.zeros((vectors.shape[1],) * 2)
        for group in self.basis.groups:
            rows, before = group.modes, slice(group.modes.start)
            half += vectors[rows].T @ (
                lower[rows, before] @ vectors[before] + lower[rows, rows] @ vectors[rows] / 2
            )
        return half + half.T

    def contract(self, matrix: Floats) -> Floats:
        if self.basis.compression is not None:
            matrix = self.basis.compression.T @ matrix @ self.basis.compression
        size = len(self.expansion)
        full = np.zeros((len(self.coupling), size, size))
        for (first, second), angular in zip(self._pairs(), self._pair_coupling, strict=True):
            (a, i), (b, j) = first.shape, second.shape
            block = matrix[first.modes, second.modes].reshape(a, i, b, j).transpose(0, 2, 1, 3)
            pair = (angular.T @ block.reshape(a * b, i * j)).reshape(-1, i, j)
            full[:, first.radial, second.radial] = pair / 2 if first is second else pair
        half = self.expansion.T @ full[:-1] @ self.expansion
        return half + half.mT

    def moment(self, matrix: Floats, amplitudes: Floats) -> Floats:
        return (amplitudes * (matrix @ amplitudes)).sum(axis=0)

    def residuals(self, galaxies: GalaxyModel, amplitudes: Floats) -> Floats:
        """C^(-1/2) D. This root mixes the modes least."""
        variances, vectors = eigh(self.covariance(galaxies))
        return vectors @ (amplitudes @ vectors / np.sqrt(variances))

    def variance_by_wavenumber(self, response: Floats) -> Floats:
        basis = self.basis
        if basis.compression is None:
            variances = np.einsum("laa->la", self.coupling[:-1])
            squares = (response @ self.expansion.T) ** 2
            parts = [
                np.einsum("la,lki->aik", variances[:, g.angular], squares[:, :, g.radial], optimize=True)
                for g in basis.groups
            ]
            windows = np.vstack([part.reshape(-1, len(self.k)) for part in parts])
        else:
            windows = np.empty((basis.n_modes, len(self.k)))
            for row, mode in enumerate(basis.compression):
                table = np.vstack(
                    [mode[g.modes].reshape(g.shape) @ self.expansion[g.radial] for g in basis.groups]
                )
                windows[row] = np.einsum(
                    "lkp,lkp->k", response @ (table.T @ self.coupling[:-1] @ table), response
                )
        return windows

    def _pairs(self) -> Iterator[tuple[Group, Group]]:
        groups = self.basis.groups
        return ((first, second) for index, first in enumerate(groups) for second in groups[: index + 1])
