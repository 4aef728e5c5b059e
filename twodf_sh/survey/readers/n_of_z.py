"""Reading a tabulated redshift distribution."""

from pathlib import Path

import numpy as np

from twodf_sh.arrays import Floats
from twodf_sh.cosmology.background import Background
from twodf_sh.errors import InputError
from twodf_sh.survey.readers.columns import usual_column
from twodf_sh.survey.readers.formats import read_table
from twodf_sh.survey.readers.names import split_name
from twodf_sh.survey.readers.numbers import large_numbers
from twodf_sh.survey.readers.table import Column, RawTable

_REDSHIFT = ("z", "redshift", "zmid", "zcen", "zcentre", "zcenter")
_PER_REDSHIFT = ("dndz", "nz", "nofz", "n")
_PER_BIN = ("count", "counts", "ngal")
_PER_VOLUME = ("nbar", "nbarz", "density")


def read_n_of_z(path: Path, z_range: tuple[float, float], background: Background) -> tuple[Floats, Floats]:
    """Rising z and dN/dz. A comoving density is multiplied by r^2 dr/dz, and counts are divided by dz."""
    table = read_table(path)
    if table.misfit_lines:
        raise InputError(
            f"{path}, line {table.misfit_lines[0]}: wrong number of fields. Correct or remove it."
        )
    z_column, n_column = _columns(table)
    z, values = _non_negative(table, z_column), _non_negative(table, n_column)
    order = np.argsort(z)
    z, values = z[order], values[order]
    if len(z) < 4 or (np.diff(z) == 0).any():
        raise InputError(
            f"{path} has fewer than 4 rows, or repeats a redshift. Give one row for each redshift."
        )
    # The centres of bins stop half a step short of the range that the bins cover.
    if z[0] - (z[1] - z[0]) > z_range[0] + 1e-9 or z[-1] + (z[-1] - z[-2]) < z_range[1] - 1e-9:
        raise InputError(
            f"{path} covers z from {z[0]:g} to {z[-1]:g}, but `z_range` is {list(z_range)}. "
            "Extend the table or narrow the range."
        )
    if not values[(z >= z_range[0]) & (z <= z_range[1])].any():
        raise InputError(f"{path} has no positive value inside `z_range`. Check the columns and their order.")
    name, unit = split_name(n_column.name)
    if name in _PER_VOLUME or "mpc" in (unit + n_column.unit).lower():
        return z, values * background.distance(z) ** 2 * background.distance_slope(z)
    return z, values / np.gradient(z) if name in _PER_BIN else values


def _columns(table: RawTable) -> tuple[Column, Column]:
    z = usual_column(table, _REDSHIFT, "z")
    values = usual_column(table, ("dndz", *_PER_VOLUME, *_PER_REDSHIFT, *_PER_BIN), "n")
    if z and values:
        return z, values
    if len(table.columns) != 2:
        raise InputError(
            f"{table.path} has {len(table.columns)} columns, and it is unclear which hold n(z). Name them "
            "`z` and `dndz` (or `nbar` for a comoving density), or keep only those two."
        )
    first, second = table.columns
    return (second, first) if z is second or values is first else (first, second)


def _non_negative(table: RawTable, column: Column) -> Floats:
    values = large_numbers(table, column)
    bad = np.flatnonzero(~(np.isfinite(values) & (values >= 0)).reshape(len(table), -1).all(axis=1))
    if len(bad) or values.ndim != 1:
        row = bad[0] if len(bad) else 0
        raise InputError(
            f"{table.path}, {table.locate(row)}: found '{column.values[row]}'. Give one number that is not "
            "negative."
        )
    return values
