"""The galaxy model: all that the covariance of the modes depends on."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from twodf_sh.arrays import Floats
from twodf_sh.cosmology.power import eisenstein_hu_shape
from twodf_sh.model.grids import Grids
from twodf_sh.model.terms import LINEAR_PAIRS, Pair, Term, linear_factors

# A function from k (h/Mpc) to P(k)/sigma8^2 in (Mpc/h)^3; usually a PowerShape.
Shape = Callable[[Floats], Floats]
# The model of a dataset's check value and of its compression. Its P(k) is the paper's fixed shape.
FIDUCIAL_B_SIGMA8, FIDUCIAL_BETA, FIDUCIAL_SIGMA_PAIR = 0.8, 0.5, 350.0


@dataclass(frozen=True, eq=False)
class GalaxyModel:
    """L* galaxies have the power b_sigma8^2 shape(k) and the infall beta; sigma_pair is in km/s.

    The bias at redshift z is the assumed one times 1 + bias_slope (z - z_pivot). `anisotropy` is
    alpha_parallel/alpha_perpendicular - 1 at the effective redshift; only pooled modes model it.
    `extra_terms` are added to those of the linear model.
    """

    shape: Shape
    b_sigma8: float
    beta: float
    sigma_pair: float = FIDUCIAL_SIGMA_PAIR
    bias_slope: float = 0.0
    anisotropy: float = 0.0
    extra_terms: tuple[Term, ...] = ()

    @classmethod
    def of_power(cls, power: Floats, beta: float, **others: Any) -> "GalaxyModel":
        """The model whose L* galaxies have this power, on the wavenumbers of a covariance."""
        return cls(TabulatedShape(power), 1.0, beta, **others)

    def __str__(self) -> str:
        numbers = (
            field.name for field in fields(self)[1:-1] if field.name != "anisotropy" or self.anisotropy
        )
        return ", ".join(f"{name} = {getattr(self, name):.4g}" for name in numbers)

    def changed(self, **values: Any) -> "GalaxyModel":
        """dataclasses.replace, which would take a twentieth of a fast call."""
        return GalaxyModel(**vars(self) | values)

    def power(self, k: Floats) -> Floats:
        """The real-space power of L* galaxies, in (Mpc/h)^3."""
        return self.b_sigma8**2 * self.shape(k)

    def spectra(self, k: Floats) -> dict[Pair, Floats]:
        """The whole P(k) of each pair of responses that has any, in (Mpc/h)^3."""
        shape, factors = self.shape(k), linear_factors(self.beta, self.bias_slope)
        found = {pair: factor * shape for pair, factor in zip(LINEAR_PAIRS, factors, strict=True) if factor}
        for first, second, spectrum, strength in self.extra_terms:
            found[first, second] = found.get((first, second), 0) + strength * spectrum(k)
        return {pair: self.b_sigma8**2 * spectrum for pair, spectrum in found.items()}


@dataclass(frozen=True, eq=False)
class TabulatedShape:
    """A shape already read at a covariance's wavenumbers. It never changes, so work on it may be kept."""

    values: Floats

    def __call__(self, k: Floats) -> Floats:
        assert np.shape(k) == self.values.shape, "a table serves one set of wavenumbers"
        return self.values


def kaiser_factor(beta: Floats | float) -> Floats | float:
    """P_s/P_r = 1 + 2 beta/3 + beta^2/5."""
    return 1 + 2 * beta / 3 + beta**2 / 5


def fiducial_power(grids: Grids) -> Floats:
    """P(k) of the fiducial model's L* galaxies, in (Mpc/h)^3."""
    return FIDUCIAL_B_SIGMA8**2 * eisenstein_hu_shape()(grids.k)


def fiducial_model(power: Floats) -> GalaxyModel:
    """That model, given its power on a dataset's wavenumbers."""
    return GalaxyModel.of_power(power, FIDUCIAL_BETA)
