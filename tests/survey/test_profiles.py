from dataclasses import replace

import numpy as np
import pytest

from tests import toy_survey
from tests.toy_survey import BACKGROUND, LIMIT, SETTINGS, Z, counts
from twodf_sh.survey.profiles import fit_profiles
from twodf_sh.survey.sample import Sample

AREA, EDGES = 0.5, np.linspace(40, 230, 5)


@pytest.fixture(scope="module")
def galaxies():
    return toy_survey.draw(0, toy_survey.patchy_mask(), 200_000)


def fitted(galaxies, **changes):
    sample = Sample("toy", galaxies, mag_limit=LIMIT, n_of_z=(Z, counts(Z)))
    return fit_profiles(sample, replace(SETTINGS, **changes), AREA)[0]


def in_shells(profiles, table):
    r = EDGES[:-1, None] + np.diff(EDGES)[0] * (np.arange(200) + 0.5) / 200
    return AREA * np.diff(EDGES) * profiles.at(table, r).mean(axis=1)


def summed(galaxies, values):
    return np.histogram(BACKGROUND.distance(galaxies.z), EDGES, weights=values)[0]


@pytest.mark.parametrize("mode", ["magnitudes", "redshift"])
def test_luminosity_integrals_match_a_schechter_catalogue(galaxies, mode):
    profiles, one = fitted(galaxies, luminosity_bias=mode), np.ones(len(galaxies))
    luminosity = 10 ** (0.4 * (toy_survey.star_magnitude(galaxies.z) - galaxies.magnitude))
    bias = 0.85 + 0.15 * luminosity
    own = 1 / bias if mode == "magnitudes" else one
    number = in_shells(profiles, profiles.number)
    assert number == pytest.approx(summed(galaxies, one), rel=0.02)
    for table, values in [
        (profiles.mean, own),
        (profiles.biased, own * bias),
        (profiles.noise, own**2),
        (profiles.number * profiles.luminosity, luminosity),
    ]:
        mean = summed(galaxies, values) / summed(galaxies, one)
        assert in_shells(profiles, table) / number == pytest.approx(
            mean, rel=0.02 if values is luminosity else 0.003
        )


@pytest.mark.parametrize("mode", ["magnitudes", "redshift", "none"])
def test_weighted_totals_agree_and_weights_are_fkp_over_bias(galaxies, mode):
    profiles = fitted(galaxies, luminosity_bias=mode)
    r, dr = profiles.quadrature(0.3)
    total = profiles.weights_of(galaxies, replace(SETTINGS, luminosity_bias=mode)).sum()
    assert AREA * dr @ profiles.at(profiles.mean * profiles.weight, r) == pytest.approx(total, rel=1e-4)
    fkp = 1 / (1 + 5000 * profiles.number / profiles.r**2)
    assert profiles.weight * profiles.biased / profiles.number == pytest.approx(fkp, rel=0.01)


def test_noise_follows_catalogue_weights_that_vary_with_redshift(galaxies):
    weights = np.random.default_rng(0).lognormal(-((8 * galaxies.z) ** 2) / 2, 8 * galaxies.z) * 40
    profiles = fitted(replace(galaxies, weight=weights))
    squares = summed(galaxies, (weights / profiles.weight_unit) ** 2)
    assert in_shells(profiles, profiles.noise) == pytest.approx(squares, rel=0.03)


@pytest.mark.parametrize("with_magnitudes", [True, False])
def test_the_limit_and_n_of_z_are_estimated(galaxies, with_magnitudes):
    known = galaxies if with_magnitudes else replace(galaxies, magnitude=None)
    profiles, fit = fit_profiles(Sample("toy", known), SETTINGS, AREA)
    assert fit["mag_limit"] == pytest.approx(LIMIT, abs=0.03)
    assert in_shells(profiles, profiles.number) == pytest.approx(summed(galaxies, None), rel=0.03)


def test_infall_evolves_only_when_asked(galaxies):
    on, off = (fitted(galaxies, evolution=evolution) for evolution in (True, False))
    # d ln g/dz = 1.8 (1 - Omega_m) - f today, with f close to Omega_m^0.55.
    slope = (on.at(on.infall, BACKGROUND.distance(0.002)) - 1) / 0.002
    assert slope == pytest.approx(1.8 * 0.7 - 0.3**0.55, abs=0.015)
    assert (off.infall == 1).all()
