"""Reading a catalogue of galaxies."""

import hashlib
import logging
from pathlib import Path
from typing import Any

import numpy as np

from twodf_sh.arrays import Floats, Ints
from twodf_sh.cosmology.background import SPEED_OF_LIGHT
from twodf_sh.errors import InputError
from twodf_sh.survey.catalogue import Catalogue
from twodf_sh.survey.readers.columns import find_column, missing_column, unit_of
from twodf_sh.survey.readers.formats import read_table
from twodf_sh.survey.readers.names import USUAL, VELOCITIES, split_name
from twodf_sh.survey.readers.numbers import large_numbers, numbers
from twodf_sh.survey.readers.options import CatalogueOptions
from twodf_sh.survey.readers.positions import read_positions
from twodf_sh.survey.readers.rows import Rows, summarise
from twodf_sh.survey.readers.table import Column, RawTable

log = logging.getLogger(__name__)

RELIABLE_QUALITY = 3
# 600 km/s: a raw release lists the stars that were observed by mistake, with good quality.
STAR_REDSHIFT = 0.002
_HIGHEST_REDSHIFT = 9.0
_PER_REDSHIFT = {"redshift": 1.0, "km/s": SPEED_OF_LIGHT, "m/s": 1e3 * SPEED_OF_LIGHT}
_DEFAULT = CatalogueOptions()


def read_catalogue(path: Path, options: CatalogueOptions = _DEFAULT) -> tuple[Catalogue, dict[str, Any]]:
    """The usable galaxies, and a report on how the file was read and which rows were dropped."""
    return catalogue_from_table(read_table(path, options.table), options)


def catalogue_from_table(
    table: RawTable, options: CatalogueOptions = _DEFAULT
) -> tuple[Catalogue, dict[str, Any]]:
    rows = Rows(table)
    positions = read_positions(rows, options)
    found = {role: column for role in USUAL if (column := find_column(table, role, options.columns))}
    if "z" not in found:
        raise missing_column(table, "redshift")
    for column in found.values():
        if column.values.ndim != 1:
            raise InputError(
                f"{table.path}: `{column.name}` has several values in a row. Choose with `columns`."
            )
    z, z_unit = _redshifts(rows, found["z"], options.units.z)
    _cut_on_quality(rows, found.get("quality"), options.min_quality, z)
    catalogue = Catalogue(
        positions.ra,
        positions.dec,
        z,
        read_weights(rows, found.get("weight"), options.columns.weight),
        _magnitudes(found["magnitude"]) if "magnitude" in found else None,
        _plates(found["plate"]) if "plate" in found else None,
    ).select(rows.usable)
    if not len(catalogue):
        raise InputError(
            f"{table.path} has no usable galaxy (rows dropped: {summarise(rows.dropped)}). "
            "Check `columns`, `units` and `min_quality`."
        )
    for doubt in rows.doubts:
        log.warning("%s: %s", table.path, doubt)
    with table.path.open("rb") as stream:
        digest = hashlib.file_digest(stream, "sha256").hexdigest()
    return catalogue, {
        "file": table.path.name,
        "sha256": digest,
        "format": table.format,
        "n_rows": rows.total,
        "n_usable": len(catalogue),
        "dropped": rows.dropped,
        "columns": positions.columns | {role: column.name for role, column in found.items()},
        "units": positions.units | {"z": z_unit},
        "frame": positions.frame,
        "doubts": rows.doubts,
    }


def read_weights(rows: Rows, column: Column | None, asked: str | None) -> Floats | None:
    """Weights must be positive, unless the header has SIGNEDWT = T as those of linear mocks do."""
    if column is None:
        partial = [other.name for other in rows.table.columns if "weight" in other.name.lower()]
        if partial and asked is None:
            log.warning(
                "%s: %s not used. To weight by one, set `columns: {weight: ...}`.", rows.table.path, partial
            )
        return None
    weights = large_numbers(rows.table, column)
    rows.require(column, weights, "weight")
    if rows.table.header.get("SIGNEDWT") is not True:
        rows.drop(weights <= 0, "weight not positive")
    return weights


def _redshifts(rows: Rows, column: Column, override: str | None) -> tuple[Floats, str]:
    by_name = "km/s" if split_name(column.name)[0] in VELOCITIES else "redshift"
    unit = override or unit_of(rows.table, column, _PER_REDSHIFT, "z") or by_name
    where = f"{rows.table.path}: column `{column.name}`"
    values = large_numbers(rows.table, column)
    rows.require(column, values, "redshift")
    z = values / _PER_REDSHIFT[unit]
    rows.drop(z <= 0, "redshift not positive")
    if rows.usable.any():
        typical = np.median(z[rows.usable])
        if typical > _HIGHEST_REDSHIFT or (unit != "redshift" and typical < 5e-4):
            raise InputError(
                f"{where} has a median of {typical * _PER_REDSHIFT[unit]:g}, which is no galaxy's {unit}. "
                "Set `units: {z: km/s}` for cz or `units: {z: redshift}`, or choose with `columns: "
                "{z: ...}`."
            )
    rows.drop(z > _HIGHEST_REDSHIFT, f"redshift above {_HIGHEST_REDSHIFT:g}")
    return z, unit


def _cut_on_quality(rows: Rows, column: Column | None, minimum: int | None, z: Floats) -> None:
    if column is None:
        if minimum is not None:
            raise InputError(
                f"{rows.table.path} has no quality column for `min_quality`. Name it with "
                "`columns: {quality: ...}`, or remove `min_quality`."
            )
        return
    minimum = RELIABLE_QUALITY if minimum is None else minimum
    quality = numbers(column)
    rows.require(column, quality, "quality")
    rows.drop(quality < minimum, f"quality below {minimum}")
    rows.drop(z < STAR_REDSHIFT, f"star (z below {STAR_REDSHIFT})")


def _magnitudes(column: Column) -> Floats:
    """NaN stands for a flag such as 99 or -9.99. Such a galaxy is dropped only if its magnitude is needed."""
    magnitudes = numbers(column)
    return np.where((magnitudes > 0) & (magnitudes < 40), magnitudes, np.nan)


def _plates(column: Column) -> Ints:
    """Plate numbers, or ranks if the plates have names; -1 where there is none."""
    plates = numbers(column)
    whole = np.isfinite(plates) & (np.abs(plates) < 2**53)
    if whole.any() or not column.is_text:
        return np.where(whole, plates, -1).astype(int)
    return np.where(column.values == "", -1, np.unique(column.values, return_inverse=True)[1])
