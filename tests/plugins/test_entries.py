"""TwoDF's parameters and priors under each analysis, and several datasets in one run."""

import numpy as np
import pytest
from cobaya.bib import get_bib_info
from cobaya.input import update_info
from cobaya.log import LoggedError
from scipy.integrate import simpson
from scipy.special import logsumexp

from twodf_sh import Likelihood, eisenstein_hu_shape, load_dataset
from twodf_sh.fitting.chain_parameters import chain_parameters

POINT = {"b_sigma8": 0.8, "beta": 0.5, "sigma_pair": 450.0, "bias_slope": -0.7, "power_k2": 2.0}
FULL = {"analysis": "full"}


def evaluate(model, point):
    sampled = {name: point[name] for name in model.parameterization.sampled_params()}
    return model.logposterior(sampled, as_dict=True)


def test_the_papers_defaults_are_those_of_the_first_release():
    found = update_info({"likelihood": {"twodf_sh.TwoDF": None}})["params"]
    assert list(found) == ["b_sigma8", "beta", "sigma_pair", "beta_b_sigma8", "fsigma8_eff", "chi2__LSS"]
    assert found["b_sigma8"] == {
        "prior": {"min": 0.5, "max": 1.2},
        "ref": {"dist": "norm", "loc": 0.75, "scale": 0.02},
        "proposal": 0.015,
        "latex": r"b(L_*,0)\,\sigma_8",
    }
    assert found["beta"]["prior"] == {"min": 0, "max": 1.5} and found["sigma_pair"]["value"] == 350
    options = {"growth": "theory", "marginalise_b_sigma8": [0.5, 1.2]}
    found = update_info({"likelihood": {"twodf_sh.TwoDF": options}})["params"]
    assert found["b_sigma8"] == {"derived": True, "latex": r"b(L_*,0)\,\sigma_8"}
    assert found["beta"] == {"derived": True, "latex": r"\beta(L_*,0)"}


def in_the_full_analysis(point):
    likelihood = Likelihood(analysis="full")
    return likelihood.log_likelihood(
        eisenstein_hu_shape(redshift=round(likelihood.nonlinear_redshift, 3)), **point
    )


def test_the_full_analysis_samples_its_nuisance_parameters_under_their_priors(model_with):
    model, defaults = model_with({"us": FULL}), chain_parameters(load_dataset(), "full")
    assert not (defaults.pop("f_nl").sampled or defaults.pop("f_nl_p").sampled)
    point = {name: each.value for name, each in defaults.items()} | POINT
    assert list(model.parameterization.sampled_params()) == list(defaults)
    result = evaluate(model, point)
    expected = in_the_full_analysis(point)
    assert result["loglikes"]["us"] == pytest.approx(expected, abs=1e-6)
    priors = sum(each.prior.log_density(point[name]) for name, each in defaults.items())
    assert result["logpost"] == pytest.approx(expected + priors, abs=1e-6)
    assert evaluate(model, point | {"sigma_pair": -1.0})["logpost"] == -np.inf


def test_a_users_prior_or_value_replaces_ours(model_with):
    model = model_with(
        {"us": FULL}, sigma_pair={"prior": {"min": 0, "max": 800}}, bias_slope=-0.7, power_k2=2
    )
    result = evaluate(model, POINT)
    expected = in_the_full_analysis(POINT)
    assert result["logpost"] == pytest.approx(expected - np.log(0.7 * 1.5 * 800), abs=1e-6)


def test_the_slope_may_be_freed_under_the_papers_analysis(model_with):
    model = model_with({"us": {}}, bias_slope={"prior": {"min": -3, "max": 3}}, sigma_pair=450, power_k2=2)
    expected = Likelihood().log_likelihood(eisenstein_hu_shape(), **POINT)
    assert evaluate(model, POINT)["loglikes"]["us"] == pytest.approx(expected, abs=1e-6)


