"""`analysis: one_loop`, from Python, the commands and Cobaya."""

import json
import logging
import math
import subprocess
import sys
from dataclasses import replace
from unittest import mock

import numpy as np
import pytest
from cobaya import run
from cobaya.model import get_model
from scipy.special import logsumexp
from scipy.stats import multivariate_normal

import twodf_sh
from twodf_sh import Likelihood, eisenstein_hu_shape, power_shape
from twodf_sh.cosmology.transfer import WAVENUMBERS, eisenstein_hu_power
from twodf_sh.fitting.fit import Fitter
from twodf_sh.likelihood.analyses import ANALYSES, ONE_LOOP
from twodf_sh.likelihood.parameters import Prior
from twodf_sh.likelihood.volume import Volume

NUISANCE = {"bias_2": -0.3, "counter_0": 4.0, "counter_2": -8.0, "noise_0": 0.1, "noise_2": -10.0}


@pytest.fixture(scope="module")
def path(repository):
    """A linear mock at z = 1.3, with b_sigma8 = 0.75 and f sigma8 = 0.4."""
    return str(repository / "tests" / "data" / "deep.h5")


@pytest.fixture(scope="module")
def likelihood(path):
    return Likelihood(path, analysis="one_loop")


@pytest.fixture(scope="module")
def gaussian(path):
    """Without the local amplitudes."""
    with mock.patch.dict(ANALYSES, one_loop=replace(ONE_LOOP, allows_for_gravity=False)):
        return Likelihood(path, analysis="one_loop")


@pytest.mark.parametrize(("slope", "anisotropy"), [(0.0, 0.0), (0.8, 0.0), (0.0, 0.04)])
def test_with_no_gravity_it_is_the_linear_model(gaussian, path, slope, anisotropy):
    """There the anisotropy warps the distances, and here it remaps the spectrum."""
    faint = eisenstein_hu_power(WAVENUMBERS, 0.21, 0.15, 0.72, 1, 1e-3)
    shape, point = power_shape(WAVENUMBERS, faint, nonlinear="none", dilation=1.03), (0.8, 0.0)
    linear = Likelihood(path)
    expected = linear.log_likelihood(shape, *point, 0.0, slope, anisotropy=anisotropy)
    found = gaussian.log_likelihood(shape, *point, bias_slope=slope, anisotropy=anisotropy)
    change = abs(expected - linear.log_likelihood(shape, *point, 0.0))
    assert found == pytest.approx(expected, abs=0.02 + 0.03 * change)
    assert (change > 0.5) == bool(slope or anisotropy)


def test_on_large_scales_its_infall_is_the_linear_models(likelihood):
    shape = eisenstein_hu_shape(nonlinear="none", redshift=likelihood.nonlinear_redshift)
    galaxies = likelihood.galaxies(shape, {"b_sigma8": 0.75, "beta": 0.6})
    large = likelihood.k < 0.01
    rest = sum(np.abs(term.spectrum(likelihood.k)) for term in galaxies.extra_terms)
    assert galaxies.beta == pytest.approx(0.6) and (rest / galaxies.power(likelihood.k))[large].max() < 0.01


@pytest.mark.slow
def test_the_fast_path_is_the_exact_one_and_single_modes_take_an_anisotropy(likelihood, path, small):
    shape, before = eisenstein_hu_shape(redshift=likelihood.nonlinear_redshift), likelihood.exact_calls
    exact, point = Likelihood(path, method="exact", analysis="one_loop"), NUISANCE | {"anisotropy": 0.3}
    values = [each.log_likelihood(shape, 0.75, 0.6, bias_slope=0.2, **point) for each in (likelihood, exact)]
    assert values[0] == pytest.approx(values[1], abs=0.02) and likelihood.exact_calls == before
    single = Likelihood(small, analysis="one_loop")
    assert single.log_likelihood(shape, 0.9, 0.5, **point) != single.log_likelihood(
        shape, 0.9, 0.5, **NUISANCE
    )


