"""A pooled dataset through the likelihood, the commands and both plug-ins' core."""

import logging
from dataclasses import replace

import numpy as np
import pytest
from astropy.cosmology import FlatLambdaCDM
from cobaya.model import get_model
from hypothesis import given
from hypothesis import settings as hypothesis_settings
from hypothesis import strategies as st
from scipy.integrate import quad

from tests import toy_survey as toy
from twodf_sh import InputError, Likelihood, eisenstein_hu_shape, load_dataset, power_shape
from twodf_sh.cosmology.transfer import WAVENUMBERS, eisenstein_hu_power
from twodf_sh.fitting.chain_parameters import chain_parameters
from twodf_sh.likelihood.local_amplitudes.integral import LocalAmplitudes
from twodf_sh.likelihood.local_amplitudes.prior import ShellPrior
from twodf_sh.likelihood.local_amplitudes.statistics import ShellSignal, ShellWeights
from twodf_sh.likelihood.training.train import train_dataset
from twodf_sh.model.galaxies import fiducial_model
from twodf_sh.paper.newton_raphson import NewtonRaphson


@pytest.fixture(scope="module")
def path(repository):
    """Format 2: pooled modes of a linear mock with b_sigma8 = 0.9 and beta = 0.47. Never rebuild it."""
    return repository / "tests" / "data" / "format_2.h5"


@pytest.fixture(scope="module")
def fast(path):
    return Likelihood(path)


@pytest.fixture(scope="module")
def exact(path):
    return Likelihood(path, method="exact")


def test_format_2_opens_with_the_likelihood_that_it_was_written_with(path, exact, small):
    dataset = load_dataset(path)
    assert (dataset.format_version, small.format_version) == (2, 1)
    assert dataset.checksum.startswith("2e759099011f9c51")
    assert exact.log_likelihood(eisenstein_hu_shape(), 0.9, 0.5) == pytest.approx(1672.015, abs=0.005)


@hypothesis_settings(max_examples=20)
@given(
    st.tuples(st.floats(0.12, 0.35), st.floats(0.0, 0.3)),
    st.tuples(
        st.floats(0.7, 1.1), st.floats(0, 1), st.floats(0, 1500), st.floats(-4, 4), st.floats(-0.05, 0.05)
    ),
)
def test_the_tables_match_the_exact_likelihood(fast, exact, shape, numbers):
    shape, before = eisenstein_hu_shape(*shape), fast.exact_calls
    assert fast.log_likelihood(shape, *numbers[:4], anisotropy=numbers[4]) == pytest.approx(
        exact.log_likelihood(shape, *numbers[:4], anisotropy=numbers[4]), abs=0.01
    )
    assert fast.exact_calls == before


def test_what_the_tables_cannot_serve_gets_the_exact_likelihood(fast, exact):
    smooth = eisenstein_hu_shape()
    for shape, anisotropy in ((lambda k: smooth(k) * (1 + 0.5 * np.sin(900 * k)), 0.0), (smooth, 0.15)):
        before = fast.exact_calls
        values = [each.log_likelihood(shape, 0.9, 0.5, anisotropy=anisotropy) for each in (fast, exact)]
        assert values[0] == values[1] and fast.exact_calls == before + 1


def test_the_fit_finds_the_mocks_truth(fast):
    shape = eisenstein_hu_shape(nonlinear="none")
    best, errors = toy.maximum(lambda b_sigma8, beta: fast.log_likelihood(shape, b_sigma8, beta))
    assert (np.abs(best - (0.9, 0.47)) < 2.5 * errors).all() and errors[0] < 0.15


def test_the_shells_means_follow_the_anisotropy(exact):
    """With the model's own mean in place of the data, the shells' statistics are their exact means."""
    model, power = exact.model("south"), exact.dataset.fiducial_power
    matrices = [model.covariance(replace(fiducial_model(power), anisotropy=e)) for e in (-0.02, 0.02)]
    weights = ShellWeights(model, power, np.transpose(matrices))
    shells = weights.statistics()
    signal = ShellSignal(shells, model.k, lambda: weights)
    assert 0.04 * shells.warp @ power == pytest.approx(np.diff(shells.statistics, axis=0)[0], rel=0.01)
    prior = ShellPrior(np.ones(len(shells.noise)), 0.01 * np.eye(len(shells.noise)))
    shifts = [
        LocalAmplitudes(shells, prior, index).integrate(signal(replace(fiducial_model(power), anisotropy=e)))
        for index, e in ((0, -0.02), (1, 0.02), (1, -0.02))
    ]
    assert abs(shifts[1][0] - shifts[0][0]) < 0.1 * abs(shifts[2][0] - shifts[0][0])