def test_b_sigma8_can_be_integrated_out_of_the_full_analysis(model_with):
    options, b_sigma8 = FULL | {"growth": "theory"}, np.linspace(0.62, 1.02, 41)
    value = evaluate(model_with({"us": options | {"marginalise_b_sigma8": [0.5, 1.2]}}), POINT)["loglikes"][
        "us"
    ]
    sampled = model_with({"us": options})
    ratios = np.exp([evaluate(sampled, POINT | {"b_sigma8": b})["loglikes"]["us"] - value for b in b_sigma8])
    assert simpson(ratios, x=b_sigma8) / 0.7 == pytest.approx(1, abs=3e-3)


def test_every_nuisance_parameter_can_be_integrated_out_but_a_users_value_wins(model_with):
    options = FULL | {"marginalise_nuisance": True}
    model = model_with({"us": options}, sigma_pair=450, power_k2=2)
    assert list(model.parameterization.sampled_params()) == ["beta"]
    result, likelihood = evaluate(model, POINT), Likelihood(analysis="full")
    shape = eisenstein_hu_shape(redshift=round(likelihood.nonlinear_redshift, 3))
    prior = chain_parameters(likelihood.dataset, "full")["bias_slope"].prior
    amplitudes, slopes = np.linspace(0.6, 1.02, 22), np.linspace(-3.75, 2.25, 13) * prior.gaussian[1]
    grid = [
        likelihood.log_likelihood(shape, b, 0.5, 450, slope, 2) + prior.log_density(slope)
        for b in amplitudes
        for slope in slopes
    ]
    cell = (amplitudes[1] - amplitudes[0]) * (slopes[1] - slopes[0]) / 0.7
    assert result["loglikes"]["us"] == pytest.approx(logsumexp(grid) + np.log(cell), abs=0.01)
    assert result["derived"]["beta_b_sigma8"] == pytest.approx(0.5 * result["derived"]["b_sigma8"])


@pytest.mark.parametrize("suffix", ["_b", "b"])
def test_each_entry_has_parameters_of_its_own(model_with, suffix):
    model = model_with(
        {"one": {"regions": ["sgp"]}, "two": {"regions": ["ngp"], "suffix": suffix}}, sigma_pair_b=500
    )
    result = evaluate(model, {"b_sigma8": 0.7, "beta": 0.6, "b_sigma8_b": 0.8, "beta_b": 0.5})
    shape = eisenstein_hu_shape()
    expected = {
        "one": Likelihood(regions=["sgp"]).log_likelihood(shape, 0.7, 0.6, 350),
        "two": Likelihood(regions=["ngp"]).log_likelihood(shape, 0.8, 0.5, 500),
    }
    assert result["loglikes"] == pytest.approx(expected, abs=1e-6)
    assert [result["derived"][name] for name in ("beta_b_sigma8", "beta_b_sigma8_b")] == pytest.approx(
        [0.42, 0.4]
    )
    labels = model.parameterization.labels()
    assert labels["b_sigma8_b"] != labels["b_sigma8"]


def test_growth_scale_multiplies_every_entrys_growth(model_with):
    entries = {name: {"regions": [name], "suffix": name, "growth": "theory"} for name in ("ngp", "sgp")}
    point = {"b_sigma8_ngp": 0.75, "b_sigma8_sgp": 0.7}
    plain, scaled = (evaluate(model_with(entries, **scale), point) for scale in ({}, {"growth_scale": 1.2}))
    for name in entries:
        assert scaled["derived"][f"fsigma8_eff_{name}"] == pytest.approx(
            1.2 * plain["derived"][f"fsigma8_eff_{name}"]
        )
        assert scaled["derived"][f"b_lstar_{name}"] == plain["derived"][f"b_lstar_{name}"]
    free = model_with({"sgp": {"regions": ["sgp"], "distances": "theory"}})
    same = evaluate(free, {"b_sigma8": 0.7, "beta": scaled["derived"]["beta_sgp"]})
    assert scaled["loglikes"]["sgp"] == pytest.approx(same["loglikes"]["sgp"], abs=1e-6)
    with pytest.raises(LoggedError, match="growth_scale"):
        model_with({"us": {}}, growth_scale=1.2)


