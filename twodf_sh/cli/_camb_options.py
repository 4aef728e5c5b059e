"""Options that the commands which train on CAMB share."""

import argparse
from pathlib import Path

from twodf_sh.cli.options import add_force_argument


def add_training_options(parser: argparse.ArgumentParser, output_help: str) -> None:
    parser.add_argument("-o", "--output", type=Path, required=True, help=output_help)
    parser.add_argument(
        "--runs",
        type=Path,
        default=Path("camb_runs"),
        help="folder that keeps CAMB's results, from which a stopped job resumes (default: %(default)s)",
    )
    add_force_argument(parser)
