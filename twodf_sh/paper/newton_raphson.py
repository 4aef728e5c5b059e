"""The paper's Newton-Raphson likelihood for a fixed shape of P(k): O(N^2) a model, and approximate."""

import numpy as np
from scipy.linalg import eigh

from twodf_sh.arrays import Floats
from twodf_sh.dataset.models import single_modes
from twodf_sh.likelihood.core import Likelihood
from twodf_sh.model.galaxies import FIDUCIAL_B_SIGMA8, FIDUCIAL_BETA, FIDUCIAL_SIGMA_PAIR, Shape
from twodf_sh.modes.single.covariance import SingleCovariance
from twodf_sh.modes.single.gaussian import Gaussian


class NewtonRaphson:
    """ln L with the inverse H1 = 2 H0 - H0 C H0, where H0 inverts the diagonal of C.

    The modes are rotated into the Karhunen-Loeve basis for beta at `reference` = (b_sigma8, beta), where C
    is diagonal and the result exact. H1 is right to first order in the off-diagonal part of C. To that
    order ln det C = sum ln C_ii, as the first-order term is a trace and vanishes. The error grows as the
    square of the distance from the reference, so put that near the best fit.
    """

    def __init__(
        self,
        likelihood: Likelihood,
        shape: Shape,
        reference: tuple[float, float] = (FIDUCIAL_B_SIGMA8, FIDUCIAL_BETA),
        sigma_pair: float = FIDUCIAL_SIGMA_PAIR,
    ) -> None:
        likelihood.log_likelihood(shape, *reference, sigma_pair)  # refuses unusable values by name
        power, regions = shape(likelihood.k), likelihood.dataset.regions
        models = {
            name: single_modes(likelihood.model(name), "The paper's Newton-Raphson step")
            for name in likelihood.regions
        }
        self._regions = [
            _Region(model, regions[name].amplitudes, power, reference, sigma_pair)
            for name, model in models.items()
        ]

    def log_likelihood(self, b_sigma8: float, beta: float) -> float:
        """With the same normalisation as `Likelihood.log_likelihood`."""
        return sum(region.log_likelihood(b_sigma8, beta) for region in self._regions)


class _Region:
    """C = 1 + (b^2 - b0^2) S + b^2 (d S' + d^2 C2), with d = beta - beta0, S the signal and S' diagonal."""

    def __init__(
        self,
        model: SingleCovariance,
        amplitudes: Floats,
        power: Floats,
        reference: tuple[float, float],
        sigma_pair: float,
    ) -> None:
        self._b, self._beta = reference
        mass, cross, velocity = model.radial_components(power, sigma_pair)
        signal = mass + self._beta * cross + self._beta**2 * velocity
        covariance = model.assemble(self._b**2 * signal, noise=1.0)
        self._slope, vectors = eigh(model.assemble(cross + 2 * self._beta * velocity), covariance)
        self._matrices = np.array([vectors.T @ model.assemble(term) @ vectors for term in (signal, velocity)])
        self._diagonals = np.einsum("nii->ni", self._matrices).copy()
        np.einsum("nii->ni", self._matrices)[...] = 0
        self._data = vectors.T @ amplitudes
        self._constant = Gaussian(covariance).log_det + len(amplitudes) * np.log(2 * np.pi)

    def log_likelihood(self, b_sigma8: float, beta: float) -> float:
        step = beta - self._beta
        weights = np.array([b_sigma8**2 - self._b**2, (b_sigma8 * step) ** 2])
        diagonal = 1 + weights @ self._diagonals + b_sigma8**2 * step * self._slope
        first_guess = self._data / diagonal
        chi2 = self._data @ first_guess - weights @ (self._matrices @ first_guess) @ first_guess
        return -float(chi2 + np.log(diagonal).sum() + self._constant) / 2
