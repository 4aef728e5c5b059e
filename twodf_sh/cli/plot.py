"""Draw a GetDist triangle plot of one or more Cobaya chains, and print their means."""

import argparse
from pathlib import Path

from twodf_sh.cli.options import add_force_argument
from twodf_sh.cli.outcome import Outcome


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "chains", nargs="+", metavar="CHAIN", help="the `output` prefix of a run, or a chain file"
    )
    parser.add_argument("-o", "--output", type=Path, metavar="FILE", help="(default: CHAIN_triangle.png)")
    parser.add_argument("--params", nargs="+", metavar="NAME", help="(default: up to six that vary)")
    parser.add_argument(
        "--labels", nargs="+", metavar="TEXT", help="one for each chain (default: their names)"
    )
    parser.add_argument(
        "--burn-in", type=float, default=0.3, metavar="SHARE", help="of each chain to drop (default: 0.3)"
    )
    add_force_argument(parser)


def run(args: argparse.Namespace) -> Outcome:
    from twodf_sh.errors import InputError
    from twodf_sh.files import check_writable
    from twodf_sh.plots.style import check_format, save_figure
    from twodf_sh.plots.triangle import choose_parameters, load_chain, triangle

    if not 0 <= args.burn_in < 1:
        raise InputError(f"--burn-in is {args.burn_in}. Give a share from 0 to below 1.")
    chains = [load_chain(name, args.burn_in) for name in args.chains]
    labels = args.labels or [chain.name_tag for chain in chains]
    if len(labels) != len(chains) or len(set(labels)) < len(labels):
        raise InputError(f"Give --labels with a different label for each of the {len(chains)} chains.")
    stem = "_vs_".join(chain.name_tag for chain in chains)
    output = args.output or Path(args.chains[0]).with_name(f"{stem}_triangle.png")
    check_format(output)
    check_writable(output, args.force)
    parameters = choose_parameters(chains, args.params)
    save_figure(triangle(chains, parameters, labels), output, args.force)

    results, lines = {}, []
    for label, chain in zip(labels, chains, strict=True):
        names = [name for name in parameters if chain.getParamNames().parWithName(name)]
        results[label] = {
            name: {"mean": float(chain.mean(name)), "std": float(chain.std(name))} for name in names
        }
        lines.append(f"{label}: {chain.numrows:,} rows after dropping the first {args.burn_in:.0%}")
        lines += [f"  {name:<16}{x['mean']:.4g} +- {x['std']:.2g}" for name, x in results[label].items()]
    data = {"output": str(output), "burn_in": args.burn_in, "chains": results}
    return Outcome("\n".join([*lines, f"Wrote {output}"]), data)
