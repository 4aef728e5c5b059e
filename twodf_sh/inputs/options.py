"""What a user can say about a file that the file does not say itself."""

from dataclasses import dataclass, field
from typing import Literal

from twodf_sh.cosmology.background import Background
from twodf_sh.inputs.formats.sources import Sources

AngleUnit = Literal["deg", "rad", "hours"]
Frame = Literal["j2000", "b1950", "galactic", "ecliptic"]


@dataclass(frozen=True)
class Columns:
    """A column's name, its number from 1, a formula, or "none" to leave it out. None: try the usual names."""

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
class Cartesian:
    """Comoving positions. `observer` is in their unit; with no `cosmology`, the survey's gives redshifts."""

    x: str | None = None
    y: str | None = None
    z: str | None = None
    unit: Literal["mpc/h", "mpc", "kpc/h", "kpc", "gpc/h", "gpc"] | None = None
    h: float | None = None
    observer: tuple[float, float, float] | None = None
    cosmology: Background | None = None


@dataclass(frozen=True)
class TableOptions:
    """`table` picks a FITS extension, an HDF5 group or dataset, or a VOTable table; `select` picks rows."""

    table: str | None = None
    columns: Columns = field(default_factory=Columns)
    units: Units = field(default_factory=Units)
    frame: Frame | None = None
    select: str | None = field(default=None, kw_only=True)
    cartesian: Cartesian | None = field(default=None, kw_only=True)


@dataclass(frozen=True)
class CatalogueOptions(TableOptions):
    """With `min_quality` None, a quality column is cut at 3 if there is one."""

    min_quality: int | None = None


@dataclass(frozen=True, kw_only=True)
class MapFile(TableOptions):
    """A mask or other map. `columns` and `units` apply to randoms; `column` and `ordering` to HEALPix.

    With `binary`, a map or polygons only say what is in: every positive value is a completeness of 1.
    """

    path: Sources
    column: str | None = None
    ordering: Literal["ring", "nested"] | None = None
    binary: bool = False


@dataclass(frozen=True, kw_only=True)
class VetoFile:
    """Polygons, or a HEALPix map's positive pixels, whose sky is removed; with `invert`, all other sky."""

    path: Sources
    table: str | None = None
    column: str | None = None
    ordering: Literal["ring", "nested"] | None = None
    frame: Frame | None = None
    invert: bool = False


@dataclass(frozen=True, kw_only=True)
class DistributionFile(TableOptions):
    """A table of n(z), whose values are in `column` and of this `kind`; or randoms with redshifts."""

    path: Sources
    column: str | None = None
    kind: Literal["dndz", "counts", "density"] | None = None
