"""Real runs of the shipped run files, from an empty folder."""

import importlib.util
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from cobaya import run
from cobaya.bib import get_bib_info
from cobaya.input import get_default_info
from cobaya.log import LoggedError
from cobaya.model import get_model
from cobaya.yaml import yaml_load_file
from getdist import loadMCSamples

from twodf_sh import Likelihood, load_dataset
from twodf_sh.dataset.storage import save_dataset
from twodf_sh.fitting.fit import Fitter
from twodf_sh.resources import example_folder

RUN_FILES = sorted(
    path.name for path in example_folder("yaml").glob("twodf_sh*.yaml") if "post" not in path.name
)
pytestmark = pytest.mark.usefixtures("examples")


def short(name, **sampler):
    info = yaml_load_file(name)
    info["sampler"]["mcmc"] |= {"seed": 1, "measure_speeds": False} | sampler
    return info


def slow_if_deep(name):
    return pytest.param(
        name, marks=[pytest.mark.slow] * ("one_loop" in (example_folder("yaml") / name).read_text())
    )


@pytest.mark.parametrize("name", list(map(slow_if_deep, RUN_FILES)))
def test_each_run_file_starts_near_the_data(name, request, caplog):
    info, text = yaml_load_file(name), Path(name).read_text()
    if "classy" in text:
        pytest.importorskip("classy")
    if "WMAP9:" in text:
        info["likelihood"]["twodf_sh.WMAP9"] = {"path": str(request.getfixturevalue("shared_data") / "wmap9")}
    if "planck" in name:
        info["packages_path"] = str(request.getfixturevalue("shared_data") / "cobaya_packages")
    model = get_model(info)
    values = model.loglikes(model.prior.reference(random_state=np.random.default_rng(1)), as_dict=True)[0]
    cores = {name: each.core.likelihood for name, each in model.likelihood.items() if hasattr(each, "core")}
    assert cores and "WARNING" not in [record.levelname for record in caplog.records if record.name in cores]
    for entry, core in cores.items():
        # Against the fiducial model, whose amplitude is far from that of a deep survey's galaxies.
        gain = values[entry] - sum(r.check_value for r in core.dataset.regions.values())
        assert 1.3e4 < gain < 1.5e4 if core.analysis == "one_loop" else -60 < gain < 300
        assert core.exact_calls == 0


