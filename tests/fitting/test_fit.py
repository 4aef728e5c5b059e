import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import multivariate_normal, qmc

from twodf_sh import Likelihood, eisenstein_hu_shape
from twodf_sh.fitting.draws import draw_from_grid
from twodf_sh.fitting.fit import fit_grid
from twodf_sh.fitting.grid import Grid
from twodf_sh.fitting.nuisance import marginalise
from twodf_sh.fitting.surface import SHAPE_RANGES, SIGMA_PAIR_RANGE, Range
from twodf_sh.likelihood.priors import nuisance_priors


@given(st.floats(-0.8, 0.8))
def test_a_grid_of_a_gaussian_has_its_moments_and_marginals(correlation):
    x, y = np.linspace(-7, 7, 141), np.linspace(-13, 15, 121)
    u, v = x[:, None], (y - 1) / 2
    grid = Grid({"x": x, "y": y}, -(u**2 - 2 * correlation * u * v + v**2) / (2 - 2 * correlation**2))
    assert grid.moments()["y"] == pytest.approx({"mean": 1, "std": 2}, abs=1e-6)
    assert grid.marginal("y").depth({"y": 5}) == pytest.approx(4, abs=0.02)
    assert grid.at("y", 3).moments()["x"]["mean"] == pytest.approx(correlation, abs=1e-6)
    assert grid.marginal("y", "x").log_likelihood.shape == (121, 141)


def test_the_fit_equals_a_brute_force_grid():
    likelihood, shape = Likelihood(), eisenstein_hu_shape()
    b_sigma8, beta = np.meshgrid(np.linspace(0.62, 0.88, 40), np.linspace(0.1, 1.2, 40))
    values = np.vectorize(lambda *point: likelihood.log_likelihood(shape, *point))(b_sigma8, beta)
    weights, moments = np.exp(values - values.max()), fit_grid(likelihood).moments()
    for name, axis in {"b_sigma8": b_sigma8, "beta": beta, "beta_b_sigma8": beta * b_sigma8}.items():
        mean = np.average(axis, weights=weights)
        std = np.average((axis - mean) ** 2, weights=weights) ** 0.5
        assert moments[name] == pytest.approx({"mean": mean, "std": std}, abs=0.01 * std)
    assert moments["beta"]["std"] < 0.12


@pytest.mark.parametrize("free", [SHAPE_RANGES, SIGMA_PAIR_RANGE])
def test_a_grid_with_more_parameters_follows_the_likelihood(free):
    likelihood = Likelihood()
    grid = fit_grid(likelihood, free)
    near = np.argwhere(grid.log_likelihood > grid.log_likelihood.max() - 6)
    for index in near[:: len(near) // 30]:
        point = {name: axis[i] for (name, axis), i in zip(grid.axes.items(), index, strict=True)}
        shape = eisenstein_hu_shape(point.get("omegamh", 0.21), point.get("fb", 0.15))
        direct = likelihood.log_likelihood(
            shape, point["b_sigma8"], point["beta"], point.get("sigma_pair", 350)
        )
        assert grid.log_likelihood[tuple(index)] == pytest.approx(direct, abs=0.1)
    assert likelihood.exact_calls == 0


def test_the_full_fit_equals_importance_sampling():
    likelihood = Likelihood(analysis="full")
    shape, priors = (
        eisenstein_hu_shape(redshift=likelihood.effective_redshift),
        nuisance_priors(likelihood.dataset),
    )
    grid = fit_grid(likelihood)
    near = draw_from_grid(grid, 4000, np.random.default_rng(1))[0]
    proposal = multivariate_normal(np.mean(list(near.values()), axis=1), 1.3 * np.cov(list(near.values())))
    points = qmc.MultivariateNormalQMC(proposal.mean, proposal.cov, rng=1).random(4096)
    values = dict(zip(near, points.T, strict=True))
    logs = sum(prior.log_density(values[name]) for name, prior in priors.items()) - proposal.logpdf(points)
    for index in np.flatnonzero(np.isfinite(logs)):
        logs[index] += likelihood.log_likelihood(shape, **dict(zip(near, points[index], strict=True)))
    weights, moments = np.exp(logs - logs.max()), grid.moments()
    for name, axis in (values | {"beta_b_sigma8": values["beta"] * values["b_sigma8"]}).items():
        mean = np.average(axis, weights=weights)
        std = np.average((axis - mean) ** 2, weights=weights) ** 0.5
        assert moments[name] == pytest.approx({"mean": mean, "std": std}, abs=0.02 * std)
    assert moments["beta_b_sigma8"]["std"] < 0.085 and likelihood.exact_calls == 0


@pytest.mark.slow
def test_the_full_fit_fixes_or_frees_sigma_pair_and_integrates_a_free_shape():
    likelihood = Likelihood(analysis="full")
    fixed, usual, free = (
        fit_grid(likelihood, *choice).moments() for choice in [(None, 530), (), (SIGMA_PAIR_RANGE,)]
    )
    assert "sigma_pair" not in fixed and free["sigma_pair"]["std"] > usual["sigma_pair"]["std"]
    assert fixed["beta"]["std"] < usual["beta"]["std"] < free["beta"]["std"]
    narrow = {"omegamh": Range(0.209, 0.211, 2), "fb": Range(0.149, 0.151, 2)}
    integrated = fit_grid(likelihood, narrow).moments()
    for name in ("b_sigma8", "beta_b_sigma8"):
        assert integrated[name] == pytest.approx(usual[name], abs=0.12 * usual[name]["std"])


def test_a_free_shape_has_no_false_peak_where_the_nuisance_parameters_are_far_from_their_best():
    likelihood = Likelihood(analysis="full")
    grid = fit_grid(likelihood, {"omegamh": Range(0.1, 0.4, 8), "fb": Range(0.0, 0.4, 3)})
    best, priors = grid.best(), nuisance_priors(likelihood.dataset)
    shape = eisenstein_hu_shape(best.pop("omegamh"), best.pop("fb"), redshift=likelihood.effective_redshift)
    start = {name: prior.centre for name, prior in priors.items()}
    direct = marginalise(lambda others: likelihood.log_likelihood(shape, **best, **others), priors, start)[0]
    assert grid.log_likelihood.max() == pytest.approx(direct, abs=0.5)
