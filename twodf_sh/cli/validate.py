"""Fit an ensemble of mocks, and report bias, scatter, pulls and coverage. Resumes; runs under mpirun."""

import argparse
import json
import logging
from pathlib import Path

from twodf_sh.cli._mock_options import add_mock_arguments, load_recipe
from twodf_sh.cli.options import add_analysis_argument, counting_number
from twodf_sh.cli.outcome import Outcome


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_mock_arguments(parser)
    add_analysis_argument(parser)
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        required=True,
        metavar="DIR",
        help="a new folder, or one to resume or add to",
    )
    parser.add_argument("-n", "--mocks", type=counting_number, default=48, metavar="N", help="(default: 48)")
    parser.add_argument(
        "--tests",
        nargs="+",
        default=["baseline"],
        metavar="NAME",
        help="any of velocities, shape, dispersion, distances, reach, window, faults, n_of_z, stability, "
        "smoothing and method, or single tests from those groups; the baseline is always run",
    )


def run(args: argparse.Namespace) -> Outcome:
    from twodf_sh.errors import InputError
    from twodf_sh.files import write_atomically
    from twodf_sh.likelihood.analyses import analysis_named
    from twodf_sh.plots.ensemble import bias_figure, recovery_figure
    from twodf_sh.plots.style import journal_style, save_figure
    from twodf_sh.validation.ensemble import Ensemble
    from twodf_sh.validation.experiments import EXPERIMENTS, choose_experiments
    from twodf_sh.validation.report import describe, make_report, report_table
    from twodf_sh.validation.separate_fits import SeparateEnsemble
    from twodf_sh.validation.spread import task_mapper
    from twodf_sh.validation.verdict import targets

    if args.mocks < 2:
        raise InputError("A scatter needs at least 2 mocks. Raise --mocks.")
    names = choose_experiments(args.tests)
    logging.getLogger("twodf_sh.dataset").setLevel(logging.WARNING)
    with task_mapper() as map_tasks:
        if map_tasks:
            dataset, recipe = load_recipe(args)
            kind = SeparateEnsemble if recipe.redshift or analysis_named(args.analysis).in_mu else Ensemble
            ensemble = kind(
                dataset, recipe, args.seed, args.output, args.boxes, args.analysis, args.local_anisotropy
            )
            ensemble.run(names, args.mocks, map_tasks)
    if map_tasks is None:  # a worker, whose share is done
        raise SystemExit(0)

    results = {name: result for name in EXPERIMENTS if (result := ensemble.result(name))}
    fits = {name: found for name in EXPERIMENTS if (found := ensemble.fits(name))}
    setup = ensemble.store.document("setup") | {
        "analysis": args.analysis,
        "local_anisotropy": args.local_anisotropy,
    }
    report = make_report(results, fits, setup)
    table = report_table(report)
    # These describe the folder's own contents, so they are renewed whenever it grows.
    write_atomically(args.output / "report.json", json.dumps(report, indent=1), overwrite=True)
    write_atomically(args.output / "report.txt", table + "\n", overwrite=True)
    with journal_style():
        save_figure(
            recovery_figure(results.get("baseline"), fits["baseline"], describe(setup)),
            args.output / "recovery.png",
            True,
        )
        save_figure(bias_figure(fits, describe(setup), targets(setup).bias), args.output / "bias.png", True)
    return Outcome(table, report, passed=not report["failures"])
