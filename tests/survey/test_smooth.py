"""`marginalise: [smooth]`, on catalogues whose n(z) changes over the sky."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests import toy_survey as toy
from twodf_sh.dataset.pipeline import build_dataset
from twodf_sh.mocks import MockMaker, MockRegion, Recipe
from twodf_sh.modes.radial import radial_functions
from twodf_sh.survey.sample import Sample
from twodf_sh.survey.selection import fit_selection
from twodf_sh.survey.sky import SkyBox, ra_dec
from twodf_sh.survey.window_check.scan import check_window

SMOOTH = {"marginalise": ("smooth",), "luminosity_bias": "none"}
DEEP = replace(toy.SETTINGS, z_range=(0.2, 0.4), k_range=(0.02, 0.06), **SMOOTH)
MASK = toy.patchy_mask(SkyBox((0, 90), (0, 60)))


def uniform(z):
    return toy.BACKGROUND.distance(z) ** 2 * toy.BACKGROUND.distance_slope(z)


def thinned(contrast):
    """Unclustered galaxies. East of RA 45, the share that is kept falls straight from 1 to 1/contrast."""
    galaxies = toy.draw(1, MASK, 300_000, DEEP.z_range, uniform, limit=23)
    kept = np.where(galaxies.ra > 45, np.interp(galaxies.z, DEEP.z_range, (1, 1 / contrast)), 1)
    return galaxies.select(np.random.default_rng(2).random(len(galaxies)) < kept)


@pytest.fixture(scope="module")
def profiles():
    return fit_selection(Sample("all", thinned(1), MASK, mag_limit=23), DEEP)[1]


@settings(max_examples=10)
@given(st.integers(0, 20), st.lists(st.floats(-1, 1), min_size=5, max_size=5))
def test_the_radial_functions_are_blind_to_polynomials_times_the_density(profiles, ell, coefficients):
    assert profiles.smooth_degree == 4  # for a depth of 510 Mpc/h
    r, dr = profiles.quadrature(0.3)
    pattern = dr * profiles.at(profiles.mean * profiles.weight, r)

    def response(marginalised, polynomial):
        values = radial_functions(ell, profiles, replace(DEEP, marginalise=marginalised))(r)
        return np.abs((pattern * polynomial) @ values / (pattern @ np.abs(values))).max()

    x = (r - r.mean()) / 255
    assert response(("smooth", "completeness"), np.polyval(coefficients, x)) < 1e-6
    assert response(("completeness",), x) > 0.01


def test_an_even_sample_keeps_its_signal(profiles):
    np.testing.assert_array_equal(profiles.biased, profiles.mean)


def test_an_uneven_one_gets_the_rms_of_its_pattern():
    found = fit_selection(Sample("all", thinned(4), MASK, mag_limit=23), DEEP)[1]
    z = np.array([0.25, 0.3, 0.35])
    east = ra_dec(MASK.directions())[0] > 45
    kept = np.where(east, np.interp(z, DEEP.z_range, (1, 1 / 4))[:, None], 1)
    expected = np.sqrt(np.average(kept**2, 1, MASK.values**2)) / np.average(kept, 1, MASK.values)
    factor = np.interp(toy.BACKGROUND.distance(z), found.r, found.biased / found.mean)
    np.testing.assert_allclose(factor, expected, atol=0.012)


@pytest.mark.slow
@pytest.mark.parametrize("modes", ["slepian", "pooled"])
def test_it_cures_a_fit_that_completeness_cannot(modes):
    z, mask = np.linspace(0, 0.5, 200), toy.patchy_mask(SkyBox((0, 60), (0, 40)))
    recipe = Recipe(z_range=(0.15, 0.3), luminosity_bias=False, sigma_pair=350, b_sigma8=0.6)
    maker = MockMaker([MockRegion("all", mask, z, 1e-3 * uniform(z), 23)], recipe, 1)
    fits = {}
    for contrast in (1, 4):
        galaxies = maker.make(0, n_of_z_contrast=contrast).regions["all"].catalogue
        for name in ("smooth", "completeness"):
            chosen = replace(
                DEEP, z_range=recipe.z_range, k_range=(0.0, 0.06), modes=modes, marginalise=(name,)
            )
            dataset = build_dataset([Sample("all", galaxies, mask, mag_limit=23)], chosen)
            fits[contrast, name] = toy.best_fit(dataset)
    shifts = {
        name: np.abs(fits[4, name][0] - fits[1, name][0]) / fits[1, name][1]
        for name in ("smooth", "completeness")
    }
    assert shifts["smooth"].max() < 1 < 3 < shifts["completeness"].max()


def test_the_test_of_the_window_offers_it_and_then_passes():
    galaxies, plain = thinned(4), replace(DEEP, marginalise=("completeness",))
    window, profiles, _ = fit_selection(Sample("all", galaxies, MASK, mag_limit=23), plain)
    before, after = (check_window(galaxies, window.completeness, profiles, each) for each in (plain, DEEP))
    assert "`smooth` in `marginalise`" in before.warning("all") and after.fault is None
