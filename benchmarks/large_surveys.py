"""Print the figures of pooled modes: python benchmarks/large_surveys.py [PART ...].

Run it on an otherwise idle machine. The default parts are build, floor, calls and chain.
"""

import argparse
import json
import os
import re
import resource
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path
from unittest import mock

import numpy as np
import wrong_distances
from ducc0 import sht
from lognormal_survey import lognormal_catalogue, patchy_cap
from timing import run_program, seconds

import yaml
from twodf_sh import Likelihood, eisenstein_hu_shape, load_dataset
from twodf_sh.dataset.models import geometry_model
from twodf_sh.dataset.pipeline import build_dataset
from twodf_sh.fitting.fit import Fitter
from twodf_sh.inputs.loading import load_samples
from twodf_sh.inputs.survey_file import read_survey_file
from twodf_sh.inputs.writers import write_catalogue, write_sky_map
from twodf_sh.model.galaxies import GalaxyModel
from twodf_sh.model.grids import choose_grids
from twodf_sh.modes.pooled.shell_sums import sky_transform
from twodf_sh.survey.settings import Accuracy

# The share of the sky, the largest redshift and the number of galaxies.
SURVEYS = {"third": (1 / 3, 0.4, 3e6), "tenfold": (1 / 3, 0.4, 3e7), "million": (1 / 2, 0.61, 1e7)}
_SETTINGS = {
    "k_range": [0.02, 0.2],
    "luminosity_bias": "none",
    "marginalise": ["completeness"],
    "local_group": False,
}
_DOUBLED = ("l_max", "k_cut", "l_max k_cut", "k_sampling", "l_sampling", "radial_sampling", "sky_sampling")


def build(folder, name="third", *launcher):
    """The whole command, from the FITS files. The survey file leaves the choice of modes to it."""
    command = [*launcher, "twodf-sh", "build", _survey(folder, name), "-o", f"{name}.h5", "-f", "-q"]
    cost, log = _run(command, folder)
    if cost["exit_code"]:
        return cost | {"error": log}
    dataset = load_dataset(folder / f"{name}.h5")
    region = dataset.regions["all"]
    return cost | {
        "galaxies": region.summary["n_galaxies"],
        "modes": region.n_modes,
        "checksum": dataset.checksum[:16],
    }


def floor(folder):
    """CPU seconds in ducc0's transforms, on one thread. The plain method transforms all the galaxies once
    for each common radial function; it is timed for four of them."""
    survey = read_survey_file(_survey(folder, "third"))
    samples, spent = load_samples(survey)[0], {"galaxies": 0.0, "mask and degrees of freedom": 0.0}

    def timed(name, account):
        transform = getattr(sht, name)

        def call(**arguments):
            start = time.process_time()
            result = transform(**arguments)
            spent[account] += time.process_time() - start
            return result

        return call

    on_maps = {
        name: timed(name, "mask and degrees of freedom") for name in ("synthesis", "adjoint_synthesis")
    }
    with (
        mock.patch.dict(os.environ, OMP_NUM_THREADS="1"),
        mock.patch.multiple(
            sht, adjoint_synthesis_general=timed("adjoint_synthesis_general", "galaxies"), **on_maps
        ),
    ):
        dataset = build_dataset(samples, replace(survey.settings, modes="pooled"))
    model, galaxies = Likelihood(dataset).model("all"), samples[0].galaxies
    places, start = np.radians(np.column_stack([90 - galaxies.dec, galaxies.ra])), time.process_time()
    for _ in range(4):
        sky_transform(places, galaxies.z, model.basis.l_max)
    functions = model.expansions[0].shape[1]
    return {
        "plain method": functions * (time.process_time() - start) / 4,
        "common functions": functions,
        **spent,
    }


def calls(folder, name="third"):
    """Milliseconds a call; and the fast path's largest error at models within 50 of the peak of ln L."""
    dataset, rng = _dataset(folder, name), np.random.default_rng(1)
    start, fast, exact = time.perf_counter(), Likelihood(dataset), Likelihood(dataset, method="exact")
    z = fast.nonlinear_redshift
    fast.log_likelihood(eisenstein_hu_shape(), 0.9, 0.4)
    figures = {"start-up seconds": time.perf_counter() - start}
    fitter = Fitter(fast)
    posterior = fitter.posterior()
    b_sigma8, beta = (posterior.best()[name] for name in ("b_sigma8", "beta"))
    figures["fit"], peak = posterior.moments(), fitter.log_likelihood(posterior.best())
    shapes = [eisenstein_hu_shape(*rng.normal((0.21, 0.15), (0.003, 0.01)), redshift=z) for _ in range(201)]
    sigma_pair, slope, anisotropy = rng.normal((350, 0, 0), (20, 0.05, 0.003), (201, 3)).T

    def milliseconds(likelihood, shape_of, warped, repeats=200):
        def call(i):
            likelihood.log_likelihood(
                shapes[shape_of(i)],
                b_sigma8,
                beta,
                sigma_pair[i],
                slope[i],
                anisotropy=warped * anisotropy[i],
            )

        for i in np.argsort(np.abs(anisotropy))[[0, -1]]:  # these make the tables
            call(i)
        start = time.process_time()
        return {
            "wall": 1e3 * seconds(call, repeats),
            "cpu": 1e3 * (time.process_time() - start) / (repeats + 1),
        }

    full = Likelihood(dataset, analysis="full")
    figures |= {
        "same P(k)": milliseconds(fast, lambda _: 0, False),
        "new P(k)": milliseconds(fast, int, False),
        "new P(k) and anisotropy": milliseconds(fast, int, True),
        "the same, full analysis": milliseconds(full, int, True),
        "exact": milliseconds(exact, int, False, 5),
    }
    models = [(shapes[i], b_sigma8, beta, sigma_pair[i], slope[i]) for i in range(20)]
    values = np.array(
        [
            [each.log_likelihood(*model, anisotropy=e) for each in (fast, exact)]
            for model, e in zip(models, anisotropy, strict=False)
        ]
    )
    near = values[:, 1] > peak - 50
    return figures | {
        "models near the peak": int(near.sum()),
        "largest error": np.abs(np.diff(values[near])).max(),
    }


