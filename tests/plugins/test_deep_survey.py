"""A pooled survey at 1.15 < z < 1.45. Its mock has b_sigma8 = 0.75 and f sigma8 = 0.4."""

import logging

import camb
import numpy as np
import pytest
from astropy.cosmology import FlatLambdaCDM
from cobaya import run
from cobaya.model import get_model

from twodf_sh import Likelihood, fit, load_dataset, power_shape

NAME = "twodf_sh.TwoDF"
LCDM = {"H0": 68.0, "ombh2": 0.0224, "omch2": 0.125, "ns": 0.965, "As": 2.1e-9, "mnu": 0.06}


@pytest.fixture(scope="module")
def deep(repository):
    return str(repository / "tests" / "data" / "deep.h5")


def test_the_fit_finds_the_mocks_truth(deep):
    result = fit(deep, nonlinear="none")
    assert result.goodness_of_fit["passed"] and result.effective_redshift == pytest.approx(1.3, abs=0.02)
    for name, truth, error in (("b_sigma8", 0.75, 0.025), ("fsigma8_eff", 0.4, 0.055)):
        assert abs(result.moments[name]["mean"] - truth) < 2 * error and result.moments[name]["std"] < error


def test_every_derived_parameter_and_ln_l_follow_from_camb(deep):
    options = {"dataset": deep, "growth": "theory", "nonlinear": "none"}
    info = {"theory": {"camb": None}, "likelihood": {NAME: options}, "params": LCDM | {"b_sigma8": 0.75}}
    values, derived = get_model(info, debug=logging.WARNING).loglikes({}, as_dict=True)

    likelihood = Likelihood(deep)
    z = round(likelihood.effective_redshift, 3)
    true = camb.get_results(camb.set_params(**LCDM, redshifts=[z, 0], kmax=3, WantCls=False))
    sigma8 = true.get_sigmaR(8, var1="delta_nonu", var2="delta_nonu")[0]
    assumed = camb.get_results(
        camb.set_params(H0=68, ombh2=0.02, omch2=0.3 * 0.68**2 - 0.02, mnu=0, redshifts=[z, 0], WantCls=False)
    )
    matter = 0.3 * (1 + z) ** 3 * (68 / assumed.hubble_parameter(z)) ** 2
    infall = (matter / 0.3) ** 0.6 * np.divide(*assumed.get_sigma8())
    fsigma8 = true.get_fsigma8()[0]
    expected = {
        "fsigma8_eff": fsigma8,
        "beta_b_sigma8": fsigma8 / infall,
        "beta": fsigma8 / infall / 0.75,
        "b_lstar": 0.75 / sigma8,
    }
    derived = {name: value for name, value in derived.items() if not name.startswith("chi2")}
    assert derived == pytest.approx(expected, rel=0.004) and derived["b_lstar"] > 1.6

    flat = FlatLambdaCDM(68, 0.3)
    across = true.angular_diameter_distance(z) / flat.angular_diameter_distance(z).value
    along = flat.H(z).value / true.hubble_parameter(z)
    k, _, power = true.get_linear_matter_power_spectrum("delta_nonu", "delta_nonu")
    shape = power_shape(k, power[1], nonlinear="none", dilation=np.cbrt(across**2 * along))
    direct = likelihood.log_likelihood(shape, 0.75, derived["beta"], anisotropy=along / across - 1)
    assert values[NAME] == pytest.approx(direct, abs=0.03)


@pytest.mark.slow
def test_a_chain_outlives_the_anisotropys_limit_and_its_growth_is_plotted(deep, tmp_path, command, caplog):
    info = {
        "output": str(tmp_path / "deep"),
        "theory": {"twodf_sh.EisensteinHu": None},
        "likelihood": {NAME: {"dataset": deep, "growth": "theory"}},
        "params": {"omegamh": {"prior": {"min": 0.05, "max": 0.7}, "ref": 0.21, "proposal": 0.15}},
        "sampler": {"mcmc": {"max_samples": 45, "seed": 1, "measure_speeds": False, "max_tries": 1000}},
    }
    run(info, debug=logging.WARNING, no_mpi=True)
    assert caplog.text.count("are rejected") == 1 and "anisotropy" in caplog.text
    code, result = command("plot", tmp_path / "deep", "--growth")
    assert (
        code == 0
        and result["chains"]["deep"]["fsigma8_eff"]["redshift"] == load_dataset(deep).effective_redshift()
    )
