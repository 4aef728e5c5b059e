from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import logsumexp
from scipy.stats import multivariate_normal, qmc

from twodf_sh import InputError, Likelihood, eisenstein_hu_shape
from twodf_sh.likelihood.local_amplitudes.integral import LocalAmplitudes
from twodf_sh.likelihood.local_amplitudes.prior import ShellPrior, shell_prior
from twodf_sh.likelihood.local_amplitudes.statistics import SHELLS, ShellWeights
from twodf_sh.model.galaxies import GalaxyModel
from twodf_sh.modes.single.gaussian import Gaussian
from twodf_sh.survey.redshift_distribution import N_BINS

SHAPE = eisenstein_hu_shape()
POINT = (SHAPE, 0.9, 0.5, 420, 1.5)
MODEL = GalaxyModel(*POINT)


@pytest.fixture(scope="module")
def model(small):
    return Likelihood(small, method="exact").model("north")


@pytest.fixture(scope="module")
def tables(small, model):
    return measure_shells(model, small.fiducial_power, small.regions["north"].amplitudes[:, None])


def full(dataset, tables, method="exact"):
    regions = dataset.regions | {"north": replace(dataset.regions["north"], shells=tables)}
    return Likelihood(replace(dataset, regions=regions), ["north"], method, "full")


def with_covariance(dataset, shells, covariance):
    likelihood = full(dataset, shells)
    local = LocalAmplitudes(shells, ShellPrior(np.ones(SHELLS), covariance))
    likelihood._local["north"] = likelihood._local["north"][0], [local]
    return likelihood


def measure_shells(model, power, amplitudes):
    return ShellWeights(model, power, amplitudes).statistics()


def test_the_statistics_have_the_tabulated_mean_and_covariance(small, model):
    rng, factor = np.random.default_rng(1), np.linalg.cholesky(model.covariance(MODEL))
    shells = measure_shells(model, small.fiducial_power, factor @ rng.normal(size=(len(factor), 4000)))
    t = 2 * 420**2 / (420**2 + 690**2) * (1500**2 + 690**2) / 1500**2 - 1
    terms = np.cos(np.arange(6) * np.arccos(t)), [1, 0.5, 0.25, 1.5, 0.75, 2.25], MODEL.power(model.k)
    mean = shells.noise + np.einsum("snck,n,c,k->s", shells.signal, *terms)
    ratios = shells.statistics / mean
    assert (np.abs(ratios.mean(axis=0) - 1) < 4 * ratios.std(axis=0) / np.sqrt(4000)).all()
    np.testing.assert_allclose(np.linalg.eigvals(np.cov(ratios.T) @ shells.precision).real, 1, atol=0.2)


def test_it_is_the_integral_of_the_gaussian_over_shell_amplitudes(small, model, tables):
    """Brute force: the signal of a wave is multiplied by exp(eta(r)), and L is averaged over random eta."""
    nodes = np.linspace(model.profiles.r_min, model.profiles.r_max, SHELLS)
    hats = np.array([np.interp(model.grids.r, nodes, row) for row in np.eye(SHELLS)])
    covariance = 0.12**2 * np.exp(-(np.subtract.outer(nodes, nodes) ** 2) / (2 * (nodes[-1] / 2) ** 2))
    covariance += 1e-5 * np.eye(SHELLS)
    etas = qmc.MultivariateNormalQMC(-np.diag(covariance), covariance, rng=1).random(256)
    root = np.sqrt(model.measure * SHAPE(model.k))[:, None]
    parts = [root * (model.response.density(350, h) + 0.5 * model.response.velocity(350, h)) for h in hats]
    terms = np.array([[model.assemble(one.mT @ two + two.mT @ one) / 2 for one in parts] for two in parts])
    noise, data = model.shot_noise(), small.regions["north"].amplitudes

    def brute_force(b_sigma8):
        signals = (np.tensordot(np.outer(each, each), terms, 2) for each in b_sigma8 * np.exp(etas))
        return logsumexp([multivariate_normal.logpdf(data, cov=noise + s) for s in signals]) - np.log(
            len(etas)
        )

    # A statistic draws on a wider range of distance than its own hat function.
    mixing = tables.origins @ np.array([np.interp(tables.nodes, nodes, row) for row in np.eye(SHELLS)]).T
    ours = with_covariance(small, tables, mixing @ covariance @ mixing.T)
    gaussian = Likelihood(small, ["north"], "exact")
    gains = []
    for b_sigma8 in (0.7, 0.9, 1.15):
        expected = brute_force(b_sigma8)
        assert ours.log_likelihood(SHAPE, b_sigma8, 0.5) == pytest.approx(expected, abs=0.15)
        gains.append(expected - gaussian.log_likelihood(SHAPE, b_sigma8, 0.5))
    assert np.ptp(gains) > 2


def test_without_scatter_it_is_the_gaussian(small, tables):
    still = with_covariance(small, tables, 1e-12 * np.eye(SHELLS))
    expected = Likelihood(small, ["north"], "exact").log_likelihood(*POINT)
    assert still.log_likelihood(*POINT) == pytest.approx(expected, abs=1e-6)


