"""HEALPix maps in FITS tables."""

import logging
from collections.abc import Callable

import numpy as np
from ducc0.healpix import Healpix_Base

from twodf_sh.arrays import Floats, Ints
from twodf_sh.errors import InputError, LimitError
from twodf_sh.inputs.catalogues.columns import named_column
from twodf_sh.inputs.formats.names import ANGLES
from twodf_sh.inputs.formats.numbers import numbers
from twodf_sh.inputs.formats.table import Column, RawTable
from twodf_sh.inputs.frames import header_frame, rotation_to_j2000
from twodf_sh.inputs.options import MapFile
from twodf_sh.progress import progress
from twodf_sh.survey.skymap import SkyMap, pixel_centres, pixel_of

log = logging.getLogger(__name__)

MAX_NSIDE = 8192
_PIXEL_NAMES = ("pixel", "pix", "ipix", "hpix", "healpix")
# A map of a field may well be called b or delta.
_POSITIONS = {*ANGLES, "pos", "position"} - {"l", "b", "delta"}


def is_healpix(table: RawTable) -> bool:
    """Catalogues carry NSIDE too, for a column of pixel numbers; so a map has no RA."""
    stems = {column.stem for column in table.columns}
    marked = "HEALPIX" in str(table.header.get("PIXTYPE")).upper() or {"NSIDE", "ORDERING"} & set(
        table.header
    )
    bare = len(table.columns) == 1 and (table.n_chunks != 1 or _full_sky_nside(table.columns[0].values.size))
    return bool(marked or bare) and not stems & _POSITIONS


def stated_ordering(table: RawTable, source: MapFile) -> str:
    ordering = source.ordering or str(table.header.get("ORDERING", "")).strip().lower()
    if ordering not in ("ring", "nest", "nested"):
        raise InputError(
            f"{table.path} does not say whether it is RING or NESTED. Set the ORDERING keyword, or give "
            f"`{{path: {table.path.name}, ordering: ring}}` (or nested) in the survey file."
        )
    return "ring" if ordering == "ring" else "nested"


def healpix_map(table: RawTable, source: MapFile) -> SkyMap:
    """The positive values of the map, on NESTED equatorial pixels. UNSEEN and NaN count as unobserved."""
    ring = stated_ordering(table, source) == "ring"
    frame = source.frame or header_frame(table) or "j2000"
    nside, pixels, values = _listed_pixels(table, source)
    if nside & (nside - 1) and not ring:
        raise InputError(f"{table.path}: a NESTED map cannot have nside {nside}. Check NSIDE and ORDERING.")
    base = Healpix_Base(nside, "RING" if ring else "NEST")
    if frame != "j2000" or nside & (nside - 1):
        return _resampled(base, pixels, values, frame)
    pixels = base.ring2nest(pixels) if ring else pixels
    order = np.argsort(pixels)
    return SkyMap(nside, pixels[order], values[order])


def with_neighbours(nside: int, pixels: Ints) -> Ints:
    """NESTED pixels together with those that touch them."""
    around = Healpix_Base(nside, "NEST").neighbors(np.unique(pixels))
    return np.union1d(pixels, around[around >= 0])


