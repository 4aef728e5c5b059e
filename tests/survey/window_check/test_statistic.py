"""The cells, the variance of their counts and the significance, each against an independent calculation."""

import numpy as np
import pytest
from scipy import stats

from tests.toy_survey import patchy_mask
from twodf_sh import eisenstein_hu_shape
from twodf_sh.survey.sky import SkyBox, unit_vectors
from twodf_sh.survey.window_check.cells import SkyCells
from twodf_sh.survey.window_check.clustering import Clustering
from twodf_sh.survey.window_check.residuals import Residuals, clustering_amplitude


def test_the_cells_of_a_strip_are_equal_compact_and_nested():
    cells = SkyCells.of(patchy_mask(SkyBox((320, 40), (-5, 5)), 128), 3)
    assert np.ptp(np.bincount(cells.cell_of_pixel)) <= 1 and cells.shares().sum() == pytest.approx(1)
    along = unit_vectors(np.arange(325, 400, 10), np.zeros(8))
    assert sorted(cells.index(along)) == list(range(8))
    np.testing.assert_array_equal(cells.after(1).index(along), cells.index(along) // 4)
    assert cells.index(unit_vectors([180], [0])) == -1


def test_the_covariance_of_two_discs_is_that_of_a_sum_over_a_mesh():
    size, step, distance, radius, thickness = 96, 5.0, 1e5, 40.0, 20.0
    found = Clustering(distance + thickness * np.arange(19)).covariance(np.pi * (radius / distance) ** 2)
    x, k = step * (np.arange(size) - size / 2 + 0.5), 2 * np.pi * np.fft.fftfreq(size, step)
    disc = np.hypot(x[:, None], x) < radius
    across = np.abs(np.fft.fft2(disc) / disc.sum())[..., None] ** 2
    length = np.sqrt(k[:, None, None] ** 2 + k[:, None] ** 2 + k**2).clip(min=1e-3)
    power = np.interp(length, table := np.geomspace(1e-3, 2, 500), eisenstein_hu_shape()(table))
    power *= (1 + 0.45 * (k / length) ** 2) ** 2 / (1 + 8 * k**2) * np.sinc(k * thickness / (2 * np.pi)) ** 2
    expected = [(power * across * np.cos(k * thickness * lag)).sum() / (size * step) ** 3 for lag in (0, 1)]
    assert found[0, :2] == pytest.approx(expected, rel=0.05)


@pytest.mark.parametrize(("mean", "variance"), [(30, 1e-6), (30, 0.05), (1000, 0.1)])
def test_a_deficit_has_about_the_significance_of_its_negative_binomial_tail(mean, variance):
    counts = np.array([0.1, 0.3]) * mean
    found = Residuals(counts / mean, np.full(2, 1 / mean), np.full(2, variance)).significance(1.0)
    tail = stats.nbinom.cdf(counts, 1 / variance, 1 / (1 + mean * variance))
    assert found == pytest.approx(stats.norm.ppf(tail), abs=0.3)


def test_the_tolerance_forgives_only_what_is_within_it():
    residuals = Residuals(np.array([0.92, 1.09, 1.21]), np.full(3, 5e-5), np.full(3, 5e-5))
    assert residuals.significance(1.0, 0.1) == pytest.approx([0, 0, 100 * np.log(1.1)])


def test_the_amplitude_of_clustering_is_found_despite_a_fault():
    rng, clustering = np.random.default_rng(1), np.full(20_000, 0.04)
    variance = np.log1p(1.5**2 * clustering)
    ratio = rng.poisson(200 * np.exp(rng.normal(-variance / 2, np.sqrt(variance)))) / 200
    ratio[:600] = 0
    found = clustering_amplitude([Residuals(ratio, np.full(len(ratio), 1 / 200), clustering)])
    assert found == pytest.approx(1.5, rel=0.07)