def chain(folder, **options):
    """From a cold start with no proposal matrix, to R - 1 = 0.02."""
    _dataset(folder, "third")
    info = {
        "output": "chains/third",
        "theory": {"twodf_sh.EisensteinHu": None},
        "likelihood": {"twodf_sh.TwoDF": {"dataset": "third.h5", **options}},
        "params": {
            "omegamh": {"prior": {"min": 0.1, "max": 0.4}, "ref": 0.2, "proposal": 0.003},
            "fb": {"prior": {"min": 0.0, "max": 0.4}, "ref": 0.16, "proposal": 0.01},
            **{"h": 0.72, "ns": 1.0, "sigma8": 0.85},
        },
        "sampler": {"mcmc": {"Rminus1_stop": 0.02, "learn_proposal_Rminus1_max": 30, "seed": 1}},
    }
    (folder / "chain.yaml").write_text(yaml.safe_dump(info))
    cost, log = _run(["cobaya-run", "chain.yaml", "--force"], folder)
    tests = re.findall(r"Convergence of means: R-1 = ([\d.]+) after (\d+)", log)
    return cost | {
        "R-1, accepted steps": tests[-1] if tests else log[-500:],
        "guard_fired": "validated domain" in log,
    }


def convergence(folder):
    """The shifts of b_sigma8 and beta b_sigma8, in units of their errors, when a limit is doubled."""
    dataset = _dataset(folder, "third")
    geometry, model = dataset.regions["all"].geometry, Likelihood(dataset).model("all")
    galaxies = GalaxyModel(eisenstein_hu_shape(), 0.9, 0.4)
    mass, cross, velocity = model.components(galaxies.power(model.k), galaxies.sigma_pair)
    changes = np.array([2 * mass + galaxies.beta * cross, cross + 2 * galaxies.beta * velocity])
    probes = np.array([model.gaussian(galaxies).weigh(change) for change in changes]) / 2
    errors, shifts = np.linalg.inv(probes @ changes.T), {}
    for names in _DOUBLED:
        grids = choose_grids(
            replace(dataset.settings, accuracy=Accuracy(**dict.fromkeys(names.split(), 2.0)))
        )
        change = model.covariance(galaxies) - geometry_model(geometry, dataset.settings, grids).covariance(
            galaxies
        )
        shifts[names] = (errors @ probes @ change / np.sqrt(np.diag(errors))).tolist()
    return shifts


PARTS = {
    "build": build,
    "floor": floor,
    "calls": calls,
    "chain": chain,
    "full_chain": lambda folder: chain(folder, analysis="full", distances="theory"),
    "one_loop_chain": lambda folder: chain(folder, analysis="one_loop", distances="theory"),
    "ranks": lambda folder: build(folder, "third", "mpirun", "-n", "2"),
    "tenfold": lambda folder: build(folder, "tenfold"),
    "million": lambda folder: build(folder, "million") | {"calls": calls(folder, "million")},
    "convergence": convergence,
    "distances": lambda folder: wrong_distances.measure(),
}


def _survey(folder, name):
    path = folder / f"{name}.yaml"
    if not path.exists():
        share, z_max, count = SURVEYS[name]
        mask, files = patchy_cap(share), {"catalogue": f"{name}.fits", "mask": f"{name}_mask.fits"}
        write_sky_map(folder / files["mask"], mask, overwrite=True)
        write_catalogue(
            folder / files["catalogue"], lognormal_catalogue(mask, z_max, count), {}, overwrite=True
        )
        path.write_text(yaml.safe_dump(files | _SETTINGS | {"z_range": [0.0, z_max]}))
    return path


def _dataset(folder, name):
    if not (folder / f"{name}.h5").exists():
        build(folder, name)
    return load_dataset(folder / f"{name}.h5")


def _run(command, folder):
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    cost, log = run_program(command, folder)
    return cost | {"cpu_seconds": sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before}, log


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}")
    parser.add_argument("--folder", type=Path, help="keep the catalogues here, and use those already made")
    args = parser.parse_args()
    if unknown := set(args.parts) - set(PARTS):
        parser.error(f"there is no part {', '.join(unknown)}")
    with tempfile.TemporaryDirectory() as temporary:
        folder = (args.folder or Path(temporary)).absolute()
        folder.mkdir(parents=True, exist_ok=True)
        for part in args.parts or list(PARTS)[:4]:
            print(f"Measuring: {part}", file=sys.stderr)
            rounded = json.loads(
                json.dumps(PARTS[part](folder)), parse_float=lambda text: float(f"{float(text):.4g}")
            )
            print(json.dumps({part: rounded}), flush=True)


if __name__ == "__main__":
    main()
