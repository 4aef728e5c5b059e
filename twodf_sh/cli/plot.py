"""Draw a GetDist triangle plot of one or more chains, or their f sigma8 against z, and print their means."""

import argparse
import logging
from pathlib import Path
from typing import Any

from twodf_sh.cli.options import add_force_argument
from twodf_sh.cli.outcome import Outcome

log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "chains", nargs="+", metavar="CHAIN", help="the `output` prefix of a run, or a chain file"
    )
    parser.add_argument(
        "-o", "--output", type=Path, metavar="FILE", help="(default: CHAIN_triangle.png or CHAIN_growth.png)"
    )
    content = parser.add_mutually_exclusive_group()
    content.add_argument("--params", nargs="+", metavar="NAME", help="(default: up to six that vary)")
    content.add_argument(
        "--growth", action="store_true", help="draw f sigma8 against z, with published values and WMAP9"
    )
    parser.add_argument(
        "--labels", nargs="+", metavar="TEXT", help="one for each chain (default: their names)"
    )
    parser.add_argument(
        "--burn-in",
        type=float,
        metavar="SHARE",
        help="of each chain to drop (default: 0.3, or 0 if `post` skipped some); never of nested samples",
    )
    add_force_argument(parser)


def run(args: argparse.Namespace) -> Outcome:
    from twodf_sh.errors import InputError
    from twodf_sh.files import check_writable
    from twodf_sh.plots.chains import USUAL_BURN_IN, load_chain, met_ends
    from twodf_sh.plots.style import check_format, save_figure

    if not 0 <= (args.burn_in or 0) < 1:
        raise InputError(f"--burn-in is {args.burn_in}. Give a share from 0 to below 1.")
    loaded = [load_chain(name, args.burn_in) for name in args.chains]
    tags = [chain.samples.name_tag for chain in loaded]
    labels = args.labels or tags
    if len(labels) != len(loaded) or len(set(labels)) < len(labels):
        raise InputError(f"Give --labels with a different label for each of the {len(loaded)} chains.")
    name = f"{'_vs_'.join(tags)}_{'growth' if args.growth else 'triangle'}.png"
    output = args.output or loaded[0].folder / name
    check_format(output)
    check_writable(output, args.force)
    chains = dict(zip(labels, loaded, strict=True))
    figure, results = _growth(chains) if args.growth else _triangle(chains, args.params)
    save_figure(figure, output, args.force)

    lines = []
    for label, chain in chains.items():
        dropped = f" after dropping the first {chain.burn_in:.0%}" if chain.burn_in else ""
        lines.append("; ".join([f"{label}: {chain.samples.numrows:,} rows{dropped}", *chain.notes]))
        for name, x in results[label].items():
            at = f" at z = {x['redshift']:.3f}" if "redshift" in x else ""
            lines.append(f"  {name:<15} {x['mean']:.4g} +- {x['std']:.2g}{at}")
        for warning in met_ends(chain.samples):
            log.warning("%s: %s", label, warning)
    data = {
        "output": str(output),
        "burn_in": USUAL_BURN_IN if args.burn_in is None else args.burn_in,
        "dropped": {label: chain.burn_in for label, chain in chains.items()},
        "chains": results,
    }
    return Outcome("\n".join([*lines, f"Wrote {output}"]), data)


def _triangle(chains: dict[str, Any], wanted: list[str] | None) -> tuple[Any, dict[str, Any]]:
    from twodf_sh.plots.triangle import choose_parameters, triangle

    samples = [chain.samples for chain in chains.values()]
    parameters = choose_parameters(samples, wanted)
    results = {
        label: {
            name: {"mean": float(each.mean(name)), "std": float(each.std(name))}
            for name in parameters
            if each.getParamNames().parWithName(name)
        }
        for label, each in zip(chains, samples, strict=True)
    }
    return triangle(samples, parameters, list(chains)), results


def _growth(chains: dict[str, Any]) -> tuple[Any, dict[str, Any]]:
    from twodf_sh.cosmology.background import Background
    from twodf_sh.paper.values import FREE_SHAPE
    from twodf_sh.plots.growth import PUBLISHED, Growth, growth_figure, measured_growth

    # The paper gives its value extrapolated to z = 0; this takes it back to where it was measured.
    infall, (value, error) = float(Background().infall_evolution(0.17)), FREE_SHAPE["beta_b_sigma8"]
    published = PUBLISHED | {"2dFGRS (Percival et al. 2004)": [Growth(0.17, infall * value, infall * error)]}
    found = {label: measured_growth(chain) for label, chain in chains.items()}
    figure = growth_figure({label: list(points.values()) for label, points in found.items()}, published)
    return figure, {
        label: {name: point._asdict() for name, point in points.items()} for label, points in found.items()
    }
