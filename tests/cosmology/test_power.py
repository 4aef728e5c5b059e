import camb
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import CubicSpline

from twodf_sh import InputError, PowerShape, PowerSpectrumError, eisenstein_hu_shape, power_shape
from twodf_sh.cosmology.halofit import halofit
from twodf_sh.cosmology.spectrum import sigma8_of, spline
from twodf_sh.cosmology.transfer import WAVENUMBERS, eisenstein_hu_power, eisenstein_hu_transfer

K = np.geomspace(0.01, 1, 80)


@pytest.fixture(scope="module", params=[(0.21, 0.15, 0.72, 2.1e-9), (0.15, 0.25, 0.6, 6e-9)])
def from_camb(request):
    omegamh, fb, h, amplitude = request.param
    parameters = camb.set_params(
        H0=100 * h, ombh2=omegamh * h * fb, omch2=omegamh * h * (1 - fb), mnu=0, ns=1, As=amplitude,
        halofit_version="original", redshifts=[0], kmax=10, WantCls=False,
    )  # fmt: skip
    results = camb.get_results(parameters)
    k, _, linear = results.get_linear_matter_power_spectrum(nonlinear=False)
    nonlinear = results.get_linear_matter_power_spectrum(nonlinear=True)[2]
    return request.param[:3], k, linear[0], nonlinear[0], results.get_sigma8_0()


def test_halofit_matches_cambs_original(from_camb):
    (omegamh, _, h), k, linear, nonlinear, _ = from_camb
    assert nonlinear[k < 1][-1] > 1.5 * linear[k < 1][-1]
    np.testing.assert_allclose(halofit(k, linear, omegamh / h)[k < 1], nonlinear[k < 1], rtol=0.01)


def test_sigma8_matches_camb(from_camb):
    _, k, linear, _, sigma8 = from_camb
    assert sigma8_of(k, linear) == pytest.approx(sigma8, rel=5e-4)


def test_eisenstein_hu_follows_camb_through_the_wiggles(from_camb):
    parameters, k, linear, _, sigma8 = from_camb
    ours = eisenstein_hu_power(K, *parameters, 1.0, sigma8)
    # The fitting formula's own error grows with the baryon fraction.
    np.testing.assert_allclose(ours, PowerShape(k, linear)(K), rtol=0.02 + 0.15 * parameters[1])


def test_transfer_without_baryons_is_the_closed_form():
    q = K * (2.7255 / 2.7) ** 2 / 0.2
    log = np.log(np.e + 1.8 * q)
    expected = log / (log + (14.2 + 386 / (1 + 69.9 * q**1.08)) * q**2)
    np.testing.assert_allclose(eisenstein_hu_transfer(K, 0.2, 0.0, 0.7), expected, rtol=1e-3)


@given(st.floats(0.1, 0.4), st.floats(0, 0.4), st.floats(0.55, 0.85), st.floats(0.3, 1.2))
def test_the_built_in_grid_resolves_every_shape_in_the_prior(omegamh, fb, h, sigma8):
    direct = eisenstein_hu_power(K, omegamh, fb, h, 1.0, 1.0)
    np.testing.assert_allclose(eisenstein_hu_shape(omegamh, fb, h, nonlinear="none")(K), direct, rtol=2e-3)
    assert np.all(eisenstein_hu_shape(omegamh, fb, h, sigma8=sigma8)(K) > 0.5 * direct)


@given(st.integers(0, 1000))
def test_spline_is_scipys_and_continues_straight(seed):
    rng = np.random.default_rng(seed)
    x, y = np.cumsum(rng.uniform(0.1, 1, 12)), rng.normal(size=12)
    reference = CubicSpline(x, y, bc_type="natural")
    targets = np.linspace(x[0] - 2, x[-1] + 2, 50)
    inside = targets.clip(x[0], x[-1])
    expected = reference(inside) + reference(inside, 1) * (targets - inside)
    np.testing.assert_allclose(spline(x, y, targets), expected, atol=1e-10)


def test_dilation_keeps_the_dimensionless_power():
    linear = eisenstein_hu_power(WAVENUMBERS, 0.2, 0.17, 0.7, 1, 0.8)
    plain, stretched = (power_shape(WAVENUMBERS, linear, dilation=alpha) for alpha in (1, 1.1))
    np.testing.assert_allclose((1.1 * K) ** 3 * stretched(1.1 * K), K**3 * plain(K))


@pytest.mark.parametrize("value", [np.nan, np.inf, 0.0, -1.0])
def test_an_unusable_value_is_named(value):
    power = eisenstein_hu_power(K, 0.2, 0.17, 0.7, 1, 0.8)
    power[0] = value
    with pytest.raises(PowerSpectrumError, match=r"at k = 0\.01 "):
        PowerShape(K, power)


def test_a_short_or_disordered_table_is_refused():
    with pytest.raises(PowerSpectrumError, match="wider range"):
        PowerShape(K, K)(np.array([0.1, 2.0]))
    with pytest.raises(PowerSpectrumError, match="increasing"):
        PowerShape(K[::-1], K)
    with pytest.raises(InputError, match="fb"):
        eisenstein_hu_shape(fb=1.2)


def test_a_shape_is_read_in_any_order_and_layout():
    shape, order = eisenstein_hu_shape(), np.random.default_rng(0).integers(len(K), size=(7, 3))
    assert np.array_equal(shape(K[order]), shape(K)[order]) and shape(K[3]) == shape(K)[3]
