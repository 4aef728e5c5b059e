import logging
import pickle
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import camb
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import multivariate_normal

from twodf_sh import InputError, Likelihood, PowerShape, PowerSpectrumError, eisenstein_hu_shape, power_shape
from twodf_sh.fitting.fit import Fitter
from twodf_sh.fitting.goodness import whitened_modes
from twodf_sh.likelihood.training.train import train_dataset
from twodf_sh.model.galaxies import GalaxyModel

SHAPE = eisenstein_hu_shape()


@pytest.fixture(scope="module")
def shipped():
    return Likelihood(), Likelihood(method="exact")


def test_it_is_the_gaussian_density_of_each_region(small):
    likelihood, expected = Likelihood(small, method="exact"), 0.0
    for name, region in small.regions.items():
        mass, cross, velocity = likelihood.model(name).components(0.81 * SHAPE(likelihood.k), 400)
        covariance = likelihood.model(name).shot_noise() + mass + 0.3 * cross + 0.09 * velocity
        alone = multivariate_normal(cov=covariance).logpdf(region.amplitudes)
        assert Likelihood(small, [name], "exact").log_likelihood(SHAPE, 0.9, 0.3, 400) == pytest.approx(alone)
        expected += alone
    assert likelihood.log_likelihood(SHAPE, 0.9, 0.3, 400) == pytest.approx(expected)


@given(st.floats(0.1, 0.4), st.floats(0, 0.4), st.floats(-0.1, 0.1), st.floats(0, 1.5), st.floats(0, 750))
def test_fast_matches_exact_over_the_priors(shipped, omegamh, fb, offset, beta, sigma_pair):
    fast, exact = shipped
    shape, k = eisenstein_hu_shape(omegamh, fb), np.linspace(0.07, 0.15, 9)
    b_sigma8 = (
        0.9 * np.exp(offset) * (np.mean(shape(k) / SHAPE(k)) * (1 + 2 * beta / 3 + beta**2 / 5)) ** -0.5
    )
    truth = exact.log_likelihood(shape, b_sigma8, beta, sigma_pair)
    depth = fast.log_likelihood(SHAPE, 0.74, 0.6) - truth
    tolerance = 0.01 * max(depth / 50, 1) ** 3
    assert fast.log_likelihood(shape, b_sigma8, beta, sigma_pair) == pytest.approx(truth, abs=tolerance)
    assert fast.exact_calls == 0


@pytest.mark.parametrize(
    "physics",
    [
        {"mnu": 0.5},
        {"nrun": -0.05},
        {"w": -0.7, "mnu": 0.2, "nrun": 0.03},
        {"H0": 72, "ombh2": 0.031, "omch2": 0.063, "As": 1e-8},
    ],
)
def test_fast_holds_for_spectra_it_was_not_trained_on(shipped, physics):
    cosmology = {"H0": 68, "ombh2": 0.0224, "omch2": 0.12, "ns": 0.96, "mnu": 0} | physics
    results = camb.get_results(camb.set_params(**cosmology, redshifts=[0], kmax=2, WantCls=False))
    k, _, power = results.get_linear_matter_power_spectrum("delta_nonu", "delta_nonu")
    fast, exact = shipped
    model = (power_shape(k, power[0]), 0.72, 0.7, 500)
    assert fast.log_likelihood(*model) == pytest.approx(exact.log_likelihood(*model), abs=0.01)
    assert fast.exact_calls == 0


@pytest.mark.slow
@pytest.mark.parametrize("name", ["2dfgrs", "6dfgs"])
def test_fast_matches_exact_in_the_full_analysis(name):
    fast, exact = (Likelihood(name, method=method, analysis="full") for method in ("fast", "exact"))
    points = Fitter(fast).posterior().draw(6, np.random.default_rng(3))[0]
    points["sigma_pair"] = np.linspace(100, 1000, 6)
    before = fast.exact_calls
    for index in range(6):
        model = {key: values[index] for key, values in points.items()}
        assert fast.log_likelihood(SHAPE, **model) == pytest.approx(
            exact.log_likelihood(SHAPE, **model), abs=0.01
        )
    assert fast.exact_calls == before


def test_the_papers_analysis_gives_the_values_of_release_1_0(shipped):
    released = {(0.72, 0.6, 400): -5441.7254}
    assert {model: shipped[0].log_likelihood(SHAPE, *model) for model in released} == pytest.approx(
        released, abs=0.01
    )
    assert Likelihood("2dfgrs_k020").dataset.checksum.startswith("373575c928594e3b")


def feature(height, centre, width):
    return lambda k: SHAPE(k) * (1 + height * np.exp(-(((k - centre) / width) ** 2)))


@pytest.mark.parametrize(
    "model",
    [
        (SHAPE, 0.9, 2.5, 350),
        (SHAPE, 0.9, 0.5, 1000),
        (SHAPE, 20.0, 0.5, 350),
        (SHAPE, 0.0, 0.5, 350),
        (feature(3, 0.08, 0.003), 0.9, 0.5, 350),
        (feature(1.5, 0.1, 0.015), 0.8, 0.5, 350),
        (lambda k: np.full(len(k), 5000.0), 0.9, 0.5, 350),
    ],
)
def test_outside_its_domain_the_fast_path_is_exact_and_says_so_once(small, caplog, model):
    fast = Likelihood(small)
    with caplog.at_level(logging.WARNING):
        values = {fast.log_likelihood(*model) for _ in range(2)}
    assert values == {Likelihood(small, method="exact").log_likelihood(*model)}
    assert caplog.text.count("validated domain") == 1


