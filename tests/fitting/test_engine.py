import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.integrate import quad
from scipy.special import digamma, logsumexp, polygamma

from twodf_sh.fitting.engine import explore, marginalise
from twodf_sh.likelihood.parameters import Prior

OTHERS = {"bias_slope": Prior((-5, 5), (0, 1)), "sigma_pair": Prior((0, 1000), (400, 120))}
START = {"b_sigma8": 0.75, "bias_slope": 0.0, "sigma_pair": 400.0}


def three_bands(point, modes, truth):
    """Gaussian modes with shot noise, whose signal each parameter changes in its own way."""
    total = 0
    for lever, damping, measured in [(-0.02, 0, 1.05), (0.08, 1, 0.9), (0.04, 3, 1.0)]:
        signal = (point["b_sigma8"] * (1 + lever * point.get("bias_slope", 0)) / truth) ** 2
        variance = 0.7 * signal / (1 + damping * (point.get("sigma_pair", 350) / 2500) ** 2) + 0.3
        total = total - modes / 2 * (np.log(variance) + measured / variance)
    return total


def on_a_grid(priors, modes, truth):
    sizes = [1500, 40, 40]
    axes = [
        prior.bounds[0] + (np.arange(size) + 0.5) / size * np.ptp(prior.bounds)
        for prior, size in zip(priors.values(), sizes, strict=False)
    ]
    grid = dict(zip(priors, np.meshgrid(*axes, indexing="ij", sparse=True), strict=True))
    density = three_bands(grid, modes, truth) + sum(priors[name].log_density(grid[name]) for name in grid)
    return axes, density + sum(np.log(axis[1] - axis[0]) for axis in axes)


@pytest.mark.parametrize(("size", "tolerance"), [(1, 2e-3), (2, 5e-3), (3, 0.02)])
@pytest.mark.parametrize(
    ("modes", "truth", "bounds"),
    [
        (300, 0.8, (0.5, 1.2)),
        (20, 0.8, (0.1, 3)),
        (3000, 2.5, (0.5, 4)),
        (300, 1.2, (0.5, 1.2)),
        (300, 1.5, (0.5, 1.2)),
        (300, 0.4, (0.5, 1.2)),
        (300, 0.8, (0.79, 0.8)),
    ],
    ids=["usual", "wide", "far from the start", "at an end", "above", "below", "a narrow prior"],
)
def test_the_integral_is_that_of_a_fine_grid(size, tolerance, modes, truth, bounds):
    priors = {"b_sigma8": Prior(bounds)} | dict(list(OTHERS.items())[: size - 1])

    def within_the_bounds(point):
        assert all(prior.bounds[0] <= point[name] <= prior.bounds[1] for name, prior in priors.items())
        return three_bands(point, modes, truth)

    value = marginalise(within_the_bounds, priors, START)[0]
    assert value == pytest.approx(logsumexp(on_a_grid(priors, modes, truth)[1]), abs=tolerance)


def test_draws_follow_the_posterior_and_repeat():
    priors = {"b_sigma8": Prior((0.5, 1.2)), "bias_slope": OTHERS["bias_slope"]}
    draws = [
        marginalise(lambda point, shift=shift: three_bands(point, 300, 0.8) + shift, priors, START)[1]
        for shift in [0, *range(200)]
    ]
    assert draws[0] == draws[1]
    axes, density = on_a_grid(priors, 300, 0.8)
    for index, (name, axis) in enumerate(zip(priors, axes, strict=True)):
        shares = np.cumsum(np.exp(density - logsumexp(density)).sum(axis=1 - index))
        ranks = np.interp([draw[name] for draw in draws], axis + (axis[1] - axis[0]) / 2, shares)
        assert stats.kstest(ranks, "uniform").pvalue > 1e-3


@given(st.floats(0.52, 1.15), st.integers(500, 5000))
def test_the_integral_over_the_amplitude_matches_quadrature(peak, modes):
    def log_likelihood(b):
        return -modes * (np.log(b / peak) + ((peak / b) ** 2 - 1) / 2)

    expected = np.log(quad(lambda b: np.exp(log_likelihood(b)), 0.5, 1.2, points=[peak])[0] / 0.7)
    value = marginalise(lambda x: log_likelihood(x["b_sigma8"]), {"b_sigma8": Prior((0.5, 1.2))}, START)[0]
    assert value == pytest.approx(expected, abs=2e-3)


