"""CPU time and peak memory of reading surveys: python benchmarks/reading.py [MILLIONS OF ROWS ...]."""

import json
import sys
import tempfile
from pathlib import Path

import numpy as np
from astropy.table import Table
from timing import run_program

from twodf_sh.inputs.writers import write_sky_map
from twodf_sh.survey.sky import SkyBox, unit_vectors
from twodf_sh.survey.skymap import SkyMap

_LOAD = """
import sys, time, astropy.table
from pathlib import Path
from twodf_sh.inputs.loading import stream_samples
from twodf_sh.inputs.survey_file import read_survey_file
start = time.process_time()
stream_samples(read_survey_file(Path("survey.yaml")))
print(time.process_time() - start)
"""
# A third of the sky.
_BOX = SkyBox((0, 240), (0, 90))


def points(count, seed=0):
    rng = np.random.default_rng(seed)
    ra, dec = rng.uniform(*_BOX.ra, count), np.degrees(np.arcsin(rng.random(count)))
    return Table({"RA": ra, "DEC": dec, "Z": 0.25 * rng.beta(3, 2, count), "WEIGHT": 1 + rng.random(count)})


def write_circles(path, count, radius):
    centres = points(count, 1)
    depth = 1 - np.cos(np.radians(radius))
    with path.open("w") as out:
        for number, (x, y, z) in enumerate(unit_vectors(centres["RA"], centres["DEC"])):
            out.write(f"polygon {number} ( 1 caps, 1 weight):\n {x} {y} {z} {depth}\n")


def load(folder, text):
    (folder / "survey.yaml").write_text(text)
    result, output = run_program([sys.executable, "-c", _LOAD], folder)
    assert result["exit_code"] == 0, output
    return {"cpu_seconds": float(output.split()[-1]), "megabytes": result["megabytes"]}


def measure(folder, millions=(3, 30)):
    n_pixels = 12 * 512**2
    write_sky_map(folder / "map.fits", SkyMap(512, np.arange(n_pixels), np.ones(n_pixels)).within(_BOX))
    points(100_000).write(folder / "few.fits")
    figures = {}
    for count in millions:
        table = points(int(1e6 * count))
        for form in ("fits", "hdf5", "parquet", "csv") if count == min(millions) else ("fits",):
            path = folder / f"many.{form}"
            if form == "csv":
                table.to_pandas().round(6).to_csv(path, index=False)
            else:
                table.write(path, overwrite=True, **({"path": "rows"} if form == "hdf5" else {}))
            figures[f"{count:g} million galaxies, {form}"] = load(
                folder, f"catalogue: {path.name}\nmask: map.fits"
            )
        figures[f"{count:g} million randoms"] = load(
            folder, "catalogue: few.fits\nmask: many.fits\nn_of_z: randoms"
        )
    table = points(int(1e6 * min(millions)))
    for n in range(20):
        table[f"EXTRA{n}"] = np.random.default_rng(n + 2).standard_normal(len(table), np.float32)
    table.write(folder / "many.fits", overwrite=True)
    figures[f"{min(millions):g} million galaxies, 20 unused columns"] = load(
        folder, "catalogue: many.fits\nmask: map.fits"
    )
    write_circles(folder / "tiles.ply", 20_000, 1.5)
    figures["20,000 overlapping polygons"] = load(folder, "catalogue: few.fits\nmask: tiles.ply")
    write_circles(folder / "stars.ply", 500_000, 0.02)
    figures["500,000 vetoes"] = load(folder, "catalogue: few.fits\nmask: map.fits\nveto: stars.ply")
    return figures


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        print(json.dumps(measure(Path(scratch), [float(word) for word in sys.argv[1:]] or (3, 30)), indent=1))
