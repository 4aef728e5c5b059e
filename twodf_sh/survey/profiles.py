"""Everything that depends on distance alone: mean densities, radial weights and the growth of infall."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.optimize import minimize_scalar

from twodf_sh.arrays import Floats
from twodf_sh.survey.catalogue import Catalogue
from twodf_sh.survey.redshift_distribution import (
    N_BINS,
    PaperForm,
    RedshiftDistribution,
    bin_nodes,
    fit_paper_form,
    tabulated,
)
from twodf_sh.survey.sample import Sample
from twodf_sh.survey.settings import Settings

# Mpc/h. Galaxies this far outside the redshift range can be scattered into it.
MARGIN = 90.0
# Mpc/h of depth for each degree of `smooth`. docs/evidence/sdss.md says how it was chosen and tested.
SMOOTH_LENGTH = 130.0
_TABLE_SIZE = 1600


@dataclass(frozen=True, eq=False)
class Profiles:
    """Tables against r (Mpc/h). Densities are r^2 nbar: per Mpc/h and steradian, where M = 1.

    With u a galaxy's own weight (its catalogue weight, over r_b if magnitudes are used):
    `number` is the density of catalogue weight, `mean` that of u, `biased` that of u r_b, `noise` that of
    u^2, and `depth` is d mean/d m_lim. `weight` is the part of the weight that depends on observed
    distance alone, `infall` is g(z), and `luminosity` is the mean L/L*. Catalogue weights are divided by
    `weight_unit` = sum w^2/sum w, so that their normalisation does not matter.
    """

    r_min: float
    r_max: float
    weight_unit: float
    r: Floats
    number: Floats
    mean: Floats
    biased: Floats
    noise: Floats
    depth: Floats
    weight: Floats
    infall: Floats
    luminosity: Floats

    def at(self, table: Floats, r: Floats, derivative: int = 0) -> Floats:
        """Interpolate one of the tables; it is 0 behind the observer."""
        return np.where(r > 0, CubicSpline(self.r, table)(r, derivative), 0.0)

    def templates(self, marginalised: Iterable[str]) -> list[Floats]:
        """The densities that are marginalised, each times any function of angle."""
        names = list(marginalised)
        smooth = list(self.mean * self.polynomials(self.r, self.smooth_degree).T)
        by_name = {
            "completeness": [] if "smooth" in names else [self.mean],
            "depth": [self.depth],
            "smooth": smooth,
        }
        return [table for name in names for table in by_name[name]]

    @property
    def smooth_degree(self) -> int:
        """That of the polynomials in r that `smooth` marginalises."""
        return max(round((self.r_max - self.r_min) / SMOOTH_LENGTH), 1)

    def polynomials(self, r: Floats, degree: int) -> Floats:
        """Legendre's, across the sample; shape (r, degree + 1)."""
        return np.polynomial.legendre.legvander(2 * (r - self.r_min) / (self.r_max - self.r_min) - 1, degree)

    def weights_of(self, galaxies: Catalogue, settings: Settings) -> Floats:
        """Each galaxy's own weight u times the radial weight."""
        radial = self.at(self.weight, settings.cosmology.distance(galaxies.z))
        return radial * _own_weights(galaxies, settings) / self.weight_unit

    def quadrature(self, k: float) -> tuple[Floats, Floats]:
        """Gauss-Legendre nodes and weights on [r_min, r_max] that resolve wavenumbers up to k."""
        panels = int(k * (self.r_max - self.r_min) / 8) + 8
        nodes, weights = np.polynomial.legendre.leggauss(12)
        width = (self.r_max - self.r_min) / panels
        r = self.r_min + width * (np.arange(panels)[:, None] + (nodes + 1) / 2)
        return r.ravel(), np.tile(weights * width / 2, panels)


def _own_weights(galaxies: Catalogue, settings: Settings) -> Floats:
    weights = _catalogue_weights(galaxies)
    if settings.luminosity_bias == "magnitudes":
        assert galaxies.magnitude is not None, "the survey loader checks this"
        lf = settings.luminosity
        return weights / lf.relative_bias(lf.of_magnitude(galaxies.magnitude, galaxies.z, settings.cosmology))
    return weights


