"""The terms of the covariance. Each is a pair of radial responses, X and Y, times a spectrum:

    R[l,i,j] = (2/pi) int k^2 dk P(k) (X[l,i,k] Y[l,j,k] + Y[l,i,k] X[l,j,k]),

with only one of the two products if X is Y. The linear model has the six LINEAR_PAIRS, and an analysis may
add terms of its own.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from twodf_sh.arrays import Floats
from twodf_sh.model.radial_response import RadialResponse

# From sigma_pair in km/s to a table with shape (l, k, common functions).
Response = Callable[[RadialResponse, float], Floats]
Pair = tuple[Response, Response]


class Term(NamedTuple):
    """Its P(k) is b_sigma8^2 `strength` `spectrum(k)`, in (Mpc/h)^3 for k in h/Mpc, and may be negative.

    Its responses have no Fingers of God and no warp of distances, so its spectrum must hold any such effect.
    """

    first: Response
    second: Response
    spectrum: Callable[[Floats], Floats]
    strength: float = 1.0


def density(radial: RadialResponse, sigma_pair: float) -> Floats:
    """Phi, the response to the density of galaxies."""
    return radial.density(sigma_pair)


def velocity(radial: RadialResponse, sigma_pair: float) -> Floats:
    """V, the response to their infall."""
    return radial.velocity(sigma_pair)


def density_slope(radial: RadialResponse, sigma_pair: float) -> Floats:
    """Phi', which is Phi with the bias multiplied by z - z_pivot."""
    return radial.density(sigma_pair, radial.z_from_pivot)


def linear_strengths(beta: float, bias_slope: float) -> dict[Response, float]:
    """The linear model is the square of Phi + beta V + bias_slope Phi'."""
    return {density: 1.0, velocity: beta, density_slope: bias_slope}


KAISER_PAIRS: tuple[Pair, ...] = ((density, density), (density, velocity), (velocity, velocity))
# Datasets store tables in this order.
LINEAR_PAIRS = (
    *KAISER_PAIRS,
    (density, density_slope),
    (velocity, density_slope),
    (density_slope, density_slope),
)


def linear_factors(beta: float, bias_slope: float = 0.0, pairs: tuple[Pair, ...] = LINEAR_PAIRS) -> Floats:
    """What multiplies the galaxies' P(k) in the term of each pair."""
    strengths = linear_strengths(beta, bias_slope)
    return np.array([strengths[first] * strengths[second] for first, second in pairs])
