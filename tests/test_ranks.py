"""What launchers start: ranks with different inputs, tasks that MPI does not connect, and Open MPI."""

import os
import site
import subprocess
import sys
import tomllib
from dataclasses import replace
from types import SimpleNamespace

import pytest

from tests import toy_survey
from twodf_sh import ranks
from twodf_sh.inputs.writers import write_catalogue, write_sky_map
from twodf_sh.survey.sky import SkyBox

SURVEY = "{catalogue: toy.fits, mask: mask.fits, z_range: [0, 0.08], k_range: [0.02, 0.07]}"
BUILD = ["build", "a/survey.yaml", "-o", "out.h5", "--no-fast"]
SRUN = {"SLURM_STEP_NUM_TASKS": "2", "SLURM_STEP_TASKS_PER_NODE": "2", "SLURM_PROCID": "0"}


@pytest.fixture
def two_surveys(tmp_path, monkeypatch):
    """Folders a and b, with the same survey file and other galaxies."""
    monkeypatch.chdir(tmp_path)
    mask = toy_survey.patchy_mask(SkyBox((0, 150), (-60, 20)))
    for seed, folder in enumerate([tmp_path / "a", tmp_path / "b"]):
        folder.mkdir()
        write_catalogue(folder / "toy.fits", replace(toy_survey.draw(seed, mask, 5000), magnitude=None), {})
        write_sky_map(folder / "mask.fits", mask)
        (folder / "survey.yaml").write_text(SURVEY)


@pytest.fixture
def launch(monkeypatch):
    """Sets a launcher's variables, and what mpi4py then does: give a world, or raise an error."""

    def set_up(variables, world):
        def import_module(name):
            if isinstance(world, Exception):
                raise world
            return SimpleNamespace(COMM_WORLD=world)

        for name, value in variables.items():
            monkeypatch.setenv(name, value)
        monkeypatch.setattr(ranks, "import_module", import_module)

    return set_up


@pytest.mark.usefixtures("two_surveys")
@pytest.mark.parametrize(
    ("world", "message"),
    [
        (SimpleNamespace(rank=0, size=1), "2 processes were started, but MPI does not connect them"),
        (ModuleNotFoundError("mpi4py"), "its `mpi` extra"),
        (RuntimeError("cannot load MPI library\nlibmpi.so: no such file"), "MPI4PY_LIBMPI"),
        (ImportError("libmpi.so.40: no such file"), "libmpi.so.40"),
    ],
)
@pytest.mark.parametrize("words", [BUILD, ["validate", "-o", "out.h5"]], ids=lambda words: words[0])
def test_tasks_that_mpi_does_not_connect_are_refused(command, launch, tmp_path, words, world, message):
    launch(SRUN, world)
    code, result = command(*words)
    assert code == 2 and message in result["error"] and not (tmp_path / "out.h5").exists()


@pytest.mark.usefixtures("two_surveys")
def test_a_build_in_sruns_shell_needs_no_mpi(command, launch, tmp_path):
    launch(SRUN | {"SLURM_PTY_PORT": "40001"}, ModuleNotFoundError("mpi4py"))
    assert command(*BUILD)[0] == 0 and (tmp_path / "out.h5").is_file()


@pytest.mark.usefixtures("two_surveys")
@pytest.mark.parametrize(
    "differing", ["the survey file", "--catalogue", "--output", "--no-fast", "the galaxies that they read"]
)
def test_a_build_is_refused_if_another_rank_has_other_inputs(command, launch, tmp_path, differing):
    def allgather(mine):
        return [mine, mine | {differing: "other"} if isinstance(mine, dict) and differing in mine else mine]

    launch(SRUN, SimpleNamespace(rank=0, size=2, allgather=allgather))
    code, result = command(*BUILD)
    assert code == 2 and f"ranks 0 and 1 differ in {differing}," in result["error"]
    assert not (tmp_path / "out.h5").exists()


@pytest.mark.usefixtures("two_surveys")
def test_real_ranks_with_different_survey_files_are_refused(mpirun, tmp_path):
    first, second = (
        ["-n", "1", sys.executable, "-m", "twodf_sh", "build", f"{folder}/survey.yaml", "-o", "out.h5"]
        for folder in "ab"
    )
    result = subprocess.run([mpirun, *first, ":", *second], capture_output=True, text=True, timeout=300)
    assert result.returncode == 2 and result.stderr.count("differ in the survey file") == 1
    assert not (tmp_path / "out.h5").exists()


@pytest.mark.parametrize(
    ("variables", "chosen"),
    [
        ({"OMPI_COMM_WORLD_SIZE": "2"}, "libmpi.so.40:libmpi.40.dylib"),
        ({"OMPI_COMM_WORLD_SIZE": "2", "MPI4PY_LIBMPI": "/opt/libmpi.so"}, "/opt/libmpi.so"),
        ({"PMI_SIZE": "2"}, None),
    ],
)
def test_open_mpis_launcher_makes_mpi4py_load_open_mpi(repository, monkeypatch, variables, chosen):
    name = "twodf_sh_open_mpi.pth"
    build = tomllib.loads((repository / "pyproject.toml").read_text())["tool"]["hatch"]["build"]
    assert build["targets"]["wheel"]["force-include"][name] == name
    monkeypatch.setattr(os, "environ", dict(variables))
    site.addpackage(str(repository), name, set())
    assert os.environ.get("MPI4PY_LIBMPI") == chosen
