import numpy as np
import pytest
from scipy.stats import multivariate_normal, qmc

from twodf_sh import Likelihood, eisenstein_hu_shape
from twodf_sh.fitting.fit import Fitter, flat_priors
from twodf_sh.likelihood.analyses import FULL, PAPER
from twodf_sh.likelihood.parameters import Prior


def assert_moments(found, values, weights, tolerance):
    for name, axis in (values | {"beta_b_sigma8": values["beta"] * values["b_sigma8"]}).items():
        mean = np.average(axis, weights=weights)
        std = np.average((axis - mean) ** 2, weights=weights) ** 0.5
        assert found[name] == pytest.approx({"mean": mean, "std": std}, abs=tolerance * std)


def test_the_fit_equals_a_brute_force_grid():
    likelihood, shape = Likelihood(), eisenstein_hu_shape()
    b_sigma8, beta = np.meshgrid(np.linspace(0.62, 0.88, 40), np.linspace(0.1, 1.2, 40))
    values = np.vectorize(lambda *point: likelihood.log_likelihood(shape, *point))(b_sigma8, beta)
    moments = Fitter(likelihood).posterior().moments()
    assert_moments(moments, {"b_sigma8": b_sigma8, "beta": beta}, np.exp(values - values.max()), 0.01)
    assert moments["beta"]["std"] < 0.12


@pytest.mark.parametrize("free", [["omegamh", "fb"], ["sigma_pair"]])
def test_a_posterior_with_more_parameters_follows_the_likelihood(free):
    likelihood = Likelihood()
    posterior = Fitter(likelihood, flat_priors(free, PAPER, likelihood.dataset)).posterior()
    points, values = posterior.draw(30, np.random.default_rng(0))
    for index, value in enumerate(values):
        point = {name: column[index] for name, column in points.items()}
        shape = eisenstein_hu_shape(point.pop("omegamh", 0.21), point.pop("fb", 0.15))
        assert value == pytest.approx(likelihood.log_likelihood(shape, **point), abs=0.1)
    assert likelihood.exact_calls == 0


def test_the_full_fit_equals_importance_sampling_of_the_likelihood_itself():
    likelihood = Likelihood(analysis="full")
    shape, posterior = (
        eisenstein_hu_shape(redshift=likelihood.effective_redshift),
        Fitter(likelihood).posterior(),
    )
    near = posterior.draw(4000, np.random.default_rng(1))[0]
    proposal = multivariate_normal(np.mean(list(near.values()), axis=1), 1.3 * np.cov(list(near.values())))
    points = qmc.MultivariateNormalQMC(proposal.mean, proposal.cov, rng=1).random(4096)
    values, priors = dict(zip(near, points.T, strict=True)), FULL.priors(likelihood.dataset)
    logs = sum(prior.log_density(values[name]) for name, prior in priors.items()) - proposal.logpdf(points)
    for index in np.flatnonzero(np.isfinite(logs)):
        logs[index] += likelihood.log_likelihood(shape, **dict(zip(near, points[index], strict=True)))
    assert_moments(posterior.moments(), values, np.exp(logs - logs.max()), 0.02)
    assert posterior.moments()["beta_b_sigma8"]["std"] < 0.085 and likelihood.exact_calls == 0


@pytest.mark.slow
def test_the_full_fit_fixes_or_frees_sigma_pair_and_a_narrow_shape_is_a_fixed_one():
    likelihood = Likelihood(analysis="full")
    narrow = {"omegamh": Prior((0.209, 0.211)), "fb": Prior((0.149, 0.151))}
    choices = [{"sigma_pair": 530}, {}, flat_priors(["sigma_pair"], FULL, likelihood.dataset), narrow]
    fixed, usual, free, shaped = (Fitter(likelihood, each).posterior().moments() for each in choices)
    assert "sigma_pair" not in fixed and free["sigma_pair"]["std"] > usual["sigma_pair"]["std"]
    assert fixed["beta"]["std"] < usual["beta"]["std"] < free["beta"]["std"]
    for name, expected in usual.items():
        assert shaped[name] == pytest.approx(expected, abs=0.02 * expected["std"])


@pytest.mark.slow
def test_a_free_shape_equals_a_sum_over_fixed_ones():
    """The 2dFGRS has a second peak at the far corner of the priors."""
    likelihood, (x, x_weights), (y, y_weights) = Likelihood(), *map(np.polynomial.legendre.leggauss, (16, 8))
    omegamh, fb = (each.ravel() for each in np.meshgrid(0.1 * 2 ** (x + 1), 0.2 + 0.2 * y))
    fits = [Fitter(likelihood, {"omegamh": a, "fb": b}).posterior() for a, b in zip(omegamh, fb, strict=True)]
    evidence = np.array([each.log_evidence for each in fits])
    weights = np.exp(evidence - evidence.max()) * np.outer(y_weights, x_weights).ravel() * omegamh
    found = (
        Fitter(likelihood, flat_priors(["omegamh", "fb"], PAPER, likelihood.dataset)).posterior().moments()
    )
    for name, axis in {"omegamh": omegamh, "fb": fb}.items():
        mean = np.average(axis, weights=weights)
        std = np.average((axis - mean) ** 2, weights=weights) ** 0.5
        assert found[name] == pytest.approx({"mean": mean, "std": std}, abs=0.02 * std)
