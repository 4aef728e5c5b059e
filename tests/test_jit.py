import os
import subprocess
import sys

import pytest

MODULE = "from twodf_sh.jit import jit\n\n@jit\ndef double(x):\n    return 2 * x\n"


def double_of_21(folder, **environment):
    command = [sys.executable, "-B", "-c", "import sums; print(sums.double(21))"]
    clean = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    return subprocess.run(command, cwd=folder, env=clean | environment, capture_output=True, text=True).stdout


@pytest.mark.slow
def test_it_works_where_no_cache_can_be_written(tmp_path):
    # A file in each folder's place stops even root, whom permissions do not.
    (tmp_path / "sums.py").write_text(MODULE)
    (tmp_path / "__pycache__").touch()
    blocked = str(tmp_path / "__pycache__" / "home")
    assert double_of_21(tmp_path, HOME=blocked, XDG_CACHE_HOME=blocked) == "42\n"


@pytest.mark.slow
def test_a_damaged_cache_is_rebuilt(tmp_path):
    (tmp_path / "sums.py").write_text(MODULE)
    assert double_of_21(tmp_path) == "42\n"
    entries = list(tmp_path.glob("__pycache__/*.nb?"))
    assert entries
    for path in entries:
        path.write_bytes(path.read_bytes()[:40])
    assert double_of_21(tmp_path) == "42\n"
    assert all(path.stat().st_size > 40 for path in entries)