def test_twelve_skewed_and_correlated_parameters_have_their_moments():
    """Each is a known mixture of the logarithms of independent gamma variables."""
    rng, shapes = np.random.default_rng(1), np.linspace(15, 60, 12)
    mixing = np.eye(12) + 0.3 * rng.normal(size=(12, 12))
    names, inverse = [f"x{index}" for index in range(12)], np.linalg.inv(mixing)

    def log_likelihood(point):
        logs = inverse @ [point[name] for name in names]
        return float(shapes @ (logs - np.exp(logs)))

    posterior = explore(log_likelihood, dict.fromkeys(names, Prior((-3, 3))), dict.fromkeys(names, 0.1))
    means, errors = mixing @ (digamma(shapes) - np.log(shapes)), np.sqrt(mixing**2 @ polygamma(1, shapes))
    for name, mean, error in zip(names, means, errors, strict=True):
        assert posterior.moments()[name] == pytest.approx({"mean": mean, "std": error}, abs=0.03 * error)
        assert posterior.best()[name] == pytest.approx(0, abs=0.1 * error)


def test_a_second_peak_of_a_rough_parameter_is_found():
    def log_likelihood(point):
        x, y = point["x"], point["y"]
        return -12 * (x**2 - 1) ** 2 / 4 - 0.8 * x - (y - 0.3 * x) ** 2 / (2 * 0.2**2)

    priors = {"x": Prior((-1.6, 1.6)), "y": Prior((-9, 9))}
    x = np.linspace(-1.6, 1.6, 4001)
    density = np.exp(log_likelihood({"x": x, "y": 0.3 * x}))
    mean = np.average(x, weights=density)
    expected = {"mean": mean, "std": np.average((x - mean) ** 2, weights=density) ** 0.5}
    found = explore(log_likelihood, priors, {"x": -1.0, "y": 0.0}, rough=1).moments()
    assert found["x"] == pytest.approx(expected, abs=0.01)


def test_a_costly_parameter_takes_few_values_once_the_peak_is_found():
    seen = []

    def log_likelihood(point):
        seen.append(point["sigma_pair"])
        return three_bands(point, 300, 0.8)

    explore(log_likelihood, OTHERS | {"b_sigma8": Prior((0.5, 1.2))}, START, costly=["sigma_pair"])
    assert np.count_nonzero(np.diff(seen[-100:])) < 25


def test_a_posterior_that_no_polynomial_follows_is_warned_of(caplog):
    explore(lambda point: 4 * np.sin(300 * point["x"]) - point["x"] ** 2, {"x": Prior((-5, 5))}, {"x": 0.0})
    assert "Run a chain" in caplog.text


@pytest.fixture(scope="module")
def cut_gaussian():
    """x is a unit Gaussian that is cut at 0.5, and y = -1.2 x + a unit Gaussian."""
    priors = {"x": Prior((0.5, 9)), "y": Prior((-20, 20))}
    return explore(lambda p: -(p["x"] ** 2 + (p["y"] + 1.2 * p["x"]) ** 2) / 2, priors, {"x": 1.0, "y": 0.0})


def test_draws_are_distinct_and_keep_a_priors_edge(cut_gaussian):
    points, values = cut_gaussian.draw(40_000, np.random.default_rng(0))
    rest = points["y"] + 1.2 * points["x"]
    assert stats.kstest(points["x"], stats.truncnorm(0.5, 9).cdf).statistic < 0.01
    assert stats.kstest(rest, "norm").statistic < 0.01
    assert np.quantile(np.abs(values + (points["x"] ** 2 + rest**2) / 2), 0.999) < 0.01
    assert len(np.unique(points["x"])) > 0.999 * 40_000


def test_marginals_are_those_of_the_closed_form(cut_gaussian):
    assert cut_gaussian.best() == pytest.approx({"x": 0.5, "y": -0.6}, abs=1e-3)
    assert cut_gaussian.marginal("x").depth({"x": 2.0}) == pytest.approx(3.75, abs=0.03)
    plane = cut_gaussian.marginal("y", "x")
    assert plane.depth({"x": 1.0, "y": 0.8}) == pytest.approx(4.75, abs=0.03)
    assert plane.at("x", 1.0).moments() == pytest.approx({"mean": -1.2, "std": 1}, abs=0.003)
