"""Reading a mask in any of its forms, and maps of other quantities."""

import logging
from pathlib import Path

from twodf_sh.errors import InputError
from twodf_sh.survey.readers.formats import read_table
from twodf_sh.survey.readers.healpix import healpix_map, is_healpix
from twodf_sh.survey.readers.mangle import is_mangle, mangle_mask
from twodf_sh.survey.readers.options import MapFile
from twodf_sh.survey.readers.randoms import randoms_mask
from twodf_sh.survey.skymap import SkyMap

log = logging.getLogger(__name__)

_HIGHEST_COMPLETENESS = 1.5


def read_mask(source: Path | MapFile, n_galaxies: int = 0) -> SkyMap:
    """Completeness from a HEALPix map, mangle polygons or randoms, which must outnumber `n_galaxies`."""
    source = source if isinstance(source, MapFile) else MapFile(path=source)
    if is_mangle(source.path):
        mask = mangle_mask(source)
    elif is_healpix(table := read_table(source.path, source.table)):
        mask = healpix_map(table, source)
    else:
        return randoms_mask(table, source, n_galaxies)
    if (peak := mask.values.max()) > _HIGHEST_COMPLETENESS:
        log.warning(
            "%s reaches %g, which is no completeness. It is scaled to a peak of 1.", source.path, peak
        )
        return SkyMap(mask.nside, mask.pixels, mask.values / peak)
    return mask


def read_magnitude_map(source: MapFile) -> SkyMap:
    """A HEALPix map of the magnitude limit or of mu."""
    table = read_table(source.path, source.table)
    if not is_healpix(table):
        raise InputError(f"{source.path} is not a HEALPix map. Give a FITS table with NSIDE and ORDERING.")
    sky_map = healpix_map(table, source)
    if sky_map.values.max() < 10:
        raise InputError(
            f"{source.path} reaches only {sky_map.values.max():g}, so it holds no magnitudes. Check the "
            "file, or choose another `column`."
        )
    return sky_map
