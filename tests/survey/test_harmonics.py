import numpy as np
import pytest
from scipy.special import eval_legendre, sph_harm_y

from tests.toy_survey import patchy_mask, whole_sky
from twodf_sh.survey.harmonics import RingTransform
from twodf_sh.survey.sky import SkyBox, ra_dec


@pytest.mark.parametrize("box", [SkyBox((340, 20), (-40, -20)), SkyBox(dec=(75, 90))])
def test_analysis_is_a_sum_over_pixels(box):
    mask = patchy_mask(box, 16)
    ra, dec = np.radians(ra_dec(mask.directions()))
    orders, degrees = np.triu_indices(41)
    direct = sph_harm_y(degrees[:, None], orders[:, None], np.pi / 2 - dec, ra).conj() @ mask.values
    assert np.allclose(RingTransform(mask, 40).analyse(mask.values), direct * mask.pixel_area)


def test_smoothing_damps_a_harmonic_by_the_gaussian_beam():
    sky = whole_sky(32)
    wave = eval_legendre(8, sky.directions() @ [0.6, 0.8, 0])
    assert np.allclose(RingTransform(sky, 50).smooth(wave, 0.1), wave * np.exp(-0.36), atol=2e-3)
