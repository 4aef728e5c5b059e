"""Whole chains, start-up included. For one run file: python benchmarks/chains.py SEED ... [--run NAME]."""

import argparse
import re
import tempfile
from pathlib import Path

import numpy as np
from cobaya.yaml import yaml_dump_file, yaml_load_file
from timing import run_program

from twodf_sh.plots.chains import load_chain

_SEEDS = (1, 2, 3, 4, 5)


def measure(folder):
    run_program(["twodf-sh", "examples"], folder)
    return {
        "twodf_sh": _spread([_chain(folder, "twodf_sh", seed=seed) for seed in _SEEDS]),
        "twodf_sh_both": _chain(folder, "twodf_sh_both"),
        "twodf_sh_gravity": _chain(folder, "twodf_sh_gravity"),
        **{name: _chain(folder, name) for name in ("twodf_sh_near", "twodf_sh_all", "twodf_sh_galaxies")},
        "twodf_sh_two_ranks": _chain(folder, "twodf_sh", "mpirun", "-n", "2"),
        "twodf_sh_wmap": _chain(folder, "twodf_sh_wmap"),
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("seeds", nargs="+", type=int, metavar="SEED")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="leave each chain in FOLDER/SEED")
    parser.add_argument("--run", default="twodf_sh", metavar="NAME", help="(default: the main job, twodf_sh)")
    args = parser.parse_args()
    print("seed  wall (s)  CPU (s)  memory (MB)    R-1  fewest effective samples")
    with tempfile.TemporaryDirectory() as scratch:
        for seed in args.seeds:
            folder = (args.keep or Path(scratch)) / str(seed)
            folder.mkdir(parents=True, exist_ok=True)
            run_program(["twodf-sh", "examples"], folder)
            row = "{seconds:8.1f}  {cpu_seconds:7.1f}  {megabytes:11.0f}  {R-1:5.3f}  {effective_samples:.0f}"
            print(f"{seed:4}  " + row.format_map(_chain(folder, args.run, seed=seed)), flush=True)


def _chain(folder, name, *launcher, seed=None):
    info = yaml_load_file(str(folder / f"{name}.yaml"))
    info["sampler"]["mcmc"]["seed"] = seed
    yaml_dump_file(str(folder / "seeded.yaml"), info, error_if_exists=False)
    cost, log = run_program([*launcher, "cobaya-run", "seeded.yaml", "--force"], folder)
    samples = load_chain(str(folder / "chains" / name)).samples
    # A derived parameter counts too, but not a chi^2 or the value of a prior.
    names = samples.getParamNames().list()
    counted = [index for index, each in enumerate(names) if not each.startswith(("chi2", "minuslog"))]
    return cost | {
        "R-1": float(re.findall(r"Convergence of means: R-1 = ([\d.]+)", log)[-1]),
        "effective_samples": min(samples.getEffectiveSamples(index) for index in counted),
        "guard_fired": "validated domain" in log,
    }


def _spread(runs):
    """The least, median and largest of each figure."""
    return {key: np.quantile([float(run[key]) for run in runs], [0, 0.5, 1]).tolist() for key in runs[0]}


if __name__ == "__main__":
    main()
