"""One file of galaxies or randoms, read a chunk at a time."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np

from twodf_sh.arrays import Floats, Ints
from twodf_sh.cosmology.background import SPEED_OF_LIGHT
from twodf_sh.errors import InputError
from twodf_sh.inputs.catalogues.angles import AngularPositions
from twodf_sh.inputs.catalogues.cartesian import CartesianPositions, find_axes
from twodf_sh.inputs.catalogues.columns import (
    columns_in,
    find_column,
    find_position,
    formula_values,
    missing_column,
    unit_of,
)
from twodf_sh.inputs.catalogues.flags import apply_flags, flags_to_apply
from twodf_sh.inputs.catalogues.rows import Rows, Tally
from twodf_sh.inputs.catalogues.unused import UnusedColumns
from twodf_sh.inputs.catalogues.weights import choose_weight, read_weights
from twodf_sh.inputs.formats.names import MAGNITUDES, VELOCITIES, plain
from twodf_sh.inputs.formats.numbers import numbers, unambiguous_numbers
from twodf_sh.inputs.formats.reading import read_chunks
from twodf_sh.inputs.formats.sources import Source
from twodf_sh.inputs.formats.table import Column, RawTable
from twodf_sh.inputs.options import Cartesian, CatalogueOptions, TableOptions
from twodf_sh.survey.catalogue import Catalogue
from twodf_sh.survey.settings import Settings

RELIABLE_QUALITY = 3
# 600 km/s: a raw release lists the stars that were observed by mistake, with good quality.
STAR_REDSHIFT = 0.002
_HIGHEST_REDSHIFT = 9.0
_PER_REDSHIFT = {"redshift": 1.0, "km/s": SPEED_OF_LIGHT, "m/s": 1e3 * SPEED_OF_LIGHT}


class PointFile:
    """Iterate once for the usable rows. Every guess is judged after the last, on the whole file.

    `roles` are the columns wanted beside the positions. Without "z" among them, redshifts are NaN.
    The files of one catalogue share `plates`, which numbers named plates, and `unused`.
    """

    def __init__(
        self,
        source: Source,
        options: TableOptions,
        settings: Settings,
        roles: tuple[str, ...],
        plates: dict[str, int],
        unused: UnusedColumns,
    ) -> None:
        self.tally = Tally(source)
        self._options, self._settings, self._roles = options, settings, roles
        self._plates, self._unused = plates, unused
        self._seen: Counter[str] = Counter()
        self._z_unit, self._median = "redshift", 0.0

    def __iter__(self) -> Iterator[Catalogue]:
        chunks = read_chunks(self.tally.path, self._options.table)
        for number, table in enumerate(chunks):
            if number == 0:
                self._choose_columns(table)
            yield self._read(Rows(table, self.tally))
        self._positions.finish()
        self.tally.judge_faults()
        self._judge_redshifts()

    def report(self) -> dict[str, Any]:
        return {
            "file": self.tally.path.name,
            "format": self._format,
            "n_rows": self.tally.total,
            "n_usable": self.tally.total - self.tally.dropped.total(),
            "dropped": dict(self.tally.dropped),
            "columns": self._positions.columns | self._names,
            "used_columns": self._uses,
            "unused_columns": self._unused_names,
            "units": self._positions.units | ({"z": self._z_unit} if "z" in self._names else {}),
            "frame": self._positions.frame,
            "doubts": self.tally.doubts,
        }

    def _choose_columns(self, table: RawTable) -> None:
        options, self._format = self._options, table.format
        chosen = options.columns
        angular = not options.cartesian and (
            chosen.ra or chosen.dec or find_position(table, chosen, options.frame)
        )
        axes = None if angular else find_axes(table, options.cartesian)
        self._axes = {axis.name for axis in axes or ()}
        found = {role: column for role in self._roles if (column := self._find(table, role))}
        self._names = {role: column.name for role, column in found.items()}
        if "weight" in self._roles and not choose_weight(table, chosen, self.tally):
            self._names.pop("weight", None)
        self._positions: AngularPositions | CartesianPositions
        if axes or options.cartesian:
            needs_z = "z" in self._roles and "z" not in found
            self._positions = CartesianPositions(
                table, options, self.tally, self._settings.cosmology if needs_z else None
            )
        else:
            self._positions = AngularPositions(table, options, self.tally)
            if "z" in self._roles and "z" not in found:
                raise missing_column(table, "redshift")
        for role in self._names:
            if getattr(chosen, role) is None:
                self._check_guess(table, role, found[role])
        if options.select:
            formula_values(table, options.select, truth=True)
        typed = (options.select, chosen.weight, chosen.quality)
        mentioned = {*chain(*(columns_in(table, text) for text in typed)), self._names.get("quality", "")}
        columns = table.columns if "quality" in self._roles else []
        self._flags = flags_to_apply(columns, self._names.get("z", ""), mentioned)
        self._cuts_quality = self._names.get("quality") not in columns_in(table, options.select)
        self._uses = self._uses_of_columns(table, {role: found[role] for role in self._names})
        self._unused_names = [column.name for column in table.columns if column.name not in self._uses]

    def _position_columns(self, table: RawTable) -> dict[str, Column]:
        return dict(zip(self._positions.columns, self._positions.find(table), strict=True))

    def _uses_of_columns(self, table: RawTable, found: dict[str, Column]) -> dict[str, list[str]]:
        """For each of the file's columns that is used, what for."""
        pairs = [
            (name, role)
            for role, column in (self._position_columns(table) | found).items()
            for name in ([column.name] if column.made_from is None else column.made_from)
        ]
        pairs += [(name, "select") for name in columns_in(table, self._options.select)]
        pairs += [(name, "flag") for name in self._flags]
        uses: dict[str, list[str]] = {}
        for name, role in dict.fromkeys(pairs):
            uses.setdefault(name, []).append(role)
        return uses

    def _guessed(self, table: RawTable, z: Floats) -> dict[str, Column]:
        """The position, redshift and weight, unless the user named them."""
        chosen, axes = self._options.columns, self._options.cartesian or Cartesian()
        named_position = chosen.ra or chosen.dec or axes.x or axes.y or axes.z
        guessed = {} if named_position else self._position_columns(table)
        if "z" in self._roles and chosen.z is None and ("z" in self._names or not named_position):
            guessed["z"] = Column.holding(self._names.get("z", ""), z)
        if chosen.weight is None:
            guessed["weight"] = Column.holding(self._names.get("weight", ""), np.ones(len(table)))
        return guessed

    def _find(self, table: RawTable, role: str) -> Column | None:
        usual = MAGNITUDES.get(self._settings.luminosity.band, ()) if role == "magnitude" else ()
        if role == "z" and self._options.columns.z is None:
            table = replace(table, columns=[c for c in table.columns if c.name not in self._axes])
        return find_column(table, role, self._options.columns, usual)

    def _check_guess(self, table: RawTable, role: str, column: Column) -> None:
        """Hold a column that was found by its name against what else the file says."""
        if role != "z" and plain(column.unit_in_name) not in ("", "mag"):
            self.tally.warn(f"`{column.name}` is taken as the {role}. Confirm or change that with `columns`.")
        axes = find_axes(table, None) if role == "z" else None
        if axes and axes[2] is column and all(axis.values.ndim == 1 for axis in axes):
            lengths = np.linalg.norm([numbers(axis)[:1000] for axis in axes], axis=0)
            if len(lengths) and np.mean(np.abs(lengths - 1) < 1e-3) > 0.9:
                raise InputError(
                    f"{table.path}: `{column.name}` is part of a unit vector, and no redshift. Name the "
                    "redshift with `columns: {z: ...}`."
                )

    def _read(self, rows: Rows) -> Catalogue:
        if self._options.select:
            rows.drop(formula_values(rows.table, self._options.select, truth=True) != 1, "not selected")
        ra, dec, z = self._positions.read(rows)
        found = {role: column for role in self._names if (column := self._find(rows.table, role))}
        if "z" in found:
            z = self._redshifts(rows, found["z"])
        elif z is None:
            z = np.full(len(ra), np.nan)
        apply_flags(rows, self._flags)
        if isinstance(self._options, CatalogueOptions):
            self._cut_on_quality(rows, found.get("quality"), self._options.min_quality, z)
        weights = read_weights(rows, found["weight"]) if "weight" in found else None
        if self._unused_names:
            self._unused.add(rows, self._unused_names, self._guessed(rows.table, z))
        points = Catalogue(
            ra,
            dec,
            z,
            weights,
            _magnitudes(found["magnitude"]) if "magnitude" in found else None,
            self._plate_numbers(found["plate"]) if "plate" in found else None,
        )
        return points if rows.usable.all() else points.select(rows.usable)

    def _redshifts(self, rows: Rows, column: Column) -> Floats:
        by_name = "km/s" if column.stem in VELOCITIES else "redshift"
        self._z_unit = self._options.units.z or unit_of(rows.table, column, _PER_REDSHIFT, "z") or by_name
        values = unambiguous_numbers(rows.table, column)
        rows.require(column, values, "redshift")
        z = values / _PER_REDSHIFT[self._z_unit]
        rows.drop(z <= 0, "redshift not positive")
        if rows.usable.any() and not self._seen["positive"]:
            self._median = float(np.median(values[rows.usable]))
        self._seen.update(positive=rows.count(rows.usable), tiny=rows.count(z < 5e-4))
        self._seen.update(huge=rows.count(z > _HIGHEST_REDSHIFT))
        rows.drop(z > _HIGHEST_REDSHIFT, f"redshift above {_HIGHEST_REDSHIFT:g}")
        return z

    def _judge_redshifts(self) -> None:
        absurd = max(self._seen["huge"], self._seen["tiny"] if self._z_unit != "redshift" else 0)
        if absurd > self._seen["positive"] / 2:
            raise InputError(
                f"{self.tally.path}: column `{self._names['z']}` has a median of about {self._median:g}, "
                f"which is no galaxy's {self._z_unit}. Set `units: {{z: km/s}}` for cz or `units: {{z: "
                "redshift}`, or choose with `columns: {z: ...}`."
            )

    def _cut_on_quality(self, rows: Rows, column: Column | None, minimum: int | None, z: Floats) -> None:
        if column is None:
            if minimum is not None:
                raise InputError(
                    f"{rows.table.path} has no quality column for `min_quality`. Name it with "
                    "`columns: {quality: ...}`, or remove `min_quality`."
                )
            return
        if minimum is not None or self._cuts_quality:
            minimum = RELIABLE_QUALITY if minimum is None else minimum
            quality = numbers(column)
            rows.require(column, quality, "quality")
            # The 6dFGS gives 6 to stars.
            if rows.count(quality > 5) and self._options.columns.quality is None:
                self.tally.warn(
                    f"`{column.name}` exceeds 5, so it is not on the 2dFGRS's scale, yet all from {minimum} "
                    f"up is kept. Choose with `select`, as in `select: {column.name} in (3, 4)`."
                )
            rows.drop(quality < minimum, f"quality below {minimum}")
        rows.drop(z < STAR_REDSHIFT, f"star (z below {STAR_REDSHIFT})")

    def _plate_numbers(self, column: Column) -> Ints:
        """Plate numbers, or ranks if the plates have names; -1 where there is none."""
        plates = numbers(column)
        whole = np.isfinite(plates) & (np.abs(plates) < 2**53)
        self._seen["numbered plates"] += int(whole.any() and not self._plates)
        if self._seen["numbered plates"] or not column.is_text:
            return np.where(whole, plates, -1).astype(int)
        cells = column.values.tolist()
        for name in sorted(set(cells) - {""}):
            self._plates.setdefault(name, len(self._plates))
        return np.array([self._plates.get(cell, -1) for cell in cells], dtype=int)


def _magnitudes(column: Column) -> Floats:
    """NaN stands for a flag such as 99 or -9.99. Such a galaxy is dropped only if its magnitude is needed."""
    magnitudes = numbers(column)
    return np.where((magnitudes > 0) & (magnitudes < 40), magnitudes, np.nan)
