import numpy as np
import pytest
from scipy.stats import kstest, truncnorm

from twodf_sh.fitting.draws import draw_from_grid
from twodf_sh.fitting.grid import Grid


def test_a_grid_as_coarse_as_its_gaussian_gives_the_right_covariance():
    covariance = np.array([[1.0, -1.2], [-1.2, 4.0]])
    axes = {"x": np.linspace(-6, 6, 13), "y": np.linspace(-11, 13, 13)}
    offsets = np.stack(np.meshgrid(*axes.values(), indexing="ij"), axis=-1) - [0.3, 1.0]
    grid = Grid(axes, 7 - np.einsum("abi,ij,abj->ab", offsets, np.linalg.inv(covariance), offsets) / 2)
    points, values = draw_from_grid(grid, 40_000, np.random.default_rng(0))
    drawn = np.column_stack([points["x"] - 0.3, points["y"] - 1.0])
    assert drawn.mean(axis=0) == pytest.approx(0, abs=0.03)
    # Even draws within each cell would be 8% too wide.
    assert np.cov(drawn.T) == pytest.approx(covariance, rel=0.03)
    assert values == pytest.approx(7 - (drawn @ np.linalg.inv(covariance) * drawn).sum(axis=1) / 2, abs=0.05)
    assert len(np.unique(points["x"])) > 0.999 * 40_000


def test_a_posterior_that_a_prior_cuts_keeps_its_edge():
    axis = np.linspace(0.5, 6, 12)
    points, _ = draw_from_grid(Grid({"x": axis}, -(axis**2) / 2), 40_000, np.random.default_rng(0))
    assert kstest(points["x"], truncnorm(0.5, 6).cdf).statistic < 0.01
