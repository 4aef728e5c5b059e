"""Counts, magnitudes, faults and pairing, on a nearly unclustered universe where each shows plainly."""

import json
from dataclasses import asdict, replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.integrate import quad

from twodf_sh.cosmology.background import SPEED_OF_LIGHT, Background
from twodf_sh.errors import InputError, LimitError
from twodf_sh.mocks import MockMaker, Recipe, Truth
from twodf_sh.mocks.mean_density import Selection
from twodf_sh.survey.luminosity import B_J

BACKGROUND = Background()
SMOOTH = Recipe(z_range=(0.02, 0.1), b_sigma8=1e-3, sigma_pair=0)


@pytest.fixture(scope="module")
def region(make_region):
    patch = make_region(150_000, ra=(340, 20))
    values = np.where(patch.footprint.directions()[:, 2] > 0, 1.0, 0.5)
    return replace(patch, footprint=replace(patch.footprint, values=values))


@pytest.fixture(scope="module")
def maker(region):
    return MockMaker([region], SMOOTH, seed=5)


def observe(maker, index=0, **changes):
    return maker.make(index, **changes).regions["patch"]


def paired(first, second):
    """The galaxies that two catalogues share."""
    _, left, right = np.intersect1d(first.ra + first.dec, second.ra + second.dec, return_indices=True)
    return first.select(left), second.select(right)


def assert_poisson(counts, expected):
    assert 1e-3 < stats.chi2.sf(np.sum((counts - expected) ** 2 / expected), np.size(counts)) < 1 - 1e-3


def expected_counts(region, limit):
    """Galaxies per steradian to each magnitude limit."""
    z = np.linspace(*SMOOTH.z_range, 81)
    visible = B_J.visible_density(B_J.of_magnitude(np.asarray(limit)[..., None], z, BACKGROUND))
    nominal = B_J.visible_density(B_J.of_magnitude(region.mag_limit, z, BACKGROUND))
    return np.trapezoid(np.interp(z, region.z, region.counts) * visible / nominal, z)


def test_counts_follow_the_table_and_the_footprint(maker, region):
    catalogue, footprint = observe(maker).catalogue, region.footprint
    edges = np.linspace(*SMOOTH.z_range, 21)
    per_bin = np.interp((edges[1:] + edges[:-1]) / 2, region.z, region.counts) * np.diff(edges)
    completeness = footprint.at(catalogue.directions())
    assert completeness.min() > 0
    for value in (0.5, 1.0):
        counts = np.histogram(catalogue.z[completeness == value], edges)[0]
        assert_poisson(counts, per_bin * value * np.sum(footprint.values == value) * footprint.pixel_area)


def test_luminosities_follow_the_schechter_function(maker):
    catalogue = observe(maker).catalogue.select(slice(None, None, 50))
    own, least = (B_J.of_magnitude(m, catalogue.z, BACKGROUND) for m in (catalogue.magnitude, 19.3))

    def above(threshold):
        return quad(lambda x: np.exp(-0.21 * x - np.exp(x)), np.log(threshold), 5)[0]

    assert (
        stats.kstest([above(a) / above(b) for a, b in zip(own, least, strict=True)], "uniform").pvalue > 1e-3
    )


def test_oversampling_keeps_the_density(maker, region):
    dense = observe(MockMaker([region], replace(SMOOTH, oversampling=2), seed=5)).catalogue
    assert np.all(dense.weight == 0.5)
    assert dense.weight.sum() == pytest.approx(len(observe(maker).catalogue), rel=0.015)


def test_patchy_completeness_is_as_reported(maker, region):
    seen = observe(maker, patchiness=1)
    success = seen.completeness.values / region.footprint.values
    assert success.mean() == pytest.approx(0.85, abs=0.02)
    assert 0.5 <= success.min() < 0.62
    assert len(np.unique(success)) == pytest.approx(800 / np.pi, rel=0.2)
    edges = np.quantile(seen.completeness.values, np.linspace(0, 1, 11))
    counts = np.histogram(seen.completeness.at(seen.catalogue.directions()), edges)[0]
    area = np.histogram(seen.completeness.values, edges, weights=seen.completeness.values)[0]
    assert_poisson(counts, area * region.footprint.pixel_area * expected_counts(region, 19.3))


