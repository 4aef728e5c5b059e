from dataclasses import replace

import numpy as np
import pytest

from tests.toy_survey import draw, patchy_mask, whole_sky
from twodf_sh.survey.sky import SkyBox, unit_vectors
from twodf_sh.survey.window import estimate_completeness, estimate_footprint, make_window


def test_the_window_is_normalised_and_inverse_weights_flatten_a_catalogue():
    mask = patchy_mask()
    window = make_window(replace(mask, values=7 * mask.values), False, inverse_weights=True)
    values = window.completeness.values
    assert values @ values == pytest.approx(values.sum(), rel=1e-6)
    assert np.allclose(window.weighted(1).values, 1) and np.allclose(window.weighted(2).values, 1 / values)
    directions = draw(0, mask, 50_000).directions()
    low = window.weights(directions) @ (mask.at(directions) < 0.55) / window.weights(directions).sum()
    assert low == pytest.approx(np.mean(mask.values < 0.55), abs=0.01)


@pytest.mark.parametrize(
    ("box", "size"),
    [
        (SkyBox((340, 20), (-35, -20)), 30_000),
        (SkyBox(dec=(75, 90)), 10_000),
        (SkyBox(), 5000),
        (SkyBox((100, 160), (-3, 3)), 20_000),
        (SkyBox((0, 40), (0, 30)), 1000),
    ],
)
def test_the_footprint_of_a_uniform_catalogue_has_its_area(box, size):
    mask = whole_sky(64).within(box)
    footprint = estimate_footprint(draw(0, mask, size).directions(), SkyBox())
    assert footprint.area == pytest.approx(mask.area, rel=0.03 if size > 1000 else 0.08)


def test_the_footprint_leaves_out_a_hole():
    centre = unit_vectors(10, -27)
    directions = draw(0, patchy_mask(), 30_000).directions()
    footprint = estimate_footprint(directions[directions @ centre < np.cos(np.radians(2))], SkyBox())
    assert footprint.at(unit_vectors([10, 10, 10], [-27, -28, -30])).tolist() == [0, 0, 1]


def test_completeness_is_recovered_up_to_the_edges():
    mask = patchy_mask(nside=128)
    directions = draw(0, mask, 100_000).directions()
    found = estimate_completeness(replace(mask, values=mask.values**0), directions, np.ones(100_000), 1.0)
    ratio = found.values / mask.values
    assert ratio.std() / ratio.mean() < 0.05
