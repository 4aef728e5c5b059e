"""CAMB's linear power spectra for flat LCDM, from polynomials. Units are CAMB's: 1/Mpc and Mpc^3.

For each neutrino mass, ln[P(k, z)/primordial(k)] is a sum of principal components in k, whose weights are
polynomials in the logarithms of ombh2, omch2 and H0, and Chebyshev series in ln(1 + z). The wavenumbers move
with the sound horizon, so that the baryon wiggles stand still and a low degree is enough.
"""

import json
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from twodf_sh.arrays import Floats
from twodf_sh.cosmology.archive import SHIPPED, read_arrays, write_arrays
from twodf_sh.cosmology.lcdm import PIVOT, FlatLCDM
from twodf_sh.cosmology.polynomial import Polynomial
from twodf_sh.errors import DatasetError, LimitError, OutsideModel

SHIPPED_EMULATOR = SHIPPED / "lcdm_emulator.npz"
FORMAT = 1
FIELDS = ("delta_nonu", "delta_tot", "v_newtonian_cdm")
K_MAX = 10.0  # every model's grid reaches this, and starts below 1e-4
Z_MAX = 1.0
Z_TERMS = 5
RANGES = {
    "ombh2": (0.018, 0.027),
    "omch2": (0.075, 0.16),
    "H0": (50.0, 95.0),
    "ns": (0.7, 1.3),
    "As": (1e-10, 1e-8),
    "tau": (0.0, 0.2),
}


@dataclass(frozen=True)
class LinearPower:
    """`power[z, field, k]` for FIELDS; sigma8 of all matter, and f sigma8 = sigma8_vd^2/sigma8, at each z."""

    k: Floats
    power: Floats
    sigma8: Floats
    fsigma8: Floats


@dataclass(frozen=True)
class Table:
    """For one neutrino mass: `weights` gives [z term, field, component]; `components` is [component, k]."""

    weights: Polynomial
    components: Floats


@dataclass(frozen=True)
class Emulator:
    """`k` is the grid before stretching, `tables` is by neutrino mass, and `report` has measured errors."""

    k: Floats
    tables: dict[float, Table]
    report: dict[str, Any]

    def __call__(self, model: FlatLCDM, z: ArrayLike) -> LinearPower:
        check_range(model)
        table = self.table(model.mnu)
        k = self.k * stretch(model)
        weights = redshift_terms(z) @ table.weights(shape_variables(model)).reshape(Z_TERMS, -1)
        log_transfer = weights.reshape(-1, len(table.components)) @ table.components
        power = np.exp(log_transfer).reshape(-1, len(FIELDS), k.size) * primordial(model, k)
        x = k * 800 / model.H0
        window = 3 * (np.sin(x) - x * np.cos(x)) / x**3
        measure = (k * window) ** 2 * np.gradient(np.log(k)) * k / (2 * np.pi**2)
        sigma8 = np.sqrt(power[:, 1] @ measure)
        return LinearPower(k, power, sigma8, np.sqrt(power[:, 1] * power[:, 2]) @ measure / sigma8)

    def table(self, mnu: float) -> Table:
        if mnu not in self.tables:
            masses = " or ".join(f"{mass:g}" for mass in self.tables)
            raise LimitError(
                f"The emulator was trained for mnu fixed at {masses} eV, not {mnu:g}. Use camb, or train "
                f"another with `twodf-sh train-emulator --mnu {mnu:g} -o FILE` and give it as `file`."
            )
        return self.tables[mnu]


def check_range(model: FlatLCDM) -> None:
    for name, (low, high) in RANGES.items():
        if not low <= (value := getattr(model, name)) <= high:
            raise OutsideModel(
                f"{name} = {value:g} is outside the emulator's range, {low:g} to {high:g}. "
                "Keep the prior inside that range, or use camb as the theory.",
                name,
                (low, high),
            )


def shape_variables(model: FlatLCDM) -> Floats:
    return np.log([model.ombh2, model.omch2, model.H0])


def stretch(model: FlatLCDM) -> float:
    """A power-law fit to the inverse of the sound horizon, 1 near the middle of the range."""
    return ((model.ombh2 + model.omch2) / 0.135) ** 0.25 * (model.ombh2 / 0.022) ** 0.125


def primordial(model: FlatLCDM, k: Floats) -> Floats:
    return model.As * (k / PIVOT) ** (model.ns - 1)


def redshift_terms(z: ArrayLike) -> Floats:
    """Chebyshev polynomials of ln(1 + z), as [z, term]."""
    z = np.atleast_1d(z)
    if not (z.min() >= 0 and z.max() <= Z_MAX):
        raise LimitError(
            f"The emulator gives perturbations for z from 0 to {Z_MAX:g}, not {z.min():g} to {z.max():g}. "
            "Use camb as the theory."
        )
    angle = np.arccos(2 * np.log1p(z) / np.log1p(Z_MAX) - 1)
    return np.cos(np.outer(angle, np.arange(Z_TERMS)))


def save_emulator(emulator: Emulator, path: Path, overwrite: bool = False) -> None:
    header = {"format": FORMAT, "masses": list(emulator.tables), "report": emulator.report}
    arrays: dict[str, Any] = {"header": json.dumps(header), "k": emulator.k}
    for index, table in enumerate(emulator.tables.values()):
        parts = asdict(table.weights) | {"components": table.components}
        arrays |= {f"{name}_{index}": value for name, value in parts.items()}
    write_arrays(path, arrays, overwrite)


def load_emulator(path: Path = SHIPPED_EMULATOR) -> Emulator:
    remedy = "Reinstall twodf_sh, or make the file again with `twodf-sh train-emulator`."
    arrays = read_arrays(path, remedy)
    try:
        header = json.loads(str(arrays["header"]))
        if header["format"] != FORMAT:
            raise DatasetError(f"{path} has format {header['format']}; this version reads {FORMAT}. {remedy}")
        tables = {}
        for index, mass in enumerate(header["masses"]):
            parts = [arrays[f"{name}_{index}"] for name in ("centre", "scale", "powers", "coefficients")]
            tables[mass] = Table(Polynomial(*parts), arrays[f"components_{index}"])
        return Emulator(arrays["k"], tables, header["report"])
    except (KeyError, TypeError, ValueError) as error:
        raise DatasetError(f"{path} is not an emulator of twodf_sh. {remedy}") from error
