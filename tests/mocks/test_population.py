from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import norm

from twodf_sh import InputError
from twodf_sh.cosmology.background import Background
from twodf_sh.mocks import MockMaker, Recipe
from twodf_sh.mocks.mean_density import Selection
from twodf_sh.mocks.population import Population, draw_population
from twodf_sh.mocks.snapshot import peak_weight

HARDER = Recipe(kind="nonlinear", z_range=(0, 0.03), harder=True, z_pivot=0.02)


@given(st.floats(-0.3, 1.5), st.floats(0.5, 1.1))
def test_the_weight_of_peaks_has_the_stated_linear_and_quadratic_bias(excess, variance):
    rms, peak = 0.9, np.linspace(-9, 9, 4001)

    def abundance(background):
        return np.trapezoid(peak_weight(excess, peak, rms, variance) * norm.pdf(peak, background, rms), peak)

    below, mean, above = (abundance(step) for step in (-0.01, 0, 0.01))
    assert mean == pytest.approx(1)
    assert (above - below) / 0.02 == pytest.approx(excess, abs=1e-3)
    assert (above - 2 + below) / 1e-4 == pytest.approx(excess**2 + (variance - 1) / rms**2, abs=1e-3)


def test_harder_populations_span_the_stated_ranges_and_plain_ones_are_the_recipe():
    drawn = [draw_population(HARDER, np.random.default_rng(seed)) for seed in range(300)]
    bias, rise = np.array([(each.bias, each.recipe.luminosity.bias_rise) for each in drawn]).T
    assert (bias.min(), bias.max()) == pytest.approx((0.9, 1.5), abs=0.02)
    assert (rise.mean(), rise.std()) == pytest.approx((0.15, 0.05), abs=0.01)
    plain = replace(HARDER, harder=False, b_sigma8=1.2, sigma8=0.8)
    assert draw_population(plain, np.random.default_rng(0)) == Population(plain, 1.2 / 0.8)


def test_a_steeper_luminosity_bias_counts_as_a_positive_slope(make_region):
    assumed = Recipe(z_pivot=0.12)
    selections = [Selection(make_region(z_max=0.25), assumed)]
    steeper = replace(assumed, luminosity=replace(assumed.luminosity, bias_rise=0.2))
    # The mean luminosity rises by about 15 L* per unit redshift, and r_b is about 1.1.
    assert Population(steeper, 1.0).slope_beyond(assumed, selections) == pytest.approx(0.65, abs=0.2)
    assert Population(replace(assumed, bias_slope=-1), 1.0).slope_beyond(assumed, selections) == -1


@pytest.mark.slow
def test_harder_mocks_keep_the_growth_rate_and_heat_their_dense_regions(make_region):
    region = make_region(60_000, z_max=0.03, ra=(0, 360), dec=(0, 90))
    maker = MockMaker([region], HARDER, seed=3)
    first, second = (maker.make(index).truth for index in (0, 1))
    assert first.b_sigma8 != pytest.approx(second.b_sigma8, rel=0.01)
    assert first.b_sigma8 * first.beta == pytest.approx(0.9 * 0.47, rel=0.03)

    cold, hot = (maker.make(1, sigma_pair=s).regions["patch"].catalogue for s in (0, 900))
    _, in_cold, in_hot = np.intersect1d(cold.ra, hot.ra, return_indices=True)
    r = Background().distance(cold.z[in_cold])
    moved = np.abs(Background().distance(hot.z[in_hot]) - r)
    cells = np.unique((cold.directions()[in_cold] * r[:, None] // 6), axis=0, return_inverse=True)[1].ravel()
    company = np.where(r > 45, np.bincount(cells)[cells], -1)
    assert moved[company > 30].mean() > 1.5 * moved[(company > 0) & (company < 5)].mean()


def test_linear_mocks_refuse_what_needs_mass():
    with pytest.raises(InputError, match="nonlinear"):
        Recipe(harder=True)
