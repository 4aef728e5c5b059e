import importlib.util
import json
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from twodf_sh import InputError
from twodf_sh.likelihood import analyses
from twodf_sh.mocks import MockMaker
from twodf_sh.model.radial_response import RadialResponse
from twodf_sh.validation.ensemble import Ensemble
from twodf_sh.validation.experiments import choose_experiments
from twodf_sh.validation.lookalike import lookalike_recipe
from twodf_sh.validation.statistics import Fits, fit_mocks, summarise
from twodf_sh.validation.verdict import failures, targets


@pytest.mark.slow
def test_linear_mocks_are_recovered_and_a_velocity_term_wrong_by_a_fifth_is_not(small, tmp_path, monkeypatch):
    # Strong infall and more modes than the dataset has, so that few mocks fix beta to 3%.
    dataset = replace(small, settings=replace(small.settings, k_range=(0.02, 0.24)))
    ensemble = Ensemble(dataset, lookalike_recipe(dataset, b_sigma8=0.6, beta=1.1), 1, tmp_path)

    def verdict():
        shutil.rmtree(tmp_path / "surfaces", ignore_errors=True)
        ensemble.run(["baseline"], 48)
        summary = summarise(fit_mocks(ensemble.result("baseline")), None)
        return summary["parameters"], failures(summary, targets({"kind": "linear"}))

    parameters, found = verdict()
    assert not found
    assert all(0.75 < parameters[name]["pull_std"] < 1.3 for name in ("b_sigma8", "beta"))

    respond = RadialResponse.velocity
    for factor in (0.8, 1.2):

        def wrong(*arguments, factor=factor):
            return factor * respond(*arguments)

        monkeypatch.setattr(RadialResponse, "velocity", wrong)
        assert any(failure.startswith("beta is biased") for failure in verdict()[1])


@pytest.mark.slow
def test_validate_resumes_and_repairs_but_mixes_no_ensembles(command, small_path, tmp_path, monkeypatch):
    words = ["validate", small_path, "-o", tmp_path, "-n", 3, "--tests", "window", "wrong_redshifts"]
    _, first = command(*words)
    assert list(first["experiments"]) == ["baseline", "estimated_window", "wrong_redshifts"]
    assert {"report.json", "report.txt", "recovery.png", "bias.png"} <= {p.name for p in tmp_path.iterdir()}
    shift = first["experiments"]["wrong_redshifts"]["parameters"]["b_sigma8"]
    assert 0 < shift["shift_scatter"] < 0.5 * shift["error"]

    # What a kill leaves: no fits, and a mock missing; and one damaged for good measure.
    shutil.rmtree(tmp_path / "surfaces")
    lost, damaged = sorted(tmp_path.glob("mocks/*/1.npz"))[:2]
    lost.unlink()
    damaged.write_bytes(damaged.read_bytes()[:300])
    made, make = [], MockMaker.make
    monkeypatch.setattr(
        MockMaker, "make", lambda self, index, **kw: made.append(index) or make(self, index, **kw)
    )
    assert command(*words)[1] == first
    assert made == [1, 1]

    code, refusal = command(*words, "--seed", 2)
    assert code == 5 and "another seed" in refusal["error"]


@pytest.mark.slow
def test_a_nearer_sample_of_the_same_mocks_is_unbiased_and_less_precise(small, tmp_path):
    ensemble = Ensemble(small, lookalike_recipe(small), 1, tmp_path)
    ensemble.run(["baseline", "lower_z_max"], 12)
    whole, nearer = (fit_mocks(ensemble.result(name)) for name in ("baseline", "lower_z_max"))
    entry = summarise(nearer, None)["parameters"]["b_sigma8"]
    assert abs(entry["bias"]) < 0.8 and entry["pull_std"] < 1.6
    assert entry["error"] > 1.1 * whole.errors["b_sigma8"].mean()


@pytest.mark.slow
def test_mpi_ranks_give_the_same_report(command, small_path, tmp_path):
    launcher = shutil.which("mpirun", path=str(Path(sys.executable).parent))
    if not (launcher and importlib.util.find_spec("mpi4py")):
        pytest.skip("needs the mpi extra")
    words = ["validate", small_path, "-n", "3", "--json", "-o"]
    program = [launcher, "-n", "2", sys.executable, "-m", "twodf_sh", *words, tmp_path / "mpi"]
    spread = json.loads(subprocess.run(program, stdout=subprocess.PIPE, timeout=300).stdout)
    alone = command(*words, tmp_path / "alone")[1]
    results = (report["experiments"]["baseline"]["parameters"]["beta"] for report in (spread, alone))
    assert next(results) == pytest.approx(next(results))


@pytest.mark.parametrize(
    "setup", [{"kind": "linear"}, {"kind": "nonlinear", "analysis": "full", "harder": True}]
)
def test_statistics_see_a_bias_and_errors_that_are_wrong(setup):
    rng, names = np.random.default_rng(1), ("b_sigma8", "beta")

    def found(bias, scatter, count=400, depth_factor=1):
        pulls = bias + scatter * rng.normal(size=(2, count))
        ones, depths = dict.fromkeys(names, np.ones(count)), depth_factor * (pulls**2).sum(axis=0)
        fits = Fits(dict(zip(names, 1 + pulls, strict=True)), ones, ones, {"b_sigma8, beta": depths})
        return " ".join(failures(summarise(fits, None), targets(setup)))

    assert not found(0, 1)
    assert "biased" in found(0.45, 0.9)
    assert "biased" not in found(0.5, 0.1, count=9)
    for scatter in (0.75, 1.3):
        verdict = found(0, scatter)
        assert "contour" in verdict and "scatters" in verdict and "biased" not in verdict
    assert "contour" in found(0, 1, depth_factor=1.6) and "scatters" not in found(0, 1, depth_factor=1.6)


@pytest.mark.slow
def test_validate_fails_the_gaussian_errors_of_mocks_with_gravity(command, small_path, tmp_path):
    words = ["validate", small_path, "-o", tmp_path, "-n", 32, "--harder"]
    (code, paper), (_, full) = command(*words), command(*words, "--analysis", "full")
    assert code == 1 and any("scatters" in each or "contour" in each for each in paper["failures"])
    assert not full["failures"] and full.keys() == paper.keys()
    found = [report["experiments"]["baseline"]["parameters"]["b_sigma8_at_beta"] for report in (paper, full)]
    assert found[0]["pull_std"] > 1.3 * found[1]["pull_std"]


@pytest.mark.slow
def test_linear_mocks_with_a_slope_give_it_back(small, tmp_path, monkeypatch):
    monkeypatch.setattr(analyses, "_EVOLUTION_ERROR", 12.0)
    ensemble = Ensemble(small, lookalike_recipe(small, bias_slope=14.0), 1, tmp_path, analysis="full")
    ensemble.run(["baseline"], 16)
    entry = summarise(fit_mocks(ensemble.result("baseline")), None)["parameters"]["bias_slope"]
    # The prior pulls the mean towards 0, by the share of the posterior's precision that it holds.
    expected = 14 * (1 - (entry["error"] / 12) ** 2)
    assert expected > 6 and entry["mean"] == pytest.approx(expected, abs=3)


def test_tests_bring_their_references_and_a_misspelt_one_is_named():
    assert choose_experiments(["smoothing_1"]) == ["baseline", "estimated_window", "smoothing_1"]
    with pytest.raises(InputError, match="Did you mean faults"):
        choose_experiments(["fualts"])
