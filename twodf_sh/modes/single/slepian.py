"""`modes: slepian`: the smoothest functions on the footprint, orthonormal under the window."""

from dataclasses import replace

import numpy as np
from scipy.linalg import eigh, null_space
from scipy.spatial import KDTree

from twodf_sh.arrays import Floats
from twodf_sh.errors import InputError
from twodf_sh.modes.radial import RadialFunctions, radial_functions
from twodf_sh.modes.single.angular import GaussianSums
from twodf_sh.modes.single.basis import SingleBasis
from twodf_sh.survey.harmonics import RingTransform
from twodf_sh.survey.profiles import Profiles
from twodf_sh.survey.settings import Settings
from twodf_sh.survey.skymap import SkyMap

# Gaussians per half wavelength of the roughest function.
_OVERSAMPLING = 1.3
# Keeps the functions tame where the window does not constrain them.
_RIDGE = 1e-5
# The weight of edges in a function's roughness, chosen on non-linear mocks: see docs/reference/method.md.
_EDGE_WEIGHT = 0.8


def group_step(r_max: float, k_max: float) -> int:
    """The range of l that shares radial functions: about a tenth of all, so 10 for the paper's basis."""
    return max(1, int(k_max * r_max / 10))


def slepian_basis(mask: SkyMap, profiles: Profiles, settings: Settings) -> SingleBasis:
    """Group the smoothest functions by effective l, and give each group the radial functions of its l."""
    step = group_step(profiles.r_max, settings.k_range[1])
    ells = range(0, int(settings.k_range[1] * profiles.r_max), step)
    radial = {ell: functions for ell in ells if len(functions := radial_functions(ell, profiles, settings))}
    angular, effective_l = smoothest_functions(mask, max(radial, default=0) + step / 2)
    group_l = step * np.round(effective_l / step).astype(int)
    keep = np.isin(group_l, list(radial))
    if not keep.any():
        raise InputError(
            f"No mode with {settings.k_range[0]} < k < {settings.k_range[1]} h/Mpc fits in this region. "
            f"Widen k_range or z_range, or use a larger area."
        )
    used, sizes = np.unique(group_l[keep], return_counts=True)
    return SingleBasis(
        replace(angular, coefficients=angular.coefficients[:, keep]),
        sizes,
        tuple(_unit_noise(radial[ell], profiles) for ell in used),
    )


def smoothest_functions(mask: SkyMap, l_max: float) -> tuple[GaussianSums, Floats]:
    """Functions of least l_eff(l_eff + 1) = int M (|grad Z|^2 + U Z^2) / int M Z^2, up to l_max, and l_eff.

    U is zero except within 1/l_max of an edge. Without it a thin strip or an island would pass for smooth,
    although its modes draw on small scales, where one cluster can dominate them.
    All have int M Z = 0: the purely radial modes, which the fit to n(z) absorbs, are left out.
    """
    width = np.pi / (_OVERSAMPLING * max(l_max, 6))
    nside = 2 ** int(np.ceil(np.log2(4 / width)))
    mask, footprint = mask.at_nside(nside), replace(mask, values=np.ones(len(mask.pixels))).at_nside(nside)
    scale = max(l_max, 6)
    outside = 1 - RingTransform(footprint, int(4.5 * scale)).smooth(footprint.values, 1 / scale)
    centres = _even_lattice(width)
    centres = centres[KDTree(mask.directions()).query(centres, distance_upper_bound=2 * width)[0] < np.inf]
    terms = GaussianSums(np.eye(len(centres)), centres, width)
    total, mass, stiffness = _integrals(terms, mask, _EDGE_WEIGHT * scale**2 * outside.clip(min=0))

    free = null_space(total[None])
    ridge = _RIDGE * (l_max * 2 * np.pi * width) ** 2 * np.eye(len(centres))
    penalty = free.T @ (stiffness + ridge + mass) @ free
    smoothness, vectors = eigh(free.T @ mass @ free, penalty)
    keep = np.flatnonzero(smoothness > 1 / (l_max * (l_max + 1) + 1))[::-1]
    coefficients = free @ vectors[:, keep] / np.sqrt(smoothness[keep])
    return replace(terms, coefficients=coefficients), np.sqrt(1 / smoothness[keep] - 0.75) - 0.5


def _even_lattice(spacing: float) -> Floats:
    """A Fibonacci spiral with one point per spacing^2 steradians."""
    count = int(4 * np.pi / spacing**2)
    z = 1 - (2 * np.arange(count) + 1) / count
    phi = np.pi * (3 - np.sqrt(5)) * np.arange(count)
    return np.column_stack([np.sqrt(1 - z**2) * np.cos(phi), np.sqrt(1 - z**2) * np.sin(phi), z])


def _integrals(gaussians: GaussianSums, mask: SkyMap, edges: Floats) -> tuple[Floats, Floats, Floats]:
    """int M t, int M t t' and int M (grad t . grad t' + U t t'); grad t = t [c - (c . n) n]/width^2."""
    size, directions = len(gaussians.centres), mask.directions()
    total, mass, along = np.zeros(size), np.zeros((size, size)), np.zeros((size, size))
    for rows, terms, values in gaussians.patches(directions):
        root = np.sqrt(mask.values[rows] * mask.pixel_area)
        values *= root[:, None]
        radial = values * (directions[rows] @ gaussians.centres[terms].T)
        block = np.ix_(*2 * [np.arange(size)[terms]])
        total[terms] += root @ values
        mass[block] += values.T @ values
        along[block] += radial.T @ radial - values.T @ (gaussians.width**4 * edges[rows, None] * values)
    return total, mass, (mass * (gaussians.centres @ gaussians.centres.T) - along) / gaussians.width**4


def _unit_noise(functions: RadialFunctions, profiles: Profiles) -> RadialFunctions:
    """Mix the functions so that their shot noise is the identity."""
    r, dr = profiles.quadrature(2 * functions.k[-1])
    values = functions(r)
    noise = values.T @ ((dr * profiles.at(profiles.noise * profiles.weight**2, r))[:, None] * values)
    variances, vectors = eigh(noise)
    return replace(
        functions, coefficients=functions.coefficients @ (vectors / np.sqrt(variances)) @ vectors.T
    )