def test_another_analysis_parameter_is_refused(likelihood):
    with pytest.raises(TypeError, match="has no sigma_pair"):
        likelihood.log_likelihood(eisenstein_hu_shape(), 0.75, 0.6, sigma_pair=500)


def test_an_indefinite_covariance_is_rejected_by_a_fit(likelihood, caplog):
    fitter = Fitter(likelihood)
    for _ in range(2):
        assert (
            fitter.log_likelihood(
                {
                    "b_sigma8": 0.75,
                    "beta": 0.6,
                    "counter_0": -900.0,
                    "counter_2": 0,
                    "counter_4": 0,
                    "noise_0": 0,
                    "noise_2": 0,
                }
            )
            == -math.inf
        )
    assert caplog.text.count("are rejected") == 1


def test_the_shot_noise_is_the_volume_over_the_galaxies(likelihood):
    (region,) = likelihood.dataset.regions.values()
    weighted = region.summary["n_galaxies"]
    assert Volume(likelihood.dataset, likelihood.regions).shot_noise == pytest.approx(
        region.geometry.volume / weighted, rel=0.1
    )


@pytest.mark.slow
@pytest.mark.parametrize("held", [{}, {"noise_0": 0.2, "local_beta": 2.0}])
def test_the_integral_over_the_linear_parameters_is_the_brute_force_one(path, held):
    likelihood = Likelihood(path, analysis="one_loop", local_anisotropy=True)
    shape = eisenstein_hu_shape(0.19, redshift=likelihood.nonlinear_redshift)
    priors = {name: ONE_LOOP.parameters[name].prior for name in ONE_LOOP.linear if name not in held}
    point = {"b_sigma8": 0.72, "beta": 0.7, "bias_2": 0.4, "bias_slope": 0.3, **held}
    value, found = likelihood.integrated(shape, point, priors)
    proposal = multivariate_normal(found.mean, 1.3 * found.covariance, seed=1)
    draws = proposal.rvs(500)
    log_weights = [
        likelihood.log_likelihood(shape, **point, **dict(zip(priors, row, strict=True)))
        + sum(prior.log_density(x) for prior, x in zip(priors.values(), row, strict=True))
        for row in draws
    ] - proposal.logpdf(draws)
    assert value == pytest.approx(logsumexp(log_weights) - np.log(len(draws)), abs=0.2)
    mean = np.average(draws, 0, np.exp(log_weights - value))
    assert np.abs((mean - found.mean) / np.sqrt(found.covariance.diagonal())).max() < 0.25


@pytest.mark.slow
def test_validate_fits_each_mock_and_resumes(command, repository, tmp_path):
    words = [
        "validate",
        repository / "tests/data/format_2.h5",
        "--analysis",
        "one_loop",
        "--deep",
        "-o",
        tmp_path,
    ]
    first = command(*words, "-n", 2, "--tests", "distances", "dispersion")[1]
    assert list(first["experiments"]) == ["baseline", "free_distances"] and first["setup"]["satellites"]
    free = first["experiments"]["free_distances"]["parameters"]
    assert free["alpha_parallel"]["truth"] == 1 and abs(free["b_sigma8"]["bias"]) < 3
    assert free["b_sigma8"]["scatter"] > 0 and (tmp_path / "recovery.png").exists()
    (tmp_path / "fits_one_loop/baseline/0.npz").unlink()
    again = command(*words, "-n", 2)[1]["experiments"]["baseline"]["parameters"]
    assert again["beta"] == pytest.approx(first["experiments"]["baseline"]["parameters"]["beta"])