def test_the_variance_is_inverse_to_the_area_and_the_mean_follows_the_counts(small, model):
    geometry = small.regions["north"].geometry
    shells = measure_shells(model, small.fiducial_power, small.regions["north"].amplitudes[:, None])
    mask = geometry.window.completeness
    every_fourth = mask.select(np.arange(len(mask.pixels)) % 4 == 0)
    quarter = replace(geometry, window=replace(geometry.window, completeness=every_fourth))
    whole, part = (
        shell_prior(shells, each, small.settings, np.full(N_BINS, 1.1)) for each in (geometry, quarter)
    )
    np.testing.assert_allclose(np.diag(part.covariance)[2:], 4 * np.diag(whole.covariance)[2:], rtol=0.05)
    np.testing.assert_allclose(whole.counts, 1.1)


@given(st.floats(0, 30), st.floats(-1, 3), st.floats(0, 1500), st.floats(-30, 30), st.floats(-20, 20))
def test_no_model_beats_the_best_by_much_or_gives_nan(far_and_near, b_sigma8, beta, sigma_pair, slope, k2):
    likelihood, near_peak = far_and_near
    assert -np.inf < likelihood.log_likelihood(SHAPE, b_sigma8, beta, sigma_pair, slope, k2) < near_peak + 6


@pytest.fixture(scope="module")
def far_and_near(small, tables):
    likelihood = full(small, tables)
    return likelihood, max(likelihood.log_likelihood(SHAPE, b, 0.5) for b in (0.8, 0.9, 1.0))


def test_a_format_1_dataset_makes_its_tables_and_keeps_its_fast_path(small, tables):
    fast = Likelihood(small, ["north"], analysis="full")
    expected = full(small, tables).log_likelihood(SHAPE, 0.9, 0.5, 500, power_k2=1.0)
    assert fast.log_likelihood(SHAPE, 0.9, 0.5, 500, power_k2=1.0) == pytest.approx(expected, abs=0.01)
    assert fast.exact_calls == 0
    assert fast.log_likelihood(*POINT) == pytest.approx(full(small, tables).log_likelihood(*POINT))
    with pytest.raises(InputError, match="paper or full"):
        Likelihood(small, analysis="both")


def test_the_slope_and_the_k2_term_are_what_they_say(small, model):
    z = small.settings.cosmology.redshift(model.profiles.r)
    biased = model.profiles.biased * (1 + 1.5 * (z - small.pivot_redshift))
    power = 0.81 * SHAPE(model.k) * np.exp(-4 * model.k**2 / (1 + (model.k / 0.3) ** 2))
    direct = model.altered(profiles=replace(model.profiles, biased=biased))
    covariance = direct.covariance(GalaxyModel.of_power(power, 0.5, sigma_pair=420))
    expected = multivariate_normal.logpdf(small.regions["north"].amplitudes, cov=covariance)
    found = Likelihood(small, ["north"], "exact").log_likelihood(
        SHAPE, 0.9, 0.5, 420, bias_slope=1.5, power_k2=-4
    )
    assert found == pytest.approx(expected, abs=1e-4)


def test_the_shipped_prior_gives_the_average_over_a_random_amplitude_in_each_slice(small, model, tables):
    """Brute force, from the prior's stated formula: in each slice of volume V, eta has the variance V0/V.

    The prior is that of a survey 30 times wider, so that a few hundred draws do the integral.
    """
    region, profiles = small.regions["north"], model.profiles
    mask = region.geometry.window.weighted(1)
    area = 30 * mask.pixel_area * (mask.values**2).sum() ** 2 / (mask.values**4).sum()
    edges = np.linspace(profiles.r_min, profiles.r_max, 13)
    r, volumes = (edges[1:] + edges[:-1]) / 2, area * np.diff(edges**3) / 3
    density = np.interp(r, profiles.r, profiles.mean**2 / profiles.noise) / r**2
    variances = np.minimum((9000 + 1 / density) / volumes, 0.5)
    slices = np.eye(12)[np.digitize(model.grids.r, edges[1:-1])].T
    root = np.sqrt(model.measure * SHAPE(model.k))[:, None]
    parts = np.array(
        [root * (model.response.density(350, s) + 0.5 * model.response.velocity(350, s)) for s in slices]
    )
    terms = np.array([[model.assemble(one.mT @ two + two.mT @ one) / 2 for one in parts] for two in parts])
    etas = qmc.MultivariateNormalQMC(-variances, np.diag(variances), rng=1).random(512)

    def brute_force(b_sigma8):
        signals = (np.tensordot(np.outer(each, each), terms, 2) for each in b_sigma8 * np.exp(etas))
        values = [Gaussian(noise + signal).log_likelihood(region.amplitudes) for signal in signals]
        return logsumexp(values) - np.log(len(etas))

    wide = replace(mask, pixels=np.tile(mask.pixels, 30), values=np.tile(mask.values, 30))
    geometry = replace(region.geometry, window=replace(region.geometry.window, completeness=wide))
    prior, noise = shell_prior(tables, geometry, small.settings, np.ones(N_BINS)), model.shot_noise()
    ours, gaussian = with_covariance(small, tables, prior.covariance), Likelihood(small, ["north"], "exact")
    gains = []
    for b_sigma8 in (0.55, 0.9, 1.4):
        expected = brute_force(b_sigma8)
        gains.append(expected - gaussian.log_likelihood(SHAPE, b_sigma8, 0.5))
        assert ours.log_likelihood(SHAPE, b_sigma8, 0.5) == pytest.approx(
            expected, abs=0.1 + 0.1 * abs(gains[-1])
        )
    assert np.ptp(gains) > 1
