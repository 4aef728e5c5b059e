"""Masks of mangle polygons."""

import logging
import re
import tempfile
from pathlib import Path

import numpy as np

from twodf_sh.arrays import Floats
from twodf_sh.errors import InputError
from twodf_sh.survey.readers.frames import transform
from twodf_sh.survey.readers.healpix import sampled, with_neighbours
from twodf_sh.survey.readers.options import MapFile
from twodf_sh.survey.readers.text import first_bytes, read_text
from twodf_sh.survey.sky import ra_dec
from twodf_sh.survey.skymap import SkyMap, pixel_centres

log = logging.getLogger(__name__)

_SEARCH_NSIDE = 256
_NSIDE = 512


def is_mangle(path: Path) -> bool:
    start = first_bytes(path).replace(b"\0", b"")
    return bool(re.search(rb"polygon\s+\d+\s*\(\s*\d+\s+caps?", start))


def mangle_mask(source: MapFile) -> SkyMap:
    """The polygons' weights, averaged over 16 points in each pixel of 7 arcmin."""
    path = source.path
    try:
        import pymangle
    except ImportError as error:
        raise InputError(
            f"{path} holds mangle polygons, which need pymangle: pip install pymangle."
        ) from error
    with tempfile.TemporaryDirectory() as folder:
        # pymangle reads only plain, uncompressed ASCII.
        copy = Path(folder) / "mask.ply"
        copy.write_text(read_text(path), encoding="ascii", errors="replace")
        try:
            polygons = pymangle.Mangle(str(copy))
        except (OSError, ValueError) as error:
            raise InputError(
                f"{path} cannot be read as mangle polygons. Write it again with poly2poly."
            ) from error

    def weight_towards(directions: Floats) -> Floats:
        angles = transform(*ra_dec(directions), "j2000", source.frame or "j2000")
        return np.asarray(polygons.weight(*angles), dtype=float).clip(min=0)

    hits = np.flatnonzero(weight_towards(pixel_centres(_SEARCH_NSIDE, np.arange(12 * _SEARCH_NSIDE**2))))
    if not len(hits):
        raise InputError(
            f"{path} has no polygon of positive weight as wide as 0.2 degrees. Check the weights."
        )
    cover = with_neighbours(_SEARCH_NSIDE, hits)
    mask = sampled(weight_towards, SkyMap(_SEARCH_NSIDE, cover, np.ones(len(cover))), _NSIDE, subdivision=4)
    stated = float(np.sum(polygons.areas * np.clip(polygons.weights, 0, None)))
    found = mask.values.sum() * mask.pixel_area * (180 / np.pi) ** 2
    if stated > 0 and abs(found / stated - 1) > 0.02:
        log.warning(
            "%s: the polygons state %.1f weighted square degrees, but their pixels cover %.1f. They may "
            "overlap (run balkanize), or lie in islands narrower than 0.2 degrees.",
            *(path, stated, found),
        )
    return mask
