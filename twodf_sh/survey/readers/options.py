"""What a user can say about a file that the file does not say itself, and the limits on size."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

MAX_ROWS = 60_000_000  # of a table, or values of a map: the full sky at nside 2048 fits
MAX_NSIDE = 8192
MAX_TEXT_BYTES = 2**29
MAX_UNPACKED_BYTES = 2**31

AngleUnit = Literal["deg", "rad", "hours"]
Frame = Literal["j2000", "b1950", "galactic", "ecliptic"]


@dataclass(frozen=True)
class Columns:
    """A column's name, its number counted from 1, or "none" to leave it out. None: look for usual names."""

    ra: str | None = None
    dec: str | None = None
    z: str | None = None
    weight: str | None = None
    magnitude: str | None = None
    plate: str | None = None
    quality: str | None = None


@dataclass(frozen=True)
class Units:
    """These take precedence over the units in the file."""

    ra: AngleUnit | None = None
    dec: Literal["deg", "rad"] | None = None
    z: Literal["redshift", "km/s"] | None = None


@dataclass(frozen=True)
class TableOptions:
    """`table` picks a FITS extension, an HDF5 group or dataset, or a VOTable table."""

    table: str | None = None
    columns: Columns = field(default_factory=Columns)
    units: Units = field(default_factory=Units)
    frame: Frame | None = None


@dataclass(frozen=True)
class CatalogueOptions(TableOptions):
    """With `min_quality` None, a quality column is cut at 3 if there is one."""

    min_quality: int | None = None


@dataclass(frozen=True, kw_only=True)
class MapFile(TableOptions):
    """A mask or other map. `columns` and `units` apply to randoms; `column` and `ordering` to HEALPix."""

    path: Path
    column: str | None = None
    ordering: Literal["ring", "nested"] | None = None
