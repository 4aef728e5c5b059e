"""From two columns in any unit and frame to J2000 degrees."""

import re
from collections import Counter

import numpy as np

from twodf_sh.arrays import Floats
from twodf_sh.errors import InputError
from twodf_sh.inputs.catalogues.columns import find_position, missing_column, unit_of, usual_column
from twodf_sh.inputs.catalogues.rows import Rows, Tally
from twodf_sh.inputs.formats.names import LONGITUDES
from twodf_sh.inputs.formats.numbers import numbers, sexagesimal
from twodf_sh.inputs.formats.table import Column, RawTable
from twodf_sh.inputs.frames import position_frame, states_frame, transform
from twodf_sh.inputs.options import TableOptions
from twodf_sh.survey.sky import unit_vectors

_DEGREES = {"deg": 1.0, "rad": 180 / np.pi, "hours": 15.0, "arcmin": 1 / 60, "arcsec": 1 / 3600}
# Degrees. Coordinates rounded to 0.1 agree to this, and B1950 differs from J2000 by about 0.6.
_AGREEMENT = 0.1


class AngularPositions:
    """Reads the positions in each chunk of one file, and keeps the names, units and frame that they had."""

    def __init__(self, table: RawTable, options: TableOptions, tally: Tally) -> None:
        self._options, self._tally = options, tally
        ra, dec = self.find(table)
        self.columns, self.units = {"ra": ra.name, "dec": dec.name}, {"ra": "deg", "dec": "deg"}
        self.frame, doubt = (options.frame, None) if options.frame else position_frame(table, ra, dec)
        tally.doubt(doubt)
        if ra.stem in LONGITUDES and not (options.frame or states_frame(table, ra, dec)):
            tally.warn(f"`{ra.name}` and `{dec.name}` are taken as J2000. If they are Galactic, set `frame`.")
        # The unit of each sexagesimal column, or None for a decimal one, once its values have shown which.
        self._sexagesimal: dict[str, str | None] = {}
        self._seen: Counter[str] = Counter()

    def read(self, rows: Rows) -> tuple[Floats, Floats, None]:
        """RA and Dec for every row, and no redshift. Rows without a position on the sky are dropped."""
        ra_column, dec_column = self.find(rows.table)
        ra, ra_unit = self._angles(rows, ra_column, "ra")
        dec, dec_unit = self._angles(rows, dec_column, "dec")
        if "rad" in (ra_unit, dec_unit):
            ra_unit, dec_unit = ra_unit or "rad", dec_unit or "rad"
        if rows.usable.any():
            self.units = {"ra": ra_unit or "deg", "dec": dec_unit or "deg"}
        if not ra_unit:
            self._seen["unitless"] += rows.count(rows.usable)
            self._seen["beyond hours"] += rows.count(np.abs(ra) > 24)
            self._seen["ra beyond radians"] += rows.count(np.abs(ra) > 2 * np.pi + 1e-4)
            self._seen["dec beyond radians"] += rows.count((np.abs(dec) > np.pi / 2 + 1e-4) | bool(dec_unit))
        ra, dec = ra * _DEGREES[self.units["ra"]], dec * _DEGREES[self.units["dec"]]
        remedy = "Check that RA and Dec are not swapped, and state their units with `units`."
        # The margins admit a pole or a full turn rounded to single precision.
        rows.reject((ra < -180.0001) | (ra > 360.0001), "position out of range", ra_column, remedy)
        rows.reject(np.abs(dec) > 90.0001, "position out of range", dec_column, remedy)
        good = rows.usable
        if not (self._options.frame or self._seen["compared"]) and good.any():
            self._seen["compared"] = 1
            self._compare_with_galactic(rows, ra, dec)
        ra[good], dec[good] = transform(ra[good], dec[good].clip(-90, 90), self.frame, "j2000")
        outside = good & ((ra < 0) | (ra >= 360))
        ra[outside] = ra[outside] % 360 % 360
        return ra, dec, None

    def finish(self) -> None:
        """Angles without a unit are degrees, unless nearly all of them would fit a larger unit."""
        seen = self._seen
        if (
            seen["unitless"]
            and max(seen["ra beyond radians"], seen["dec beyond radians"]) < 0.05 * seen["unitless"]
        ):
            raise InputError(
                f"{self._tally.path}: the angles have no unit and are small enough to be radians. Name the "
                "columns ra_rad and dec_rad (or ra_deg and dec_deg), or set `units: {ra: rad, dec: rad}` (or "
                "deg)."
            )
        if seen["unitless"] and not seen["beyond hours"]:
            self._tally.doubt(
                "RA has no unit and never exceeds 24, so it may be in hours; degrees are assumed. "
                "Name the column ra_deg or ra_hours, or set `units: {ra: deg}` or `units: {ra: hours}`."
            )
        if seen["sexagesimal degrees"] and not seen["sexagesimal beyond hours"]:
            self._tally.doubt(
                f"`{self.columns['ra']}` is said to be in degrees, but looks like hours, minutes and "
                "seconds. Set `units: {ra: hours}` or `units: {ra: deg}`."
            )

    def find(self, table: RawTable) -> tuple[Column, Column]:
        pair = find_position(table, self._options.columns, self._options.frame)
        if pair is None:
            raise missing_column(table, "RA and Dec")
        return pair

    def _angles(self, rows: Rows, column: Column, role: str) -> tuple[Floats, str]:
        """The column's values and their unit, which is "" if nothing states it."""
        if column.values.ndim != 1:
            raise InputError(
                f"{rows.table.path}: `{column.name}` has several values in a row. Give one row a galaxy."
            )
        override = getattr(self._options.units, role)
        unit = override or unit_of(rows.table, column, _DEGREES, role)
        is_ra = role == "ra" and self.frame in ("j2000", "b1950")
        values, marked = numbers(column), self._sexagesimal.get(role)
        undecided = role not in self._sexagesimal
        if column.is_text and (marked is not None or (undecided and np.isnan(values).any())):
            cells = column.values.tolist()
            angles = np.array([sexagesimal(cell) for cell in cells])
            if undecided and np.isfinite(angles).sum() >= max(1, np.isfinite(values).sum()):
                marks = cells[np.isfinite(angles).argmax()]
                marked = "hours" if "h" in marks else "deg" if re.search("[d°º]", marks) else ""
            if marked is not None:
                if is_ra and unit == "deg" and not (marked or override):
                    self._seen["sexagesimal degrees"] += 1
                    self._seen["sexagesimal beyond hours"] += rows.count(angles > 24)
                values, unit = angles, marked or unit or ("hours" if is_ra else "deg")
        if np.isfinite(values).any():
            self._sexagesimal[role] = marked
        rows.require(column, values, "position")
        return values, unit

    def _compare_with_galactic(self, rows: Rows, ra: Floats, dec: Floats) -> None:
        """A table that also has Galactic coordinates shows which equinox its RA and Dec really have."""
        if self.frame not in ("j2000", "b1950"):
            return
        few = np.flatnonzero(rows.usable)[:200]
        try:
            pair = [usual_column(rows.table, names, "ra") for names in (("glon", "l"), ("glat", "b"))]
        except InputError:
            return
        others = np.array([numbers(column)[few] for column in pair if column and column.values.ndim == 1])
        if len(others) < 2 or not np.isfinite(others).all(axis=0).any():
            return

        def separation(frame: str) -> float:
            expected = unit_vectors(*transform(ra[few], dec[few].clip(-90, 90), frame, "galactic"))
            return float(np.degrees(np.nanmedian(np.linalg.norm(expected - unit_vectors(*others), axis=1))))

        other = "b1950" if self.frame == "j2000" else "j2000"
        if separation(self.frame) > _AGREEMENT > 2 * separation(other):
            self._tally.doubt(
                f"Its positions are read as {self.frame}, but agree with its Galactic coordinates only as "
                f"{other}. Set `frame: {other}`."
            )
