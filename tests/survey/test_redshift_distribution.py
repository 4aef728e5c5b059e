import numpy as np
import pytest

from tests.toy_survey import BACKGROUND
from twodf_sh.survey.redshift_distribution import bin_nodes, fit_paper_form, tabulated

NODES = bin_nodes((0, 0.25))


@pytest.mark.parametrize("truth", [(0.13, 2.21, 1.34), (0.05, 1.2, 2.0), (0.2, 4.0, 1.0)])
def test_the_fit_recovers_known_parameters_under_weights(truth):
    z_c, b, g = truth
    weight = 1 / (1 + 30 * np.exp(-20 * NODES))
    histogram = (weight * NODES**g * np.exp(-((NODES / z_c) ** b))).sum(axis=1)
    form = fit_paper_form(histogram, (0, 0.25), weight)
    assert (form.z_c, form.b, form.g) == pytest.approx(truth, rel=2e-3)


@pytest.mark.parametrize("z_range", [(0, 0.25), (0.1, 0.2), (0.4, 0.7)])
def test_the_fit_copes_with_constant_density(z_range):
    nodes = bin_nodes(z_range)
    volume = BACKGROUND.distance(nodes) ** 2 * BACKGROUND.distance_slope(nodes)
    ratio = fit_paper_form(volume.sum(axis=1), z_range, np.ones_like(nodes))(nodes) / volume
    assert np.allclose(ratio[4:] / ratio[20, 0], 1, atol=0.005)


def test_a_table_never_overshoots():
    curve = tabulated(np.array([0.1, 0.2, 0.3, 0.4]), np.array([5.0, 0, 0, 2]))
    assert curve(np.array([0, 0.1, 0.25, 0.9])) == pytest.approx([0, 5, 0, 2])
    assert -1e-12 < curve(np.linspace(-1, 1, 500)).min() < curve(np.linspace(-1, 1, 500)).max() <= 5