@pytest.mark.slow
def test_cobaya_gives_the_same_likelihood_with_the_theorys_growth_and_distances(likelihood, path, caplog):
    options = {"dataset": path, "analysis": "one_loop", "growth": "theory"}
    info = {"theory": {"twodf_sh.EisensteinHu": None}, "likelihood": {"twodf_sh.TwoDF": options}}
    given = {"omegamh": 0.3 * 0.72, "counter_0": {"prior": {"min": -1e3, "max": 1e3}}}
    model = get_model(info | {"params": given}, debug=logging.WARNING)
    point = {"b_sigma8": 0.75, "bias_slope": 0.0, "bias_2": -0.3, "bias_tidal": 0.0, "counter_0": 4.0}
    assert set(model.parameterization.sampled_params()) == set(point)
    values, derived = model.loglikes(point, as_dict=True)
    shape = eisenstein_hu_shape(0.3 * 0.72, redshift=likelihood.nonlinear_redshift)
    priors = {name: ONE_LOOP.parameters[name].prior for name in ONE_LOOP.linear if name not in point}
    expected, found = likelihood.integrated(shape, point | {"beta": derived["beta"]}, priors)
    assert values["twodf_sh.TwoDF"] == pytest.approx(expected, abs=0.02)
    pulls = np.linalg.solve(
        np.linalg.cholesky(found.covariance), [derived[name] for name in priors] - found.mean
    )
    assert 0.05 < pulls @ pulls < 20

    fixed = given | dict.fromkeys(priors, 0.0)
    model = get_model(info | {"params": fixed}, debug=logging.WARNING)
    for _ in range(2):
        assert model.loglike(point | {"counter_0": -900.0}, return_derived=False) == -math.inf
    assert caplog.text.count("are rejected") == 1


@pytest.mark.slow
def test_marginalise_nuisance_integrates_over_all_of_them(likelihood, path):
    options = {"dataset": path, "analysis": "one_loop", "marginalise_nuisance": True}
    info = {"theory": {"twodf_sh.EisensteinHu": None}, "likelihood": {"twodf_sh.TwoDF": options}}
    model = get_model(info | {"params": {"omegamh": 0.21, "fb": 0.15}}, debug=logging.WARNING)
    assert list(model.parameterization.sampled_params()) == ["beta"]
    density = Fitter(likelihood, {"b_sigma8": Prior((0.5, 1.2))}).posterior().marginal("beta")
    mean, std = density.moments().values()
    betas = mean + std * np.array([-1, 0, 1])
    values = [model.loglike({"beta": beta}, return_derived=False) for beta in betas]
    expected = np.interp(betas, density.axes["beta"], density.log_density)
    np.testing.assert_allclose(np.diff(values), np.diff(expected), atol=0.1)


@pytest.mark.slow
def test_the_fit_is_the_chains_posterior(path):
    info = {
        "theory": {"twodf_sh.EisensteinHu": None},
        "likelihood": {"twodf_sh.TwoDF": {"dataset": path, "analysis": "one_loop"}},
        "sampler": {
            "mcmc": {"max_samples": 1000, "seed": 1, "measure_speeds": False, "learn_proposal": False}
        },
    }
    fit = twodf_sh.fit(path, analysis="one_loop")
    draws, names = fit.samples(), [name for name in fit.best_fit if name in fit.moments]
    info["sampler"]["mcmc"] |= {"covmat": draws.cov(names), "covmat_params": names}
    chain = run(info, debug=logging.WARNING, no_mpi=True)[1].products(to_getdist=True, skip_samples=0.1)[
        "sample"
    ]
    for name in ("b_sigma8", "fsigma8_eff", "bias_2"):
        mean, std = fit.moments[name].values()
        assert chain.mean(name) == pytest.approx(mean, abs=0.3 * std)
        assert chain.std(name) == pytest.approx(std, rel=0.2)
    assert abs(fit.moments["fsigma8_eff"]["mean"] - 0.4) < 2 * fit.moments["fsigma8_eff"]["std"]


@pytest.mark.slow
def test_it_recovers_the_growth_of_n_body_galaxies_where_the_full_analysis_does_not(repository, shared_data):
    words = [sys.executable, repository / "benchmarks/abacus.py", shared_data / "abacus/abacus.h5", "--json"]
    ratios = json.loads(subprocess.run(words, capture_output=True, check=True).stdout)
    assert list(ratios) == ["LRG", "ELG", "QSO"]
    assert all(abs(each["one_loop"] - 1) < 0.02 and each["full"] < 0.97 for each in ratios.values())
