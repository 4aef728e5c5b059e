"""What a chain does at the edges of its model, and what it says before it starts."""

import logging
from dataclasses import replace

import numpy as np
import pytest
from cobaya import run
from cobaya.log import LoggedError

from twodf_sh import Likelihood, fit, save_dataset
from twodf_sh.model.galaxies import fiducial_model

NAME, POINT = "twodf_sh.TwoDF", {"b_sigma8": 0.72, "beta": 0.6}


def chain(params, options=None, count=250, **more):
    info = {
        "theory": {"twodf_sh.EisensteinHu": None},
        "likelihood": {NAME: options},
        "params": params,
        "sampler": {
            "mcmc": {"max_samples": count, "seed": 1, "measure_speeds": False, "learn_proposal": False}
        },
    }
    return run(info | more, debug=logging.WARNING, no_mpi=True)[1].products()["sample"]


def gaussian(mean, width):
    return {"prior": {"dist": "norm", "loc": mean, "scale": width}, "ref": abs(mean), "proposal": width}


def test_a_prior_that_crosses_the_models_edge_ends_no_chain_and_the_cut_is_reported(caplog):
    samples = chain({"sigma_pair": gaussian(10, 40)})
    assert len(samples) == 250 and samples["sigma_pair"].min() >= 0
    assert caplog.text.count("are rejected") == caplog.text.count("reaches sigma_pair = 0, where") == 1


def test_a_limit_that_only_wild_steps_reach_is_not_said_to_cut(model_with, caplog):
    model = model_with(
        {"us": {"dataset": "2dfgrs_k020"}}, **POINT, sigma_pair={"prior": {"min": -500, "max": 900}}
    )
    values = [model.loglike([each], return_derived=False) for each in np.tile(np.linspace(-300, 700, 100), 8)]
    assert np.isneginf(values).sum() == 8 * 30
    assert caplog.text.count("are rejected") == 1 and "reaches sigma_pair" not in caplog.text


def test_the_theorys_own_edge_is_treated_alike(caplog):
    samples = chain({"fb": gaussian(0.01, 0.03)}, count=60)
    assert len(samples) == 60 and samples["fb"].min() >= 0 and caplog.text.count("are rejected") == 1


@pytest.mark.parametrize(
    ("params", "words"), [({"sigma_pair": -5}, "from 0 to 1500"), ({"fb": -0.1}, "0 <= fb")]
)
def test_a_fixed_value_outside_the_domain_is_an_error(model_with, params, words):
    with pytest.raises(LoggedError, match=words):
        model_with({"us": {}}, **POINT, **params).loglike({})


def test_default_priors_that_cut_a_small_surveys_posterior_are_named(model_with, small_path, caplog):
    model_with({"us": {"dataset": str(small_path), "suffix": "_s"}})
    draws = fit(small_path).samples(4000)
    for name, (low, high) in {"b_sigma8": (0.5, 1.2), "beta": (0, 1.5)}.items():
        said = caplog.text.partition(f"The prior of {name}_s runs from {low} to {high}")[2]
        share = float(said.partition("cuts off about ")[2].partition("%")[0]) / 100
        assert share == pytest.approx(np.mean((draws[name] < low) | (draws[name] > high)), abs=0.08)


def test_a_nuisance_parameters_prior_is_checked_too(model_with, caplog):
    model_with({"us": {"analysis": "full"}})
    assert not caplog.text
    model_with({"us": {"analysis": "full"}}, bias_slope={"prior": {"min": 0, "max": 4}})
    assert "The prior of bias_slope runs from 0 to 4" in caplog.text


@pytest.fixture(scope="module")
def spoilt(repository, tmp_path_factory):
    """The pooled fixture with far too much power in one radial function, as if n(z) changed over the sky."""
    likelihood = Likelihood(repository / "tests" / "data" / "format_2.h5")
    dataset, model = likelihood.dataset, likelihood.model("south")
    amplitudes = dataset.regions["south"].amplitudes.copy()
    for block in model.basis.unpack(amplitudes):
        block += np.trace(block) * np.ones_like(block) / len(block) * 3
    value = float(model.gaussian(fiducial_model(dataset.fiducial_power)).log_likelihood(amplitudes))
    region = replace(dataset.regions["south"], amplitudes=amplitudes, check_value=value)
    save_dataset(
        replace(dataset, regions={"south": region}), path := tmp_path_factory.mktemp("bad") / "bad.h5"
    )
    return path


def test_a_bad_fit_is_warned_of_everywhere_and_fails_check(spoilt, model_with, command, tmp_path, caplog):
    model_with({"us": {"dataset": str(spoilt)}})
    assert "does not fit region south" in caplog.text
    code, result = command("fit", spoilt)
    assert (
        code == 0
        and not result["goodness_of_fit"]["passed"]
        and "does not fit" in " ".join(result["warnings"])
    )
    code, result = command("check", spoilt, "-o", tmp_path)
    assert code == 1 and "does not fit region south" in result["failures"][0]


def test_post_refuses_galaxies_that_the_chain_has_already(tmp_path):
    prefix = str(tmp_path / "old")
    chain({"ns": 1.0}, {"regions": ["ngp"]}, count=15, output=prefix)

    def post(suffix, **options):
        added = {"likelihood": {"more": {"class": NAME} | options}}
        return run({"output": prefix, "post": {"suffix": suffix, "add": added}}, debug=logging.WARNING)

    with pytest.raises(LoggedError, match="same galaxies twice"):
        post("twice")
    assert "chi2__more" in post("south", regions=["sgp"])[1].products()["sample"][0].columns
