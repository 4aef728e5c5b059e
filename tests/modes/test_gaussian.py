import numpy as np
import pytest
from scipy.stats import multivariate_normal

from twodf_sh import PowerSpectrumError
from twodf_sh.modes.single.gaussian import Gaussian


def test_it_matches_scipy_from_the_lower_triangle_alone():
    points = np.random.default_rng(0).normal(size=(6, 20))
    covariance = np.cov(points)
    gaussian = Gaussian(np.tril(covariance))
    assert gaussian.log_likelihood(points) == pytest.approx(
        multivariate_normal(cov=covariance).logpdf(points.T)
    )
    assert np.allclose(gaussian.inverse() @ covariance, np.eye(6))
    assert np.allclose(covariance @ gaussian.solve(points), points)


@pytest.mark.parametrize("value", [-1, np.nan, np.inf])
def test_an_unusable_covariance_is_a_named_error(value):
    with pytest.raises(PowerSpectrumError):
        Gaussian(np.diag([1.0, value]))
