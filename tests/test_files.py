import resource
import signal
import subprocess
import sys

import pytest

from twodf_sh.errors import OutputError
from twodf_sh.files import write_atomically

REWRITE = """
import os, pathlib, signal, sys
from twodf_sh.dataset.storage import load_dataset, save_dataset
dataset = load_dataset(sys.argv[1])
{sabotage}
save_dataset(dataset, pathlib.Path(sys.argv[2]), overwrite=True)
"""


def test_nothing_is_overwritten_unless_asked(tmp_path):
    path = tmp_path / "new" / "file"
    write_atomically(path, "first")
    with pytest.raises(OutputError, match="--force"):
        write_atomically(path, "second")
    assert path.read_text() == "first"
    write_atomically(path, "third", overwrite=True)
    assert [each.read_text() for each in path.parent.iterdir()] == ["third"]


def test_a_kill_while_saving_harms_no_old_dataset(tmp_path, small_path):
    (tmp_path / "out.h5").write_bytes(b"old")
    script = REWRITE.format(sabotage="os.fsync = lambda _: os.kill(os.getpid(), signal.SIGKILL)")
    result = subprocess.run([sys.executable, "-c", script, small_path, tmp_path / "out.h5"])
    assert result.returncode == -signal.SIGKILL
    assert [path.read_bytes() for path in tmp_path.glob("*.h5")] == [b"old"]


def test_a_full_disk_is_named_and_leaves_nothing_behind(tmp_path, small_path):
    def little_room():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, 50_000))

    (tmp_path / "out.h5").write_bytes(b"old")
    command = [sys.executable, "-B", "-c", REWRITE.format(sabotage=""), small_path, tmp_path / "out.h5"]
    result = subprocess.run(command, preexec_fn=little_room, capture_output=True, text=True)
    assert f"OutputError: Cannot write {tmp_path / 'out.h5'}" in result.stderr
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]
