"""`f_nl`, against CAMB's transfer functions, against responses with no approximation, and in Cobaya."""

import logging
from dataclasses import replace
from typing import ClassVar

import camb
import numpy as np
import pytest
from cobaya.log import LoggedError
from cobaya.model import get_model
from cobaya.theory import Theory

from tests import toy_survey as toy
from twodf_sh import InputError, Likelihood, eisenstein_hu_shape, power_shape
from twodf_sh.cosmology.power import linear_spectrum
from twodf_sh.cosmology.transfer import WAVENUMBERS, eisenstein_hu_power
from twodf_sh.dataset.models import geometry_model
from twodf_sh.mocks import Recipe
from twodf_sh.mocks.linear import density_per_potential
from twodf_sh.model.grids import choose_grids
from twodf_sh.model.terms import density
from twodf_sh.modes.pooled.kind import PooledModes

COSMOLOGY = {"ombh2": 0.0224, "omch2": 0.12, "H0": 68.0, "As": 2.1e-9, "ns": 0.96}
POINT = {"b_sigma8": 0.75, "beta": 0.6}
PLAIN = power_shape(WAVENUMBERS, eisenstein_hu_power(WAVENUMBERS, 0.21, 0.15, 0.72, 1, 0.8))


@pytest.fixture(scope="module")
def path(repository):
    """A pooled mock at 1.2 < z < 1.4."""
    return str(repository / "tests" / "data" / "deep.h5")


@pytest.fixture(scope="module")
def deep(path):
    return Likelihood(path)


def cobaya_model(path, theory, params, **entries):
    entries = entries or {"twodf_sh.TwoDF": {"dataset": path}}
    return get_model({"theory": theory, "likelihood": entries, "params": params}, debug=logging.WARNING)


def shape_in(model):
    model.loglike({})
    entry = model.likelihood["twodf_sh.TwoDF"]
    return entry._spectrum.prediction(entry.provider).shape


@pytest.fixture(scope="module")
def cambs_own(deep):
    """k, and at z_eff the cold matter's density over the potential, and its sigma8."""
    settings = camb.set_params(**COSMOLOGY, mnu=0.0, redshifts=[deep.effective_redshift], kmax=2.0)
    results = camb.get_results(settings)
    transfers = results.get_matter_transfer_data()
    k, over_k2 = (transfers.transfer_z(name) for name in ("k/h", "delta_nonu"))
    # CAMB's transfer function is the density over k^2, in 1/Mpc, for a unit curvature perturbation.
    return k, 5 / 3 * over_k2 * (0.68 * k) ** 2, results.get_sigma8()[0]