def pixel_means(
    value_towards: Callable[[Floats], Floats], cover: SkyMap, nside: int, subdivision: int = 1
) -> SkyMap:
    """A function of direction inside `cover`, averaged over subdivision^2 points in each pixel."""
    fine = nside * subdivision
    parts = [SkyMap(nside, np.zeros(0, np.int64), np.zeros(0))]
    step = max(1, 2**20 // (fine // cover.nside) ** 2)
    starts = range(0, len(cover.pixels), step)
    for start in progress(starts, "sampling the mask") if len(starts) > 1 else starts:
        block = SkyMap(cover.nside, cover.pixels[start : start + step], cover.values[start : start + step])
        pixels = block.at_nside(fine).pixels
        means = value_towards(pixel_centres(fine, pixels)).reshape(-1, subdivision**2).mean(axis=1)
        part = SkyMap(nside, pixels[:: subdivision**2] // subdivision**2, means)
        parts.append(part.select(part.values > 0))
    return SkyMap(nside, np.concatenate([p.pixels for p in parts]), np.concatenate([p.values for p in parts]))


def _full_sky_nside(count: int) -> int | None:
    nside = round((count / 12) ** 0.5)
    return nside if nside and 12 * nside**2 == count else None


def _value_column(table: RawTable, source: MapFile, index: Column | None) -> Column | None:
    if source.column:
        return named_column(table, source.column)
    others = [column for column in table.columns if column is not index]
    if len(others) > 1:
        log.warning("%s has several maps; `%s` is used. Choose with `column`.", table.path, others[0].name)
    return others[0] if others else None


def _listed_pixels(table: RawTable, source: MapFile) -> tuple[int, Ints, Floats]:
    """nside, and the sorted pixels with positive values, in the file's own ordering."""
    path = table.path
    index = next((column for column in table.columns if column.name.lower() in _PIXEL_NAMES), None)
    if index is None and str(table.header.get("INDXSCHM")).strip().upper() == "EXPLICIT":
        index = table.columns[0]
    column = _value_column(table, source, index)
    count = (column or table.columns[0]).values.size
    stated = (
        str(table.header.get("NSIDE", "" if index else _full_sky_nside(count))).strip().removesuffix(".0")
    )
    if not stated.isdecimal() or not int(stated):
        raise InputError(f"{path} has no valid NSIDE keyword. Add it to the table's header.")
    nside = int(stated)
    if nside > MAX_NSIDE:
        raise LimitError(f"{path} has nside {nside}, and the limit is {MAX_NSIDE}. Lower its resolution.")
    if index is None and count != 12 * nside**2:
        raise InputError(
            f"{path} has {count:,} values, but nside {nside} needs {12 * nside**2:,}. Check NSIDE."
        )
    values = numbers(column).ravel() if column else np.ones(count)
    observed = np.isfinite(values) & (values > 0) & (values < 1e30) & (values != table.header.get("BAD_DATA"))
    if not observed.any():
        raise InputError(f"{path} has no positive value. Check the file, or choose another `column`.")
    if index is None:
        return nside, np.flatnonzero(observed), values[observed]
    listed = numbers(index).ravel()
    pixels, first = np.unique(listed, return_index=True)
    if len(pixels) != count or not ((pixels >= 0) & (pixels < 12 * nside**2) & (pixels % 1 == 0)).all():
        raise InputError(
            f"{path}: `{index.name}` repeats pixels or has some that nside {nside} lacks. Check NSIDE."
        )
    return nside, pixels[observed[first]].astype(np.int64), values[first][observed[first]]


def _resampled(base: Healpix_Base, pixels: Ints, values: Floats, frame: str) -> SkyMap:
    """Look up the centres of finer pixels. Nothing is averaged, so this suits maps of depth too."""
    axes = rotation_to_j2000(frame)
    below = 2 ** (base.nside().bit_length() - 1)
    coarse = min(max(below // 2, 1), 64)
    blocks = np.array_split(pixels, 1 + len(pixels) // 2**20)
    touched = np.concatenate([np.unique(pixel_of(coarse, base.pix2vec(block) @ axes)) for block in blocks])
    cover = with_neighbours(coarse, touched)

    def value_towards(directions: Floats) -> Floats:
        wanted = base.vec2pix(directions @ axes.T)
        index = np.searchsorted(pixels, wanted).clip(max=len(pixels) - 1)
        return np.where(pixels[index] == wanted, values[index], 0.0)

    nside = max(min(4 * below, 1024), below, 128)
    return pixel_means(value_towards, SkyMap(coarse, cover, np.ones(len(cover))), nside)
