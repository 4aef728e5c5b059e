"""The galaxy model: all that the covariance of the modes depends on."""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace

import numpy as np

from twodf_sh.arrays import Floats

# A function from k (h/Mpc) to P(k)/sigma8^2 in (Mpc/h)^3; usually a PowerShape.
Shape = Callable[[Floats], Floats]
_SATURATION = 0.3  # h/Mpc


def k2_factor(k: Floats, power_k2: Floats | float) -> Floats:
    """exp[power_k2 k^2/(1 + k^2/0.3^2)], with power_k2 in (Mpc/h)^2."""
    return np.exp(power_k2 * (k**2 / (1 + (k / _SATURATION) ** 2)))


@dataclass(frozen=True, eq=False)
class GalaxyModel:
    """L* galaxies have the power b_sigma8^2 shape(k) and the infall beta; sigma_pair is in km/s.

    The bias at redshift z is the assumed one times 1 + bias_slope (z - z_pivot). `power_k2` bends the
    spectrum by `k2_factor`. `anisotropy` is alpha_parallel/alpha_perpendicular - 1 at the effective
    redshift; only pooled modes model it. twodf_sh.likelihood.parameters gives each its label and prior.
    """

    shape: Shape
    b_sigma8: float
    beta: float
    sigma_pair: float = 350.0
    bias_slope: float = 0.0
    power_k2: float = 0.0
    anisotropy: float = 0.0

    @classmethod
    def of_power(cls, power: Floats, beta: float, **others: float) -> "GalaxyModel":
        """The model whose L* galaxies have this power, on the wavenumbers of a covariance."""
        return cls(TabulatedShape(power), 1.0, beta, **others)

    def __str__(self) -> str:
        numbers = (field.name for field in fields(self)[1:] if field.name != "anisotropy" or self.anisotropy)
        return ", ".join(f"{name} = {getattr(self, name):.4g}" for name in numbers)

    def tabulated(self, k: Floats) -> "GalaxyModel":
        """The same model, with `power_k2` put into a table of its shape."""
        return replace(self, shape=TabulatedShape(self.shape(k) * k2_factor(k, self.power_k2)), power_k2=0.0)

    def power(self, k: Floats) -> Floats:
        """The real-space power of L* galaxies, in (Mpc/h)^3."""
        return self.b_sigma8**2 * self.shape(k) * k2_factor(k, self.power_k2)


@dataclass(frozen=True, eq=False)
class TabulatedShape:
    """A shape already read at a covariance's wavenumbers. It never changes, so work on it may be kept."""

    values: Floats

    def __call__(self, k: Floats) -> Floats:
        assert np.shape(k) == self.values.shape, "a table serves one set of wavenumbers"
        return self.values
