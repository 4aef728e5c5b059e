"""What the covariances of all kinds of modes share: the sum of the terms, and the algebra of the modes."""

import functools
from abc import ABC, abstractmethod
from typing import Protocol, Self

import numpy as np

from twodf_sh.arrays import Floats
from twodf_sh.model.galaxies import GalaxyModel
from twodf_sh.model.grids import Grids
from twodf_sh.model.radial_response import RadialResponse
from twodf_sh.model.terms import KAISER_PAIRS, Pair, linear_strengths
from twodf_sh.survey.profiles import Profiles
from twodf_sh.survey.settings import FingersOfGod


class Distribution(Protocol):
    """The likelihood of a region's amplitudes D under one covariance C.

    For pooled modes, read S for D D^T, and weigh each bin by its degrees of freedom.
    """

    def log_likelihood(self, amplitudes: Floats) -> Floats:
        """For one vector or for each column."""

    def whitened(self, amplitudes: Floats) -> Floats:
        """Numbers that are independent unit Gaussians under C."""

    def inverse(self) -> Floats:
        """C^-1."""

    def weigh(self, change: Floats) -> Floats:
        """C^-1 dC C^-1."""

    def excess(self, amplitudes: Floats) -> Floats:
        """C^-1 (D D^T - C) C^-1, which is twice the derivative of ln L by C."""


class Covariance(ABC):
    """`power` is always that of L* galaxies on the wavenumbers `k`, in (Mpc/h)^3; sigma_pair is in km/s.

    A "radial term" R has shape (l, common functions, common functions). A "matrix" is whatever `assemble`
    gives, and np.vdot of two is the trace of their product. `z_from_pivot` is z - z_pivot on the
    profiles' r; without it the model has no bias_slope.
    """

    def __init__(
        self,
        response: RadialResponse,
        profiles: Profiles,
        coupling: Floats,
        grids: Grids,
        kernel: FingersOfGod,
        z_from_pivot: Floats | None,
    ) -> None:
        self.response, self.profiles, self.coupling = response, profiles, coupling
        self.grids, self.kernel, self.z_from_pivot = grids, kernel, z_from_pivot
        self.k = grids.k
        self.measure = 2 / np.pi * grids.k**2 * grids.dk
        self._table = functools.lru_cache(maxsize=12)(lambda of, sigma_pair: of(response, sigma_pair))

    @abstractmethod
    def altered(self, *, profiles: Profiles | None = None, z_from_pivot: Floats | None = None) -> Self:
        """A model with other radial parts. The costly angular part is shared."""

    @abstractmethod
    def covariance(self, galaxies: GalaxyModel) -> Floats:
        """Signal plus shot noise."""

    @abstractmethod
    def gaussian(self, galaxies: GalaxyModel) -> Distribution:
        """The distribution of the modes."""

    @abstractmethod
    def assemble(self, radial: Floats, noise: float = 0.0) -> Floats:
        """The matrix of a radial term, plus `noise` times the shot noise."""

    @abstractmethod
    def contract(self, matrix: Floats) -> Floats:
        """The adjoint of `assemble`: G such that tr[matrix assemble(R)] = sum G R, for a symmetric matrix."""

    @abstractmethod
    def moment(self, matrix: Floats, amplitudes: Floats) -> Floats:
        """D^T matrix D, for one vector or for each column. Its mean is tr[matrix C]."""

    @abstractmethod
    def residuals(self, galaxies: GalaxyModel, amplitudes: Floats) -> Floats:
        """Numbers that are independent unit Gaussians if the model is right."""

    @abstractmethod
    def variance_by_wavenumber(self, response: Floats) -> Floats:
        """d<D^2>/dP(k) for each mode (rows), but for the factor `measure`."""

    def anisotropy_traces(self, contracted: list[Floats], galaxies: GalaxyModel) -> Floats | None:
        """d^2 tr[matrix C]/(de dP(k)) for each `contract(matrix)`; None if there is no anisotropy e."""
        return None

    def components(self, power: Floats, sigma_pair: float) -> Floats:
        """Mass-mass, mass-velocity and velocity-velocity: the signal is C0 + beta C1 + beta^2 C2."""
        return np.array([self.assemble(term) for term in self.radial_components(power, sigma_pair)])

    def shot_noise(self) -> Floats:
        size = self.response.expansion.shape[1]
        return self.assemble(np.zeros((len(self.grids.ells), size, size)), noise=1.0)

    def linear_response(self, galaxies: GalaxyModel, ell: int | slice = slice(None)) -> Floats:
        """The sum of the linear model's responses, as a new array, at one node in l or at all."""
        strengths = linear_strengths(galaxies.beta, galaxies.bias_slope).items()
        first, *others = (
            strength * self._table(response, galaxies.sigma_pair)[ell]
            for response, strength in strengths
            if strength
        )
        for other in others:
            first += other
        return first

    def radial_term(self, galaxies: GalaxyModel) -> Floats:
        """The sum of all terms. The linear ones make a perfect square, which costs one product, not six."""
        root, size = np.sqrt(self.measure * galaxies.power(self.k))[:, None], self.response.expansion.shape[1]
        term = np.empty((len(self.grids.ells), size, size))
        for ell in range(len(term)):  # one l at a time stays in the processor's cache
            response = self.linear_response(galaxies, ell)
            response *= root
            np.dot(response.T, response, out=term[ell])
        return term + self._extra_radial_term(galaxies) if galaxies.extra_terms else term

    def _extra_radial_term(self, galaxies: GalaxyModel) -> Floats:
        """The sum of a model's `extra_terms`."""
        spectra = galaxies.changed(shape=np.zeros_like).spectra(self.k)
        return np.sum(
            [
                self.radial_components(power, 0.0, (pair,))[0]
                for pair, power in spectra.items()
                if power.any()
            ],
            axis=0,
        )

    def radial_components(
        self, power: Floats, sigma_pair: float, pairs: tuple[Pair, ...] = KAISER_PAIRS
    ) -> Floats:
        """The radial term of each pair. Here `power` may be zero or negative."""
        used = np.flatnonzero(power)
        span = slice(used[0], used[-1] + 1)
        return np.array(
            [
                _product(
                    self._table(first, sigma_pair)[:, span],
                    None if first is second else self._table(second, sigma_pair)[:, span],
                    (self.measure * power)[span],
                )
                for first, second in pairs
            ]
        )

    def trace_by_wavenumber(
        self, contracted: Floats, sigma_pair: float, pairs: tuple[Pair, ...] = KAISER_PAIRS
    ) -> Floats:
        """d tr[matrix C]/dP(k), with a row for the term of each pair, from `contract(matrix)`."""
        weighted = {first: self._table(first, sigma_pair) @ contracted for first in dict(pairs)}
        traces = [
            (1 if first is second else 2)
            * np.einsum("lkp,lkp->k", weighted[first], self._table(second, sigma_pair))
            for first, second in pairs
        ]
        return self.measure * np.array(traces)

    def k_windows(self, galaxies: GalaxyModel) -> Floats:
        """d<D^2>/dk of the linear model for each mode (rows), normalised to an integral of 1; in Mpc/h."""
        windows = self.variance_by_wavenumber(self.linear_response(galaxies))
        windows *= self.measure * galaxies.power(self.k)
        return windows / (windows.sum(axis=1, keepdims=True) * self.grids.dk)


def _product(first: Floats, second: Floats | None, weight: Floats) -> Floats:
    """sum_k weight (X Y + Y X), or without a second response sum_k weight X X."""
    term = (weight[:, None] * first).mT @ (first if second is None else second)
    return term if second is None else term + term.mT