@pytest.mark.parametrize("second", [{}, {"regions": ["ngp"]}, {"dataset": "2dfgrs_k020"}])
def test_the_same_galaxies_twice_are_refused(model_with, second):
    with pytest.raises(LoggedError, match=r"one and two share \d+% .* same galaxies twice"):
        model_with({"one": {}, "two": second | {"suffix": "_2"}})


def test_the_two_shipped_surveys_run_together_without_a_warning(model_with, caplog):
    model = model_with({"one": {}, "two": {"class": "twodf_sh.SixDF"}})
    result = evaluate(model, POINT | {"b_sigma8_6dfgs": 1.15, "beta_6dfgs": 0.35})
    expected = Likelihood("6dfgs").log_likelihood(eisenstein_hu_shape(), 1.15, 0.35)
    assert result["loglikes"]["two"] == pytest.approx(expected, abs=1e-6) and not caplog.text
    assert "L_*" not in model.parameterization.labels()["b_sigma8_6dfgs"]


def test_other_galaxies_in_the_same_volume_are_warned_of(model_with, small_path, bright_path, caplog):
    model_with({"one": {"dataset": str(small_path)}, "two": {"dataset": bright_path, "suffix": "_2"}})
    assert "share 100% of the smaller one's effective volume" in caplog.text


def test_default_priors_suit_the_dataset_and_a_cramped_one_is_warned_of(model_with, bright_path, caplog):
    model_with({"us": {}})
    model = model_with({"us": {"dataset": bright_path}})
    b_sigma8 = np.linspace(*model.prior.bounds()[0], 15)
    values = [evaluate(model, {"b_sigma8": b, "beta": 0.5})["logpost"] for b in b_sigma8]
    assert b_sigma8[np.argmax(values)] > 1.3 and max(values) > max(values[0], values[-1]) + 3
    assert "prior of b_sigma8" not in caplog.text
    model_with({"us": {"dataset": bright_path}}, b_sigma8={"prior": {"min": 0.5, "max": 1.2}})
    model_with({"us": {"dataset": bright_path, "marginalise_b_sigma8": [0.5, 1.2]}})
    assert caplog.text.count("The prior of b_sigma8 runs from 0.5 to 1.2") == 2


@pytest.mark.parametrize(
    ("options", "params", "message"),
    [
        ({"analysis": "complete"}, {}, "paper or full"),
        ({"suffix": "a b"}, {}, "letters, digits"),
        ({"marginalise_b_sigma8": [1.2]}, {}, "flat prior's ends"),
        ({"growth": "theory", "suffix": "_a"}, {"beta_a": 0.5}, "beta_a is derived"),
        ({"marginalise_b_sigma8": [0.5, 1.2]}, {"b_sigma8": 0.8}, "b_sigma8 is derived"),
        ({"suffix": "_a"}, {"b_sigma8": 0.8}, "Could not find anything to use"),
        ({"params": {"b_sigma8": 0.8}}, {}, "a prior or a value for beta"),
    ],
)
def test_bad_entries_are_explained(model_with, options, params, message):
    with pytest.raises(LoggedError, match=message):
        model_with({"us": options}, **params)


@pytest.mark.parametrize(
    ("name", "options", "cited"),
    [
        ("twodf_sh.TwoDF", None, {"Colless", "Smith"}),
        ("twodf_sh.TwoDF", {"dataset": "6dfgs", "nonlinear": "none"}, {"Jones", "Blake"}),
        ("twodf_sh.SixDF", None, {"Jones", "Blake", "Smith"}),
        ("twodf_sh.TwoDF", {"dataset": "mine.h5"}, {"Smith"}),
    ],
)
def test_a_run_cites_the_datasets_that_it_uses(name, options, cited):
    for part in get_bib_info({"likelihood": {name: options}}):
        text = part["likelihood"][name]
        assert "Percival:2004fs" in text
        assert {author for author in ("Colless", "Smith", "Jones", "Blake") if f"{author}:" in text} == cited
