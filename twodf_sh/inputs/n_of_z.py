"""Reading a tabulated redshift distribution."""

from dataclasses import dataclass
from itertools import permutations

import numpy as np

from twodf_sh.arrays import Floats
from twodf_sh.cosmology.background import Background
from twodf_sh.errors import InputError
from twodf_sh.inputs.catalogues.cartesian import find_axes
from twodf_sh.inputs.catalogues.columns import column_or_formula, find_position, usual_column
from twodf_sh.inputs.formats.numbers import numbers, unambiguous_numbers
from twodf_sh.inputs.formats.reading import first_chunk, read_table
from twodf_sh.inputs.formats.sources import label, listed
from twodf_sh.inputs.formats.table import Column, RawTable
from twodf_sh.inputs.options import DistributionFile

_REDSHIFT = ("z", "redshift", "zmid", "zcen", "zcent", "zcentre", "zcenter", "zbin")
_LOWER, _UPPER = ("zlow", "zlo", "zmin"), ("zhigh", "zhi", "zmax", "zup")
# In order of preference. Surveys use the names without a kind for any of the three.
KINDS = {
    "dndz": "dndz",
    **dict.fromkeys(("nbar", "nbarz", "density", "ndens"), "density"),
    **dict.fromkeys(("nz", "nofz", "n", "nx")),
    **dict.fromkeys(("count", "counts", "ngal", "nbin"), "counts"),
}


@dataclass(frozen=True, eq=False)
class DistributionTable:
    """`readings` holds dN/dz for each kind of quantity that `column` might be; `kind` is the likeliest.

    `settled_by` is "user", "columns" (counts and volumes beside it), "name", or None for a mere default.
    """

    name: str
    column: str
    z: Floats
    values: Floats
    readings: dict[str, Floats]
    kind: str
    settled_by: str | None


def holds_randoms(file: DistributionFile) -> bool:
    table = first_chunk(listed(file.path)[0], file.table)
    return bool(file.cartesian or find_position(table, file.columns, file.frame) or find_axes(table, None))


def read_distribution(
    file: DistributionFile, z_range: tuple[float, float] | None, background: Background
) -> DistributionTable:
    """A comoving density is multiplied by r^2 dr/dz, and counts are divided by the width of their bin."""
    path, *others = listed(file.path)
    if others or file.select:
        raise InputError(
            f"{label(file.path)}: only randoms can be several files, or have `select`. Give one table of "
            "n(z)."
        )
    table = read_table(path, file.table)
    if table.misfit_lines:
        raise InputError(
            f"{path}, line {table.misfit_lines[0]}: wrong number of fields. Correct or remove it."
        )
    z, widths, column = _columns(table, file)
    order = np.argsort(z)
    z, values = z[order], _non_negative(table, column)[order]
    if len(z) < 4 or (np.diff(z) == 0).any():
        raise InputError(
            f"{path} has fewer than 4 rows, or repeats a redshift. Give one row for each redshift."
        )
    if z_range:
        _check_range(table, z, values, z_range)
    widths = np.gradient(z) if widths is None else widths[order]
    volumes = background.distance(z) ** 2 * background.distance_slope(z)
    readings = {"dndz": values, "density": values * volumes, "counts": values / widths}
    named = "density" if "mpc" in (column.unit_in_name + column.unit).lower() else KINDS.get(column.stem)
    beside = _kind_by_neighbours(table, column, order, volumes * widths)
    evidence = {"user": file.kind, "columns": beside, "name": named, None: "dndz"}
    settled_by, kind = next((source, kind) for source, kind in evidence.items() if kind)
    return DistributionTable(str(path), column.name, z, values, readings, kind, settled_by)


def _check_range(table: RawTable, z: Floats, values: Floats, z_range: tuple[float, float]) -> None:
    # The centres of bins stop half a step short of the range that the bins cover.
    if z[0] - (z[1] - z[0]) > z_range[0] + 1e-9 or z[-1] + (z[-1] - z[-2]) < z_range[1] - 1e-9:
        raise InputError(
            f"{table.path} covers z from {z[0]:g} to {z[-1]:g}, but `z_range` is {list(z_range)}. "
            "Extend the table or narrow the range."
        )
    if not values[(z >= z_range[0]) & (z <= z_range[1])].any():
        raise InputError(
            f"{table.path} has no positive value inside `z_range`. Check the columns and their order."
        )


