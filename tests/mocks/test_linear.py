"""The linear mocks against closed forms."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.ndimage import map_coordinates
from scipy.spatial.transform import Rotation

from twodf_sh.cosmology.background import Background
from twodf_sh.mocks import MockMaker, Recipe, linear
from twodf_sh.mocks.fourier import gaussian_modes, to_field
from twodf_sh.mocks.linear import TRIALS_A_GALAXY, LinearBox, density_per_potential, tapered_power
from twodf_sh.mocks.mean_density import Selection
from twodf_sh.mocks.placement import CELL, Placement
from twodf_sh.mocks.population import Population
from twodf_sh.survey.luminosity import B_J

CELLS = 48
PLACEMENT = Placement(np.array([10.0, -20.0, 500.0]), Rotation.from_rotvec([0.3, -1.0, 0.5]).as_matrix())


def plane_wave(monkeypatch, recipe, harmonic):
    """A box with delta* = cos(k.x), and k."""
    k = 2 * np.pi / (CELLS * CELL) * np.array(harmonic)
    modes = np.zeros((CELLS, CELLS, CELLS // 2 + 1), np.complex64)
    modes[harmonic] = 0.5 / (k @ k)
    monkeypatch.setattr(linear, "gaussian_modes", lambda *_: modes)
    return linear.LinearBox(recipe, CELLS, None), k


def positions(galaxies):
    return PLACEMENT.observer + galaxies.r[:, None] * galaxies.direction @ PLACEMENT.rotation.T


@pytest.mark.parametrize("harmonic", [(1, -2, 2), (3, 4, 5), (2, -3, 17)])
def test_interpolation_keeps_the_amplitude_of_a_wave(monkeypatch, make_region, harmonic):
    recipe = Recipe(z_range=(0, 0.1))
    box, k = plane_wave(monkeypatch, recipe, harmonic)
    galaxies = box.populate(
        Selection(make_region(), recipe), Population(recipe, 1.0), PLACEMENT, 0, np.random.default_rng(0)
    )
    fields = linear.radial_fields(
        box._spline, PLACEMENT.observer, PLACEMENT.rotation, galaxies.direction, galaxies.r
    )
    phase, along = positions(galaxies) @ k, galaxies.direction @ PLACEMENT.rotation.T @ k
    exact = np.cos(phase), -along * np.sin(phase) / (k @ k), -(along**2) * np.cos(phase) / (k @ k)
    for field, wave in zip(fields, exact, strict=True):
        assert field @ wave / (wave @ wave) == pytest.approx(1, abs=5e-3)


def test_bias_rises_with_luminosity(monkeypatch, make_region):
    recipe = Recipe(z_range=(0, 0.1))
    box, k = plane_wave(monkeypatch, recipe, (1, 0, 1))
    galaxies = box.populate(
        Selection(make_region(), recipe), Population(recipe, 1.0), PLACEMENT, 0, np.random.default_rng(0)
    )
    bias = 0.85 + 0.15 * B_J.of_magnitude(galaxies.magnitude, Background().redshift(galaxies.r), Background())
    expected = 1 + bias * np.cos(positions(galaxies) @ k)
    np.testing.assert_allclose(galaxies.density * linear.TRIALS_A_GALAXY, expected, atol=0.01)


@pytest.mark.parametrize("magnitude_power", [0, 1])
def test_infall_term_equals_moving_the_galaxies(monkeypatch, make_region, magnitude_power):
    """To first order, sum F(r + shift) - F(r) = sum shift dF/dr. This holds the selection-gradient term."""
    recipe = Recipe(z_range=(0, 0.1))
    box, k = plane_wave(monkeypatch, recipe, (0, 0, 1))
    # Seen from here, the wave's crests cross the line of sight at right angles.
    place = Placement(np.zeros(3), np.eye(3))
    selection = Selection(make_region(100_000, ra=(0, 360), dec=(75, 90)), recipe)
    galaxies = box.populate(selection, Population(recipe, 1.0), place, 0, np.random.default_rng(1))
    r, along = galaxies.r, galaxies.direction @ k
    shift = -along * np.sin(along * r) / (k @ k) * Background().infall_evolution(Background().redshift(r))
    probe = np.exp(-(((r - 120) / 45) ** 2)) * (19.3 - galaxies.magnitude) ** magnitude_power
    moved = shift @ (-2 * (r - 120) / 45**2 * probe)
    assert linear.TRIALS_A_GALAXY * galaxies.infall @ probe == pytest.approx(moved, rel=0.025)


@pytest.mark.slow
def test_distant_observer_sees_the_kaiser_spectrum(make_region, cube_power):
    background, centre, side, cells, density = Background(), 700.0, 160.0, 80, 3e-3
    region = make_region(
        z_max=0.29,
        ra=(0, 360),
        dec=(79, 90),
        counts=lambda z: density * background.distance(z) ** 2 * background.distance_slope(z),
    )
    recipe = Recipe(z_range=(0.2, 0.29), luminosity_bias=False, sigma_pair=300)
    maker = MockMaker([region], recipe, seed=3)
    measured = np.mean(
        [
            cube_power(maker.make(i).regions["patch"].catalogue, centre, side, cells, density)
            for i in range(16)
        ],
        axis=0,
    )
    axes = np.array(np.meshgrid(*[2 * np.pi * np.fft.fftfreq(cells, side / cells)] * 3, indexing="ij"))
    k = np.linalg.norm(axes, axis=0).clip(min=1e-3)
    mu = np.abs(axes[2]) / k
    beta = 0.47 * background.infall_evolution(background.redshift(centre))
    fingers = (1 + (k * mu * 3 / np.sqrt(2)) ** 2 / 2) ** -2
    binning = np.prod(np.sinc(axes * side / cells / (2 * np.pi)), axis=0) ** 2
    model = maker.power(k.ravel()).reshape(k.shape) * (1 + beta * mu**2) ** 2 * fingers * binning
    for low, high in [(0, 0.35), (0.35, 0.7), (0.7, 1.01)]:
        band = (k > 0.15) & (k < 0.45) & (mu >= low) & (mu < high)
        # The model leaves out the cube's window, which moves a few per cent between bands.
        assert np.mean(measured[band] / model[band]) == pytest.approx(1, abs=0.05)


def test_power_is_linear_up_to_the_taper():
    recipe, k = Recipe(), np.array([0.01, 0.1, 0.6, 0.65, 0.7, 2.0])
    ratio = linear.tapered_power(recipe, k) / recipe.linear_power(k)
    np.testing.assert_allclose(ratio, [1, 1, 1, 0.5, 0, 0], atol=1e-12)


def test_f_nl_adds_the_potential_times_the_response_at_each_redshift(make_region):
    """Against the same box's field, filtered by 1/M in Fourier space."""
    plain = Recipe(z_range=(0.3, 0.6), luminosity_bias=False, spacing=32, b_sigma8=1.2)
    recipe = replace(plain, sigma8=0.8, f_nl=100, f_nl_p=1.6)
    selection = Selection(
        replace(make_region(3000, z_max=0.6, counts=lambda z: 1e5 * z**2), mag_limit=24), recipe
    )
    place = Placement(np.zeros(3), np.eye(3))
    first, second = (
        LinearBox(each, 64, np.random.default_rng(1)).populate(
            selection, Population(each, 1.0), place, 0, np.random.default_rng(2)
        )
        for each in (plain, recipe)
    )
    modes = gaussian_modes(
        lambda k: tapered_power(plain, k) / density_per_potential(recipe, k) ** 2,
        64,
        2048,
        np.random.default_rng(1),
    )
    potential = map_coordinates(
        to_field(modes), (first.direction * first.r[:, None]).T / 32, mode="grid-wrap"
    )
    response = 1.5 / recipe.background.growth(recipe.background.redshift(first.r)) - 1.6
    expected = 2 * 1.686 * 100 * response * potential
    assert np.std(TRIALS_A_GALAXY * (second.density - first.density) - expected) < 0.06 * expected.std()
