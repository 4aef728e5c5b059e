"""Linear compression of modes. Each function returns a matrix (new modes x old modes)."""

import numpy as np
from scipy.linalg import eigh

from twodf_sh.arrays import Floats

EIGENVALUE_CUT = 1e-5


def principal_components(covariance: Floats) -> Floats:
    """Unit-variance combinations whose eigenvalue is above 1e-5 of the largest."""
    variances, vectors = eigh(covariance)
    keep = variances > EIGENVALUE_CUT * variances[-1]
    return (vectors[:, keep] / np.sqrt(variances[keep])).T


def karhunen_loeve(derivative: Floats, share: float) -> Floats:
    """The fewest eigenvectors of dC/dbeta that hold `share` of the information F = sum lambda^2/2.

    The old modes must have C = 1. So have the new ones, which come most informative first.
    """
    sensitivity, vectors = eigh(derivative)
    order = np.argsort(-np.abs(sensitivity))
    information = np.cumsum(sensitivity[order] ** 2)
    return vectors[:, order[: np.searchsorted(information, share * information[-1]) + 1]].T
