"""The paper's discrete matrices W, Phi, V and S: a cross-check of the factorised covariance, for small sizes.

The true field is sum_mu c_mu delta_mu j_mu(r) Y_mu inside a sphere, with independent delta_mu of variance
P(k_mu) and no radial flow at its surface. The observed modes are real, so one sum over m takes the place
of the paper's bookkeeping of real and imaginary parts.
"""

from collections.abc import Callable

import numpy as np
from scipy.fft import irfft, rfft, rfftfreq
from scipy.special import spherical_jn

from twodf_sh.arrays import Floats, Ints
from twodf_sh.model.fingers_of_god import damping
from twodf_sh.modes.radial import RadialFunctions, bessel_functions
from twodf_sh.modes.single.basis import SingleBasis
from twodf_sh.survey.harmonics import RingTransform
from twodf_sh.survey.profiles import MARGIN, Profiles
from twodf_sh.survey.settings import FingersOfGod
from twodf_sh.survey.skymap import SkyMap

_STEP = 1e-3  # Mpc/h, for the slope of the weighted radial functions


def discrete_components(
    basis: SingleBasis,
    mask: SkyMap,
    profiles: Profiles,
    power: Callable[[Floats], Floats],
    *,
    l_max: int,
    k_cut: float,
    kernel: FingersOfGod = "none",
    sigma_pair: float = 0.0,
    boundary: float | None = None,
) -> Floats:
    """The signal's terms in beta^0, beta^1 and beta^2, from Psi P Psi^T with Psi = (Phi + beta V) S.

    `mask` is M w, on pixels that resolve l_max. The sum takes l <= l_max and k < k_cut (h/Mpc).
    `boundary` is the sphere's radius in Mpc/h: by default the sample's r_max, as in the paper.
    """
    boundary = boundary or profiles.r_max
    angular_index, radial_index = _product_indices(basis)
    transform = RingTransform(mask, l_max)
    window = np.array([transform.analyse(mask.values * z) for z in basis.angular(mask.directions()).T])  # W
    window[:, l_max + 1 :] *= np.sqrt(2)  # m < 0 repeats m > 0
    radial = RadialMatrices(basis, profiles, k_cut)
    total = np.zeros((3, basis.n_products, basis.n_products))
    for ell in range(l_max + 1):
        field = bessel_functions(ell, boundary, (0.0, k_cut))
        if not len(field):
            break
        block = window[:, transform.degrees == ell]
        angular = (block @ block.conj().T).real[np.ix_(angular_index, angular_index)]
        scatter = scattering_matrix(field, boundary, kernel, sigma_pair) * np.sqrt(power(field.k))
        phi, velocity = ((matrix @ scatter)[radial_index] for matrix in radial(field))
        cross = phi @ velocity.T
        total += angular * np.array([phi @ phi.T, cross + cross.T, velocity @ velocity.T])
    return total if basis.compression is None else basis.compression @ total @ basis.compression.T


class RadialMatrices:
    """The radial parts, each with shape (the basis's radial functions, the field's n):

        Phi = c int dr r^2 nbar r_b f j(kr)
        V   = c k^-2 {int dr r^2 nbar g (df/dr) dj/dr - [r^2 nbar g f dj/dr] between the sample's ends}

    The last term is the flow across the ends. It vanishes in the paper, where those are 0 and the boundary.
    """

    def __init__(self, basis: SingleBasis, profiles: Profiles, k_cut: float) -> None:
        r, dr = profiles.quadrature(2 * k_cut)
        ends = np.array([profiles.r_min, profiles.r_max])
        values, above, below = (basis.radial_values(profiles, r + shift).T for shift in (0, _STEP, -_STEP))
        slopes = np.hstack(
            [dr * (above - below) / (2 * _STEP), basis.radial_values(profiles, ends).T * [1, -1]]
        )
        self._r, self._r_and_ends = r, np.concatenate([r, ends])
        self._density = values * dr * profiles.at(profiles.biased, r)
        self._flow = slopes * profiles.at(profiles.mean * profiles.infall, self._r_and_ends)

    def __call__(self, field: RadialFunctions) -> tuple[Floats, Floats]:
        shift = spherical_jn(field.ell, self._r_and_ends[:, None] * field.k, derivative=True) / field.k
        return self._density @ field(self._r), self._flow @ shift @ field.coefficients


def scattering_matrix(
    field: RadialFunctions, boundary: float, kernel: FingersOfGod, sigma_pair: float
) -> Floats:
    """S = c c' int int p(r - y) j(kr) j(k'y) r dr y dy, both over the sphere."""
    if kernel == "none" or not sigma_pair:
        return np.eye(len(field))
    count = int(4 * field.k[-1] * boundary) + 50
    step = boundary / count
    r = step * (np.arange(count) + 0.5)
    values = r[:, None] * field(r)
    padded = count + int(MARGIN / step)
    spectrum = rfft(values.T, padded) * damping(kernel, 2 * np.pi * rfftfreq(padded, step), sigma_pair)
    return step * irfft(spectrum, padded)[:, :count] @ values


def _product_indices(basis: SingleBasis) -> Ints:
    """The angular function (row 0) and the radial function (row 1) of each product."""
    return np.hstack([np.mgrid[group.angular, group.radial].reshape(2, -1) for group in basis.groups])
