"""Warnings are marked and come once, and a log file gets no progress bars."""

import json
import logging
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from twodf_sh import InputError
from twodf_sh.cli import examples, main
from twodf_sh.cli.outcome import Outcome
from twodf_sh.logs import warning_once
from twodf_sh.progress import progress

log = logging.getLogger("twodf_sh.some.module")
WARN = """
import logging
log = logging.getLogger("twodf_sh.some.module")
def warn(*_):
    for region in ("north", "south", "north"):
        log.info("Reading.")
        log.warning("The %s is odd.", region)
"""
MARKED = ["twodf-sh: warning: The north is odd.", "twodf-sh: warning: The south is odd."]


def python(code):
    """In a process of its own, as pytest has log handlers."""
    return subprocess.run([sys.executable, "-c", WARN + code], capture_output=True, text=True, check=True)


def test_a_command_marks_its_warnings_says_each_once_and_lists_them():
    result = python(
        "from twodf_sh.cli import examples, main, outcome\n"
        "examples.run = lambda args: warn() or outcome.Outcome('', {})\n"
        "main(['examples', '--json'])"
    )
    assert result.stderr.splitlines() == ["Reading.", MARKED[0], "Reading.", MARKED[1], "Reading."]
    assert json.loads(result.stdout) == {"warnings": ["The north is odd.", "The south is odd."]}


def test_each_call_from_python_warns_again_and_leaves_logging_as_it_was():
    result = python(
        "from twodf_sh.logs import warning_once\n"
        "for _ in range(2):\n"
        "    with warning_once(): warn()\n"
        "assert not log.hasHandlers()"
    )
    assert result.stderr.splitlines() == 2 * MARKED


def test_a_command_that_fails_lists_its_warnings_each_time(command, monkeypatch):
    def run(args):
        log.warning("Odd.")
        raise InputError("Wrong.")

    monkeypatch.setattr(examples, "run", run)
    for _ in range(2):
        assert command("examples") == (2, {"error": "Wrong.", "exit_code": 2, "warnings": ["Odd."]})


def test_inner_calls_and_worker_threads_belong_to_the_outer_call(caplog):
    with warning_once() as warnings, ThreadPoolExecutor(2) as pool:
        for _ in range(2):
            with warning_once():
                log.warning("Odd.")
        list(pool.map(log.warning, ["Odd.", "Odder.", "Odder."]))
    log.warning("Odd.")
    assert warnings.messages == ["Odd.", "Odder."] and caplog.messages == ["Odd.", "Odder.", "Odd."]


def test_calls_on_two_threads_each_warn_once(caplog):
    together = threading.Barrier(2)

    def call(own):
        with warning_once() as warnings:
            for message in ("Odd.", own, "Odd."):
                together.wait(timeout=60)
                log.warning(message)
        return warnings.messages

    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(call, ["A.", "B."])) == [["Odd.", "A."], ["Odd.", "B."]]
    assert sorted(caplog.messages) == ["A.", "B.", "Odd.", "Odd."]


def test_the_warnings_of_other_programs_are_left_alone(caplog):
    with warning_once() as warnings:
        for _ in range(2):
            logging.getLogger("twodf_sh_wrapper").warning("Theirs.")
    assert warnings.messages == [] and caplog.messages == ["Theirs.", "Theirs."]


@pytest.mark.parametrize(
    ("terminal", "flags", "shown"), [(True, [], True), (False, [], False), (True, ["--quiet"], False)]
)
def test_progress_bars_are_only_for_a_terminal(monkeypatch, capsys, terminal, flags, shown):
    monkeypatch.setattr(examples, "run", lambda args: Outcome(str(sum(progress(range(3), "adding"))), {}))
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    assert main(["examples", *flags]) == 0
    assert ("adding: 100%" in capsys.readouterr().err) == shown
