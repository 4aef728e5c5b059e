import numpy as np
import pytest

import twodf_sh


@pytest.fixture(scope="module")
def result():
    return twodf_sh.fit(sigma_pair="free")


def test_the_full_analysis_gives_samples_of_its_nuisance_parameters_too():
    result = twodf_sh.fit(analysis="full")
    samples = result.samples(4000)
    assert {"sigma_pair", "bias_slope"} < set(result.moments) and "full analysis" in repr(result)
    for name, expected in result.moments.items():
        assert samples.mean(name) == pytest.approx(expected["mean"], abs=0.07 * expected["std"])
        assert samples.std(name) == pytest.approx(expected["std"], rel=0.05)


def test_the_command_gives_the_same_fit(command):
    ours = twodf_sh.fit(regions=["sgp"], sigma_pair=500, nonlinear="none")
    theirs = command("fit", "--regions", "sgp", "--sigma-pair", 500, "--nonlinear", "none")[1]
    assert ours.moments == {name: theirs[name] for name in ours.moments}
    assert (ours.best_fit, ours.n_modes) == (theirs["best_fit"], theirs["n_modes"])
    assert f"{ours.moments['beta']['mean']:.3f} +- " in repr(ours)


def test_getdist_finds_the_moments_of_the_fit(result):
    samples = result.samples()
    assert samples.numrows == 20_000 and samples.getParamNames().list() == list(result.moments)
    for name, expected in result.moments.items():
        assert samples.mean(name) == pytest.approx(expected["mean"], abs=0.04 * expected["std"])
        assert samples.std(name) == pytest.approx(expected["std"], rel=0.03)
    assert samples.getParamNames().getDerivedNames() == ["beta_b_sigma8", "fsigma8_eff"]
    assert samples.ranges.getLower("sigma_pair") == 0


def test_samples_carry_the_likelihood_and_follow_their_seed(result):
    samples, likelihood, shape = result.samples(100), twodf_sh.Likelihood(), twodf_sh.eisenstein_hu_shape()
    for row in range(0, 100, 10):
        point = {name: samples[name][row] for name in ("b_sigma8", "beta", "sigma_pair")}
        assert -samples.loglikes[row] == pytest.approx(likelihood.log_likelihood(shape, **point), abs=0.1)
    assert np.array_equal(result.samples(100).samples, samples.samples)
    assert not np.array_equal(result.samples(100, seed=1).samples, samples.samples)


def test_the_triangle_holds_the_posterior_and_the_points_to_compare(result):
    figure = result.plot({"far away": {"b_sigma8": (1.3, 0.1), "beta": (0.5, 0.1)}})
    assert sum(axes.axison for axes in figure.axes) == 6
    plane, beta = figure.axes[3], result.moments["beta"]
    assert plane.get_xlim()[1] > 1.4
    assert plane.get_ylim()[0] < beta["mean"] - 2.5 * beta["std"] < plane.get_ylim()[0] + 2 * beta["std"]
    assert "far away" in [text.get_text() for text in figure.axes[2].get_legend().get_texts()]
    assert figure._repr_png_().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sigma_pair": "Free"}, "km/s"),
        ({"sigma_pair": "free", "free_shape": True}, "cobaya-run"),
        ({"analysis": "best"}, "paper or full"),
        ({"nonlinear": "yes"}, "halofit"),
        ({"regions": ["east"]}, "north"),
        ({"priors": {"sigma": (500, 100)}}, "Choose from b_sigma8"),
        ({"priors": {"sigma_pair": (500, -1)}}, "standard deviation"),
        ({"priors": {"sigma_pair": {"min": -9, "max": -1}}}, "from 0 to 1500"),
        ({"priors": {"beta": 0.5}}, "or two ends"),
        ({"priors": {"sigma_pair": None}, "sigma_pair": 400}, "given too"),
    ],
)
def test_bad_options_are_refused(small, options, message):
    with pytest.raises(twodf_sh.InputError, match=message):
        twodf_sh.fit(small, **options)


@pytest.mark.parametrize("name", ["2dfgrs", "6dfgs"])
@pytest.mark.parametrize("analysis", ["paper", "full"])
def test_the_shipped_datasets_fit_and_draw_no_warning(command, name, analysis):
    result = command("fit", name, "--analysis", analysis)[1]
    assert result["goodness_of_fit"]["passed"] and result["warnings"] == []
    assert sum(each["n"] for each in result["goodness_of_fit"]["regions"].values()) == result["n_modes"]


def test_the_highest_likelihood_includes_no_prior():
    result, likelihood = twodf_sh.fit(analysis="full"), twodf_sh.Likelihood(analysis="full")
    shape = twodf_sh.eisenstein_hu_shape(redshift=likelihood.nonlinear_redshift)
    assert result.max_log_likelihood == pytest.approx(likelihood.log_likelihood(shape, **result.best_fit))


def test_another_gaussian_prior_reweights_the_posterior(command):
    draws = twodf_sh.fit(analysis="full").samples(40_000)
    weights = np.exp(
        ((draws["sigma_pair"] - 530) / 110) ** 2 / 2 - ((draws["sigma_pair"] - 600) / 60) ** 2 / 2
    )
    ours = twodf_sh.fit(analysis="full", priors={"sigma_pair": (600, 60)}).moments
    for name in ("sigma_pair", "beta"):
        assert ours[name]["mean"] == pytest.approx(
            np.average(draws[name], weights=weights), abs=0.03 * ours[name]["std"]
        )
    assert command("fit", "--analysis", "full", "--prior", "sigma_pair=600+-60")[1]["beta"] == ours["beta"]


def test_a_prior_or_the_models_edge_that_cuts_a_fit_is_reported(command):
    result = command("fit", "--prior", "beta=0:0.6", "--prior", "sigma_pair=0+-50", "--prior", "power_k2=1")[
        1
    ]
    said = " ".join(result["warnings"])
    assert "beta meets the upper end of its prior, 0.6" in said and "sigma_pair meets the lower end" in said
    assert result["beta"]["mean"] < 0.6 and "power_k2" not in result
