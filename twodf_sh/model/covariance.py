"""What the dense and the pooled covariance share: the radial term, and the algebra that joins it to modes.

R[l,i,j] = (2/pi) int k^2 dk P(k) X[l,i,k] X[l,j,k],   X = Phi + beta V + bias_slope Phi',

where Phi' is Phi with the bias multiplied by z - z_pivot.
"""

import functools
from abc import ABC, abstractmethod
from typing import Protocol, Self

import numpy as np

from twodf_sh.arrays import Floats
from twodf_sh.model.galaxies import GalaxyModel
from twodf_sh.model.grids import Grids
from twodf_sh.model.radial_response import RadialResponse
from twodf_sh.survey.profiles import Profiles
from twodf_sh.survey.settings import FingersOfGod

# The factors of each component, among Phi, V and Phi'.
_PAIRS = ((0, 0), (0, 1), (1, 1), (0, 2), (1, 2), (2, 2))


def monomials(beta: Floats, slope: Floats) -> Floats:
    """What multiplies each component of the signal. Unless it is `sloped`, a method gives the first three."""
    factors = np.broadcast_arrays(1.0, beta, slope)
    return np.array([factors[first] * factors[second] for first, second in _PAIRS])


class Distribution(Protocol):
    """The likelihood of a region's amplitudes D under one covariance C.

    For pooled modes, read S for D D^T, and weigh each bin by its degrees of freedom.
    """

    def log_likelihood(self, amplitudes: Floats) -> Floats:
        """For one vector or for each column."""

    def inverse(self) -> Floats:
        """C^-1."""

    def weigh(self, change: Floats) -> Floats:
        """C^-1 dC C^-1."""

    def excess(self, amplitudes: Floats) -> Floats:
        """C^-1 (D D^T - C) C^-1, which is twice the derivative of ln L by C."""


class Covariance(ABC):
    """`power` is always that of L* galaxies on the wavenumbers `k`, in (Mpc/h)^3; sigma_pair is in km/s.

    A "radial term" R has shape (l, common functions, common functions). A "matrix" is whatever `assemble`
    gives, and np.vdot of two is the trace of their product. `lever` is z - z_pivot on the profiles' r;
    without it the model has no bias_slope.
    """

    def __init__(
        self,
        response: RadialResponse,
        profiles: Profiles,
        coupling: Floats,
        grids: Grids,
        kernel: FingersOfGod,
        lever: Floats | None,
    ) -> None:
        self.response, self.profiles, self.coupling = response, profiles, coupling
        self.grids, self.kernel, self.lever = grids, kernel, lever
        self.k = grids.k
        self.measure = 2 / np.pi * grids.k**2 * grids.k_step
        self.responses = functools.lru_cache(maxsize=4)(response.__call__)
        self.slope_response = functools.lru_cache(maxsize=4)(self._slope_response)

    @abstractmethod
    def altered(self, *, profiles: Profiles | None = None, kernel: FingersOfGod | None = None) -> Self:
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

    def components(self, power: Floats, sigma_pair: float) -> Floats:
        """Mass-mass, mass-velocity and velocity-velocity: the signal is C0 + beta C1 + beta^2 C2."""
        return np.array([self.assemble(term) for term in self.radial_components(power, sigma_pair)])

    def shot_noise(self) -> Floats:
        size = self.response.expansion.shape[1]
        return self.assemble(np.zeros((len(self.grids.ells), size, size)), noise=1.0)

    def radial_term(self, galaxies: GalaxyModel) -> Floats:
        phi, velocity = self.responses(galaxies.sigma_pair)
        root = np.sqrt(self.measure * galaxies.power(self.k))[:, None]
        term = np.empty((len(phi), phi.shape[2], phi.shape[2]))
        for ell in range(len(phi)):  # one l at a time stays in the processor's cache
            response = galaxies.beta * velocity[ell]
            response += phi[ell]
            if galaxies.bias_slope:
                response += galaxies.bias_slope * self.slope_response(galaxies.sigma_pair)[ell]
            response *= root
            np.dot(response.T, response, out=term[ell])
        return term

    def radial_components(self, power: Floats, sigma_pair: float, sloped: bool = False) -> Floats:
        """The radial terms that multiply the `monomials`. Here `power` may be zero or negative."""
        used = np.flatnonzero(power)
        span = slice(used[0], used[-1] + 1)
        responses = [response[:, span] for response in self._each_response(sigma_pair, sloped)]
        weight = (self.measure * power)[span, None]
        terms = []
        for first, second in _PAIRS[: 6 if sloped else 3]:
            term = (weight * responses[first]).mT @ responses[second]
            terms.append(term if first == second else term + term.mT)
        return np.array(terms)

    def trace_by_wavenumber(self, contracted: Floats, sigma_pair: float, sloped: bool = False) -> Floats:
        """d tr[matrix C_n]/dP(k), with a row for each of the `monomials`, from `contract(matrix)`."""
        responses = self._each_response(sigma_pair, sloped)
        weighted = [response @ contracted for response in responses]
        traces = [
            (1 if first == second else 2) * np.einsum("lkp,lkp->k", weighted[first], responses[second])
            for first, second in _PAIRS[: 6 if sloped else 3]
        ]
        return self.measure * np.array(traces)

    def _each_response(self, sigma_pair: float, sloped: bool) -> list[Floats]:
        return [*self.responses(sigma_pair), *([self.slope_response(sigma_pair)] if sloped else [])]

    def _slope_response(self, sigma_pair: float) -> Floats:
        assert self.lever is not None, "a dataset gives its models the pivot"
        return self.response.density(sigma_pair, np.interp(self.grids.r, self.profiles.r, self.lever))
