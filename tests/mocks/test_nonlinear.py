"""Non-linear mocks in small boxes."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.ndimage import map_coordinates
from scipy.spatial.transform import Rotation

from twodf_sh.cosmology.background import Background
from twodf_sh.errors import InputError, LimitError
from twodf_sh.mocks import MockMaker, Recipe, snapshot
from twodf_sh.mocks.fourier import gaussian_modes
from twodf_sh.mocks.mean_density import Selection
from twodf_sh.mocks.nonlinear import NonlinearBox
from twodf_sh.mocks.placement import Placement
from twodf_sh.mocks.population import Population
from twodf_sh.survey.luminosity import B_J

BACKGROUND = Background()
RECIPE = Recipe(kind="nonlinear", z_range=(0, 0.022))


def uniform(density):
    return lambda z: density * BACKGROUND.distance(z) ** 2 * BACKGROUND.distance_slope(z)


@pytest.fixture(scope="module")
def region(make_region):
    return make_region(3000, z_max=0.022)


@pytest.fixture(scope="module")
def maker(region, tmp_path_factory):
    return MockMaker([region], RECIPE, seed=2, cache=tmp_path_factory.mktemp("boxes"))


def test_box_holds_the_recipe(maker):
    truth, found = maker.make(0).truth, maker.diagnostics(0)
    # The box is only 256 Mpc/h wide, so these are noisy.
    assert truth.b_sigma8 == pytest.approx(0.9, rel=0.06)
    assert truth.beta == pytest.approx(0.47, rel=0.06)
    np.testing.assert_allclose(found["power_over_halofit"], 1, atol=0.2)
    expected = 0.85 + 0.15 * np.array(found["luminosity"])
    np.testing.assert_allclose(np.array(found["relative_bias_by_k"])[:, 1], expected, rtol=0.04)
    assert 300 < found["resolved_sigma_pair"] < 550
    assert maker.power(np.array([1.0])) > 3 * RECIPE.linear_power(np.array([1.0]))


def test_random_velocities_make_up_the_pair_dispersion(maker, caplog):
    resolved = maker.diagnostics(0)["resolved_sigma_pair"]
    calm, stirred = maker.make(0, sigma_pair=0), maker.make(0, sigma_pair=800)
    assert calm.truth.sigma_pair == pytest.approx(resolved)
    assert "flow alone" in caplog.text
    first, second = (mock.regions["patch"].catalogue for mock in (calm, stirred))
    assert first.weight is None
    _, left, right = np.intersect1d(first.ra, second.ra, return_indices=True)
    shift = BACKGROUND.distance(second.z[right]) - BACKGROUND.distance(first.z[left])
    clear_of_the_ends = np.abs(first.z[left] - 0.012) < 0.005
    assert 100 * shift[clear_of_the_ends].std() == pytest.approx(
        np.sqrt((800**2 - resolved**2) / 2), rel=0.15
    )


def test_galaxies_trace_the_initial_density_and_flow(make_region):
    recipe = replace(RECIPE, b_sigma8=0.25, z_range=(0, 0.2))
    # Many turns round a small box, with a bright limit, to reach high luminosities.
    region = replace(make_region(z_max=0.2, ra=(0, 90), dec=(0, 60), counts=uniform(3e-3)), mag_limit=18.5)
    box = NonlinearBox(recipe, snapshot.simulate(recipe, 64, np.random.default_rng(4)))
    place = Placement(np.array([30.0, 200.0, 90.0]), Rotation.from_rotvec([1.0, 0.2, -0.6]).as_matrix())
    selection = Selection(region, recipe)
    galaxies = box.populate(selection, Population(recipe, 1.0), place, 0, np.random.default_rng(5))
    volume = region.footprint.area * selection.r[-1] ** 3 / 3
    assert len(galaxies.r) == pytest.approx(3e-3 * volume, rel=0.01)

    modes = gaussian_modes(recipe.linear_power, 64, 256.0, np.random.default_rng(4))
    k = np.array(np.meshgrid(*[2 * np.pi * np.fft.fftfreq(64, 4)] * 3, indexing="ij"))[..., :33]
    k_squared = np.sum(k**2, axis=0).clip(min=1e-9)
    sight = galaxies.direction @ place.rotation.T
    cells = (place.observer + galaxies.r[:, None] * sight).T / 4

    def field(kernel):
        return np.fft.irfftn(modes * kernel, norm="forward")

    def sampled(kernel):
        return map_coordinates(field(kernel), cells, mode="grid-wrap")

    z = BACKGROUND.redshift(galaxies.r)
    flow = sum(sight[:, i] * sampled(1j * k[i] / k_squared) for i in range(3)) * BACKGROUND.infall_evolution(
        z
    )
    assert galaxies.infall @ flow / (flow @ flow) == pytest.approx(1, abs=0.02)
    large = k_squared < 0.15**2
    traced, bias = sampled(large), 0.85 + 0.15 * B_J.of_magnitude(galaxies.magnitude, z, BACKGROUND)
    for rows in (bias < 1.3, (bias > 1.6) & (bias < 2.5)):
        assert traced[rows].mean() / field(large).var() == pytest.approx(bias[rows].mean(), rel=0.1)


@pytest.mark.slow
def test_reused_particles_add_no_shot_noise(make_region, cube_power):
    """With two galaxies to a particle, Poisson particles would treble the shot noise."""
    density, recipe = 2 / 4**3, replace(RECIPE, b_sigma8=1e-3, z_range=(0, 0.04))
    region = make_region(z_max=0.04, ra=(0, 360), dec=(40, 90), counts=uniform(density))
    maker = MockMaker([region], recipe, seed=1)
    catalogues = [maker.make(i, velocity_scale=0).regions["patch"].catalogue for i in range(4)]
    # The mesh is fine, or the lattice would alias onto long waves.
    excess = np.mean([cube_power(catalogue, 80, 56, 112, density) for catalogue in catalogues], axis=0)
    k = np.linalg.norm(np.meshgrid(*[2 * np.pi * np.fft.fftfreq(112, 0.5)] * 3), axis=0)
    assert abs(excess[(k > 0) & (k < 0.6)].mean()) * density < 0.1


def test_cached_box_is_reused_and_rebuilt_if_damaged(maker, region, monkeypatch, caplog):
    def redshifts():
        again = MockMaker([region], replace(RECIPE, sigma_pair=900), seed=2, cache=maker._cache)
        return again.make(1, sigma_pair=500).regions["patch"].catalogue.z

    expected = maker.make(1).regions["patch"].catalogue.z
    (path,) = maker._cache.iterdir()
    content = bytearray(path.read_bytes())
    content[len(content) // 2] ^= 1
    path.write_bytes(content)
    np.testing.assert_array_equal(redshifts(), expected)
    assert "damaged" in caplog.text
    monkeypatch.setattr(snapshot, "simulate", None)
    np.testing.assert_array_equal(redshifts(), expected)


def test_unwritable_cache_costs_only_a_warning(region, tmp_path, caplog):
    (tmp_path / "file").touch()
    assert len(MockMaker([region], RECIPE, 2, tmp_path / "file").make(0).regions["patch"].catalogue) > 0
    assert "not cached" in caplog.text


def test_refusals(make_region):
    with pytest.raises(LimitError, match="does not fit"):
        MockMaker([make_region(z_max=0.25, ra=(0, 360), dec=(-90, 90))], Recipe(kind="nonlinear"), 0)
    with pytest.raises(InputError, match="non-linear"):
        MockMaker([make_region()], Recipe(z_range=(0, 0.1)), 0).diagnostics(0)
