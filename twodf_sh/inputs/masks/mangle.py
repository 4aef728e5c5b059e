"""Files of mangle polygons.

pymangle lets the first of two overlapping polygons count, where mangle has the last; it refuses SDSS's
pixelisation, and tries every polygon on every point. So the format, which is simple, is read here.
"""

import logging
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path

import numpy as np

from twodf_sh.arrays import Floats, Ints
from twodf_sh.errors import InputError
from twodf_sh.inputs.formats.numbers import decimal, numbers
from twodf_sh.inputs.formats.opening import first_bytes, text_blocks
from twodf_sh.inputs.formats.sources import Source, label
from twodf_sh.inputs.formats.table import Column
from twodf_sh.inputs.formats.unsupported import unsupported
from twodf_sh.inputs.frames import rotation_to_j2000
from twodf_sh.inputs.masks.healpix import pixel_means
from twodf_sh.inputs.masks.polygons import Polygons
from twodf_sh.survey.skymap import SkyMap

log = logging.getLogger(__name__)

POLYGON_NSIDE = 512
_POLYGON = re.compile(r"(?im)^[ \t]*polygon\s+-?\d+(?:\s*\(\s*|[ \t]+)(\d+)(?![\d.])([^)\n]*).*")
_ANY_POLYGON = rb"(?i)polygon\s+-?\d+\s*\(\s*\d|(^|[\r\n])[ \t\x80-\xff]*polygon[ \t]+-?\d+[ \t]+\d+\s"
_NUMBER = r"(?i)(?:,\s*|\s)([-+]?[\d.]\S*|nan|inf)"
_LABELLED_WEIGHT, _FIRST_NUMBER = re.compile(_NUMBER + r"\s+weight"), re.compile(_NUMBER + r"\s*(pixel|str)?")
_OTHER_SHAPES = rb"(?m)^\s*(circle|rectangle|vertices|edges)( +\d+ *\(.*\):| +\d+( +\d+)?)? *\r?$"


def is_mangle(source: Source) -> bool:
    if not isinstance(source, Path) or source.is_dir():
        return False
    start = re.sub(rb"\0|\xc2?\xa0", lambda gap: b" " * (gap[0] != b"\0"), first_bytes(source, 2**15))
    if re.search(_ANY_POLYGON, start):
        return True
    if re.search(_OTHER_SHAPES, start):
        raise unsupported(source, "a mangle file of circles, rectangles, vertices or edges")
    return False


def read_polygons(paths: Sequence[Path], frame: str | None) -> Polygons:
    """The polygons of all the files, in their order, in J2000."""
    counts, weights, caps = (np.concatenate(each) for each in zip(*chain(*map(_blocks, paths)), strict=True))
    # A cap is where 1 - r . axis <= cm; a negative cm means the rest of the sphere.
    axes, cm = caps[:, :3] / np.linalg.norm(caps[:, :3], axis=1, keepdims=True), caps[:, 3]
    axes = np.where(cm[:, None] < 0, -axes, axes) @ rotation_to_j2000(frame or "j2000")
    cosines = np.select([cm >= 2, (cm == 0) | (cm <= -2), cm < 0], [-2.0, 2.0, -cm - 1], 1 - cm)
    return Polygons(label(tuple(paths)), axes, cosines, np.concatenate([[0], np.cumsum(counts)]), weights)


def mangle_mask(paths: Sequence[Path], frame: str | None, binary: bool = False) -> SkyMap:
    """The polygons' weights, averaged over 16 points in each pixel of 7 arcmin."""
    polygons = read_polygons(paths, frame)
    if binary:  # before the averages, so that pixels on an edge keep their share
        polygons = replace(polygons, weights=(polygons.weights > 0).astype(float))
    whole, crossed = polygons.cover()
    whole = whole.select(whole.values > 0).at_nside(POLYGON_NSIDE)
    edges = pixel_means(
        lambda towards: polygons.weight_towards(towards).clip(min=0), crossed, POLYGON_NSIDE, 4
    )
    pixels = np.concatenate([whole.pixels, edges.pixels])
    values = np.concatenate([whole.values, edges.values])
    if not len(pixels):
        raise InputError(
            f"{polygons.name} has no polygon of positive weight as wide as 2 arcmin. Check the weights. If "
            "it lists sky to leave out, give it as `veto`."
        )
    order = np.argsort(pixels, kind="stable")
    return SkyMap(POLYGON_NSIDE, pixels[order], values[order])


def _blocks(path: Path) -> Iterator[tuple[Ints, Floats, Floats]]:
    """Each polygon's number of caps and weight, and the caps, from one block of text at a time."""
    rest, stated, found = "", None, 0
    for block in chain(text_blocks(path), [""]):
        text = rest + re.sub(r"#.*", "", block)
        starts = [match.start() for match in _POLYGON.finditer(text)]
        # The last polygon may go on in the next block.
        end = (starts[-1] if starts else 0) if block else len(text)
        text, rest = text[:end], text[end:]
        heading, *parts = _POLYGON.split(text)
        if count := re.search(r"(?im)^\s*(\d+)\s+polygons", heading):
            stated = int(count[1])
        if parts:
            yield _parsed(path, parts[::3], parts[1::3], parts[2::3], found)
            found += len(parts) // 3
    if not found or found < (stated or 0):
        raise InputError(
            f"{path} has {found:,} mangle polygons, fewer than it says. It may be cut short: copy it again."
        )


def _parsed(
    path: Path, counts: list[str], remarks: list[str], bodies: list[str], before: int
) -> tuple[Ints, Floats, Floats]:
    n_caps = np.array(counts, dtype=int)
    # Files that were joined keep their keywords between the polygons.
    keywords = re.compile(r"(?im)^[ \t]*(\d+\s+polygons|pixelization|snapped|balkanized|real|unit)\b.*")
    cells = [(keywords.sub("", body) if re.search("[a-cf-z]", body) else body).split() for body in bodies]
    weights = np.array([_weight(remark) for remark in remarks])
    bad = (np.array([len(each) for each in cells]) != 4 * n_caps) | ~np.isfinite(weights)
    caps = np.zeros((0, 4))
    if not bad.any():
        caps = numbers(Column.holding("", np.array(list(chain.from_iterable(cells)), "T"))).reshape(-1, 4)
        sound = np.isfinite(caps[:, 3]) & (np.abs(np.linalg.norm(caps[:, :3], axis=1) - 1) < 0.01)
        bad[np.repeat(np.arange(len(n_caps)), n_caps)[~sound]] = True
    if bad.any():
        raise InputError(
            f"{path} cannot be read as mangle polygons: number {before + bad.argmax() + 1} in the file "
            f"needs a weight and {n_caps[bad.argmax()]} caps, each a unit vector and a height. Write it "
            "again with poly2poly."
        )
    return n_caps, weights, caps


def _weight(remark: str) -> float:
    """mangle takes the number after that of the caps, and ignores the words. Here a label outranks that."""
    if labelled := _LABELLED_WEIGHT.search(remark):
        return decimal(labelled[1])
    first = _FIRST_NUMBER.search(remark)
    return decimal(first[1].rstrip(",:")) if first and not first[2] else 1.0
