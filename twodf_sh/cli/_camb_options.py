"""Options that the commands which train on CAMB share."""

import argparse
from pathlib import Path

from twodf_sh.cli.options import add_output_arguments


def add_training_options(parser: argparse.ArgumentParser, output_help: str) -> None:
    add_output_arguments(parser, "OUTPUT", output_help)
    parser.add_argument(
        "--runs",
        type=Path,
        default=Path("camb_runs"),
        help="folder that keeps CAMB's results, from which a stopped job resumes (default: %(default)s)",
    )
