"""A pytest plug-in that lets a second run take up exactly the tests that the first did not pass.

Each run adds the tests that pass to the file $LEDGER, and leaves out those that are there already.
"""

import os
from pathlib import Path

import pytest

_LEDGER = Path(os.environ["LEDGER"])
_passed, _skipped = [], []


def pytest_addoption(parser):
    parser.addoption("--no-skips", action="store_true", help="fail if a test is skipped")


def pytest_collection_modifyitems(config, items):
    # Unlike --deselect, which matches the start of a name, this leaves out no other test.
    done = set(_LEDGER.read_text().splitlines()) if _LEDGER.exists() else set()
    config.hook.pytest_deselected(items=[item for item in items if item.nodeid in done])
    items[:] = [item for item in items if item.nodeid not in done]


def pytest_collectreport(report):
    if report.skipped:
        _skipped.append(report.nodeid)


def pytest_runtest_logreport(report):
    if report.skipped and not hasattr(report, "wasxfail"):
        _skipped.append(report.nodeid)
    elif report.passed and report.when == "call":
        _passed.append(report.nodeid)


def pytest_sessionfinish(session):
    if hasattr(session.config, "workerinput"):  # a worker of pytest-xdist, whose parent gets its reports
        return
    with _LEDGER.open("a") as file:
        file.writelines(f"{name}\n" for name in _passed)
    if _skipped and session.config.getoption("no_skips"):
        print(f"\nThese were skipped, so they never ran: {', '.join(_skipped)}")
        session.exitstatus = pytest.ExitCode.TESTS_FAILED
