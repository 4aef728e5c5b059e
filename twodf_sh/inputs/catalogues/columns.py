"""Finding which column holds what."""

import re
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from twodf_sh.arrays import Floats
from twodf_sh.errors import InputError
from twodf_sh.inputs.catalogues.formula import Formula, FormulaError
from twodf_sh.inputs.formats.names import (
    ANGLES,
    LATITUDES,
    LONGITUDES,
    POSITIONS,
    UNITS,
    USUAL,
    plain,
    suggestion,
    without_unit,
)
from twodf_sh.inputs.formats.numbers import unambiguous_numbers
from twodf_sh.inputs.formats.table import Column, RawTable
from twodf_sh.inputs.frames import named_frame, states_frame
from twodf_sh.inputs.options import Columns


def named_column(table: RawTable, name: str) -> Column:
    """By name, or by number from 1. Case and spacing may differ, but nothing typed is ever ignored."""
    if column := _by_name(table, name):
        return column
    if name.isdecimal() and 1 <= int(name) <= len(table.columns):
        return table.columns[int(name) - 1]
    names = [column.name for column in table.columns]
    raise InputError(f"{table.path} has no column `{name}`. {suggestion(name, names)}")


def column_or_formula(table: RawTable, text: str) -> Column:
    """What a user asked for: a column, or else a formula of columns."""
    if _by_name(table, text) or text.isdecimal():
        return named_column(table, text)
    values = formula_values(table, text)
    return Column.holding(text, values, is_formula=True, made_from=tuple(columns_in(table, text)))


def formula_values(table: RawTable, text: str, truth: bool = False) -> Floats:
    def column(name: str) -> Column:
        found = named_column(table, name)
        unambiguous_numbers(table, found)  # refuses 1,234
        return found

    try:
        return Formula(text).values(column, len(table), truth)
    except FormulaError as error:
        what = "cannot select rows by" if truth else "has no column or valid formula"
        raise InputError(f"{table.path} {what} `{text}`. {error}") from error


def columns_in(table: RawTable, text: str | None) -> list[str]:
    """The names of the columns that a valid name or formula uses."""
    if text is None or text.lower() == "none":
        return []
    if _by_name(table, text) or text.isdecimal():
        return [column_or_formula(table, text).name]
    return [named_column(table, name).name for name in Formula(text).names]


def usual_column(table: RawTable, names: Iterable[str], role: str) -> Column | None:
    """The column with the first of these plain names that occurs."""
    for name in names:
        if found := [column for column in table.columns if column.stem == name]:
            return _only(table, found, f"`columns: {{{role}: ...}}`")
    return None


def find_column(table: RawTable, role: str, chosen: Columns, usual: Iterable[str] = ()) -> Column | None:
    name = getattr(chosen, role)
    if name is None:
        column = usual_column(table, usual or USUAL[role], role)
    else:
        column = None if name.lower() == "none" else column_or_formula(table, name)
    if column and column.values.ndim != 1:
        raise InputError(f"{table.path}: `{column.name}` has several values in a row. Choose with `columns`.")
    return column


def find_position(table: RawTable, chosen: Columns, frame: str | None = None) -> tuple[Column, Column] | None:
    """The columns of longitude and latitude. `frame` is the one that the user gave."""
    if joined := _joined_angles(table):
        table = replace(table, columns=[*(c for c in table.columns if not c.name.endswith("-")), *joined])
    typed = [column_or_formula(table, name) if name else None for name in (chosen.ra, chosen.dec)]
    for _, longitudes, latitudes in [*POSITIONS, (None, LONGITUDES, LATITUDES)]:
        ra = typed[0] or usual_column(table, longitudes, "ra")
        dec = typed[1] or usual_column(table, latitudes, "dec")
        if ra and dec and longitudes is LONGITUDES and not (frame or states_frame(table, ra, dec)):
            raise InputError(
                f"{table.path}: nothing says which frame `{ra.name}` and `{dec.name}` are in. If they are "
                f"Galactic, set `frame: galactic` and `columns: {{ra: {without_unit(ra.name)}, dec: "
                f"{without_unit(dec.name)}}}` in the survey file; or else `frame: ecliptic` or `frame: "
                "j2000`."
            )
        if ra and dec and (all(typed) or named_frame(ra) == named_frame(dec) or _unusual(ra, dec)):
            return ra, dec
    return None


def unit_of(table: RawTable, column: Column, allowed: Iterable[str], role: str) -> str:
    """The unit that the file states for the column, or "" if it states none."""
    stated = column.unit if UNITS.get(plain(column.unit)) != "" else column.unit_in_name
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


def _by_name(table: RawTable, name: str) -> Column | None:
    def spaced(word: str) -> str:
        return re.sub(r"[\s_]|(?<=[a-z])\.(?=[a-z])", "", word.lower())

    # The H of mag_h is no hour, so only a name that can have a unit loses it.
    def bare(column: Column) -> str:
        keeps = re.fullmatch(r"(?i).*_hr?", column.name) and column.stem not in ANGLES
        return spaced(column.name if keeps else without_unit(column.name))

    for found in (
        [column for column in table.columns if column.name == name],
        [column for column in table.columns if column.name.lower() == name.lower()],
        [column for column in table.columns if spaced(name) in (spaced(column.name), bare(column))],
    ):
        if found:
            return _only(table, found, "`columns`")
    return None


def _unusual(*columns: Column) -> bool:
    return any(column.stem not in ANGLES for column in columns)


def _only(table: RawTable, found: list[Column], key: str) -> Column:
    # VizieR repeats RAJ2000 in degrees as _RAJ2000, and people keep ra_deg beside ra_hms.
    computed = [column for column in found if column.name.startswith("_") or "deg" in column.unit_in_name]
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
        cells = np.array([f"{lead}{a}:{b}:{c}" for lead, a, b, c in rows], dtype="T")
        made_from = (
            *(parts[key].name for key in keys),
            *([sign.name] if sign and signs is not blank else []),
        )
        return Column.holding(name, cells, notes=parts[keys[0]].notes, made_from=made_from)

    blank = [""] * len(table)
    return [
        joined("RA", blank, "rah", "ram", "ras"),
        joined("DE", text(sign) if sign else blank, "ded", "dem", "des"),
    ]
