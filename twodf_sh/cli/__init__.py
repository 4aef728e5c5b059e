"""The `twodf-sh` command. Each subcommand is a module with `add_arguments` and `run`."""

import argparse
import json
import logging
import os
import sys
from collections.abc import Sequence
from contextlib import redirect_stdout
from importlib import import_module

from twodf_sh.errors import DatasetError, LimitError, OutputError, TwoDFError
from twodf_sh.logs import MarkingHandler, Warnings, warning_once
from twodf_sh.progress import showing_progress
from twodf_sh.version import __version__

_COMMANDS = (
    *("examples", "fit", "plot", "build", "inspect", "mock", "validate", "check", "reproduce"),
    *("export-modes", "train-emulator", "compress-wmap"),
)
_EXIT_CODES: dict[type, int] = {DatasetError: 3, LimitError: 4, OutputError: 5}
_EPILOG = """\
exit codes: 0 success; 1 a check did not pass; 2 bad arguments or input; 3 a missing or damaged dataset;
4 beyond a limit or the memory; 5 output exists or cannot be written; 70 a fault in twodf_sh (set
TWODF_SH_DEBUG=1 for the traceback); 130 interrupted."""


def main(argv: Sequence[str] | None = None) -> int:
    args = _parser().parse_args(argv)
    logging.basicConfig(format="%(message)s", handlers=[MarkingHandler()])
    logging.getLogger("twodf_sh").setLevel(logging.WARNING if args.quiet else logging.INFO)
    with warning_once() as warnings:
        return _run(args, warnings)


def _run(args: argparse.Namespace, warnings: Warnings) -> int:
    try:
        # Libraries that print must not spoil the result on standard output, nor bars a log file.
        with redirect_stdout(sys.stderr), showing_progress(sys.stderr.isatty() and not args.quiet):
            outcome = args.run(args)
    except KeyboardInterrupt:
        return _fail(args, warnings, "interrupted.", 130)
    except Exception as error:
        if os.environ.get("TWODF_SH_DEBUG"):
            raise
        return _fail(args, warnings, *_explain(error))
    data = outcome.data | {"warnings": warnings.messages}
    try:
        print(json.dumps(data, indent=2) if args.json else outcome.text, flush=True)
    except BrokenPipeError:  # the reader, such as `head`, has had enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 0 if outcome.passed else 1


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="twodf-sh", description="A spherical-harmonics likelihood for galaxy surveys.", epilog=_EPILOG
    )
    parser.add_argument("--version", action="version", version=f"twodf-sh {__version__}")
    _add_common(parser, False)
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name in _COMMANDS:
        module = import_module(f"{__name__}.{name.replace('-', '_')}")
        command = commands.add_parser(name, help=module.__doc__, description=module.__doc__)
        module.add_arguments(command)
        _add_common(command, argparse.SUPPRESS)
        command.set_defaults(run=module.run)
    return parser


def _add_common(parser: argparse.ArgumentParser, default: object) -> None:
    for flags, text in (
        (["--json"], "print one JSON object, and nothing else, on standard output"),
        (["-q", "--quiet"], "show no progress; warnings still appear"),
    ):
        parser.add_argument(*flags, action="store_true", default=default, help=text)


def _explain(error: Exception) -> tuple[str, int]:
    if isinstance(error, MemoryError):
        return "out of memory. Lower k_max, narrow z_range or split the region.", 4
    if isinstance(error, TwoDFError | OSError):
        return str(error), _EXIT_CODES.get(type(error), 2)
    return f"internal fault: {type(error).__name__}: {error}. Set TWODF_SH_DEBUG=1 to see where.", 70


def _fail(args: argparse.Namespace, warnings: Warnings, message: str, code: int) -> int:
    print(f"twodf-sh: error: {message}", file=sys.stderr)
    if args.json:
        print(json.dumps({"error": message, "exit_code": code, "warnings": warnings.messages}))
    return code
