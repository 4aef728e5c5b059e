"""A real chain through all that is done to one, and chains that earlier releases began."""

import logging
import shutil
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from cobaya import load_samples, run
from cobaya.log import LoggedError
from cobaya.model import get_model
from cobaya.yaml import yaml_dump_file, yaml_load_file

from twodf_sh.likelihood.analyses import ONE_LOOP

pytestmark = pytest.mark.usefixtures("examples")

NAME, PREFIX = "twodf_sh.TwoDF", "chains/life"
# Cobaya spends seconds compiling its proposal, unless it finds no numba.
RUN = """
import sys
sys.modules["numba"] = None
import cobaya.functions
del sys.modules["numba"]
cobaya.run("life.yaml", no_mpi=True)
"""


def run_file(options, **sampler):
    mcmc = {"output_every": 1, "measure_speeds": False, "learn_proposal": False, "Rminus1_stop": 0} | sampler
    return {
        "output": PREFIX,
        "theory": {"twodf_sh.EisensteinHu": None},
        "likelihood": {NAME: options},
        "params": {"omegamh": {"prior": {"min": 0.12, "max": 0.3}, "ref": 0.17, "proposal": 0.01}},
        "sampler": {"mcmc": mcmc},
        "debug": logging.WARNING,
    }


def rows(prefix=PREFIX):
    return load_samples(prefix)[0].data


def longer(source, prefix=PREFIX, more=15, **flags):
    """Resume, and check that the old rows stay."""
    before = rows(prefix)
    limit = {"sampler": {"mcmc": {"max_samples": len(before) + more}}}
    run(source, override=limit, debug=logging.WARNING, **flags)
    assert len(rows(prefix)) == len(before) + more and rows(prefix)[: len(before)].equals(before)


def assert_reproduced(chain, model, tolerance=2e-3):
    """Each row has the model's posterior and derived parameters."""
    for _, row in chain.iterrows():
        result = model.logposterior(dict(row[list(model.parameterization.sampled_params())]), as_dict=True)
        assert -result["logpost"] == pytest.approx(row["minuslogpost"], abs=tolerance)
        assert {"beta_b_sigma8", "fsigma8_eff"} < set(result["derived"])
        for name, value in result["derived"].items():
            if name in ONE_LOOP.linear:  # a random draw, which the rounding changes
                continue
            # A chain's text rounds the parameters, which moves a small chi^2 by more than its last digits.
            assert value == pytest.approx(row[name], rel=1e-5, abs=2 * tolerance * name.startswith("chi2"))


def run_and_kill():
    path = Path(f"{PREFIX}.1.txt")
    with subprocess.Popen([sys.executable, "-c", RUN]) as process:
        try:
            while not (path.is_file() and path.read_text().count("\n") > 60):
                assert process.poll() is None
                time.sleep(0.05)
        finally:
            process.kill()
    path.write_text(path.read_text().rpartition("\n")[0] + "\n")  # Cobaya cannot read half a row


@pytest.mark.parametrize("analysis", ["paper", "full"])
@pytest.mark.parametrize("growth", ["free", pytest.param("theory", marks=pytest.mark.slow)])
def test_a_chain_is_run_killed_resumed_minimised_reloaded_reweighted_and_plotted(command, growth, analysis):
    options = {"growth": growth, "analysis": analysis}
    yaml_dump_file("life.yaml", run_file(options))
    run_and_kill()
    longer("life.yaml", resume=True)
    longer(PREFIX)
    chain = rows()
    assert ("bias_slope" in chain) == (analysis == "full") and ("b_lstar" in chain) == (growth == "theory")

    best = run(PREFIX, minimize=True, debug=logging.WARNING)[1].products()["minimum"]
    assert best["minuslogpost"] < chain["minuslogpost"].min() + 1e-3
    assert best["beta_b_sigma8"] == pytest.approx(best["beta"] * best["b_sigma8"])

    assert_reproduced(chain, get_model(f"{PREFIX}.updated.yaml"))

    south = {NAME: options | {"regions": ["sgp"]}}
    change = {"suffix": "sgp", "skip": 0.2, "remove": {"likelihood": NAME}, "add": {"likelihood": south}}
    run({"output": PREFIX, "post": change})
    model, row = get_model(run_file(south[NAME])), rows(f"{PREFIX}.post.sgp").iloc[-1]
    expected = model.loglike(dict(row[list(model.parameterization.sampled_params())]), return_derived=False)
    assert row[f"chi2__{NAME}"] == pytest.approx(-2 * expected, abs=2e-3)

    code, result = command("plot", PREFIX, f"{PREFIX}.post.sgp", "--params", "b_sigma8")
    assert code == 0 and result["dropped"] == {"life": 0.3, "life.post.sgp": 0}