def test_depth_changes_the_counts_as_the_luminosity_function_dictates(maker, region):
    seen = observe(maker, depth_rms=0.2)
    limits, plate = np.unique(seen.mag_limit.values, return_inverse=True)
    assert limits.std() == pytest.approx(0.2, rel=0.3)
    local = seen.mag_limit.at(seen.catalogue.directions())
    assert np.all(seen.catalogue.magnitude <= local)
    area = np.bincount(plate, region.footprint.values) * region.footprint.pixel_area
    assert_poisson(np.bincount(np.searchsorted(limits, local)), area * expected_counts(region, limits))


def test_plate_errors_shift_magnitudes_and_selection_and_differ_between_mocks(maker):
    offsets = []
    for index in (0, 1):
        clean, seen = observe(maker, index).catalogue, observe(maker, index, plate_error_rms=0.1)
        assert np.all(seen.mag_limit.values == 19.3)
        assert seen.catalogue.magnitude.max() <= 19.3
        before, after = paired(clean, seen.catalogue)
        plates, first, plate = np.unique(before.plate, return_index=True, return_inverse=True)
        offset = (after.magnitude - before.magnitude)[first]
        np.testing.assert_allclose(after.magnitude - before.magnitude, offset[plate], atol=1e-12)
        gain = np.bincount(seen.catalogue.plate)[plates] / np.bincount(clean.plate)[plates]
        assert np.corrcoef(offset, gain)[0, 1] < -0.9
        offsets.append(offset)
    assert np.std(offsets) == pytest.approx(0.1, rel=0.25)
    assert abs(np.corrcoef(*offsets)[0, 1]) < 0.5


def test_faint_galaxies_are_lost_as_mu_says(maker):
    clean, seen = observe(maker), observe(maker, faint_incompleteness=1)
    assert clean.mu is None
    magnitude, edges = clean.catalogue.magnitude, np.linspace(17, 19.3, 8)
    chance = 0.99 * (1 - np.exp(magnitude - seen.mu.at(clean.catalogue.directions())))
    expected = np.histogram(magnitude, edges, weights=chance)[0]
    np.testing.assert_allclose(np.histogram(seen.catalogue.magnitude, edges)[0], expected, rtol=0.01)
    patchy = observe(maker, patchiness=1).completeness.values / clean.completeness.values
    assert stats.spearmanr(patchy, seen.mu.values).statistic > 0.999


def test_wrong_redshifts_keep_the_redshift_distribution(maker):
    clean, spoilt = observe(maker).catalogue, observe(maker, wrong_redshifts=0.2).catalogue
    before, after = paired(clean, spoilt)
    wrong = before.z != after.z
    assert 1 - np.sum(~wrong) / len(clean) == pytest.approx(0.2, abs=0.005)
    assert abs(np.corrcoef(before.z[wrong], after.z[wrong])[0, 1]) < 0.03
    assert stats.ks_2samp(clean.z, after.z[wrong]).pvalue > 1e-3


def test_observer_blueshifts_what_it_approaches(maker):
    before, after = paired(observe(maker).catalogue, observe(maker, observer_velocity=(600, 0, 0)).catalogue)
    doppler = 1 - 600 * before.directions()[:, 0] / SPEED_OF_LIGHT
    np.testing.assert_allclose(1 + after.z, (1 + before.z) * doppler)


def test_fingers_of_god_are_exponential_and_scale(maker):
    mock = maker.make(0, sigma_pair=400, velocity_scale=0.5)
    assert mock.truth == Truth(1e-3, 0.235, 200)
    before, after = paired(observe(maker).catalogue, mock.regions["patch"].catalogue)
    shift = (BACKGROUND.distance(after.z) - BACKGROUND.distance(before.z))[abs(before.z - 0.06) < 0.03]
    assert stats.kstest(shift, stats.laplace(scale=2 / np.sqrt(2) / np.sqrt(2)).cdf).pvalue > 1e-3


