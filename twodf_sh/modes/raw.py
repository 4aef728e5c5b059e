"""The paper's raw coefficients D_lmn, before any choice, marginalisation or compression of modes."""

from dataclasses import dataclass

import numpy as np
from ducc0 import sht
from numpy.polynomial import chebyshev
from numpy.typing import NDArray

from twodf_sh.arrays import Floats, Ints
from twodf_sh.errors import InputError, LimitError
from twodf_sh.machine import thread_count
from twodf_sh.model.bessel import neumann_wavenumbers
from twodf_sh.modes.radial import bessel_functions
from twodf_sh.survey.catalogue import Catalogue
from twodf_sh.survey.harmonics import RingTransform
from twodf_sh.survey.observer import observer_velocity
from twodf_sh.survey.profiles import Profiles
from twodf_sh.survey.settings import Settings
from twodf_sh.survey.window import Window

Complexes = NDArray[np.complex128]
# The largest k_max r_max. It gives about 5 million coefficients.
_LARGEST_L = 500


@dataclass(frozen=True, eq=False)
class RawModes:
    """One entry a coefficient, ordered by l, m and n. n counts the roots k > 0 from 1; k is in h/Mpc."""

    ell: Ints
    m: Ints
    n: Ints
    k: Floats
    amplitude: Complexes


def raw_modes(galaxies: Catalogue, window: Window, profiles: Profiles, settings: Settings) -> RawModes:
    """D_lmn = c_ln sum_g w_g j_l(k_ln r_g) Y_lm*(n_g), less the mean field and the observer's motion.

    It covers m >= 0 and every l and n with k_ln in k_range. Y_lm is in J2000 equatorial coordinates and
    has the Condon-Shortley phase, so D_l,-m,n = (-1)^m D_lmn*.
    """
    r_max, (k_min, k_max) = profiles.r_max, settings.k_range
    l_max = int(k_max * r_max)
    if l_max > _LARGEST_L:
        raise LimitError(
            f"The raw coefficients would reach l = {l_max}, and the limit is {_LARGEST_L}. Lower k_max to "
            f"{0.99 * _LARGEST_L / r_max:.2g} h/Mpc, or narrow z_range."
        )
    radial = [f for ell in range(l_max + 1) if len(f := bessel_functions(ell, r_max, settings.k_range))]
    if not radial:
        raise InputError(
            f"No mode with {k_min} < k < {k_max} h/Mpc fits within {r_max:.0f} Mpc/h. "
            f"Widen k_range or z_range."
        )
    # Every j_l(kr) is a short Chebyshev series in r, so a few transforms on the sky serve all l and n.
    degree = int(0.6 * k_max * r_max) + 20
    moments = _galaxy_moments(galaxies, window, profiles, settings, l_max, degree)
    moments -= _expected_moments(window, profiles, settings, l_max, degree)
    nodes = chebyshev.chebpts1(degree + 1)
    to_series = np.linalg.inv(chebyshev.chebvander(nodes, degree))
    columns = []
    for functions in radial:
        ell, orders = functions.ell, np.arange(functions.ell + 1)
        series = to_series @ functions(r_max * (nodes + 1) / 2)
        amplitude = moments[:, orders * (2 * l_max + 1 - orders) // 2 + ell].T @ series
        first = len(neumann_wavenumbers(ell, r_max, (0.0, k_min))) + 1
        table = (ell, orders[:, None], first + np.arange(len(functions)), functions.k, amplitude)
        columns.append([column.ravel() for column in np.broadcast_arrays(*table)])
    return RawModes(*(np.concatenate(column) for column in zip(*columns, strict=True)))


def _galaxy_moments(
    galaxies: Catalogue, window: Window, profiles: Profiles, settings: Settings, l_max: int, degree: int
) -> Complexes:
    """sum_g w_g T_p(2 r_g/r_max - 1) Y_lm*(n_g), with shape (p, harmonics ordered by m and then l)."""
    weights = profiles.weights_of(galaxies, settings) * window.weights(galaxies.directions())
    angle = np.arccos((2 * settings.cosmology.distance(galaxies.z) / profiles.r_max - 1).clip(-1, 1))
    places = np.radians(np.column_stack([90 - galaxies.dec, galaxies.ra % 360]), dtype=float)
    options = {"loc": places, "lmax": l_max, "spin": 0, "epsilon": 1e-10, "nthreads": thread_count()}
    return np.array(
        [
            sht.adjoint_synthesis_general(map=(weights * np.cos(p * angle))[None], **options)[0]
            for p in range(degree + 1)
        ]
    )


def _expected_moments(
    window: Window, profiles: Profiles, settings: Settings, l_max: int, degree: int
) -> Complexes:
    """The same moments of the density M w [r^2 nbar + (v . n/H0) d(r^2 nbar)/dr]."""
    mask = window.weighted(1)
    mask = mask.at_nside(max(mask.nside, min(2 ** int(np.ceil(np.log2(4 * l_max + 16))), 1024)))
    transform = RingTransform(mask, l_max)
    shift = mask.directions() @ observer_velocity(settings) / 100
    angular = np.array([transform.analyse(mask.values), transform.analyse(mask.values * shift)])
    r, dr = profiles.quadrature(4 * settings.k_range[1])
    densities = np.array([profiles.at(profiles.mean, r, derivative) for derivative in (0, 1)])
    polynomials = chebyshev.chebvander(2 * r / profiles.r_max - 1, degree)
    return ((densities * dr * profiles.at(profiles.weight, r)) @ polynomials).T @ angular
