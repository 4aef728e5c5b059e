"""Least-squares polynomials of several variables, to stand in for a Boltzmann code."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from twodf_sh.arrays import Floats, Ints


@dataclass(frozen=True)
class Polynomial:
    """y_j(x) = sum_t coefficients[t, j] prod_i [(x_i - centre_i)/scale_i]^powers[t, i]."""

    centre: Floats
    scale: Floats
    powers: Ints
    coefficients: Floats

    def __call__(self, x: Floats) -> Floats:
        return _monomials((x - self.centre) / self.scale, self.powers) @ self.coefficients


def fit_polynomial(x: Floats, y: Floats, degree: int) -> Polynomial:
    """Fit the rows of y at the rows of x with every term up to a total degree."""
    centre, scale = x.mean(axis=0), x.std(axis=0)
    powers = np.array([p for p in product(range(degree + 1), repeat=x.shape[1]) if sum(p) <= degree])
    coefficients = np.linalg.lstsq(_monomials((x - centre) / scale, powers), y)[0]
    return Polynomial(centre, scale, powers, coefficients)


def _monomials(x: Floats, powers: Ints) -> Floats:
    return np.prod(x[..., None, :] ** powers, axis=-1)
