"""The integrals of one-loop perturbation theory, from velocileptors (Chen, Vlah & White 2020).

They are quadratic in the linear spectrum. So for a spectrum that a few dozen basis functions describe, a
shipped table of that quadratic form stands in for the library, which is a hundred times slower.
Every spectrum here has sigma8 = 1. Units are h/Mpc and (Mpc/h)^3.
"""

import functools
import logging
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline

from twodf_sh.arrays import Floats
from twodf_sh.cosmology.archive import SHIPPED, read_arrays
from twodf_sh.cosmology.transfer import WAVENUMBERS

log = logging.getLogger(__name__)

SHIPPED_LOOPS = SHIPPED / "loops.npz"
LOOP_K = np.linspace(np.sqrt(0.004), np.sqrt(0.4), 56) ** 2
# For each loop term, the powers of b1, b2, bs and b3 in it. Then come those of f and of mu^2.
_DENSITY = ("2000", "1100", "1010", "0200", "0110", "0020", "1001")
_VELOCITY = ("1000", "2000", "0100", "1100", "0010", "1010", "0001")
_DISPERSION = ("0000", "1000", "2000", "0100", "0010")
POWERS = np.array(
    [
        [*map(int, biases), f, order]
        for group, f, orders in (
            (_DENSITY, 0, [0]),
            (_VELOCITY, 1, [1]),
            (_DISPERSION, 2, [1, 2]),
            (("0000", "1000"), 3, [2, 3]),
            (("0000",), 4, [2, 3, 4]),
        )
        for order in orders
        for biases in group
    ]
)
# The rms fractional error of the basis functions' sum at which the loops could be wrong by 0.1% of the power.
_LARGEST_RESIDUAL = 1.5e-3
_LAST_SLOPE = -2.65


class Loops(NamedTuple):
    """On LOOP_K, `terms[0]` is from the spectrum without its wiggles, and `terms[1]` is what they add.

    Each has a row for each of POWERS. `smooth` is that spectrum itself. `displacement` is the variance of
    the relative displacement that damps the wiggles, in (Mpc/h)^2.
    """

    terms: Floats
    smooth: Floats
    displacement: float


@dataclass(frozen=True, eq=False)
class LoopTable:
    """`basis` (functions x WAVENUMBERS) is orthonormal, and describes `weight` times a spectrum.

    For its coefficients c, the terms are `components` times (`quadratic` times the products c_a c_b with
    a <= b). The rest of the loops is `linear` times c.
    """

    weight: Floats
    basis: Floats
    quadratic: Floats
    components: Floats
    linear: Floats

    def __call__(self, power: Floats) -> Loops | None:
        """None for a spectrum that the basis does not describe."""
        weighted = self.weight * power
        coefficients = self.basis @ weighted
        if np.linalg.norm(weighted - coefficients @ self.basis) > _LARGEST_RESIDUAL * np.linalg.norm(
            weighted
        ):
            return None
        terms, rest = products(coefficients) @ self.quadratic @ self.components, coefficients @ self.linear
        return Loops(terms.reshape(2, len(POWERS), -1), rest[:-1], float(rest[-1]))


def products(coefficients: Floats) -> Floats:
    """c_a c_b for a <= b, along the last axis."""
    first, second = np.triu_indices(coefficients.shape[-1])
    return coefficients[..., first] * coefficients[..., second]


def loops_of(power: Floats) -> Loops:
    """For a linear spectrum on WAVENUMBERS."""
    if (loops := _shipped_table()(power)) is not None:
        return loops
    _say_once()
    return library_loops(power)


def library_loops(power: Floats) -> Loops:
    """The same from velocileptors' resummed Eulerian theory, in about 0.2 s."""
    from velocileptors.EPT.ept_fullresum_varyDz_nu_fftw import REPT

    # The library's own continuation would not be linear in the spectrum.
    beyond = WAVENUMBERS[-1] * np.geomspace(1.15, 30, 25)
    power = np.append(power, power[-1] * (beyond / WAVENUMBERS[-1]) ** _LAST_SLOPE)
    theory = REPT(np.append(WAVENUMBERS, beyond), power, kmin=LOOP_K[0], kmax=LOOP_K[-1], nk=400)
    k, parts = theory.kv, []
    for part in ("nw", "w"):
        # The library has the Fourier transforms of the moments of the pairwise velocity.
        density, velocity, trace, shear, first, third = (
            getattr(theory, f"{name}ktable_{part}").T[1:] for name in ("p", "v", "s0", "s2", "g1", "g3")
        )
        rows = [
            density[:7],
            -k * velocity[:7],
            -(k**2) * (trace[:5] - shear[:5] / 2) / 2,
            -3 / 4 * k**2 * shear[:5],
            k**3 / 6 * np.vstack([first[:2], third[:2]]),
            [k**4 / 24 * getattr(theory, f"k{order}_{part}") for order in (0, 2, 4)],
        ]
        parts.append(np.vstack(rows))
    terms, smooth = (CubicSpline(k, each, axis=-1)(LOOP_K) for each in (np.array(parts), theory.plin_nw))
    return Loops(terms, smooth, float(theory.sigma_squared_bao))


@functools.cache
def _shipped_table() -> LoopTable:
    arrays = read_arrays(SHIPPED_LOOPS, "Reinstall twodf_sh.")
    return LoopTable(**{name: values.astype(float) for name, values in arrays.items()})


@functools.cache
def _say_once() -> None:
    log.warning(
        "A linear P(k) is too unlike LCDM's for the table of loop integrals. Such spectra go to "
        "velocileptors itself, which is a hundred times slower. This is said once."
    )
