"""Check a dataset: chi^2, whitened modes, region against region, band powers and stability."""

import argparse
import json
from pathlib import Path
from typing import Any

from twodf_sh.cli.options import (
    add_analysis_argument,
    add_dataset_argument,
    add_output_arguments,
    add_raw_arguments,
    load_raw,
)
from twodf_sh.cli.outcome import Outcome

_FILES = ("checks.json", "checks.txt", "modes.png", "band_powers.png")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_dataset_argument(parser)
    add_analysis_argument(parser)
    add_output_arguments(parser, "DIR", "the folder to write to")
    add_raw_arguments(parser, "repeat the analysis with other settings")
    parser.add_argument(
        "--mocks",
        type=Path,
        metavar="DIR",
        help="the output of `validate --tests stability smoothing`, to judge shifts by",
    )
    parser.add_argument(
        "--cole2005", type=Path, metavar="DIR", help="CosmoMC's 2df_2005_*.txt, to plot beside ours"
    )


def run(args: argparse.Namespace) -> Outcome:
    from twodf_sh.dataset.storage import load_dataset
    from twodf_sh.errors import InputError
    from twodf_sh.files import check_writable, write_atomically
    from twodf_sh.fitting.goodness import bad_fits
    from twodf_sh.likelihood.analyses import analysis_named
    from twodf_sh.plots.checks import band_power_figure, modes_figure
    from twodf_sh.plots.style import journal_style, save_figure
    from twodf_sh.validation.checks import prior_dependence, run_checks, stability
    from twodf_sh.validation.fourier_comparison import compare_shapes, read_cole2005
    from twodf_sh.validation.store import Store

    paths = [args.output / name for name in _FILES]
    for path in paths:
        check_writable(path, args.force)
    dataset, analysis = load_dataset(args.dataset), analysis_named(args.analysis, args.local_anisotropy)
    settings, raw = dataset.settings, load_raw(args, dataset)
    fourier = read_cole2005(args.cole2005) if args.cole2005 else None
    mock_report = Store(args.mocks).document("report") if args.mocks else None
    if mock_report and (used := mock_report["setup"].get("analysis", "paper")) != args.analysis:
        raise InputError(
            f"The report in {args.mocks} is of the analysis {used}. Run `twodf-sh validate` there again with "
            f"--analysis {args.analysis}."
        )

    checks = run_checks(dataset, analysis)
    data, comparison = checks.summary(), None
    if fourier:
        comparison = compare_shapes(checks.bands, fourier, dataset, checks.best.sigma_pair)
        data["cole2005"] = {"scale": comparison.scale, "rms_in_their_errors": comparison.rms}
    if priors := prior_dependence(dataset, analysis):
        data["priors"] = priors
    if raw:
        data["stability"] = stability(dataset, raw[1], checks.joint, mock_report, analysis)
    for name, region in data["regions"].items():
        region["window_check"] = (check := dataset.window_check(name)) and check.summary()
    data["failures"] = [*dataset.window_warnings(), *bad_fits(checks.goodness)]
    text = _table(data)
    write_atomically(paths[0], json.dumps(data, indent=1), args.force)
    write_atomically(paths[1], text + "\n", args.force)
    with journal_style():
        save_figure(modes_figure(checks), paths[2], args.force)
        save_figure(band_power_figure(checks, settings.k_range[1], comparison), paths[3], args.force)
    return Outcome(f"{text}\nWrote {', '.join(_FILES)} in {args.output}", data, not data["failures"])


def _table(data: dict[str, Any]) -> str:
    from twodf_sh.survey.window_check.record import NOT_TESTED

    def values(fit: dict[str, Any]) -> str:
        digits = {name: 0 if x["std"] >= 10 else 3 for name, x in fit.items()}
        return ", ".join(f"{n} {x['mean']:.{digits[n]}f} +- {x['std']:.{digits[n]}f}" for n, x in fit.items())

    lines = [f"all regions: {values(data['fit'])}"]
    for name, x in data["regions"].items():
        lines += [
            f"{name}: {values(x['fit'])}",
            f"  chi^2 {x['chi2']:.0f} for {x['n_modes']} modes (+- {x['chi2_error']:.0f}); skewness "
            f"{x['skewness']:+.2f} +- {x['skewness_error']:.2f}; "
            f"excess kurtosis {x['excess_kurtosis']:+.2f} +- "
            f"{x['kurtosis_error']:.2f}; Kolmogorov-Smirnov probability {x['ks_probability']:.2f}",
            f"  test of the window: {x['window_check']['verdict'] if x['window_check'] else NOT_TESTED}",
        ]
    for pair, sigmas in data["region_differences_in_sigma"].items():
        lines.append(f"{pair}: " + ", ".join(f"{name} {value:+.1f} sigma" for name, value in sigmas.items()))
    for prior, fit in data.get("priors", {}).items():
        lines.append(f"with the prior {prior}: {values(fit)}")
    if "cole2005" in data:
        line = (
            "Cole et al. 2005: {scale:.2f} times ours, then {rms_in_their_errors:.2f} of their errors apart"
        )
        lines.append(line.format(**data["cole2005"]))
    for name, test in data.get("stability", {}).items():
        lines.append(f"{name}: {test['description']}, {sum(test['n_modes'].values())} modes")
        for parameter, x in test["parameters"].items():
            line = f"  {parameter:<15}{x['mean']:.3f} +- {x['std']:.3f}  shift {x['shift']:+.3f}"
            if "significance" in x:
                line += f"  mocks {x['mock_shift']:+.3f} +- {x['mock_scatter']:.3f}"
                line += f"  ({x['significance']:+.1f} sigma)"
            lines.append(line)
    return "\n".join([*lines, *(f"FAILED: {failure}" for failure in data["failures"])])
