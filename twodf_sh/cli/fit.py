"""Find the posterior, and print the result; for the 2dFGRS, beside the paper's."""

import argparse
from typing import Any

from twodf_sh.cli._plot_option import add_plot_arguments, source_and_picture
from twodf_sh.cli.options import add_analysis_argument, add_dataset_argument
from twodf_sh.cli.outcome import Outcome
from twodf_sh.paper.values import FIXED_SHAPE, FREE_SHAPE

_PAPER = "Percival et al. 2004"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_dataset_argument(parser)
    add_analysis_argument(parser)
    parser.add_argument("--free-shape", action="store_true", help="marginalise over omegamh and fb")
    parser.add_argument(
        "--sigma-pair",
        type=_dispersion,
        metavar="KM_S",
        help="pairwise velocity dispersion, or `free` for a flat prior (default: 350, or with "
        "--analysis full its own prior)",
    )
    parser.add_argument(
        "--prior",
        type=_prior,
        action="append",
        default=[],
        metavar="NAME=PRIOR",
        help="another prior: MEAN+-SIGMA, LOW:HIGH, `flat`, or a value at which to hold it; may be repeated",
    )
    parser.add_argument(
        "--nonlinear", choices=["halofit", "none"], default="halofit", help="(default: halofit)"
    )
    parser.add_argument("--regions", nargs="+", metavar="NAME", help="(default: all)")
    parser.add_argument("--method", choices=["fast", "exact"], default="fast", help="(default: fast)")
    add_plot_arguments(parser, "the contours", "fit")


def run(args: argparse.Namespace) -> Outcome:
    from twodf_sh.api.fitting import fit
    from twodf_sh.dataset.storage import load_dataset
    from twodf_sh.paper.recognise import is_2dfgrs

    source, picture = source_and_picture(args, args.dataset, "fit")
    dataset = load_dataset(source)
    options = ("analysis", "regions", "free_shape", "sigma_pair", "nonlinear", "method", "local_anisotropy")
    result = fit(dataset, priors=dict(args.prior), **{name: getattr(args, name) for name in options})
    paper, comparable = FREE_SHAPE if args.free_shape else FIXED_SHAPE, is_2dfgrs(dataset)
    text = _beside(str(result), paper) if comparable else str(result)
    data: dict[str, Any] = {
        **result.moments,
        "best_fit": result.best_fit,
        "max_log_likelihood": result.max_log_likelihood,
        "goodness_of_fit": result.goodness_of_fit,
        "analysis": result.analysis,
        "regions": result.regions,
        "n_modes": result.n_modes,
        "effective_redshift": result.effective_redshift,
        "pivot_redshift": dataset.pivot_redshift,
        "paper": {name: {"mean": mean, "std": std} for name, (mean, std) in paper.items()},
        "is_2dfgrs": comparable,
    }
    if picture:
        from twodf_sh.plots.style import journal_style, save_figure

        with journal_style():
            save_figure(result.plot({_PAPER: paper} if comparable else None), picture, args.force)
        text, data["plot"] = f"{text}\nWrote {picture}", str(picture)
    return Outcome(text, data)


def _beside(table: str, paper: dict[str, tuple[float, float]]) -> str:
    """The table of a fit, with a column of the paper's values."""
    heading, *rows = table.splitlines()
    lines = [heading, f"{'':<16}{'this dataset':<20}2dFGRS in {_PAPER}"]
    for row in rows:
        theirs = paper.get(row.split()[0])
        lines.append(f"{row:<36}{theirs[0]:.2f} +- {theirs[1]:.2f}" if theirs else row)
    return "\n".join(lines)


def _dispersion(text: str) -> float | str:
    try:
        return text if text == "free" else float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is neither a speed in km/s nor `free`") from None


def _prior(text: str) -> tuple[str, Any]:
    """In the notation of twodf_sh.fit."""
    name, _, prior = text.partition("=")
    try:
        if "+-" in prior:
            return name, tuple(map(float, prior.split("+-")))
        if ":" in prior:
            return name, dict(zip(("min", "max"), map(float, prior.split(":")), strict=True))
        return name, None if prior == "flat" else float(prior)
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"{text!r} is not like sigma_pair=600+-80, beta=0:1.5, power_k2=flat or bias_slope=0"
        ) from None
