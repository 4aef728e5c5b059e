"""Finding which column holds what."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from twodf_sh.errors import InputError
from twodf_sh.survey.readers.names import ANGLES, POSITIONS, UNITS, USUAL, plain, split_name
from twodf_sh.survey.readers.options import Columns
from twodf_sh.survey.readers.schema import suggestion
from twodf_sh.survey.readers.table import Column, RawTable


def named_column(table: RawTable, name: str) -> Column:
    """The column of this name, in any case, or of this number counted from 1."""
    for spelling in (str, str.lower, lambda word: split_name(word)[0]):
        found = [column for column in table.columns if spelling(column.name) == spelling(name)]
        if found:
            return _only(table, found, "`columns`")
    if name.isdecimal() and 1 <= int(name) <= len(table.columns):
        return table.columns[int(name) - 1]
    names = [column.name for column in table.columns]
    raise InputError(f"{table.path} has no column `{name}`. {suggestion(name, names)}")


def usual_column(table: RawTable, names: Iterable[str], role: str) -> Column | None:
    """The column with the first of these plain names that occurs."""
    stems = [split_name(column.name)[0] for column in table.columns]
    for name in names:
        if found := [column for column, stem in zip(table.columns, stems, strict=True) if stem == name]:
            return _only(table, found, f"`columns: {{{role}: ...}}`")
    return None


def find_column(table: RawTable, role: str, chosen: Columns) -> Column | None:
    name = getattr(chosen, role)
    if name is None:
        return usual_column(table, USUAL[role], role)
    return None if name.lower() == "none" else named_column(table, name)


def find_position(table: RawTable, chosen: Columns) -> tuple[Column, Column]:
    """The columns of longitude and latitude."""
    if joined := _joined_angles(table):
        table = replace(table, columns=[*(c for c in table.columns if not c.name.endswith("-")), *joined])
    for _, longitudes, latitudes in POSITIONS:
        ra = named_column(table, chosen.ra) if chosen.ra else usual_column(table, longitudes, "ra")
        dec = named_column(table, chosen.dec) if chosen.dec else usual_column(table, latitudes, "dec")
        if (
            ra
            and dec
            and ((chosen.ra and chosen.dec) or named_frame(ra) == named_frame(dec) or _unusual(ra, dec))
        ):
            return ra, dec
    raise missing_column(table, "RA and Dec")


def named_frame(column: Column) -> str | None:
    """The frame that a column's name, or its entry in a row of units, states."""
    stem = split_name(column.name)[0]
    frame = next(
        (frame for frame, longitudes, latitudes in POSITIONS if stem in longitudes + latitudes), None
    )
    return frame or ("b1950" if "1950" in column.name + column.unit else None)


def unit_of(table: RawTable, column: Column, allowed: Iterable[str], role: str) -> str:
    """The unit that the file states for the column, or "" if it states none."""
    stated = column.unit if UNITS.get(plain(column.unit)) != "" else split_name(column.name)[1]
    unit = "" if plain(stated) in ("j2000", "b1950") else UNITS.get(plain(stated))
    if unit is None or (unit and unit not in allowed):
        raise InputError(
            f"{table.path}: column `{column.name}` has the unit `{stated}`, which does not suit `{role}`. "
            f"Choose another column with `columns`, or state the unit with `units: {{{role}: ...}}`."
        )
    return unit


def missing_column(table: RawTable, what: str) -> InputError:
    if table.header.get("UNNAMED"):
        return InputError(
            f"{table.path} has no header that fits its {len(table.columns)} columns (decimal commas need "
            "another delimiter). Add a line of names such as `ra dec z`, or set `columns: "
            "{ra: 1, dec: 2, z: 3}`."
        )
    names = ", ".join(column.name for column in table.columns[:40])
    return InputError(
        f"{table.path}: found no {what} among the columns {names}. Rename them, or name them in the survey "
        "file with `columns: {ra: ..., dec: ..., z: ...}`."
    )


def _unusual(*columns: Column) -> bool:
    return any(split_name(column.name)[0] not in ANGLES for column in columns)


def _only(table: RawTable, found: list[Column], key: str) -> Column:
    # VizieR repeats RAJ2000 in degrees as _RAJ2000, and people keep ra_deg beside ra_hms.
    computed = [
        column for column in found if column.name.startswith("_") or "deg" in split_name(column.name)[1]
    ]
    if len(computed) == 1 or len(found) == 1:
        return (computed or found)[0]
    names = " and ".join(f"`{column.name}`" for column in found)
    raise InputError(
        f"{table.path}: the columns {names} could both be meant. Choose by name or number with {key}."
    )


def _joined_angles(table: RawTable) -> list[Column]:
    """RA and Dec from the journals' columns RAh, RAm, RAs, DE-, DEd, DEm, DEs."""
    parts = {column.name.lower().replace("_", "").replace("dec", "de"): column for column in table.columns}
    if not {"rah", "ram", "ras", "ded", "dem", "des"} <= set(parts) or {"ra", "de"} & set(parts):
        return []
    degrees, sign = parts["ded"], parts.get("de-", parts.get("design"))
    if sign is None and not degrees.is_text and (degrees.values == 0).any():
        raise InputError(
            f"{table.path}: `{degrees.name}` is stored as a number, so -00 has lost its sign. "
            "Add a column `DE-` of signs, or give Dec in degrees."
        )

    def text(column: Column) -> list[str]:
        cells = column.values.tolist()
        return cells if column.is_text else [f"{cell:.6f}".rstrip("0").rstrip(".") for cell in cells]

    def joined(name: str, signs: list[str], *keys: str) -> Column:
        rows = zip(signs, *(text(parts[key]) for key in keys), strict=True)
        return Column(name, np.array([f"{lead}{a}:{b}:{c}" for lead, a, b, c in rows], dtype="T"))

    blank = [""] * len(table)
    return [
        joined("RA", blank, "rah", "ram", "ras"),
        joined("DE", text(sign) if sign else blank, "ded", "dem", "des"),
    ]
