"""Draw the paper's eleven figures, and tabulate every number that it quotes beside ours."""

import argparse
import json
import logging

from twodf_sh.cli.options import add_dataset_argument, add_output_arguments, add_raw_arguments, load_raw
from twodf_sh.cli.outcome import Outcome

_MOCKS, _QUICK_MOCKS = 22, 5


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_dataset_argument(parser)
    add_output_arguments(parser, "DIR", "the folder to write to; a stopped run resumes its mocks there")
    add_raw_arguments(parser, "use real galaxies, not a mock, for the variants that measure the modes again")
    parser.add_argument("--quick", action="store_true", help=f"use {_QUICK_MOCKS} mocks, not {_MOCKS}")


def run(args: argparse.Namespace) -> Outcome:
    from twodf_sh.dataset.storage import load_dataset
    from twodf_sh.errors import InputError
    from twodf_sh.files import check_writable, write_atomically
    from twodf_sh.paper.analysis import PaperAnalysis
    from twodf_sh.paper.figures import FIGURES
    from twodf_sh.paper.numbers import markdown_table, paper_numbers
    from twodf_sh.plots.style import journal_style, save_figure
    from twodf_sh.progress import progress, showing_progress

    pictures = {args.output / f"figure_{name}.{kind}": name for name in FIGURES for kind in ("png", "pdf")}
    table_path, json_path = args.output / "numbers.md", args.output / "numbers.json"
    for path in (*pictures, table_path, json_path):
        check_writable(path, args.force)
    dataset = load_dataset(args.dataset)
    if dataset.pooled:
        raise InputError(
            f"{args.dataset} has pooled modes, and the paper's figures need single ones. Give a dataset "
            f"built with `modes: slepian`."
        )
    raw = load_raw(args, dataset)
    logging.getLogger("twodf_sh.dataset").setLevel(logging.WARNING)
    analysis = PaperAnalysis(dataset, raw, args.output / "mocks", _QUICK_MOCKS if args.quick else _MOCKS)
    analysis.run_mocks()

    with journal_style():
        figures = {}
        for name, draw in progress(FIGURES.items(), "figures"):
            with showing_progress(False):
                figures[name] = draw(analysis)
        with showing_progress(False):
            rows = paper_numbers(analysis)
        # Written last and together, so that a stopped run leaves nothing in the way of the next.
        for path, name in pictures.items():
            save_figure(figures[name], path, args.force)
    table = markdown_table(rows)
    data = {"figures": [str(path) for path in pictures], "numbers": [row._asdict() for row in rows]}
    write_atomically(table_path, table + "\n", args.force)
    write_atomically(json_path, json.dumps(data["numbers"], indent=1), args.force)
    note = "" if raw else "\nWithout --catalogue, a mock stood in wherever a panel or row says `one mock`."
    return Outcome(f"{table}\nWrote {len(FIGURES)} figures and the table in {args.output}{note}", data)