def test_mocks_depend_on_seed_and_index_alone(maker, region):
    faults = {"patchiness": 1.0, "depth_rms": 0.1}
    fresh = observe(MockMaker([region], replace(SMOOTH, **faults), seed=5), 1)
    first, second = observe(maker, 0, **faults), observe(maker, 1, **faults)
    np.testing.assert_array_equal(fresh.catalogue.z, second.catalogue.z)
    np.testing.assert_array_equal(first.completeness.values, second.completeness.values)
    np.testing.assert_array_equal(first.mag_limit.values, second.mag_limit.values)
    assert len(paired(first.catalogue, second.catalogue)[0]) == 0


def test_clustered_variants_share_most_galaxies_and_boxes_differ(make_region):
    maker = MockMaker([make_region(), make_region(name="far", ra=(180, 200))], Recipe(z_range=(0, 0.1)), 1)
    base, slow = observe(maker).catalogue, observe(maker, velocity_scale=0.5).catalogue
    assert len(paired(base, slow)[0]) > 0.85 * len(slow)

    def clumps(catalogue):
        return np.histogramdd([catalogue.ra, catalogue.dec], 12, weights=catalogue.weight)[0].ravel()

    assert np.corrcoef(clumps(base), clumps(slow))[0, 1] > 0.9
    for index in (1, maker.per_box):
        assert abs(np.corrcoef(clumps(base), clumps(observe(maker, index).catalogue))[0, 1]) < 0.5


@given(layer=st.integers(0, 8), seed=st.integers(0, 1000))
def test_a_layer_holds_its_own_magnitudes(region, layer, seed):
    selection, rng = Selection(region, SMOOTH), np.random.default_rng(seed)
    _, magnitude = selection.photometry(layer, selection.distances(layer, rng.random(200)), rng)
    assert magnitude.max() <= 19.3 + 0.2 * layer + 1e-9
    assert layer == 0 or magnitude.min() >= 19.3 + 0.2 * (layer - 1) - 1e-9


def test_recipe_survives_json():
    stored = json.loads(json.dumps(asdict(SMOOTH)))
    assert stored["background"] == {"omega_m": 0.3, "w": -1.0}
    assert stored["z_range"] == [0.02, 0.1]


@pytest.mark.parametrize(
    "bad",
    [
        {"kind": "2lpt"},
        {"beta": float("nan")},
        {"wrong_redshifts": 3},
        {"z_range": (0.2, 0.1)},
        {"observer_velocity": (1, 2)},
        {"kind": "nonlinear", "oversampling": 2},
    ],
)
def test_bad_recipes_are_refused(bad):
    with pytest.raises(InputError, match=list(bad)[-1]):
        Recipe(**bad)


def test_bad_requests_are_refused(maker, region, make_region):
    for message, request in {
        "whole number": lambda: maker.make(-1),
        "cannot change b_sigma8": lambda: maker.make(0, b_sigma8=1),
        "name of its own": lambda: MockMaker([region, region], SMOOTH, 0),
        "counts end": lambda: MockMaker([region], Recipe(), 0),
        "not all zero": lambda: replace(region, counts=0 * region.counts),
        "increasing": lambda: replace(region, z=region.z[::-1]),
        "as bright as": lambda: MockMaker([replace(region, mag_limit=9)], SMOOTH, 0),
    }.items():
        with pytest.raises(InputError, match=message):
            request()
    with pytest.raises(LimitError, match="galaxies"):
        MockMaker([make_region(1e7)], SMOOTH, 0)
    with pytest.raises(LimitError, match="does not fit"):
        MockMaker([make_region(z_max=0.5, ra=(0, 360), dec=(-90, 90))], Recipe(z_range=(0, 0.5)), 0)


@pytest.mark.parametrize("alpha", [-1.9, -1.21, -1.0, -0.94, 0.5])
def test_luminosities_follow_any_faint_slope(region, alpha):
    model = replace(B_J, alpha=alpha)
    selection = Selection(region, replace(SMOOTH, luminosity=model))
    drawn, magnitude = selection.photometry(0, np.full(100_000, 150.0), np.random.default_rng(0))
    z = BACKGROUND.redshift(150.0)
    assert model.of_magnitude(magnitude, z, BACKGROUND) == pytest.approx(drawn, rel=1e-4)
    expected = model.visible_mean(np.log, model.of_magnitude(region.mag_limit, z, BACKGROUND))
    assert np.log(drawn).mean() == pytest.approx(expected, abs=0.015)