def _columns(table: RawTable, file: DistributionFile) -> tuple[Floats, Floats | None, Column]:
    """The redshifts, the widths of their bins if there are edges, and the column of values."""
    z = column_or_formula(table, file.columns.z) if file.columns.z else usual_column(table, _REDSHIFT, "z")
    values = column_or_formula(table, file.column) if file.column else _usual_values(table)
    low, high = (usual_column(table, names, "z") for names in (_LOWER, _UPPER))
    if low and high and values:
        lower, upper = _non_negative(table, low), _non_negative(table, high)
        if not (lower < upper).all():
            raise InputError(
                f"{table.path}: `{low.name}` must be below `{high.name}` in every row. Correct them."
            )
        return _non_negative(table, z) if z else (lower + upper) / 2, upper - lower, values
    if not (z and values):
        if len(table.columns) != 2:
            raise InputError(
                f"{table.path} has {len(table.columns)} columns, and it is unclear which hold n(z). Name "
                "them `z` and `dndz` (or `nbar` for a comoving density), or choose with `n_of_z: {path: "
                "..., columns: {z: 1}, column: 4, kind: density}`."
            )
        first, second = table.columns
        z, values = (second, first) if z is second or values is first else (first, second)
    if z.stem in _LOWER + _UPPER:
        raise InputError(
            f"{table.path}: `{z.name}` is an edge of each bin. Give both edges, or the centres as `z`."
        )
    return _non_negative(table, z), None, values


def _usual_values(table: RawTable) -> Column | None:
    found = next(filter(None, ([c for c in table.columns if c.stem == stem] for stem in KINDS)), [])
    if len(found) > 1:
        raise InputError(
            f"{table.path}: the columns {' and '.join(f'`{c.name}`' for c in found)} could both be meant. "
            "Choose with `n_of_z: {path: ..., column: ...}`."
        )
    return found[0] if found else None


def _kind_by_neighbours(table: RawTable, column: Column, order: Floats, shells: Floats) -> str | None:
    """Where density x volume = count among the columns, each of them is known, whatever its name."""
    values = numbers(column)[order]
    others = [numbers(c)[order] for c in table.columns[:20] if c is not column and c.values.ndim == 1]
    filled = values > 0

    def alike(first: Floats, second: Floats | float, tolerance: float) -> bool:
        return bool(np.mean(np.abs(first / second - 1)[filled] < tolerance) > 0.75)

    with np.errstate(all="ignore"):
        for volumes, other in permutations(others, 2) if filled.sum() >= 4 else ():
            # The file's cosmology may differ from ours.
            if alike(volumes, shells * np.median(volumes / shells), 0.2):
                if alike(values * volumes, other, 0.02):
                    return "density"
                if alike(other * volumes, values, 0.02):
                    return "counts"
        counted = (c for c in table.columns if c is not column and KINDS.get(c.stem) == "counts")
        for counts in (numbers(c)[order] for c in counted if c.values.ndim == 1 and filled.sum() >= 4):
            ratios = [counts / (values * factor) for factor in (shells, 1.0)]
            as_density, as_counts = (alike(ratio, np.median(ratio[filled]), 0.05) for ratio in ratios)
            if as_density and not as_counts:
                return "density"
    return None


def _non_negative(table: RawTable, column: Column) -> Floats:
    values = unambiguous_numbers(table, column)
    bad = np.flatnonzero(~(np.isfinite(values) & (values >= 0)).reshape(len(table), -1).all(axis=1))
    if len(bad) or values.ndim != 1:
        row = bad[0] if len(bad) else 0
        raise InputError(
            f"{table.path}, {table.locate(row)}: found '{column.values[row]}'. Give one number that is not "
            "negative."
        )
    return values
