import numpy as np
import pytest
from scipy.linalg import eigh

from tests import toy_survey
from twodf_sh import InputError, Likelihood, eisenstein_hu_shape
from twodf_sh.dataset.pipeline import build_dataset
from twodf_sh.model.galaxies import GalaxyModel
from twodf_sh.paper.newton_raphson import NewtonRaphson

SHAPE, REFERENCE = eisenstein_hu_shape(), np.array([0.9, 0.4])


@pytest.fixture(scope="module")
def exact():
    return Likelihood(build_dataset([toy_survey.clustered_sample()[0]], toy_survey.SETTINGS), method="exact")


def test_it_is_the_papers_step_written_out(exact):
    def covariance(b, beta):
        return exact.model("toy").covariance(GalaxyModel(SHAPE, b, beta, 500))

    vectors = eigh(covariance(0.9, 0.5) - covariance(0.9, 0.3), covariance(*REFERENCE))[1]
    matrix = vectors.T @ covariance(0.7, 0.8) @ vectors
    data, guess = vectors.T @ exact.dataset.regions["toy"].amplitudes, np.diag(1 / np.diag(matrix))
    log_det = np.log(2 * np.pi * np.diag(matrix)).sum() - 2 * np.linalg.slogdet(vectors)[1]
    expected = -(data @ (2 * guess - guess @ matrix @ guess) @ data + log_det) / 2
    approximate = NewtonRaphson(exact, SHAPE, REFERENCE, sigma_pair=500)
    assert approximate.log_likelihood(0.7, 0.8) == pytest.approx(expected, abs=1e-3)


def test_it_is_exact_at_the_reference_and_errs_at_second_order(exact):
    approximate = NewtonRaphson(exact, SHAPE, REFERENCE)
    points = REFERENCE + np.outer([0, 0.01, -0.01, 0.02, -0.02], [1, 1])
    errors = [approximate.log_likelihood(*point) - exact.log_likelihood(SHAPE, *point) for point in points]
    assert abs(errors[0]) < 1e-4
    assert sum(errors[3:]) / sum(errors[1:3]) == pytest.approx(4, rel=0.05)
    assert np.abs(errors).max() < 0.01


def test_an_unusable_reference_is_refused(exact):
    with pytest.raises(InputError, match="b_sigma8"):
        NewtonRaphson(exact, SHAPE, (np.nan, 0.5))