@pytest.mark.slow
@pytest.mark.parametrize("theory", ["camb", "classy"])
def test_the_scale_dependent_bias_is_that_of_cambs_transfer_functions(deep, path, cambs_own, theory):
    pytest.importorskip(theory)
    params = (
        COSMOLOGY | {"mnu": 0.0}
        if theory == "camb"
        else {"omega_b": 0.0224, "omega_cdm": 0.12, "H0": 68.0, "A_s": 2.1e-9, "n_s": 0.96}
    )
    shape = shape_in(cobaya_model(path, {theory: None}, params | POINT | {"f_nl": 50.0}))
    galaxies, (k, ratio, sigma8) = deep.galaxies(shape, POINT | {"f_nl": 50.0, "f_nl_p": 1.2}), cambs_own
    bias, linear = 0.75 / sigma8, linear_spectrum(shape)(deep.k)
    expected = 2 * 1.686 * 50 * (bias - 1.2) / np.exp(np.interp(np.log(deep.k), np.log(k), np.log(ratio)))
    added = galaxies.spectra(deep.k)[density, density] - galaxies.power(deep.k)
    found = bias * (np.sqrt(1 + added / (0.75**2 * linear)) - 1)
    np.testing.assert_allclose(found[deep.k < 0.1], expected[deep.k < 0.1], rtol=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("theory", ["camb", "classy"])
def test_the_potential_follows_a_given_sigma8_and_a_running(path, theory):
    pytest.importorskip(theory)
    names = {"camb": ("ombh2", "omch2", "ns", "nrun"), "classy": ("omega_b", "omega_cdm", "n_s", "alpha_s")}[
        theory
    ]
    params = dict(zip(names, (0.0224, 0.12, 0.96, -0.02), strict=True)) | {"H0": 68.0, "f_nl": 50.0, **POINT}
    low, high = (
        linear_spectrum(shape_in(cobaya_model(path, {theory: None}, params | {"sigma8": x})))
        for x in (0.7, 0.84)
    )
    k = 0.05 / 0.68 * np.exp([-2.0, 0.0, 2.0])
    np.testing.assert_allclose(high.potential_power(k) / low.potential_power(k), 1.2**2, rtol=1e-3)
    assert np.diff(np.log(low.potential_power(k)), 2) / 4 == pytest.approx(-0.02, abs=1e-4)


def test_eisenstein_and_hus_potential_is_the_mocks_own(path):
    k = np.geomspace(1e-3, 0.1, 9)
    recipe = Recipe(omegamh=0.19, h=0.68, ns=0.96, b_sigma8=0.8)
    expected = recipe.linear_power(k) / density_per_potential(recipe, k) ** 2
    shape = eisenstein_hu_shape(0.19, 0.15, 0.68, 0.96, 0.8, redshift=1.0)
    np.testing.assert_allclose(linear_spectrum(shape).potential_power(k), expected, rtol=1e-3)
    params = {"omegamh": 0.19, "h": 0.68, "ns": 0.96, "sigma8": 0.8, "f_nl": 10.0}
    in_cobaya = shape_in(cobaya_model(path, {"twodf_sh.EisensteinHu": None}, params | POINT))
    np.testing.assert_allclose(linear_spectrum(in_cobaya).potential_power(k), expected, rtol=1e-3)


@pytest.mark.parametrize(("file", "tolerance"), [("deep.h5", 0.003), ("format_2_dense.h5", 0.02)])
def test_the_terms_are_the_square_of_a_response_that_follows_each_redshift(repository, file, tolerance):
    likelihood = Likelihood(repository / "tests" / "data" / file, method="exact")
    shape, model = eisenstein_hu_shape(nonlinear="none"), likelihood.model(likelihood.regions[0])
    values = POINT | {"sigma_pair": 0.0, "bias_slope": 0.5, "f_nl_p": 0.4}
    plain, changed = (likelihood.galaxies(shape, values | {"f_nl": f_nl}) for f_nl in (0, 300))
    profiles, background, k = model.profiles, likelihood.dataset.settings.cosmology, likelihood.k
    r = model.grids.r.clip(1, profiles.r[-1])
    z, relative = background.redshift(r), np.interp(r, profiles.r, profiles.biased / profiles.mean)
    bias = (
        0.75 * relative * (1 + 0.5 * (z - likelihood.dataset.pivot_redshift)) / (0.85 * background.growth(z))
    )
    response = model.linear_response(plain) * np.sqrt(plain.power(k))[:, None]
    potential = np.sqrt(linear_spectrum(shape).potential_power(k))[:, None]
    response += 2 * 1.686 * 300 * potential * model.response.density(0.0, (bias - 0.4) / relative)
    expected = model.assemble(
        response.mT @ (model.measure[:, None] * response), noise=1.0
    ) - model.covariance(plain)
    found, probe = model.covariance(changed) - model.covariance(plain), model.gaussian(plain).weigh(expected)
    assert np.vdot(probe, found) == pytest.approx(np.vdot(probe, expected), rel=tolerance)


@pytest.mark.parametrize(
    "analysis",
    ["paper", pytest.param("full", marks=pytest.mark.slow), pytest.param("one_loop", marks=pytest.mark.slow)],
)
def test_the_fast_path_is_the_exact_one_and_zero_changes_nothing(path, analysis):
    fast, exact = (Likelihood(path, method=method, analysis=analysis) for method in ("fast", "exact"))
    shape, point = eisenstein_hu_shape(0.2, redshift=1.3), POINT | {"bias_slope": 0.2}
    base = fast.log_likelihood(shape, **point)
    assert fast.log_likelihood(shape, **point, f_nl=0.0, f_nl_p=1.6) == base
    for f_nl in (-300, 500):
        found = fast.log_likelihood(shape, **point, f_nl=f_nl)
        assert found == pytest.approx(exact.log_likelihood(shape, **point, f_nl=f_nl), abs=0.02)
        assert abs(found - base) > 1 and fast.exact_calls == 0


def test_single_modes_take_the_exact_path(small):
    fast, exact = (Likelihood(small, ["north"], method) for method in ("fast", "exact"))
    values = [
        each.log_likelihood(eisenstein_hu_shape(), 0.9, 0.5, f_nl=2000, f_nl_p=0) for each in (fast, exact)
    ]
    assert values[0] == values[1] != exact.log_likelihood(eisenstein_hu_shape(), 0.9, 0.5)


def test_a_shape_without_the_potential_is_refused(deep):
    with pytest.raises(InputError, match="Give power_shape its `potential`"):
        deep.log_likelihood(PLAIN, 0.75, 0.6, f_nl=1)


@pytest.mark.slow
def test_entries_share_it_with_the_emulator(repository):
    near = str(repository / "tests/data/format_2.h5")
    entries = {"twodf_sh.TwoDF": {"dataset": near}, "twodf_sh.SDSSCmass": {"analysis": "paper"}}
    params = (
        COSMOLOGY
        | POINT
        | {"b_sigma8_cmass": 1.2, "beta_cmass": 0.35, "f_nl": {"prior": {"min": -900, "max": 900}}}
    )
    model = cobaya_model(None, {"twodf_sh.LCDMEmulator": None}, params, **entries)
    assert list(model.parameterization.sampled_params()) == ["f_nl"]
    assert np.all(model.loglikes({"f_nl": 0})[0] != model.loglikes({"f_nl": 800})[0])
    potential = model.theory["twodf_sh.LCDMEmulator"].potential_power(np.array([0.05]))
    assert potential * 0.05**3 / (2 * np.pi**2) == pytest.approx(0.36 * 2.1e-9)


class Tabulated(Theory):
    params: ClassVar = {"unused": 1.0}

    def get_can_provide_params(self):
        return ["H0", "omegam"]

    def calculate(self, state, want_derived=True, **params):
        state["derived"] = {"H0": 100.0, "omegam": 0.3}

    def get_Pk_grid(self, var_pair=None, nonlinear=False):
        z = np.linspace(0, 1.5, 16)
        return WAVENUMBERS, z, np.outer((1 + z) ** -2, PLAIN(WAVENUMBERS))


def test_a_theory_with_no_potential_is_refused_by_name_unless_f_nl_is_zero(path):
    assert np.isfinite(cobaya_model(path, {"mine": Tabulated}, POINT | {"f_nl": 0.0}).loglike({})[0])
    with pytest.raises(LoggedError, match="the theory mine cannot give"):
        cobaya_model(path, {"mine": Tabulated}, POINT | {"f_nl": 5.0})


@pytest.mark.slow
def test_the_sums_over_k_converge_on_the_largest_scales():
    survey = toy.selection(
        mask=toy.whole_sky(16), k_range=(0.0, 0.02), modes="pooled", marginalise=(), z_range=(0.0, 0.3)
    )
    grids = replace(choose_grids(survey.settings), k_cut=0.15, l_max=40)
    geometry = PooledModes().choose("all", survey.window, survey.profiles, survey.settings, grids)[0]

    def variances(**changes):
        """Of the first bin's modes, from the potential and from the flow."""
        model = geometry_model(geometry, survey.settings, replace(grids, **changes))
        terms = model.radial_components(model.k**-3, 0.0)[0], model.radial_components(model.k, 0.0)[2]
        return [model.basis.unpack(model.assemble(term))[0][0, 0] for term in terms]

    expected = variances(k_step=grids.k_step / 24, k_refinement=1.0)
    assert variances() == pytest.approx(expected, rel=5e-4, abs=0)
    assert variances(k_refinement=1.0) != pytest.approx(expected, rel=2e-3, abs=0)
