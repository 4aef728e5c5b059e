"""Time and memory of `twodf-sh build`."""

import json

import numpy as np
from timing import run_program

import yaml
from twodf_sh.inputs.catalogues.galaxies import read_catalogue
from twodf_sh.inputs.writers import write_catalogue, write_sky_map
from twodf_sh.resources import example_folder
from twodf_sh.survey.catalogue import Catalogue
from twodf_sh.survey.skymap import SkyMap


def measure(folder, catalogue):
    survey = _survey(folder, catalogue)
    figures = {
        f"k_max {k}": _build(folder, survey | {"k_range": [0.02, k]}, "--no-fast") for k in (0.15, 0.2, 0.25)
    }
    galaxies, rng = read_catalogue(folder / survey["catalogue"])[0], np.random.default_rng(1)
    copies = galaxies.select(np.tile(np.arange(len(galaxies)), 10))
    jittered = (column + rng.normal(0, 0.02, len(copies)) for column in (copies.ra, copies.dec))
    write_catalogue(folder / "tenfold.fits", Catalogue(*jittered, copies.z), {})
    figures["ten times the galaxies"] = _build(folder, survey | {"catalogue": "tenfold.fits"}, "--no-fast")

    count, sky = 500_000, SkyMap(64, np.arange(12 * 64**2), np.ones(12 * 64**2))
    write_sky_map(folder / "half.fits", sky.select(sky.directions()[:, 2] >= 0))
    positions = rng.uniform(0, 360, count), np.degrees(np.arcsin(rng.random(count)))
    write_catalogue(folder / "north.fits", Catalogue(*positions, rng.choice(galaxies.z, count)), {})
    for k in (0.07, 0.15):
        half = {"catalogue": "north.fits", "mask": "half.fits", "k_range": [0.02, k], "modes": "slepian"}
        figures[f"half sky, k_max {k}"] = _build(folder, half, "--no-fast")
    return figures


def measure_training(folder, catalogue):
    return _build(folder, _survey(folder, catalogue))


def _survey(folder, catalogue):
    if catalogue is None:
        run_program(["twodf-sh", "mock", "--kind", "nonlinear", "-o", "."], folder)
    survey = yaml.safe_load((example_folder("yaml") / "2dfgrs.yaml").read_text())
    return survey | {"catalogue": str(catalogue or "mock_000.fits")}


def _build(folder, survey, *flags):
    (folder / "survey.yaml").write_text(yaml.safe_dump(survey))
    command = ["twodf-sh", "build", "survey.yaml", "-o", "out.h5", "--force", "--quiet", "--json", *flags]
    cost, log = run_program(command, folder, TWODF_SH_CACHE=str(folder))
    result = json.loads(log[log.index("{\n") if "{\n" in log else log.index('{"error') :])
    return cost | {key: result[key] for key in ("n_modes", "error") if key in result}