@pytest.mark.slow
def test_training_reaches_and_records_its_accuracy(small):
    region = replace(small.regions["south"], fast=None)
    trained = train_dataset(replace(small, regions={"south": region}), points=200, seed=5)
    validation = trained.regions["south"].fast.validation
    assert validation["depth"] > 10 and validation["points"] > 30 and 0 < validation["largest_error"] < 0.01
    fast, model = Likelihood(trained), (eisenstein_hu_shape(0.18, 0.2), 0.85, 0.6, 123)
    assert fast.log_likelihood(*model) == pytest.approx(
        Likelihood(trained, method="exact").log_likelihood(*model), abs=0.01
    )
    assert fast.exact_calls == 0


def test_a_shape_that_changes_in_place_is_read_again(small):
    likelihood, scale = Likelihood(small), [1.0]

    def shape(k):
        return scale[0] * SHAPE(k)

    first = likelihood.log_likelihood(shape, 0.9, 0.5)
    scale[0] = 0.81
    assert likelihood.log_likelihood(shape, 1.0, 0.5) == pytest.approx(first, abs=1e-6)


@pytest.mark.parametrize("method", ["fast", "exact"])
def test_unusable_models_are_named_and_never_nan(small, method):
    likelihood = Likelihood(small, method=method)
    for parameters in ((np.nan, 0.5), (-0.1, 0.5), (0.8, np.inf), (0.8, 0.5, -1), (0.8, 0.5, np.nan)):
        with pytest.raises(InputError, match="b_sigma8"):
            likelihood.log_likelihood(SHAPE, *parameters)
    short = PowerShape(np.geomspace(0.01, 0.3, 20), np.ones(20))
    for shape in (short, lambda k: k * np.nan, lambda k: -k, lambda k: k[1:], lambda k: 1e308 + 0 * k):
        with pytest.raises(PowerSpectrumError, match=r"P\(k\)"), np.errstate(all="ignore"):
            likelihood.log_likelihood(shape, 100, 0.5)


def test_unknown_options_are_named(small):
    with pytest.raises(InputError, match="north, south"):
        Likelihood(small, ["east"])
    with pytest.raises(InputError, match="each once"):
        Likelihood(small, ["north", "north"])
    with pytest.raises(InputError, match="fast or exact"):
        Likelihood(small, method="quick")


def test_compressed_modes_keep_their_covariance_when_a_shape_recurs(small):
    plain = Likelihood(small, method="exact").model("north")
    mixing = np.random.default_rng(1).normal(size=(9, plain.basis.n_products))
    compressed = plain.altered(basis=replace(plain.basis, compression=mixing))
    power, other = small.fiducial_power, small.fiducial_power * plain.k**0.1
    for spectrum, beta, sigma_pair in [
        (power, 0.5, 350),
        (2 * power, 0.3, 350),
        (power, 0.9, 350),
        (other, 0.9, 350),
        (power, 0.9, 0),
    ]:
        model = GalaxyModel.of_power(spectrum, beta, sigma_pair=sigma_pair)
        expected = mixing @ plain.covariance(model) @ mixing.T
        np.testing.assert_allclose(compressed.covariance(model), expected, atol=1e-9 * expected.max())


@pytest.mark.parametrize(("name", "analysis"), [("2dfgrs", "full"), ("format_2.h5", "paper")])
def test_threads_that_share_a_likelihood_get_the_serial_values(repository, name, analysis):
    likelihood = Likelihood(repository / "tests/data" / name if "." in name else name, analysis=analysis)
    shapes = [eisenstein_hu_shape(omegamh) for omegamh in (0.16, 0.19, 0.22)]
    points = [(shapes[i % 3], 0.75 + i / 9000, 0.4 + i / 3000, 300 + i / 2, i / 900) for i in range(600)]
    serial = [likelihood.log_likelihood(*point) for point in points]
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(lambda point: likelihood.log_likelihood(*point), points)) == serial


def test_a_likelihood_that_has_been_used_can_be_sent_to_another_process(small):
    likelihood = Likelihood(small, ["south"], "exact", "full")
    value = likelihood.log_likelihood(SHAPE, 0.9, 0.5, power_k2=1.0)
    assert pickle.loads(pickle.dumps(likelihood)).log_likelihood(SHAPE, 0.9, 0.5, power_k2=1.0) == value


@pytest.mark.parametrize("name", ["format_2_dense.h5", "format_2.h5"])
def test_chi_squared_is_the_same_on_every_path(repository, name):
    fast, exact = (Likelihood(repository / "tests/data" / name, method=each) for each in ("fast", "exact"))
    point = {"b_sigma8": 0.9, "beta": 0.5}
    for region, (chi2, count) in fast.chi_squared(SHAPE, point).items():
        modes = whitened_modes(exact, region, GalaxyModel(SHAPE, **point))
        assert (chi2, count) == pytest.approx((modes @ modes, len(modes)), abs=0.02)
        assert exact.chi_squared(SHAPE, point)[region] == pytest.approx((modes @ modes, len(modes)))
    assert fast.exact_calls == 0
