"""Copy the example run files and survey files into the current folder."""

import argparse
from pathlib import Path

from twodf_sh.cli.options import add_force_argument
from twodf_sh.cli.outcome import Outcome
from twodf_sh.files import check_writable, write_atomically
from twodf_sh.resources import example_folder


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-o", "--output", type=Path, default=Path(), metavar="DIR", help="another folder")
    parser.add_argument("--montepython", action="store_true", help="copy the MontePython plug-in instead")
    add_force_argument(parser)


def run(args: argparse.Namespace) -> Outcome:
    source = example_folder("likelihoods" if args.montepython else "yaml")
    files = [
        path
        for path in sorted(source.rglob("*"))
        if path.suffix in (".yaml", ".py", ".data", ".param", ".ply")
    ]
    contents = {args.output / path.relative_to(source): path.read_bytes() for path in files}
    new = {
        path: text for path, text in contents.items() if not (path.is_file() and path.read_bytes() == text)
    }
    for path in new:
        check_writable(path, args.force)
    for path, text in new.items():
        write_atomically(path, text, args.force)
    names = [str(path) for path in contents]
    advice = (
        "Put the folders in montepython/likelihoods/."
        if args.montepython
        else "Next: cobaya-run twodf_sh.yaml"
    )
    return Outcome("\n".join([*names, advice]), {"files": names})
