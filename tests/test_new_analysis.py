"""The recipes of docs/architecture.md: one record gives a new parameter, or a new term, to everything.

MontePython's turn is in plugins/test_montepython.py.
"""

import logging
from dataclasses import replace

import numpy as np
import pytest
from cobaya import run

import twodf_sh
from twodf_sh import Likelihood, eisenstein_hu_shape
from twodf_sh.likelihood.analyses import ANALYSES, FULL, PAPER
from twodf_sh.likelihood.parameters import Parameter, Prior
from twodf_sh.model.terms import Term, density, velocity
from twodf_sh.plots.chains import load_chain
from twodf_sh.plots.triangle import triangle

SHAPE = eisenstein_hu_shape()


def tilted_spectrum(shape, tilt, **others):
    return FULL.spectrum(lambda k: shape(k) * (k / 0.1) ** tilt, **others)


TILT = Parameter("tilt", r"\Delta n", default=0.0, prior=Prior((-0.2, 0.2), gaussian=(0.0, 0.05)))
TILTED = replace(FULL, name="tilted", spectrum=tilted_spectrum, nuisance=(*FULL.nuisance, TILT))


@pytest.fixture(autouse=True)
def registered(monkeypatch):
    monkeypatch.setitem(ANALYSES, "tilted", TILTED)


def test_the_likelihood_takes_it():
    expected = Likelihood(analysis="full").log_likelihood(lambda k: SHAPE(k) * (k / 0.1) ** 0.07, 0.75, 0.6)
    assert Likelihood(analysis="tilted").log_likelihood(SHAPE, 0.75, 0.6, tilt=0.07) == pytest.approx(
        expected
    )
    with pytest.raises(TypeError, match="has no tilt"):
        Likelihood(analysis="full").log_likelihood(SHAPE, 0.75, 0.6, tilt=0.07)


def test_fit_measures_and_labels_it(command):
    result = twodf_sh.fit("6dfgs", analysis="tilted")
    tilt = result.moments["tilt"]
    assert 0.03 < tilt["std"] < 0.0499 and tilt["mean"] != pytest.approx(0, abs=1e-3)
    assert "tilted analysis" in repr(result) and "\ntilt " in repr(result)
    assert r"$\Delta n$" in [axes.get_xlabel() for axes in result.plot().axes]
    assert command("fit", "6dfgs", "--analysis", "tilted")[1]["tilt"] == tilt


def test_cobaya_samples_it_and_the_chains_plot_labels_it(tmp_path):
    prefix = str(tmp_path / "tilted")
    info = {
        "output": prefix,
        "theory": {"twodf_sh.EisensteinHu": None},
        "likelihood": {"twodf_sh.TwoDF": {"analysis": "tilted"}},
        "sampler": {"mcmc": {"max_samples": 300, "measure_speeds": False, "seed": 1}},
    }
    updated = run(info, debug=logging.WARNING, no_mpi=True)[0]
    assert updated["params"]["tilt"]["prior"]["scale"] == 0.05
    samples = load_chain(prefix).samples
    assert 0.01 < samples.std("tilt") < 0.1
    figure = triangle([samples], ["beta", "tilt"], ["tilted"])
    assert r"$\Delta n$" in [axes.get_xlabel() for axes in figure.axes]


@pytest.mark.slow
def test_validate_and_check_run_it(command, repository, tmp_path):
    words = [repository / "tests/data/format_2.h5", "--analysis", "tilted", "-o"]
    report = command("validate", *words, tmp_path / "mocks", "-n", 3, "--kind", "linear")[1]
    assert 0.03 < report["experiments"]["baseline"]["average_surface"]["tilt"]["std"] < 0.0505
    assert "tilt flat" in command("check", *words, tmp_path / "checks")[1]["priors"]


@pytest.mark.parametrize("base", [PAPER, FULL], ids=lambda analysis: analysis.name)
@pytest.mark.parametrize("file", ["format_2_dense.h5", "format_2.h5"])
def test_new_terms_are_added_to_the_covariance(monkeypatch, repository, base, file):
    """Three terms that repeat the linear model must act as a larger amplitude."""

    def spectrum(shape, excess, **others):
        pairs = {
            (density, density): 1,
            (density, velocity): others["beta"],
            (velocity, velocity): others["beta"] ** 2,
        }
        terms = [
            Term(*pair, lambda k, factor=factor: excess * factor * shape(k)) for pair, factor in pairs.items()
        ]
        return replace(base.spectrum(shape, **others), extra_terms=tuple(terms))

    excess = Parameter("excess", "x", 0.0, Prior((-1, 1)))
    monkeypatch.setitem(
        ANALYSES, "more", replace(base, name="more", spectrum=spectrum, held=(*base.held, excess))
    )
    path, point = repository / "tests" / "data" / file, {"beta": 0.5, "sigma_pair": 0.0}
    plain = Likelihood(path, method="exact", analysis=base.name)
    found = Likelihood(path, analysis="more").log_likelihood(SHAPE, 0.6, excess=0.8, **point)
    assert found == pytest.approx(plain.log_likelihood(SHAPE, 0.6 * np.sqrt(1.8), **point), abs=0.01)
    assert abs(found - plain.log_likelihood(SHAPE, 0.6, **point)) > 0.3
