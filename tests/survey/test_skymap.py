import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.toy_survey import whole_sky
from twodf_sh.survey.sky import SkyBox, unit_vectors
from twodf_sh.survey.skymap import SkyMap, pixel_of


def test_pixels_are_nested():
    """Base pixels 0, 4 and 11 are centred on z = 2/3, 0 and -2/3, and hold the next 16 children each."""
    centres = unit_vectors([45, 0, 315], np.degrees(np.arcsin([2 / 3, 0, -2 / 3])))
    assert (pixel_of(4, centres) // 16).tolist() == [0, 4, 11]


def test_the_area_of_a_box():
    area = np.radians(60) * (np.sin(np.radians(40)) + np.sin(np.radians(10)))
    assert whole_sky(64).within(SkyBox((330, 30), (-10, 40))).area == pytest.approx(area, rel=0.02)


@given(st.sets(st.integers(0, 767), min_size=1), st.sampled_from([1, 4, 8, 32]))
def test_other_pixels_keep_the_integral_and_finer_ones_the_values(pixels, nside):
    pixels = np.array(sorted(pixels))
    sky_map, everywhere = SkyMap(8, pixels, pixels + 1.0), whole_sky(8).directions()
    other = sky_map.at_nside(nside)
    assert other.values.sum() * other.pixel_area == pytest.approx(sky_map.values.sum() * sky_map.pixel_area)
    expected = np.bincount(pixels, pixels + 1.0, minlength=768)
    assert np.array_equal(sky_map.at_nside(max(nside, 8)).at(everywhere), expected)


def test_an_empty_map_is_zero():
    assert not SkyMap(8, np.zeros(0, int), np.zeros(0)).at(np.eye(3)).any()
