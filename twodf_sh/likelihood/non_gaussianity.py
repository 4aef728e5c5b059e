"""Local primordial non-Gaussianity. It adds 2 delta_c f_nl [b(z) - p] phi to the galaxies' overdensity.

phi is the primordial potential, and the density of the mass is M(k, z) phi. So there are two new spectra: the
cross-spectrum P/M and the potential's own, P/M^2. The bias is

    b(z) = b_sigma8 r_b(z) [1 + bias_slope (z - z_pivot)]/sigma8(z).

Over r_b, the pattern b(z) - p is nearly straight in z. So the responses Phi and Phi' serve the potential too.
"""

import functools
from collections.abc import Mapping

import numpy as np

from twodf_sh.arrays import Floats
from twodf_sh.cosmology.power import LinearSpectrum, linear_spectrum
from twodf_sh.likelihood.parameters import Effect, Parameter, Prior
from twodf_sh.likelihood.volume import Volume
from twodf_sh.model.galaxies import GalaxyModel, Shape, TabulatedShape
from twodf_sh.model.terms import Term, density, density_slope, velocity

_COLLAPSE = 1.686
_LEAST_AMPLITUDE = 1e-6

F_NL = Parameter("f_nl", r"f_\mathrm{NL}", 0.0, Prior((-1000.0, 1000.0)), domain=(-1e5, 1e5), shared=True)
RESPONSE = Parameter("f_nl_p", "p", 1.0, Prior((0.0, 2.0)))


class _ScaleDependentBias:
    def __init__(self, volume: Volume) -> None:
        self._volume, self._background = volume, volume.dataset.settings.cosmology
        # A sampler returns to the last accepted cosmology, and dragging alternates between two.
        self._spectra = functools.lru_cache(maxsize=4)(self._tabulate)

    def __call__(self, galaxies: GalaxyModel, shape: Shape, values: Mapping[str, float]) -> GalaxyModel:
        cross, potential, sigma8_today = self._spectra(linear_spectrum(shape))
        b_sigma8, beta, slope = values["b_sigma8"], galaxies.beta, galaxies.bias_slope
        bias = b_sigma8 / sigma8_today
        flat, tilted = (
            2 * _COLLAPSE * values["f_nl"] * self._lines @ (bias, bias * slope, -values["f_nl_p"])
        ).tolist()
        # A term's spectrum is multiplied by the square of the model's amplitude.
        unit = max(galaxies.b_sigma8, _LEAST_AMPLITUDE)
        flat, tilted, b = flat / unit, tilted / unit, b_sigma8 / unit
        terms = (
            Term(density, density, cross, 2 * b * flat),
            Term(density, velocity, cross, b * beta * flat),
            Term(density, density_slope, cross, b * (tilted + slope * flat)),
            Term(velocity, density_slope, cross, b * beta * tilted),
            Term(density_slope, density_slope, cross, 2 * b * slope * tilted),
            Term(density, density, potential, flat**2),
            Term(density, density_slope, potential, flat * tilted),
            Term(density_slope, density_slope, potential, tilted**2),
        )
        return galaxies.changed(b_sigma8=unit, extra_terms=galaxies.extra_terms + terms)

    @functools.cached_property
    def _lines(self) -> Floats:
        """The value at the pivot and the slope (rows) of 1/D, of (z - z_pivot)/D and of 1/r_b."""
        shells = self._volume.shells
        offset, growth = shells.z - self._volume.dataset.pivot_redshift, self._background.growth(shells.z)
        patterns = np.column_stack([1 / growth, offset / growth, 1 / shells.relative_bias])
        return np.polynomial.polynomial.polyfit(offset, patterns, 1, w=np.sqrt(shells.volume * shells.weight))

    def _tabulate(self, linear: LinearSpectrum) -> tuple[TabulatedShape, TabulatedShape, float]:
        """P/(M sigma8) and P/M^2 as the survey sees them, and today's sigma8."""
        k, scale = self._volume.dataset.grids.k / linear.dilation, linear.dilation**-3
        potential = linear.potential_power(k)
        z = self._volume.shape_redshift if linear.redshift is None else linear.redshift
        cross = np.sqrt(linear(k) * potential)
        return (
            TabulatedShape(scale * cross),
            TabulatedShape(scale * potential),
            linear.sigma8 / float(self._background.growth(z)),
        )


NON_GAUSSIANITY = Effect((F_NL, RESPONSE), _ScaleDependentBias, needs_potential=True)
