"""WMAP9 for flat LCDM as a Gaussian in six combinations of the parameters."""

import json
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from scipy.optimize import brentq

from twodf_sh.arrays import Floats
from twodf_sh.cosmology.archive import SHIPPED
from twodf_sh.cosmology.lcdm import FlatLCDM
from twodf_sh.errors import DatasetError, InputError
from twodf_sh.files import write_atomically

SHIPPED_COMPRESSION = SHIPPED / "wmap9_compressed.json"
FORMAT = 1
VARIABLES = ("ln ombh2", "ln omch2", "100 theta", "ns", "ln(1e10 As) - 2 tau", "tau")
MAX_NEUTRINO_MASS = 0.06  # eV; the compression is made at 0 and tested at both ends


def to_variables(model: FlatLCDM) -> Floats:
    if not all(value > 0 for value in (model.ombh2, model.omch2, model.H0, model.As)):
        raise InputError(f"ombh2, omch2, H0 and As must be positive in {model}. Narrow the priors.")
    amplitude = np.log(1e10 * model.As) - 2 * model.tau
    return np.array(
        [np.log(model.ombh2), np.log(model.omch2), model.acoustic_angle(), model.ns, amplitude, model.tau]
    )


def from_variables(variables: Floats, mnu: float) -> FlatLCDM:
    log_baryons, log_cold, angle, ns, amplitude, tau = variables.tolist()
    ombh2, omch2, primordial = np.exp([log_baryons, log_cold, amplitude + 2 * tau]).tolist()
    model = FlatLCDM(ombh2, omch2, 70.0, ns, primordial / 1e10, tau, mnu)
    return replace(model, H0=brentq(lambda H0: replace(model, H0=H0).acoustic_angle() - angle, 30, 150))


@dataclass(frozen=True)
class Compression:
    """The mean and covariance of VARIABLES under flat priors. `report` holds their tests."""

    mean: Floats
    covariance: Floats
    report: dict[str, Any]

    def chi_squared(self, model: FlatLCDM) -> float:
        """-2 ln L, zero at the peak."""
        residual = to_variables(model) - self.mean
        return float(residual @ self._precision @ residual)

    @cached_property
    def _precision(self) -> Floats:
        return np.linalg.inv(self.covariance)


def save_compression(compression: Compression, path: Path, overwrite: bool = False) -> None:
    content = {
        "format": FORMAT,
        "variables": VARIABLES,
        "mean": compression.mean.tolist(),
        "covariance": compression.covariance.tolist(),
        "report": compression.report,
    }
    write_atomically(path, json.dumps(content, indent=1) + "\n", overwrite)


def load_compression(path: Path = SHIPPED_COMPRESSION) -> Compression:
    try:
        content = json.loads(path.read_bytes())
        if (content["format"], tuple(content["variables"])) != (FORMAT, VARIABLES):
            raise ValueError("it was written by another version")
        size = len(VARIABLES)
        mean = np.asarray_chkfinite(content["mean"], dtype=float).reshape(size)
        covariance = np.asarray_chkfinite(content["covariance"], dtype=float).reshape(size, size)
        np.linalg.cholesky(covariance)
        return Compression(mean, covariance, content["report"])
    except (OSError, KeyError, TypeError, ValueError) as error:
        raise DatasetError(
            f"{path} is not a usable WMAP9 compression ({error}). Reinstall twodf_sh, or make the file again "
            "with `twodf-sh compress-wmap`."
        ) from error
