"""Print the figures of docs/evidence/performance.md: python benchmarks/run.py [PART ...] [--catalogue FILE].

Run it on an otherwise idle machine. Without --catalogue, the builds use a mock of the 2dFGRS.
"""

import argparse
import json
import sys
import tempfile
from pathlib import Path

import accuracy
import builds
import calls
import chains
import convergence
import newton_raphson
import reading

PARTS = {
    "calls": lambda folder, catalogue: calls.measure(),
    "accuracy": lambda folder, catalogue: accuracy.measure(),
    "chains": lambda folder, catalogue: chains.measure(folder),
    "newton_raphson": lambda folder, catalogue: newton_raphson.measure(),
    "convergence": lambda folder, catalogue: convergence.measure(),
    "reading": lambda folder, catalogue: reading.measure(folder),
    "builds": builds.measure,
    "training": builds.measure_training,
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)} (default: all)")
    parser.add_argument("--catalogue", type=Path, help="the 2dFGRS redshifts")
    args = parser.parse_args()
    if unknown := set(args.parts) - set(PARTS):
        parser.error(f"there is no part {', '.join(unknown)}")
    for part in args.parts or PARTS:
        print(f"Measuring: {part}", file=sys.stderr)
        with tempfile.TemporaryDirectory() as folder:
            figures = PARTS[part](Path(folder), args.catalogue and args.catalogue.absolute())
        rounded = json.loads(json.dumps(figures), parse_float=lambda text: float(f"{float(text):.3g}"))
        print(json.dumps({part: rounded}, indent=1), flush=True)


if __name__ == "__main__":
    main()
