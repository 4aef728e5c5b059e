from dataclasses import replace

import numpy as np
import pytest
from astropy.coordinates import FK4, SkyCoord
from scipy.special import sph_harm_y, spherical_jn

from tests import toy_survey
from tests.toy_survey import BACKGROUND, LIMIT, counts, draw
from twodf_sh.survey.catalogue import Catalogue
from twodf_sh.survey.observer import observer_velocity
from twodf_sh.survey.settings import Settings
from twodf_sh.survey.sky import ra_dec

BOTH = ("completeness", "depth")


def angular_terms(angular, galaxies):
    if hasattr(angular, "centres"):
        return np.exp((galaxies.directions() @ angular.centres.T - 1) / angular.width**2)
    theta, phi = np.radians([90 - galaxies.dec, galaxies.ra])[:, :, None]
    y = sph_harm_y(angular.ells, np.abs(angular.ms), theta, phi)
    return np.where(angular.ms < 0, y.imag, y.real) * np.where(angular.ms, np.sqrt(2), 1)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"modes": "paper", "marginalise": ("completeness",)},
        {"z_range": (0.03, 0.08), "luminosity_bias": "magnitudes", "completeness_weights": True},
    ],
)
def test_the_transform_is_a_direct_sum(changes):
    toy = toy_survey.survey(**changes)
    galaxies = replace(toy.galaxies.select(slice(2000)), weight=np.linspace(0.5, 2, 2000))
    r = BACKGROUND.distance(galaxies.z)
    weights = galaxies.weight * np.interp(r, toy.profiles.r, toy.profiles.weight)
    if toy.settings.completeness_weights:
        luminosity = 10 ** (0.4 * (toy_survey.star_magnitude(galaxies.z) - galaxies.magnitude))
        weights /= (0.85 + 0.15 * luminosity) * toy.window.completeness.at(galaxies.directions())
    sky = weights[:, None] * angular_terms(toy.basis.angular, galaxies) @ toy.basis.angular.coefficients
    blocks = np.split(sky, np.cumsum(toy.basis.group_sizes)[:-1], axis=1)
    direct = np.concatenate(
        [
            (block.T @ spherical_jn(radial.ell, np.outer(r, radial.k)) @ radial.coefficients).ravel()
            for block, radial in zip(blocks, toy.basis.radial, strict=True)
        ]
    )
    if toy.basis.compression is not None:
        direct = toy.basis.compression @ direct
    assert np.allclose(toy.transform.galaxy_sum(galaxies), direct, atol=2e-4 * direct.std())


def expectation(toy, density, velocity=(0, 0, 0)):
    """The sum over a fine lattice of weighted points, which stands for an unclustered catalogue."""
    sky, (x, weights) = toy.mask.at_nside(64), np.polynomial.legendre.leggauss(30)
    directions, z = np.tile(sky.directions(), (30, 1)), np.repeat(0.04 * (x + 1), len(sky.pixels))
    # The redshift at which the observer sees each point is z; it is truly further by v.n/H0.
    true_z = BACKGROUND.redshift(BACKGROUND.distance(z) + directions @ velocity / 100)
    stretch = BACKGROUND.distance_slope(z) / BACKGROUND.distance_slope(true_z)
    weight = np.outer(weights, sky.values).ravel() * density(directions, true_z.clip(min=1e-6)) * stretch
    scale = len(toy.galaxies) / (weights @ counts(0.04 * (x + 1)) * sky.values.sum())
    return toy.transform.galaxy_sum(Catalogue(*ra_dec(directions), z, scale * weight))


def relative(error, scale):
    return np.linalg.norm(error) / np.linalg.norm(scale)


def test_the_observers_term_matches_a_lattice():
    toy, velocity = toy_survey.survey(), np.array([300.0, -200, 150])
    moving, opposite = (expectation(toy, lambda n, z: counts(z), sign * velocity) for sign in (1, -1))
    term = toy.transform.observer_term(velocity)
    assert relative((moving - opposite) / 2 - term, term) < 0.05


def test_the_local_group_term_removes_the_doppler_shift_of_a_catalogue():
    """Galaxies towards which we move have their redshifts lowered."""
    toy = toy_survey.survey(local_group=True)
    velocity, still = observer_velocity(toy.settings), draw(7, toy.mask, 400_000, (0, 0.09))
    seen = replace(still, z=(1 + still.z) * (1 - still.directions() @ velocity / 299792.458) - 1)
    still, seen = (galaxies.select((galaxies.z > 0) & (galaxies.z < 0.08)) for galaxies in (still, seen))
    change = (
        (toy.transform.galaxy_sum(seen) - toy.transform.galaxy_sum(still)) * len(toy.galaxies) / len(still)
    )
    removed = (
        toy.transform.galaxy_sum(toy.galaxies) - toy.transform.mean_field() - toy.transform(toy.galaxies)
    )
    assert change @ removed / (removed @ removed) == pytest.approx(1, abs=0.15)


def test_the_observers_velocity_in_each_frame():
    apex = SkyCoord(162, -27, unit="deg", frame=FK4).icrs.cartesian.xyz.value
    assert np.allclose(observer_velocity(Settings(redshift_frame="local_group")), 622 * apex, atol=0.2)
    dipole = 370 * SkyCoord(264.0, 48.3, unit="deg", frame="galactic").icrs.cartesian.xyz.value
    assert np.linalg.norm(observer_velocity(Settings()) - dipole) < 25
    assert not observer_velocity(Settings(redshift_frame="cmb")).any()
    assert not observer_velocity(Settings(local_group=False)).any()


def pattern(directions):
    return np.sign(np.sin(20 * directions[:, 1]) * np.sin(15 * directions[:, 2]))


def test_marginalising_removes_any_pattern_of_completeness():
    plain, blind = (
        expectation(toy_survey.survey(marginalise=names), lambda n, z: counts(z) * 0.5 * pattern(n))
        for names in ((), BOTH)
    )
    assert np.linalg.norm(plain) > 10 and relative(blind, plain) < 2e-3


@pytest.mark.parametrize("names", [("completeness",), BOTH])
def test_marginalising_removes_depth_to_first_order(names):
    def density(directions, z):
        return pattern(directions) * (counts(z, LIMIT + 0.03) - counts(z, LIMIT - 0.03))

    plain, blind = (expectation(toy_survey.survey(marginalise=each), density) for each in ((), names))
    assert (relative(blind, plain) < 5e-3) == ("depth" in names)
