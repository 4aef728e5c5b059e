"""From comoving x, y and z to J2000 degrees and redshift."""

import logging
import re

import numpy as np

from twodf_sh.arrays import Floats
from twodf_sh.cosmology.background import Background
from twodf_sh.errors import InputError
from twodf_sh.inputs.catalogues.columns import column_or_formula
from twodf_sh.inputs.catalogues.rows import Rows, Tally
from twodf_sh.inputs.formats.names import LENGTHS, plain
from twodf_sh.inputs.formats.numbers import unambiguous_numbers
from twodf_sh.inputs.formats.table import Column, RawTable
from twodf_sh.inputs.frames import header_frame, rotation_to_j2000
from twodf_sh.inputs.options import Cartesian, TableOptions
from twodf_sh.survey.sky import ra_dec

log = logging.getLogger(__name__)

_AXIS = re.compile(rf"(?:pos|position)?([xyz])(?:pos|com|comoving)?({'|'.join(LENGTHS)})?")
_MEGAPARSECS = {"kpc": 1e-3, "mpc": 1.0, "gpc": 1e3}
_DEEPEST = 9.0


def find_axes(table: RawTable, chosen: Cartesian | None) -> list[Column] | None:
    """The columns of x, y and z, or the three parts of one column of positions."""
    chosen = chosen or Cartesian()
    axes: list[Column] = []
    for index, (axis, name) in enumerate(zip("xyz", (chosen.x, chosen.y, chosen.z), strict=True)):
        found = [c for c in table.columns if (match := _AXIS.fullmatch(c.stem)) and match[1] == axis]
        vectors = [c for c in table.columns if c.stem in ("pos", "position") and c.values.shape[1:] == (3,)]
        if name:
            found = [column_or_formula(table, name)]
        elif vectors:
            found = [component(vector, index) for vector in vectors]
        # Beside x_pos and y_pos, z_pos is the axis and z the redshift.
        alike = [c for c in found if axes and c.stem == axes[0].stem.replace("x", axis, 1)]
        if len(alike or found) != 1:
            return None
        axes += alike or found
    return axes


def component(vector: Column, index: int) -> Column:
    name, values = f"{vector.name}[{index}]", vector.values[:, index]
    return Column.holding(name, values, unit=vector.unit, is_formula=True, made_from=(vector.name,))


class CartesianPositions:
    """Reads the positions in each chunk of one file. With `distances`, they also give the redshifts."""

    def __init__(
        self, table: RawTable, options: TableOptions, tally: Tally, distances: Background | None
    ) -> None:
        self._chosen, self._tally = options.cartesian or Cartesian(), tally
        axes = self.find(table)
        self.columns = dict(zip(("x_axis", "y_axis", "z_axis"), (axis.name for axis in axes), strict=True))
        self.frame = options.frame or header_frame(table) or "j2000"
        self._background = distances and (self._chosen.cosmology or distances)
        unit = (self._chosen.unit or _stated_unit(table, axes)) if distances else ""
        self.units = {"position": unit.capitalize()} if unit else {}
        self._scale = _scale(table, unit, self._chosen.h) if unit else 1.0
        self._extent, self._farthest = np.zeros(3), 0.0

    def read(self, rows: Rows) -> tuple[Floats, Floats, Floats | None]:
        """RA, Dec and redshift for every row. Rows without a position are dropped."""
        axes = self.find(rows.table)
        values = [unambiguous_numbers(rows.table, axis) for axis in axes]
        for axis, along in zip(axes, values, strict=True):
            rows.require(axis, along, "position")
        vectors = (np.stack(values, axis=1) - (self._chosen.observer or 0.0)) * self._scale
        vectors[~rows.usable] = 0
        r = np.linalg.norm(vectors, axis=1)
        rows.drop(r == 0, "at the observer")
        self._extent = np.maximum(self._extent, np.abs(vectors).max(axis=0, initial=0))
        self._farthest = max(self._farthest, r.max(initial=0))
        ra, dec = ra_dec(vectors @ rotation_to_j2000(self.frame))
        if not self._background:
            return ra, dec, None
        remedy = "Check the unit, and state it with `cartesian: {unit: ...}`."
        rows.reject(r > self._background.distance(_DEEPEST), "position out of range", axes[0], remedy)
        return ra, dec, self._background.redshift(np.where(rows.usable, r, 0))

    def finish(self) -> None:
        if not (self._background and self._farthest):
            return
        if self._farthest < 10:
            raise InputError(
                f"{self._tally.path}: the farthest point is {self._farthest:.3g} Mpc/h away. Check the unit, "
                "and state it with `cartesian: {unit: ...}`; directions alone need a column of redshifts."
            )
        is_cube = self._extent.min() > 0.95 * self._extent.max() and self._farthest > 1.5 * self._extent.max()
        if is_cube and self._chosen.observer is None:
            self._tally.doubt(
                "Its points fill a box, as a simulation's do, and the observer is assumed at the origin. Set "
                "`cartesian: {observer: [x, y, z]}`, and a `z_range` that stays inside the box."
            )
        log.info(
            "%s: redshifts come from distances, for omega_m = %g and w = %g. If the positions were made with "
            "others, set `cartesian: {cosmology: ...}`.",
            *(self._tally.path, self._background.omega_m, self._background.w),
        )

    def find(self, table: RawTable) -> list[Column]:
        axes = find_axes(table, self._chosen)
        if axes is None or any(axis.values.ndim != 1 for axis in axes):
            names = ", ".join(column.name for column in table.columns[:40])
            raise InputError(
                f"{table.path}: found no single x, y and z among the columns {names}. Name them with "
                "`cartesian: {x: ..., y: ..., z: ...}`."
            )
        return axes


def _stated_unit(table: RawTable, axes: list[Column]) -> str:
    def unit(axis: Column) -> str | None:
        suffix = match[2] if (match := _AXIS.fullmatch(axis.stem)) else None
        return LENGTHS.get(plain(axis.unit or axis.unit_in_name or suffix or ""))

    units = {unit(axis) for axis in axes}
    if len(units) > 1 or None in units:
        raise InputError(
            f"{table.path} has no RA and Dec, and its {', '.join(f'`{axis.name}`' for axis in axes)} state "
            "no common unit of length. If they are comoving positions, set `cartesian: {unit: Mpc/h}` "
            "(or Mpc, with `h`). If they are angles, name them with `columns: {ra: ..., dec: ...}`."
        )
    return str(units.pop())


def _scale(table: RawTable, unit: str, h: float | None) -> float:
    """Mpc/h in one unit."""
    if unit.endswith("/h"):
        return _MEGAPARSECS[unit[:3]]
    if h is None:
        raise InputError(
            f"{table.path}: positions in {unit.capitalize()} need the h that made them. Set `cartesian: "
            "{h: 0.7}`, or `cartesian: {unit: Mpc/h}` if they are in fact in those."
        )
    return _MEGAPARSECS[unit] * h
