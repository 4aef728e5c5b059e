"""The CAMB runs that trained products are made from, kept on disk so that a killed job resumes."""

import hashlib
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import asdict, astuple
from pathlib import Path

import camb
import numpy as np

from twodf_sh.arrays import Floats
from twodf_sh.cosmology.archive import Arrays, read_arrays, write_arrays
from twodf_sh.cosmology.lcdm import FlatLCDM
from twodf_sh.errors import DatasetError
from twodf_sh.progress import progress

CAMB_VERSION = camb.__version__


def matter_power(model: FlatLCDM, z: Floats, fields: Sequence[str], k_max: float) -> Arrays:
    """Linear `power[z, field, k]` in Mpc^3 at `k` in 1/Mpc, with `sigma8` and `fsigma8`, for rising z."""
    settings = camb.set_params(**asdict(model), redshifts=z[::-1], kmax=k_max, WantCls=False)
    results = camb.get_results(settings)
    grids = [
        results.get_linear_matter_power_spectrum(field, field, hubble_units=False, k_hunit=False)
        for field in fields
    ]
    return {
        "k": grids[0][0],
        "power": np.stack([grid[2] for grid in grids], axis=1),
        "sigma8": results.get_sigma8()[::-1],
        "fsigma8": results.get_fsigma8()[::-1],
    }


def cmb_power(model: FlatLCDM, l_max: int) -> Arrays:
    """Lensed l(l+1)C_l/2pi in uK^2 from l = 0, as `tt`, `ee` and `te`, with today's `sigma8`."""
    settings = camb.set_params(**asdict(model), lmax=l_max, lens_potential_accuracy=1, WantTransfer=True)
    results = camb.get_results(settings)
    tt, ee, _, te = results.get_total_cls(l_max, CMB_unit="muK").T
    return {"tt": tt, "ee": ee, "te": te, "sigma8": np.array(results.get_sigma8_0())}


def run_all(
    run: Callable[..., Arrays], models: Sequence[FlatLCDM], folder: Path, *arguments: object
) -> list[Arrays]:
    """`run(model, *arguments)` for each model, read from `folder` if it was done before."""
    results = []
    for model in progress(models, "CAMB"):
        values = [f"{value:.9e}" for value in astuple(model)]
        key = hashlib.sha256(repr((CAMB_VERSION, values, arguments)).encode()).hexdigest()[:20]
        path = folder / f"{run.__name__}_{key}.npz"
        result = None
        with suppress(DatasetError):
            result = read_arrays(path, remedy="")
        if result is None:
            result = run(model, *arguments)
            write_arrays(path, result, overwrite=True)
        results.append(result)
    return results
