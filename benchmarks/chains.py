"""Whole chains, start-up included, and what we add to a step of CAMB."""

import re

import numpy as np
from cobaya.model import get_model
from cobaya.yaml import yaml_load_file
from getdist import loadMCSamples
from timing import run_program, seconds

from twodf_sh.resources import example_folder

_REPEATS = 7


def measure(folder):
    run_program(["twodf-sh", "examples"], folder)
    return {
        "twodf_sh": _spread([_chain(folder, "twodf_sh") for _ in range(_REPEATS)]),
        "twodf_sh_two_ranks": _chain(folder, "twodf_sh", "mpirun", "-n", "2"),
        "twodf_sh_wmap": _chain(folder, "twodf_sh_wmap"),
        "share_of_a_camb_step": _share_of_camb(),
    }


def _chain(folder, name, *launcher):
    cost, log = run_program([*launcher, "cobaya-run", f"{name}.yaml", "--force"], folder)
    samples = loadMCSamples(str(folder / "chains" / name), settings={"ignore_rows": 0.3}, no_cache=True)
    sampled = range(len(samples.getParamNames().getRunningNames()))
    return cost | {
        "R-1": float(re.findall(r"Convergence of means: R-1 = ([\d.]+)", log)[-1]),
        "effective_samples": min(samples.getEffectiveSamples(index) for index in sampled),
        "guard_fired": "validated domain" in log,
    }


def _spread(runs):
    """The least, median and largest of each figure."""
    return {key: np.quantile([float(run[key]) for run in runs], [0, 0.5, 1]).tolist() for key in runs[0]}


def _share_of_camb():
    """Our two components' time over CAMB's, in a model that asks CAMB for P(k) and no CMB spectra."""
    info = yaml_load_file(str(example_folder("yaml") / "twodf_sh_wmap.yaml"))
    model = get_model(info | {"theory": {"camb": None}, "timing": True}, debug=40)
    seconds(lambda _: model.logposterior(model.prior.reference()), 8)
    times = {component.get_name(): component.timer.get_time_avg() for component in model.components}
    return sum(t for name, t in times.items() if "TwoDF" in name) / sum(
        t for name, t in times.items() if "camb" in name
    )