def test_posts_advice_on_stale_columns_works(caplog):
    run(run_file({"growth": "theory"}, max_samples=20))
    south = {NAME: {"growth": "theory", "regions": ["sgp"]}}
    change = {"suffix": "a", "remove": {"likelihood": NAME}, "add": {"likelihood": south}}
    run({"output": PREFIX, "post": change})
    advice = caplog.text.partition("To compute them again")[2].split("`")
    change = {"suffix": "b"} | {
        block: change[block] | yaml_load_file("advice", text)
        for text, block in (advice[1:4:2], advice[5:8:2])
    }
    caplog.clear()
    run({"output": PREFIX, "post": change})
    assert "To compute them again" not in caplog.text
    assert_reproduced(rows(f"{PREFIX}.post.b"), get_model(run_file(south[NAME])))


def test_a_chain_does_not_resume_under_the_other_analysis():
    fixed = {
        "params": {name: {"value": 0, "latex": "x"} for name in ("sigma_pair", "bias_slope", "power_k2")}
    }
    run(run_file({}, max_samples=5) | fixed)
    with pytest.raises(LoggedError, match="was run with `analysis: paper`"):
        run(run_file({"analysis": "full"}, max_samples=9) | fixed, resume=True)
    longer(run_file({"analysis": "paper"}) | fixed, resume=True)


@pytest.mark.parametrize("name", ["twodf_sh", "twodf_sh_wmap"])
@pytest.mark.parametrize("by", ["file", "prefix"])
def test_a_chain_of_release_1_0_resumes(repository, name, by):
    shutil.copytree(repository / "tests" / "data" / "chains_1.0", "chains")
    prefix = f"chains/{name}"
    shutil.copy(f"{prefix}.input.yaml", "released.yaml")
    for _ in range(2):
        longer(prefix if by == "prefix" else "released.yaml", prefix, output=prefix, resume=True)
    # The fast tables were trained again, and each is within 0.01 of the exact likelihood.
    assert_reproduced(rows(prefix), get_model(f"{prefix}.updated.yaml"), tolerance=0.02)
    assert np.isfinite(rows(prefix).to_numpy()).all()


def test_the_papers_run_file_continues_the_main_chain_of_release_1_0(repository):
    shutil.copytree(repository / "tests" / "data" / "chains_1.0", "chains")
    longer("twodf_sh_paper.yaml", "chains/twodf_sh", output="chains/twodf_sh", resume=True)


@pytest.mark.parametrize("name", ["twodf_sh", "twodf_sh_both"])
@pytest.mark.parametrize("by", ["file", "prefix", "todays_file"])
def test_a_chain_of_release_1_1_resumes(repository, name, by):
    shutil.copytree(repository / "tests" / "data" / "chains_1.1", "chains")
    prefix = f"chains/{name}"
    shutil.copy(f"{prefix}.input.yaml", "released.yaml")
    # Today's file has one more option, whose line the guide to upgrading says to remove.
    Path("today.yaml").write_text(Path(f"{name}.yaml").read_text().replace("local_anisotropy: true", ""))
    source = {"file": "released.yaml", "prefix": prefix, "todays_file": "today.yaml"}[by]
    for _ in range(2):
        longer(source, prefix, output=prefix, resume=True)
    assert_reproduced(rows(prefix), get_model(f"{prefix}.updated.yaml"))
    assert np.isfinite(rows(prefix).to_numpy()).all()


@pytest.mark.parametrize("name", ["twodf_sh", pytest.param("twodf_sh_f_nl", marks=pytest.mark.slow)])
def test_a_chain_of_release_1_2_resumes(repository, name):
    shutil.copytree(repository / "tests" / "data" / "chains_1.2", "chains")
    prefix = f"chains/{name}"
    shutil.copy(f"{prefix}.input.yaml", "released.yaml")
    for source in ("released.yaml", prefix):
        longer(source, prefix, output=prefix, resume=True)
    # Eight digits of a large survey's ln L hold only hundredths.
    assert_reproduced(rows(prefix), get_model(f"{prefix}.updated.yaml"), tolerance=0.02)
