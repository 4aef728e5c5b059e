"""Reading a mask in any of its forms, and maps of other quantities."""

import logging
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from twodf_sh.errors import InputError
from twodf_sh.inputs.formats.reading import first_chunk, read_table
from twodf_sh.inputs.formats.sources import Source, label, listed
from twodf_sh.inputs.masks.healpix import healpix_map, is_healpix
from twodf_sh.inputs.masks.mangle import is_mangle, mangle_mask
from twodf_sh.inputs.masks.randoms import read_randoms
from twodf_sh.inputs.masks.vetoes import Veto, without_vetoes
from twodf_sh.inputs.options import MapFile
from twodf_sh.survey.skymap import SkyMap

log = logging.getLogger(__name__)

_HIGHEST_COMPLETENESS = 1.5


def mask_kind(file: MapFile) -> str:
    """One of "mangle", "HEALPix" and "randoms"."""

    def kind(source: Source) -> str:
        if is_mangle(source):
            return "mangle"
        return "HEALPix" if is_healpix(first_chunk(source, file.table)) else "randoms"

    kinds = [kind(source) for source in listed(file.path)]
    if len(set(kinds)) > 1 or kinds.count("HEALPix") > 1:
        raise InputError(
            f"{label(file.path)}: a mask is one HEALPix map, or files of polygons, or files of randoms; "
            f"these are {', '.join(kinds)}. Give each region its own mask, and list sky to leave out under "
            "`veto`."
        )
    if file.binary and kinds[0] == "randoms":
        raise InputError(
            f"{label(file.path)} holds randoms, and `binary` applies only to a map or polygons. Remove it; "
            "to ignore the randoms' weights, set `mask: {path: ..., columns: {weight: none}}`."
        )
    return kinds[0]


def read_mask(source: Path | MapFile, vetoes: Sequence[Veto] = ()) -> SkyMap:
    """Completeness from a HEALPix map, mangle polygons or randoms."""
    file = source if isinstance(source, MapFile) else MapFile(path=source)
    kind, sources = mask_kind(file), listed(file.path)
    if kind == "randoms":
        return read_randoms(file.path, file, vetoes=vetoes).mask()
    if file.select or file.cartesian:
        raise InputError(
            f"{label(file.path)} holds no randoms, so `select` and `cartesian` do not apply. Remove them."
        )
    if kind == "mangle":
        mask = mangle_mask(
            [source for source in sources if isinstance(source, Path)], file.frame, file.binary
        )
    else:
        mask = healpix_map(read_table(sources[0], file.table), file)
        if file.binary:
            mask = SkyMap(mask.nside, mask.pixels, np.ones(len(mask.pixels)))
    if (peak := mask.values.max()) > _HIGHEST_COMPLETENESS:
        log.warning(
            "%s reaches %g, which is no completeness. It is scaled to a peak of 1. If its values only mark "
            "what is observed, as serial numbers do, set `mask: {path: ..., binary: true}`.",
            *(label(file.path), peak),
        )
        mask = SkyMap(mask.nside, mask.pixels, mask.values / peak)
    return without_vetoes(mask, vetoes)


def read_magnitude_map(file: MapFile) -> SkyMap:
    """A HEALPix map of the magnitude limit or of mu."""
    if mask_kind(file) != "HEALPix":
        raise InputError(
            f"{label(file.path)} is not a HEALPix map. Give a FITS table with NSIDE and ORDERING."
        )
    sky_map = healpix_map(read_table(listed(file.path)[0], file.table), file)
    if sky_map.values.max() < 10:
        raise InputError(
            f"{label(file.path)} reaches only {sky_map.values.max():g}, so it holds no magnitudes. Check the "
            "file, or choose another `column`."
        )
    return sky_map