@pytest.mark.slow
def test_a_chain_agrees_with_the_grid_and_is_plotted_without_its_burn_in(command):
    run(short("twodf_sh_fixed_shape.yaml", Rminus1_stop=0.02))
    chain = Path("chains/twodf_sh_fixed_shape.1.txt")
    header, rows = chain.read_text().splitlines()[0], np.loadtxt(chain)
    rows[: len(rows) // 5, 2] = 1.15
    np.savetxt(chain, rows, header=header, comments="")
    code, result = command("plot", "chains/twodf_sh_fixed_shape")
    assert code == 0 and Path(result["output"]).read_bytes().startswith(b"\x89PNG")
    for name, expected in Fitter(Likelihood()).posterior().moments().items():
        assert result["chains"]["twodf_sh_fixed_shape"][name] == pytest.approx(
            expected, abs=0.25 * expected["std"]
        )
    assert command("plot", chain)[0] == 5
    assert command("plot", "chains/absent")[0] == 2


def test_a_chain_resumes_only_on_its_own_dataset(small):
    def info(samples):
        result = short("twodf_sh_fixed_shape.yaml", max_samples=samples)
        result["likelihood"]["twodf_sh.TwoDF"] = {"dataset": "mine.h5"}
        return result

    save_dataset(small, Path("mine.h5"))
    run(info(40))
    assert len(run(info(80), resume=True)[1].products()["sample"]) == 80
    save_dataset(replace(small, provenance={"rebuilt": True}), Path("mine.h5"), overwrite=True)
    for _ in range(2):
        with pytest.raises(LoggedError, match="was run on a dataset with checksum"):
            run(info(120), resume=True)
    assert len(run(info(20), force=True)[1].products()["sample"]) == 20


def test_a_chain_resumes_on_a_dataset_that_names_its_own_as_having_the_same_modes(small):
    info = short("twodf_sh_fixed_shape.yaml", max_samples=10)
    info["likelihood"]["twodf_sh.TwoDF"] = {"dataset": "mine.h5"}
    save_dataset(small, Path("mine.h5"))
    run(info)
    retrained = replace(small, provenance={"same_modes_as": [load_dataset("mine.h5").checksum]})
    save_dataset(retrained, Path("mine.h5"), overwrite=True)
    info["sampler"]["mcmc"]["max_samples"] = 20
    assert len(run(info, resume=True)[1].products()["sample"]) == 20


def test_minimize_finds_the_peak_of_the_grid():
    info = yaml_load_file("twodf_sh_fixed_shape.yaml")
    # --minimize replaces the sampler and takes no seed, so fix where it starts.
    info["params"]["b_sigma8"]["ref"], info["params"]["beta"]["ref"] = 0.75, 0.55
    best = run(info, minimize=True)[1].products()["minimum"]
    expected = Fitter(Likelihood()).posterior().best()
    assert [best[name] for name in expected] == pytest.approx(list(expected.values()), abs=0.01)


@pytest.mark.slow
def test_post_adds_us_to_a_cmb_chain_and_the_two_are_overlaid(command):
    run(short("wmap.yaml", max_samples=400))
    run("twodf_sh_post.yaml")
    joint = loadMCSamples("chains/wmap.post.2dfgrs", no_cache=True)
    assert 0.72 < joint.mean("b_sigma8") < 0.84 and 0.02 < joint.std("b_sigma8") < 0.06
    assert -2.2 < joint.mean("bias_slope") < -0.8 and 0.3 < joint.std("bias_slope") < 0.8
    assert joint["b_lstar"] == pytest.approx(joint["b_sigma8"] / joint["sigma8"], rel=2e-3)
    code, result = command("plot", "chains/wmap", "chains/wmap.post.2dfgrs", "--params", "omegam", "b_lstar")
    assert code == 0 and [list(chain) for chain in result["chains"].values()] == [
        ["omegam"],
        ["omegam", "b_lstar"],
    ]


@pytest.fixture
def on_two_ranks(monkeypatch):
    launcher = shutil.which("mpirun", path=str(Path(sys.executable).parent))
    if not (launcher and importlib.util.find_spec("mpi4py")):
        pytest.skip("needs the mpi extra")
    monkeypatch.delenv("OMP_NUM_THREADS")
    return lambda *words: subprocess.run(
        [launcher, "-n", "2", sys.executable, *words], check=True, timeout=300
    )


def test_one_rank_alone_can_make_a_model(on_two_ranks):
    info = {"theory": {"twodf_sh.EisensteinHu": None}, "likelihood": {"twodf_sh.TwoDF": None}}
    on_two_ranks(
        "-c",
        "from cobaya import get_model, mpi\n"
        f"value = get_model({info}).loglike([0.75, 0.5])[0] if mpi.is_main_process() else None\n"
        "assert -5500 < mpi.share_mpi(value) < -5400",
    )


@pytest.mark.slow
def test_two_mpi_ranks_run_one_chain_each(on_two_ranks):
    path = Path("twodf_sh.yaml")
    path.write_text(path.read_text().replace("Rminus1_stop:", "max_samples: 100\n    Rminus1_stop:"))
    on_two_ranks("-m", "cobaya", "run", path)
    first, second = (np.loadtxt(f"chains/twodf_sh.{rank}.txt") for rank in (1, 2))
    assert len(first) == len(second) == 100 and first[-1, 2] != second[-1, 2]


def test_citations_and_defaults_are_found():
    _, entries = get_bib_info(yaml_load_file("twodf_sh.yaml"))
    assert "Percival:2004fs" in entries["likelihood"]["twodf_sh.TwoDF"]
    assert "Eisenstein:1997ik" in entries["theory"]["twodf_sh.EisensteinHu"]
    assert get_default_info("twodf_sh.TwoDF", "likelihood")["method"] == "fast"
