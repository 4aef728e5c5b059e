"""`Likelihood.log_likelihood_of`: any P(k, mu)."""

import math
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize

import twodf_sh
from benchmarks.refit import refitted
from tests import toy_survey as toy
from twodf_sh import InputError, Likelihood, PowerSpectrumError, eisenstein_hu_shape
from twodf_sh.model.galaxies import GalaxyModel
from twodf_sh.survey.sky import ra_dec

SHAPE = eisenstein_hu_shape()


def dispersion_model(b_sigma8, beta, sigma_pair, shape=SHAPE):
    """What `log_likelihood` models, as a distant observer would see it."""

    def power(k, mu):
        damping = 1 / (1 + (k * mu * sigma_pair / 100) ** 2 / 4)
        return shape(k) * (b_sigma8 * (1 + beta * mu**2) * damping) ** 2

    return power


@pytest.fixture(scope="module")
def deep(repository):
    return Likelihood(repository / "tests" / "data" / "deep.h5")


@pytest.fixture(scope="module")
def exact(deep):
    return Likelihood(deep.dataset, method="exact")


def infall(likelihood):
    return float(likelihood.dataset.settings.infall(likelihood.effective_redshift))


@pytest.mark.parametrize(("split", "tolerance"), [(True, 0.001), (False, 0.003)])
def test_the_linear_models_covariance_is_refitted(deep, split, tolerance):
    true = GalaxyModel(SHAPE, 0.8, 0.5, 500.0)
    shifts = refitted(deep, true, lambda b_sigma8, beta: dispersion_model(b_sigma8, beta, 500), split)
    assert np.abs(shifts).max() < tolerance


@pytest.mark.parametrize("analysis", ["paper", "full"])
@pytest.mark.parametrize("file", ["format_2.h5", "format_2_dense.h5"])
def test_it_agrees_with_the_linear_model_for_both_kinds_of_modes(repository, file, analysis):
    likelihood = Likelihood(repository / "tests" / "data" / file, analysis=analysis)
    b_sigma8, beta = likelihood.rough_amplitude, 0.5 * infall(likelihood)
    for sigma_pair, tolerance in ((0, 0.01), (500, 0.1)):
        expected = likelihood.log_likelihood(SHAPE, b_sigma8, 0.5, sigma_pair)
        found = likelihood.log_likelihood_of(dispersion_model(b_sigma8, beta, sigma_pair), beta)
        assert found == pytest.approx(expected, abs=tolerance)
    assert abs(likelihood.log_likelihood_of(dispersion_model(b_sigma8, 2.0, 500)) - expected) > 3


@settings(max_examples=10)
@given(
    st.floats(0.15, 0.3),
    st.floats(0.6, 1),
    st.floats(0, 1),
    st.floats(0, 800),
    st.floats(0, 2e3),
    st.booleans(),
)
def test_the_tables_match_the_exact_likelihood(
    deep, exact, omegamh, b_sigma8, beta, sigma_pair, noise, split
):
    clustering, before = (
        dispersion_model(b_sigma8, beta, sigma_pair, eisenstein_hu_shape(omegamh)),
        deep.exact_calls,
    )
    values = [
        each.log_likelihood_of(lambda k, mu: clustering(k, mu) + noise, split * beta)
        for each in (deep, exact)
    ]
    assert values[0] == pytest.approx(values[1], abs=0.02) and deep.exact_calls == before


def test_a_feature_that_the_tables_miss_gets_the_exact_likelihood(deep, exact):
    def power(k, mu):
        return dispersion_model(0.8, 0.5, 300)(k, mu) * (1 + mu**4 * np.sin(900 * k))

    before = deep.exact_calls
    assert deep.log_likelihood_of(power) == exact.log_likelihood_of(power) and deep.exact_calls == before + 1


@pytest.mark.parametrize("analysis", ["paper", "full"])
@pytest.mark.parametrize("file", ["format_2.h5", "format_2_dense.h5"])
def test_an_indefinite_covariance_is_rejected_and_said_once(repository, caplog, file, analysis):
    likelihood = Likelihood(repository / "tests" / "data" / file, analysis=analysis)
    for size in (1e6, 1e7):
        assert likelihood.log_likelihood_of(lambda k, mu, size=size: 5e3 - size * mu**2 + 0 * k) == -math.inf
    assert caplog.text.count("is rejected") == 1
    assert math.isfinite(likelihood.log_likelihood_of(lambda k, mu: 5e3))


