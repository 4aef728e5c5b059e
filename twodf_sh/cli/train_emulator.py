"""Train the flat-LCDM emulator on CAMB and measure its error (about 2 minutes a neutrino mass; resumes)."""

import argparse

from twodf_sh.cli._camb_options import add_training_options
from twodf_sh.cli.outcome import Outcome


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_training_options(parser, "the .npz file to write")
    parser.add_argument(
        "--mnu", type=float, nargs="+", default=[0.0, 0.06], help="neutrino masses in eV (default: 0 0.06)"
    )


def run(args: argparse.Namespace) -> Outcome:
    from twodf_sh.cosmology.emulator import save_emulator
    from twodf_sh.cosmology.emulator_training import TARGETS, train_emulator
    from twodf_sh.files import check_writable

    check_writable(args.output, args.force)
    emulator = train_emulator(args.mnu, args.runs)
    errors = emulator.report["largest_error"]
    lines = [f"Largest errors against CAMB in {emulator.report['test_models']} models not used in training:"]
    for name, error in errors.items():
        target = f"  (limit {TARGETS[name]:.1%})" if name in TARGETS else ""
        lines.append(f"  {name:<15}{error:.3%}{target}")
    passed = all(errors[name] <= target for name, target in TARGETS.items())
    if passed:
        save_emulator(emulator, args.output, args.force)
    lines.append(f"Wrote {args.output}" if passed else "Too inaccurate, so nothing was written. Use camb.")
    return Outcome(
        "\n".join(lines), emulator.report | {"output": str(args.output) if passed else None}, passed
    )