def test_a_large_survey_takes_smaller_steps(fast):
    region = fast.dataset.regions["south"]
    precise = replace(region, summary=region.summary | {"density_information": 7e4})
    usual, large = (
        chain_parameters(replace(fast.dataset, regions={"south": each}), "full") for each in (region, precise)
    )
    assert [each.proposal for each in large.values()] == pytest.approx(
        [each.proposal / 10 for each in usual.values()]
    )


def test_the_modes_draw_on_their_range_of_k(exact):
    windows = exact.model("south").k_windows(fiducial_model(exact.dataset.fiducial_power))
    assert 0.05 < np.median(exact.k[windows.argmax(axis=1)]) < 0.12


def test_what_needs_single_modes_or_pooled_ones_says_so(fast, small):
    with pytest.raises(InputError, match="needs single modes"):
        NewtonRaphson(fast, eisenstein_hu_shape())
    with pytest.raises(InputError, match="needs single modes"):
        train_dataset(fast.dataset)
    with pytest.raises(InputError, match="only pooled modes"):
        Likelihood(small).log_likelihood(eisenstein_hu_shape(), 0.9, 0.5, anisotropy=0.01)


@pytest.mark.parametrize("options", [{}, {"nonlinear": "theory", "growth": "theory"}, {"analysis": "full"}])
def test_cobaya_gives_the_spectrum_at_z_eff_and_the_whole_distortion(path, options):
    cosmology, values = {"omegamh": 0.3, "h": 0.5, "fb": 0.15, "ns": 1.0, "sigma8": 0.9}, {"b_sigma8": 0.9}
    values |= {} if "growth" in options else {"beta": 0.5}
    info = {
        "theory": {"twodf_sh.EisensteinHu": None},
        "likelihood": {"twodf_sh.TwoDF": {"dataset": str(path), "distances": "theory", **options}},
        "params": cosmology | values | {"sigma_pair": 400, "bias_slope": 1.0},
    }
    model = get_model(info, debug=logging.WARNING)
    (value,), derived = model.loglikes(dict.fromkeys(model.parameterization.sampled_params(), 0.0))
    beta = (dict(zip(model.parameterization.derived_params(), derived, strict=True)) | values)["beta"]

    likelihood, true, assumed = (
        Likelihood(path, analysis=options.get("analysis", "paper")),
        FlatLambdaCDM(100, 0.6),
        FlatLambdaCDM(100, 0.3),
    )
    z = round(likelihood.effective_redshift, 3)
    across, along = (
        float(true.comoving_distance(z) / assumed.comoving_distance(z)),
        assumed.efunc(z) / true.efunc(z),
    )

    def growth(z):
        return true.efunc(z) * quad(lambda x: (1 + x) / true.efunc(x) ** 3, z, np.inf)[0]

    linear = eisenstein_hu_power(WAVENUMBERS, **cosmology) * (growth(z) / growth(0)) ** 2
    shape = power_shape(WAVENUMBERS, linear, true.Om(z), dilation=np.cbrt(across**2 * along))
    whole, dilated = (
        likelihood.log_likelihood(shape, 0.9, beta, 400, 1.0, anisotropy=e) for e in (along / across - 1, 0.0)
    )
    assert value == pytest.approx(whole, abs=1e-3) and abs(whole - dilated) > 0.01


def test_the_commands_serve_a_pooled_dataset(command, path, tmp_path):
    described, (_, fitted) = command("inspect", path)[1], command("fit", path)
    assert fitted["n_modes"] == described["n_modes"] == load_dataset(path).regions["south"].n_modes
    code, checked = command("check", path, "-o", tmp_path)
    region = checked["regions"]["south"]
    assert code == 0 and abs(region["chi2"] - region["n_modes"]) < 4 * region["chi2_error"]
    assert checked["fit"]["beta"] == pytest.approx(fitted["beta"], rel=1e-3)
    code, refused = command("reproduce", path, "-o", tmp_path / "paper", "--quick")
    assert code == 2 and "pooled" in refused["error"]


@pytest.mark.slow
def test_validate_fits_mocks_of_a_pooled_dataset(command, path, tmp_path):
    """With 36 mocks, a bias is known to a sixth of the error, and the pulls' scatter to 12%.

    In so small a survey the mean of beta's skewed posterior lies high, which the exit code may report.
    """
    _, report = command("validate", path, "-o", tmp_path, "-n", 36, "--tests", "compressed")
    assert list(report["experiments"]) == ["baseline"]
    for name in ("b_sigma8", "beta_b_sigma8"):
        found = report["experiments"]["baseline"]["parameters"][name]
        assert abs(found["bias"]) < 0.45 and 0.7 < found["pull_std"] < 1.3