@pytest.mark.parametrize(
    ("power", "message"),
    [
        (lambda k, mu: np.where(k < 0.3, 1e3, np.nan), r"is nan at k = 0\.3"),
        (lambda k, mu: (k * mu).T, "a row for each k"),
        (lambda k, mu: k.ravel(), "a row for each k"),
    ],
)
def test_an_unusable_spectrum_is_explained(deep, power, message):
    with pytest.raises(PowerSpectrumError, match=message):
        deep.log_likelihood_of(power)
    with pytest.raises(InputError, match="beta"):
        deep.log_likelihood_of(lambda k, mu: 1e3, beta=math.nan)


def clumps(rng, density, width, length, r_max):
    """Gaussian clumps of 3 galaxies on average, at random places, each stretched along the line of sight."""
    centres = rng.uniform(-r_max, r_max, (rng.poisson(density * (2 * r_max) ** 3), 3))
    centres = centres[np.linalg.norm(centres, axis=1) < r_max]
    centres = np.repeat(centres, rng.poisson(3, len(centres)), axis=0)
    sight, steps = centres / np.linalg.norm(centres, axis=1)[:, None], rng.standard_normal(centres.shape)
    return centres + width * steps + (length - width) * (steps * sight).sum(axis=1)[:, None] * sight


@pytest.mark.slow
def test_a_catalogue_of_clumps_gives_back_their_density_and_shape():
    """They have P = exp(-k^2 [width^2 (1 - mu^2) + length^2 mu^2])/density. No code of ours makes them."""
    truth, z = np.array([2e-4, 4.0, 9.0]), np.linspace(0.05, 0.4, 200)
    places = clumps(np.random.default_rng(1), *truth, toy.BACKGROUND.distance(0.33))
    places = places[places[:, 2] > 0]
    galaxies = dict(zip(("ra", "dec"), ra_dec(places), strict=True))
    galaxies["z"] = toy.BACKGROUND.redshift(np.linalg.norm(places, axis=1))
    options = {
        "mask": {"path": np.ones(12 * 64**2), "ordering": "ring"},
        "dec": [5, 90],
        "n_of_z": {"path": {"z": z, "nbar": np.ones_like(z)}, "kind": "density"},
        **{"z_range": [0.12, 0.3], "k_range": [0.02, 0.2], "modes": "pooled"},
        **{"luminosity_bias": "none", "marginalise": [], "local_group": False},
    }
    likelihood = Likelihood(twodf_sh.build(galaxies, options))

    def cost(ratios):
        density, width, length = truth * ratios
        return -likelihood.log_likelihood_of(
            lambda k, mu: np.exp(-(k**2) * (width**2 * (1 - mu**2) + length**2 * mu**2)) / density
        )

    found = minimize(cost, [1.05, 1.2, 0.8], method="Nelder-Mead", options={"xatol": 1e-3, "fatol": 0.01}).x
    assert (np.abs(found - 1) < [0.045, 0.035, 0.02]).all()  # three times the scatter between seeds
    assert not likelihood.exact_calls


@pytest.mark.slow
def test_the_how_to_runs(repository, tmp_path, monkeypatch, capsys):
    page = (repository / "docs" / "how-to" / "own-model.md").read_text()
    monkeypatch.chdir(tmp_path)
    (tmp_path / "survey.h5").symlink_to(repository / "tests" / "data" / "deep.h5")
    names = {"__name__": __name__}
    for block in re.findall(r"```python\n(.*?)```", page, re.DOTALL):
        exec(block.replace('{"mcmc": {', '{"mcmc": {"seed": 1, "max_samples": 500, '), names)
    chain = names["sampler"].products(to_getdist=True, skip_samples=0.3)["sample"]
    assert abs(chain.mean("b_sigma8") - 0.75) < 0.08 and chain.std("b_sigma8") < 0.06