def fit_profiles(sample: Sample, settings: Settings, area: float) -> tuple[Profiles, dict[str, Any]]:
    """Fit n(z) and tabulate the profiles. `area` is int M dOmega. The dict describes the fit."""
    galaxies, background, lf = sample.galaxies, settings.cosmology, settings.luminosity
    weights = _catalogue_weights(galaxies)
    unit = float(weights @ weights / weights.sum())
    distribution, histogram, model = _fit_distribution(sample, weights / unit, settings, area)
    mag_limit = sample.mag_limit or _estimate_limit(galaxies, settings)

    r_min, r_max = (float(r) for r in background.distance(settings.z_range))
    r = np.linspace(0, 1, _TABLE_SIZE + 1)[1:] * (r_max + MARGIN)
    z = background.redshift(r)
    number = distribution(z) / background.distance_slope(z)
    threshold = np.minimum(lf.of_magnitude(mag_limit, z, background), 100)
    mean_luminosity = lf.visible_mean(lambda luminosity: luminosity, threshold)

    one = np.ones_like(r)
    own, own_biased, own_squared, own_at_limit = one, one, one, one
    weight = 1 / (1 + number / r**2 * settings.fkp_power)
    if settings.luminosity_bias == "magnitudes":
        own = lf.visible_mean(lambda luminosity: 1 / lf.relative_bias(luminosity), threshold)
        own_squared = lf.visible_mean(lambda luminosity: lf.relative_bias(luminosity) ** -2, threshold)
        own_at_limit = 1 / lf.relative_bias(threshold)
    elif settings.luminosity_bias == "redshift":
        own_biased = lf.relative_bias(mean_luminosity)
        weight = weight / own_biased

    # As in the paper, the weighted galaxies and the weighted mean density have the same total.
    observed = _own_weights(galaxies, settings) / unit @ np.interp(background.distance(galaxies.z), r, weight)
    number = number * observed / (area * CubicSpline(r, number * own * weight).integrate(r_min, r_max))
    profiles = Profiles(
        r_min=r_min,
        r_max=r_max,
        weight_unit=unit,
        r=r,
        number=number,
        mean=number * own,
        biased=number * own_biased,
        noise=number * own_squared * _noise_boost(galaxies, settings, z) / unit,
        depth=number * own_at_limit * lf.depth_response(threshold),
        weight=weight,
        infall=settings.infall(z),
        luminosity=mean_luminosity,
    )
    fit = {"mag_limit": mag_limit, "histogram": histogram.tolist(), "histogram_model": model.tolist()}
    return profiles, fit | (
        {"n_of_z": vars(distribution.form)} if isinstance(distribution.form, PaperForm) else {}
    )


@dataclass(frozen=True)
class _Scaled:
    """dN/dz per steradian."""

    form: RedshiftDistribution
    amplitude: float

    def __call__(self, z: Floats) -> Floats:
        return self.amplitude * self.form(z)


def _fit_distribution(
    sample: Sample, weights: Floats, settings: Settings, area: float
) -> tuple[_Scaled, Floats, Floats]:
    """The distribution, the FKP-weighted histogram and its model. The weights depend on the fit: iterate."""
    background, z_range = settings.cosmology, settings.z_range
    nodes = bin_nodes(z_range)
    step = (z_range[1] - z_range[0]) / nodes.size
    volume = background.distance(nodes) ** 2 * background.distance_slope(nodes)
    counts = np.histogram(sample.galaxies.z, nodes.size, z_range, weights=weights)
    fkp = np.ones_like(nodes)
    for _ in range(5):
        histogram = (fkp * counts[0].reshape(nodes.shape)).sum(axis=1)
        form = tabulated(*sample.n_of_z) if sample.n_of_z else fit_paper_form(histogram, z_range, fkp)
        model = (fkp * form(nodes)).sum(axis=1)
        scale = histogram.sum() / model.sum()
        distribution = _Scaled(form, scale / (area * step))
        fkp = 1 / (1 + distribution(nodes) / volume * settings.fkp_power)
    return distribution, histogram, scale * model


def _catalogue_weights(galaxies: Catalogue) -> Floats:
    return np.ones(len(galaxies)) if galaxies.weight is None else galaxies.weight


def _noise_boost(galaxies: Catalogue, settings: Settings, z: Floats) -> Floats:
    """sum w^2/sum w of the catalogue weights, against redshift."""
    weights = _catalogue_weights(galaxies)
    bins = N_BINS // 4
    total, squares, moment = (
        np.histogram(galaxies.z, bins, settings.z_range, weights=values)[0]
        for values in (weights, weights**2, weights**2 * galaxies.z)
    )
    filled = total > 0
    return np.interp(z, moment[filled] / squares[filled], squares[filled] / total[filled])


def _estimate_limit(galaxies: Catalogue, settings: Settings) -> float:
    """The faint end of the magnitudes, or else the limit at which the Schechter form gives the mean z."""
    if galaxies.magnitude is not None and np.isfinite(galaxies.magnitude).all():
        return float(np.quantile(galaxies.magnitude, 0.99))
    background, lf, z = settings.cosmology, settings.luminosity, bin_nodes(settings.z_range).ravel()
    volume = background.distance(z) ** 2 * background.distance_slope(z)
    mean_z = np.average(galaxies.z, weights=galaxies.weight)

    def mismatch(limit: float) -> float:
        counts = volume * lf.visible_density(lf.of_magnitude(limit, z, background)) + 1e-300
        return float(np.average(z, weights=counts) - mean_z) ** 2

    at_edge = float(lf.star_magnitude(settings.z_range[1], background))
    return float(minimize_scalar(mismatch, bounds=(at_edge - 5, at_edge + 3)).x)
