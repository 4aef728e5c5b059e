"""From two columns in any unit and frame to J2000 degrees."""

import re
from dataclasses import dataclass

import numpy as np

from twodf_sh.arrays import Floats
from twodf_sh.errors import InputError
from twodf_sh.survey.readers.columns import find_position, named_frame, unit_of
from twodf_sh.survey.readers.frames import header_frame, transform
from twodf_sh.survey.readers.numbers import numbers, sexagesimal
from twodf_sh.survey.readers.options import TableOptions
from twodf_sh.survey.readers.rows import Rows
from twodf_sh.survey.readers.table import Column

_DEGREES = {"deg": 1.0, "rad": 180 / np.pi, "hours": 15.0, "arcmin": 1 / 60, "arcsec": 1 / 3600}


@dataclass(frozen=True, eq=False)
class Positions:
    """J2000 degrees for every row of a table, and the names, units and frame that they came from."""

    ra: Floats
    dec: Floats
    columns: dict[str, str]
    units: dict[str, str]
    frame: str


def read_positions(rows: Rows, options: TableOptions) -> Positions:
    """Rows without a position on the sky are dropped from `rows`."""
    table = rows.table
    ra_column, dec_column = find_position(table, options.columns)
    frame = options.frame or _frame(rows, ra_column, dec_column)
    ra, ra_unit = _angles(rows, ra_column, "ra", options.units.ra, frame in ("j2000", "b1950"))
    dec, dec_unit = _angles(rows, dec_column, "dec", options.units.dec, False)
    if "rad" in (ra_unit, dec_unit):
        ra_unit, dec_unit = ra_unit or "rad", dec_unit or "rad"
    if not ra_unit and rows.usable.any():
        _question_degrees(rows, ra[rows.usable], None if dec_unit else dec[rows.usable])
    units = {"ra": ra_unit or "deg", "dec": dec_unit or "deg"}
    ra, dec = ra * _DEGREES[units["ra"]], dec * _DEGREES[units["dec"]]
    remedy = "Check that RA and Dec are not swapped, and state their units with `units`."
    # The margins admit a pole or a full turn rounded to single precision.
    rows.reject((ra < -180.0001) | (ra > 360.0001), "position out of range", ra_column, remedy)
    rows.reject(np.abs(dec) > 90.0001, "position out of range", dec_column, remedy)
    good = rows.usable
    longitude, dec[good] = transform(ra[good], dec[good].clip(-90, 90), frame, "j2000")
    ra[good] = longitude % 360 % 360
    return Positions(ra, dec, {"ra": ra_column.name, "dec": dec_column.name}, units, frame)


def _frame(rows: Rows, ra: Column, dec: Column) -> str:
    named = {named_frame(ra), named_frame(dec)} - {None}
    if len(named) > 1:
        raise InputError(
            f"{rows.table.path}: `{ra.name}` and `{dec.name}` are in different frames. Choose a pair with "
            "`columns`."
        )
    frame = named.pop() if named else header_frame(rows.table)
    if frame is None and re.search(
        r"(?i)\b(B1950|FK4|(equinox|epoch)\W+1950)", rows.table.header.get("REMARKS", "")
    ):
        rows.doubts.append("Its heading mentions B1950, but J2000 is assumed. Set `frame` to b1950 or j2000.")
    return frame or "j2000"


def _angles(rows: Rows, column: Column, role: str, override: str | None, is_ra: bool) -> tuple[Floats, str]:
    """The column's values and their unit, which is "" if nothing states it."""
    if column.values.ndim != 1:
        raise InputError(
            f"{rows.table.path}: `{column.name}` has several values in a row. Give one row a galaxy."
        )
    unit = override or unit_of(rows.table, column, _DEGREES, role)
    values = numbers(column)
    if column.is_text and np.isnan(values).any():
        cells = column.values.tolist()
        angles = np.array([sexagesimal(cell) for cell in cells])
        if np.isfinite(angles).sum() >= max(1, np.isfinite(values).sum()):
            marks = cells[np.isfinite(angles).argmax()]
            marked = "hours" if "h" in marks else "deg" if re.search("[d°º]", marks) else ""
            if is_ra and unit == "deg" and not (marked or override) and np.nanmax(angles) <= 24:
                rows.doubts.append(
                    f"`{column.name}` is said to be in degrees, but looks like hours, minutes and seconds. "
                    "Set `units: {ra: hours}` or `units: {ra: deg}`."
                )
            values, unit = angles, marked or unit or ("hours" if is_ra else "deg")
    rows.require(column, values, "position")
    return values, unit


def _question_degrees(rows: Rows, ra: Floats, dec: Floats | None) -> None:
    """Angles without a unit are degrees, unless nearly all of them would fit a larger unit."""
    reach = np.quantile(np.abs(ra), 0.95)
    if dec is not None and reach <= 2 * np.pi + 1e-4 and np.quantile(np.abs(dec), 0.95) <= np.pi / 2 + 1e-4:
        raise InputError(
            f"{rows.table.path}: the angles have no unit and are small enough to be radians. Name the "
            "columns ra_rad and dec_rad (or ra_deg and dec_deg), or set `units: {ra: rad, dec: rad}` (or "
            "deg)."
        )
    if np.abs(ra).max() <= 24:
        rows.doubts.append(
            "RA has no unit and never exceeds 24, so it may be in hours; degrees are assumed. "
            "Name the column ra_deg or ra_hours, or set `units: {ra: deg}` or `units: {ra: hours}`."
        )
