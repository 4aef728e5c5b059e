import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.integrate import quad
from scipy.special import logsumexp

from twodf_sh.fitting.nuisance import marginalise
from twodf_sh.likelihood.priors import Prior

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
