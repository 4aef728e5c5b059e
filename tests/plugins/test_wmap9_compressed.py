import numpy as np
import pytest
from cobaya import run
from cobaya.bib import get_bib_info
from cobaya.log import LoggedError
from cobaya.model import get_model
from cobaya.yaml import yaml_load_file

from twodf_sh.cmb.compressed import load_compression
from twodf_sh.cosmology.emulator import RANGES
from twodf_sh.cosmology.lcdm import FlatLCDM

NAME, EMULATOR = "twodf_sh.WMAP9Compressed", "twodf_sh.LCDMEmulator"
CAMB = {"ombh2": 0.0224, "omch2": 0.118, "H0": 68.0, "ns": 0.96, "As": 2.2e-9, "tau": 0.08}
CLASS = {"omega_b": 0.0224, "omega_cdm": 0.118, "h": 0.68, "n_s": 0.96, "A_s": 2.2e-9, "tau_reio": 0.08}
ONE_MASSIVE = {"N_ncdm": 1, "m_ncdm": 0.06, "N_ur": 2.0308}


def build(theory, params, extra_args=None, **options):
    if theory == "classy":
        pytest.importorskip("classy")
    return get_model(
        {"theory": {theory: {"extra_args": extra_args}}, "likelihood": {NAME: options}, "params": params}
    )


def without(params, name):
    return {key: value for key, value in params.items() if key != name}


@pytest.mark.parametrize(
    ("theory", "params", "extra_args", "mnu"),
    [
        (EMULATOR, CAMB | {"mnu": 0}, None, 0),
        ("camb", CAMB, {"lens_potential_accuracy": 1, "nnu": 3.046, "w": -1}, 0.06),
        ("camb", without(CAMB, "ns"), {"mnu": 0, "ns": 0.96}, 0),
        ("classy", CLASS, ONE_MASSIVE, 0.06),
        ("classy", CLASS, {"N_ncdm": 1, "deg_ncdm": 3, "m_ncdm": 0.02, "N_ur": 0.00441}, 0.06),
        ("classy", without(CLASS, "A_s") | {"ln_A_s_1e10": np.log(22)}, None, 0),
    ],
)
def test_every_theory_gives_the_same_likelihood_and_it_follows_tau(theory, params, extra_args, mnu):
    tau_name = "tau_reio" if theory == "classy" else "tau"
    model = build(theory, params | {tau_name: {"prior": [0.02, 0.2]}}, extra_args)
    for tau in (0.08, 0.1):
        expected = load_compression().chi_squared(FlatLCDM(**CAMB | {"tau": tau}, mnu=mnu))
        assert -2 * model.loglike([tau], return_derived=False) == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize(
    ("theory", "params", "extra_args", "message"),
    [
        ("camb", CAMB | {"omk": {"prior": [-0.1, 0.1]}}, None, "omk = free"),
        ("camb", CAMB | {"w": -0.9}, None, "w = -0.9"),
        ("camb", CAMB | {"r": 0.1}, None, "r = 0.1"),
        ("camb", CAMB | {"mnu": {"prior": [0, 0.05]}}, None, "mass fixed .* free"),
        ("camb", CAMB, {"mnu": 0.3}, "mass fixed .* 0.3"),
        ("camb", CAMB, {"nnu": 4}, "nnu = 4"),
        ("camb", CAMB, {"nrun": -0.02}, "nrun = -0.02"),
        ("camb", CAMB, {"pivot_scalar": 0.002}, "pivot_scalar = 0.002"),
        ("camb", without(CAMB, "tau") | {"zrei": 10}, None, "needs tau"),
        ("classy", CLASS, {"k_pivot": 0.002}, "k_pivot"),
        ("classy", CLASS, {"N_ncdm": 1, "m_ncdm": 0.06}, "set N_ur to 2.0308"),
        ("classy", CLASS, {"N_ncdm": 3, "m_ncdm": "0.1,0.1,0.1", "N_ur": 0.0044}, "mass fixed .* 0.3"),
        (
            "classy",
            CLASS | {"m_ncdm": {"prior": [0, 1]}},
            without(ONE_MASSIVE, "m_ncdm"),
            "mass fixed .* free",
        ),
        ("classy", CLASS | {"Gamma_dcdm": 10}, None, "Gamma_dcdm"),
    ],
)
def test_models_for_which_it_does_not_hold_are_refused(theory, params, extra_args, message):
    with pytest.raises(LoggedError, match=message):
        build(theory, params, extra_args)


def test_an_unfamiliar_setting_can_be_declared_harmless():
    with pytest.raises(LoggedError, match="harmless"):
        build("camb", CAMB, {"YHe": 0.245})
    assert np.isfinite(
        build("camb", CAMB, {"YHe": 0.245}, harmless=["YHe"]).loglike([], return_derived=False)
    )


def test_the_run_file_samples_resumes_and_minimises(repository, tmp_path):
    info = yaml_load_file(str(repository / "yaml" / "wmap.yaml")) | {"output": str(tmp_path / "wmap")}
    for name in ("ombh2", "omch2", "H0", "ns", "tau"):
        prior = info["params"][name]["prior"]
        assert RANGES[name][0] <= prior["min"] < prior["max"] <= RANGES[name][1]
    info["sampler"]["mcmc"] |= {"max_samples": 60, "seed": 1}
    first = run(info)[1].products()["sample"]["sigma8"].to_numpy()
    info["sampler"]["mcmc"]["max_samples"] = 120
    resumed = run(info, resume=True)[1].products()["sample"]["sigma8"].to_numpy()
    assert len(resumed) == 120 and resumed[:60] == pytest.approx(first)
    info["sampler"] = {"minimize": {"method": "scipy", "seed": 1}}
    assert run(info)[1].products()["minimum"]["chi2"] < 0.05


def test_it_can_be_cited():
    entries = get_bib_info({"likelihood": {NAME: None, "twodf_sh.WMAP9": None}, "theory": {EMULATOR: None}})[
        1
    ]
    assert all("1212.5225" in text for text in entries["likelihood"].values())
    assert "astro-ph/9911177" in entries["theory"][EMULATOR]
