"""Angular functions Z_a: sums of Gaussians, or of real spherical harmonics."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.interpolate import BSpline, make_interp_spline
from scipy.special import sph_legendre_p

from twodf_sh.arrays import Floats, Ints
from twodf_sh.survey.skymap import pixel_of

_CHUNK = 4096
_GAUSSIAN_REACH = 6.5  # standard deviations, where it has fallen to 1e-9
Patch = tuple[Ints | slice, Ints | slice, Floats]


@dataclass(frozen=True, eq=False)
class AngularFunctions(ABC):
    """Z_a(n) = sum_t term_t(n) coefficients[t, a]."""

    coefficients: Floats

    def __len__(self) -> int:
        return self.coefficients.shape[1]

    def __call__(self, directions: Floats) -> Floats:
        """Every function towards every unit vector: shape (directions, functions)."""
        values = np.empty((len(directions), len(self)))
        for rows, terms, matrix in self.patches(directions):
            values[rows] = matrix @ self.coefficients[terms]
        return values

    def project(self, directions: Floats, values: Callable[[Ints | slice], Floats]) -> Floats:
        """sum_g Z_a(n_g) v_gi. `values` gives v for some rows, so that memory does not grow with them."""
        total = np.zeros((len(self.coefficients), values(slice(0, 1)).shape[1]))
        for rows, terms, matrix in self.patches(directions):
            total[terms] += matrix.T @ values(rows)
        return self.coefficients.T @ total

    @abstractmethod
    def patches(self, directions: Floats) -> Iterator[Patch]:
        """Yield some rows, the terms that are not zero there, and the terms' values on those rows."""


@dataclass(frozen=True, eq=False)
class GaussianSums(AngularFunctions):
    """Terms exp[(c_t . n - 1)/width^2] around unit vectors c_t; the width is in radians."""

    centres: Floats
    width: float

    def patches(self, directions: Floats) -> Iterator[Patch]:
        nside = 2 ** max(0, round(np.log2(0.3 / self.width)))
        cells = pixel_of(nside, directions)
        order = np.argsort(cells, kind="stable")
        for cell in np.split(order, np.flatnonzero(np.diff(cells[order])) + 1):
            for start in range(0, len(cell), _CHUNK):
                rows = cell[start : start + _CHUNK]
                here = directions[rows]
                middle = here.mean(axis=0)
                reach = np.linalg.norm(here - middle, axis=1).max() + _GAUSSIAN_REACH * self.width
                terms = np.flatnonzero(np.linalg.norm(self.centres - middle, axis=1) < reach)
                exponent = here @ (self.centres[terms].T / self.width**2)
                exponent -= self.width**-2
                yield rows, terms, np.exp(exponent, out=exponent)


@dataclass(frozen=True, eq=False)
class HarmonicSums(AngularFunctions):
    """Orthonormal real terms in equatorial coordinates: Y_l0, and sqrt(2) Re (m > 0) or Im (m < 0) Y_l|m|."""

    ells: Ints
    ms: Ints

    def patches(self, directions: Floats) -> Iterator[Patch]:
        orders, order_of_term = np.unique(self.ms, return_inverse=True)
        for start in range(0, len(directions), _CHUNK):
            rows = slice(start, start + _CHUNK)
            x, y, z = directions[rows].T
            phase = np.arctan2(y, x)[:, None] * np.abs(orders) - (orders < 0) * np.pi / 2
            azimuthal = np.cos(phase) * np.where(orders == 0, 1, np.sqrt(2))
            yield (
                rows,
                slice(None),
                self._legendre(np.arctan2(np.hypot(x, y), z)) * azimuthal[:, order_of_term],
            )

    @cached_property
    def _legendre(self) -> BSpline:
        """A table in colatitude, good to 1e-7 and far quicker than a recurrence for every galaxy."""
        theta = np.linspace(0, np.pi, 12 * int(self.ells.max()) + 60)
        return make_interp_spline(theta, sph_legendre_p(self.ells, np.abs(self.ms), theta[:, None])[0], k=5)
