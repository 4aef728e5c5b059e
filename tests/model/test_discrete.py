import numpy as np
import pytest

from tests import toy_survey
from tests.model.discrete import discrete_components, scattering_matrix
from twodf_sh import eisenstein_hu_shape
from twodf_sh.modes.radial import bessel_functions

SHAPE = eisenstein_hu_shape()


def power(k):
    """It ends at k = 0.38, so that the discrete sum is complete."""
    return SHAPE(k) * np.exp(-((k / 0.25) ** 4))


def difference(sigma_pair, boundary, **changes):
    """The relative norm of each component's difference from the factorised one."""
    toy = toy_survey.survey(k_range=(0.02, 0.1), **changes)
    discrete = discrete_components(
        *(toy.basis, toy.window.weighted(1).at_nside(128), toy.profiles, power),
        l_max=70,
        k_cut=0.38,
        kernel="exponential",
        sigma_pair=sigma_pair,
        boundary=boundary,
    )
    factorised = toy.model.components(power(toy.model.k), sigma_pair)
    return np.linalg.norm(discrete - factorised, axis=(1, 2)) / np.linalg.norm(factorised, axis=(1, 2))


def test_the_papers_boundary_changes_the_signal_by_a_few_percent():
    error = difference(350, None)
    assert (error > 0.01).all() and (error < 0.07).all()


@pytest.mark.slow
@pytest.mark.parametrize(("sigma_pair", "changes"), [(350, {}), (0, {"z_range": (0.03, 0.08)})])
def test_with_a_distant_boundary_the_two_covariances_agree(sigma_pair, changes):
    assert (difference(sigma_pair, 600, **changes) < [0.002, 0.002, 0.005]).all()


def test_scattering_is_the_papers_double_integral():
    field, r = bessel_functions(4, 200.0, (0.0, 0.2)), 0.2 * (np.arange(1000) + 0.5)
    kernel = np.exp(-np.abs(r - r[:, None]) / 2.5) / 5
    values = 0.2 * r[:, None] * field(r)
    direct = values.T @ kernel @ values
    assert np.allclose(scattering_matrix(field, 200.0, "exponential", 500), direct, atol=2e-3)
