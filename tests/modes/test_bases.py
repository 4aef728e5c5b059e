import numpy as np
import pytest
from scipy.stats import norm

from tests import toy_survey
from twodf_sh import eisenstein_hu_shape
from twodf_sh.model.galaxies import GalaxyModel
from twodf_sh.modes.single.compression import karhunen_loeve, principal_components
from twodf_sh.modes.single.paper import harmonics
from twodf_sh.modes.single.slepian import smoothest_functions
from twodf_sh.survey.sky import SkyBox


def test_real_harmonics_are_orthonormal():
    sky = toy_survey.whole_sky(32)
    values = np.hstack([harmonics(ell, ell)(sky.directions()) for ell in (0, 3, 10)])
    assert np.allclose(sky.pixel_area * values.T @ values, np.eye(29), atol=3e-3)


def test_smoothest_functions_of_the_full_sky_are_the_harmonics():
    _, effective_l = smoothest_functions(toy_survey.whole_sky(8), 5.5)
    assert effective_l == pytest.approx(np.repeat(np.arange(1, 6), 2 * np.arange(1, 6) + 1), abs=0.05)


def test_smoothest_functions_of_a_hemisphere_are_the_even_harmonics(monkeypatch):
    # The closed form is for a free edge.
    monkeypatch.setattr("twodf_sh.modes.single.slepian._EDGE_WEIGHT", 0.0)
    sky = toy_survey.whole_sky(128)
    _, effective_l = smoothest_functions(sky.within(SkyBox(dec=(0, 90))), 4.5)
    assert effective_l == pytest.approx(np.repeat(np.arange(1, 5), np.arange(2, 6)), abs=0.05)


def test_the_edges_of_a_thin_strip_count_as_roughness():
    # Across an equatorial strip Z is constant, so exp(i m phi) has l(l + 1) = m^2 + <U>. U is 0.8 l_max^2
    # times the share of a Gaussian of width 1/l_max that falls outside the strip.
    l_max, strip = 12, toy_survey.whole_sky(128).within(SkyBox(dec=(-3, 3)))
    half_width = strip.area / (4 * np.pi)
    y = np.linspace(-half_width, half_width, 101)
    edges = 0.8 * l_max**2 * 2 * norm.sf((half_width - y) * l_max).mean()
    _, effective_l = smoothest_functions(strip, l_max)
    expected = np.repeat(np.arange(1, 10), 2) ** 2 + edges
    assert effective_l * (effective_l + 1) == pytest.approx(expected, rel=0.02)


def test_slepian_modes_have_unit_noise_and_no_monopole():
    toy = toy_survey.survey()
    mask = toy.window.completeness.at_nside(256)
    values = toy.basis.angular(mask.directions())
    weighted = (mask.values * mask.pixel_area)[:, None] * values
    assert np.allclose(weighted.T @ values, np.eye(values.shape[1]), atol=0.03)
    assert np.allclose(weighted.sum(axis=0), 0, atol=0.005)
    assert np.allclose(toy.model.shot_noise(), np.eye(toy.basis.n_modes), atol=0.03)


def test_the_papers_selection_of_harmonics():
    angular = toy_survey.survey(modes="paper", marginalise=("completeness",)).basis.angular
    wanted = [(ell, m) for ell in (10, 20) for m in range(-ell, ell + 1) if ell - abs(m) > 5]
    assert list(zip(angular.ells, angular.ms, strict=True)) == wanted
    assert len(angular) < len(wanted)  # the mask makes some degenerate


def test_the_eigenvalue_cut_and_the_karhunen_loeve_order():
    assert np.abs(principal_components(np.diag([3e-5, 5e-5, 4]))) == pytest.approx(
        np.array([[0, 5e-5**-0.5, 0], [0, 0, 0.5]])
    )
    assert np.abs(karhunen_loeve(np.diag([1.0, -3, 2]), 0.9)).argmax(axis=1).tolist() == [1, 2]


@pytest.mark.parametrize(
    ("changes", "share"),
    [({"karhunen_loeve": 0.9}, 0.9), ({"modes": "paper", "marginalise": ("completeness",)}, 0.99)],
)
def test_compression_keeps_the_stated_share_of_the_information_on_beta(changes, share):
    def fisher(model):
        power = 0.8**2 * eisenstein_hu_shape()(model.k)
        low, middle, high = (model.covariance(GalaxyModel.of_power(power, beta)) for beta in (0.4, 0.5, 0.6))
        ratio = np.linalg.solve(middle, (high - low) / 0.2)
        return np.trace(ratio @ ratio) / 2, middle

    toy = toy_survey.survey(**changes)
    whole = type(toy.basis)(toy.basis.angular, toy.basis.group_sizes, toy.basis.radial)
    kept, covariance = fisher(toy.model)
    assert share - 0.005 < kept / fisher(toy.model.altered(basis=whole))[0] < share + 0.01
    assert toy.basis.n_modes < whole.n_modes
    assert np.allclose(covariance, np.eye(len(covariance)), atol=1e-3)
