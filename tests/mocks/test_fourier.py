import numpy as np
import pytest

from twodf_sh.mocks.fourier import gaussian_modes, to_field, to_modes


def test_gaussian_field_is_real_and_has_the_variance_of_its_spectrum():
    radius = 5.0
    modes = gaussian_modes(lambda k: np.exp(-((k * radius) ** 2)), 128, 512.0, np.random.default_rng(0))
    field = to_field(modes.copy())
    assert field.var() == pytest.approx((4 * np.pi * radius**2) ** -1.5, rel=0.015)
    np.testing.assert_allclose(to_modes(field), modes, atol=1e-5 * np.abs(modes).max())
