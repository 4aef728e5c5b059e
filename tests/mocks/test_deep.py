"""Deep mocks: coarser boxes at a redshift, with satellites."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial import KDTree

from twodf_sh import InputError, LimitError, load_dataset
from twodf_sh.cosmology.background import Background
from twodf_sh.mocks import MockMaker, Recipe
from twodf_sh.validation.lookalike import lookalike_recipe, lookalike_regions

BACKGROUND = Background()
RECIPE = Recipe(
    kind="nonlinear",
    z_range=(0.45, 0.55),
    redshift=0.5,
    sigma8=0.8,
    b_sigma8=1.2,
    beta=0.35,
    luminosity_bias=False,
    sigma_pair=400,
)
DENSITY = 1e-3


@pytest.fixture(scope="module")
def maker_of(make_region, tmp_path_factory):
    def counts(z):
        return DENSITY * BACKGROUND.distance(z) ** 2 * BACKGROUND.distance_slope(z)

    region = replace(make_region(z_max=0.55, ra=(0, 12), dec=(-6, 6), counts=counts), mag_limit=23.0)
    cache = tmp_path_factory.mktemp("boxes")
    return lambda **changes: MockMaker([region], replace(RECIPE, **changes), 1, cache)


def test_the_box_has_the_mass_of_its_redshift(maker_of):
    maker = maker_of()
    assert RECIPE.bias == pytest.approx(1.2 / (0.8 * 0.773), rel=2e-3)  # D(0.5) for Omega_m = 0.3
    truth, found = maker.make(0).truth, maker.diagnostics(0)
    assert (truth.b_sigma8, truth.beta) == pytest.approx((1.2, 0.35), rel=0.02)
    np.testing.assert_allclose(found["power_over_halofit"][:3], 1, atol=0.1)


def test_satellites_keep_the_counts_lie_beside_a_galaxy_and_alone_have_fingers(maker_of):
    share, maker = 0.2, maker_of(satellites=0.2)
    plain, calm, stirred = (
        mock.regions["patch"].catalogue
        for mock in (maker_of().make(0, velocity_scale=0), maker.make(0, sigma_pair=0), maker.make(0))
    )
    still = maker.make(0, velocity_scale=0).regions["patch"].catalogue
    assert len(still) == pytest.approx(len(plain), rel=0.04)

    def neighbours(galaxies):
        tree = KDTree(galaxies.directions() * BACKGROUND.distance(galaxies.z)[:, None])
        return tree.count_neighbors(tree, 3.0) / len(galaxies) - 1

    # A central galaxy with a Poisson number of satellites, of mean m, makes 2 m + m^2 ordered pairs.
    mean = share / (1 - share)
    assert neighbours(still) - neighbours(plain) == pytest.approx(
        (2 * mean + mean**2) * (1 - share), rel=0.15
    )
    _, left, right = np.intersect1d(calm.ra, stirred.ra, return_indices=True)
    assert np.mean(calm.z[left] != stirred.z[right]) == pytest.approx(share, abs=0.02)


def test_bosss_northern_cap_fits_only_a_deep_box():
    dataset = load_dataset("sdss_cmass")
    regions = lookalike_regions(dataset)
    maker = MockMaker(regions, lookalike_recipe(dataset, deep=True), 1)
    assert maker.recipe.redshift == 0.5 and maker.per_box == 3 and maker.overlap < 0.3
    with pytest.raises(LimitError, match="--deep"):
        MockMaker(regions, lookalike_recipe(dataset, kind="nonlinear"), 1)


@pytest.mark.parametrize("change", [{"redshift": 0.5}, {"satellites": 0.1}])
def test_linear_mocks_have_neither(change):
    with pytest.raises(InputError, match="need the kind nonlinear"):
        Recipe(**change)
