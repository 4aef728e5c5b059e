"""Fixtures that every test folder uses."""

import importlib.util
import json
import logging
import os
import re
import shutil
import sys
from pathlib import Path

# Workers of pytest-xdist share the cores, and the programs that tests start inherit this.
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("MPLBACKEND", "Agg")

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")


def pytest_make_parametrize_id(val, argname):
    """Parallel workers must agree on a test's name, and bytes such as gzip's hold the time."""
    return argname if isinstance(val, bytes) else None


@pytest.fixture(scope="session")
def repository():
    return Path(__file__).resolve().parents[1]


@pytest.fixture(scope="session")
def shared_data(repository):
    """The folder of third-party data that may lie beside the checkout."""
    folder = repository.parent / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("needs the third-party data in ../shared/data, which is not part of the project")
    return folder


@pytest.fixture(scope="session")
def mpirun():
    """The launcher of the `mpi` extra. The system's own may suit another library, or have no mpi4py."""
    launcher = shutil.which("mpirun", path=str(Path(sys.executable).parent))
    if not (launcher and importlib.util.find_spec("mpi4py")):
        pytest.skip("needs the mpi extra")
    return launcher


@pytest.fixture(scope="session", autouse=True)
def _private_cache(tmp_path_factory):
    """Tests neither read nor fill the user's cache."""
    os.environ["TWODF_SH_CACHE"] = str(tmp_path_factory.mktemp("cache"))


@pytest.fixture(autouse=True)
def _usual_logging():
    """Cobaya and our commands set the levels of loggers, which would hide messages from later tests."""
    logging.root.setLevel(logging.WARNING)
    logging.getLogger("twodf_sh").setLevel(logging.NOTSET)


@pytest.fixture(scope="session")
def small_path(repository):
    """A format-1 dataset of a small mock in two regions, with fast tables. Never rebuild it."""
    return repository / "tests" / "data" / "format_1.h5"


@pytest.fixture(scope="session")
def small(small_path):
    from twodf_sh import load_dataset

    return load_dataset(small_path)


@pytest.fixture
def command(capsys):
    """Runs `twodf-sh ... --json` in this process, and gives the exit code and the JSON."""
    from twodf_sh.cli import main

    def run(*words):
        capsys.readouterr()
        code = main([*map(str, words), "--json", "--quiet"])
        # After a chain has run in this process, Cobaya's log handler writes its lines to standard output.
        output = capsys.readouterr().out
        return code, json.loads(output[re.search(r"^\{", output, re.MULTILINE).start() :])

    return run
