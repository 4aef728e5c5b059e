import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from twodf_sh.survey.sky import SkyBox, ra_dec, unit_vectors


def test_the_axes():
    assert np.allclose(unit_vectors([0, 90, 0], [0, 0, 90]), np.eye(3))


@given(st.floats(-360, 720), st.floats(-89.9, 89.9))
def test_angles_come_back_from_vectors_of_any_length(ra, dec):
    back_ra, back_dec = ra_dec(3 * unit_vectors(ra, dec))
    assert 0 <= back_ra < 360
    assert ((back_ra - ra + 180) % 360, back_dec) == pytest.approx((180, dec), abs=1e-9)


@pytest.mark.parametrize(
    ("ra", "inside"),
    [
        ((350, 10), [1, 1, 0, 1]),
        ((-10, 10), [1, 1, 0, 1]),
        ((10, 350), [0, 0, 1, 0]),
        ((0, 360), [1, 1, 1, 1]),
    ],
)
def test_a_box_may_cross_zero(ra, inside):
    ras = np.array([0, 5, 180, 355.0])
    assert SkyBox(ra, (-5, 5)).contains(ras, np.zeros(4)).tolist() == inside
    assert not SkyBox(ra, (-5, 5)).contains(ras, np.full(4, 6)).any()
