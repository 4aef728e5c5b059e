from dataclasses import asdict, replace

import numpy as np
import pytest
from astropy.cosmology import FlatLambdaCDM
from scipy.integrate import quad

from twodf_sh.cosmology.background import Background
from twodf_sh.dataset.storage import load_dataset, save_dataset
from twodf_sh.errors import InputError
from twodf_sh.inputs.survey_file import settings_from_mapping
from twodf_sh.survey.luminosity import B_J, K_S


def integral(quantity, threshold):
    return quad(lambda x: quantity(x) * x**-1.21 * np.exp(-x), threshold, threshold + 50, epsabs=0)[0]


def test_luminosity_follows_astropys_distance_modulus():
    magnitude = -20.66 + FlatLambdaCDM(100, 0.3).distmod(0.2).value + (0.2 + 0.24) / 1.16
    assert B_J.of_magnitude(magnitude, 0.2, Background()) == pytest.approx(10**0.4, rel=1e-5)


def test_relative_bias_has_the_published_values():
    """Mocks and the model share r_b, so no fit of a mock would show an error in it."""
    assert B_J.relative_bias([0, 0.1, 1, 2, 4]) == pytest.approx([0.85, 0.865, 1, 1.15, 1.45])
    curved = replace(B_J, bias_rise=0.4, bias_exponent=0.5)
    assert curved.relative_bias([0.25, 1, 9]) == pytest.approx([0.8, 1, 1.8])


@pytest.mark.parametrize("threshold", [0.002, 0.1, 1.0, 8.0, 60.0])
def test_schechter_integrals(threshold):
    at, total = np.array(threshold), integral(np.ones_like, threshold)
    assert B_J.visible_density(at) == pytest.approx(1.61e-2 * total, rel=1e-6, abs=0)
    mean = integral(lambda x: (0.85 + 0.15 * x) ** -2, threshold) / total
    assert B_J.visible_mean(lambda x: B_J.relative_bias(x) ** -2, at) == pytest.approx(mean, rel=1e-6)
    deeper, shallower = (integral(np.ones_like, threshold * 10 ** (0.4 * step)) for step in (-0.01, 0.01))
    assert B_J.depth_response(at) == pytest.approx(np.log(deeper / shallower) / 0.02, rel=1e-3)


def model_of(value):
    return settings_from_mapping({"luminosity": value}, "survey.yaml").luminosity


def test_the_ks_preset_has_the_published_forms():
    magnitude = -24.28 + FlatLambdaCDM(100, 0.3).distmod(0.05).value - 2.1 * 0.05 - 0.8 * 0.05
    assert K_S.of_magnitude(magnitude, 0.05, Background()) == pytest.approx(10**0.4, rel=1e-5)
    assert K_S.relative_bias([0.1, 1, 4]) == pytest.approx((0.73 + 0.24 * np.array([0.1, 1, 4])) / 0.97)
    expected = 1.16e-2 * quad(lambda x: x**-0.94 * np.exp(-x), 0.05, 50)[0]
    assert K_S.visible_density(np.array(0.05)) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        (None, B_J),
        ("b_J", B_J),
        ("Ks", K_S),
        ({"preset": "ks", "m_star": "-23.39"}, replace(K_S, m_star=-23.39)),
        ({"bias_exponent": 0.5}, replace(B_J, bias_exponent=0.5)),
        ({"k_plus_e": [2, 0, 0]}, replace(B_J, k_plus_e=(2, 0, 0), k_plus_e_denominator=(0, 0, 0))),
        (asdict(K_S), K_S),
    ],
)
def test_a_survey_file_chooses_and_changes_a_preset(value, expected):
    assert model_of(value) == expected


@pytest.mark.parametrize(
    ("value", "message"),
    [
        ("k", "no preset `k`. Did you mean `ks`"),
        ({"mstar": -20}, "Did you mean `m_star`"),
        ({"m_star": 20.4}, "luminosity.m_star: found 20.4"),
        ({"alpha": -2}, "faint slope"),
        ({"bias_rise": 1}, "from 0 to 0.9"),
        ({"k_plus_e": 2}, "3 numbers"),
        ({"k_plus_e_denominator": [-5, 0, 0]}, "k.e exceeds"),
    ],
)
def test_a_bad_model_is_refused(value, message):
    with pytest.raises(InputError, match=message):
        model_of(value)


def test_a_dataset_stores_its_model(small, tmp_path):
    save_dataset(replace(small, settings=replace(small.settings, luminosity=K_S)), tmp_path / "ks.h5")
    assert load_dataset(tmp_path / "ks.h5").settings.luminosity == K_S
    assert small.settings.luminosity == B_J and replace(small).checksum == small.checksum
