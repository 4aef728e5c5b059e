"""What a catalogue or mask holds, as read with no survey file."""

from pathlib import Path
from typing import Any

import numpy as np

from twodf_sh.survey.readers.catalogue import catalogue_from_table
from twodf_sh.survey.readers.columns import find_column
from twodf_sh.survey.readers.formats import read_table
from twodf_sh.survey.readers.frames import header_frame
from twodf_sh.survey.readers.healpix import healpix_map, is_healpix, stated_ordering
from twodf_sh.survey.readers.mangle import is_mangle, mangle_mask
from twodf_sh.survey.readers.options import Columns, MapFile
from twodf_sh.survey.readers.randoms import randoms_mask
from twodf_sh.survey.readers.table import RawTable
from twodf_sh.survey.sky import ra_dec
from twodf_sh.survey.skymap import SkyMap


def describe_file(path: Path) -> dict[str, Any]:
    """A summary fit for JSON. Its "kind" is "catalogue" or "mask"; bare positions count as randoms."""
    source = MapFile(path=path)
    if is_mangle(path):
        return _describe_mask(path, mangle_mask(source), format="mangle")
    table = read_table(path)
    if is_healpix(table):
        stated = {"ordering": stated_ordering(table, source), "frame": header_frame(table) or "j2000"}
        return _describe_mask(path, healpix_map(table, source), format="HEALPix", **stated)
    if _is_randoms(table):
        return _describe_mask(path, randoms_mask(table, source, 0), format="randoms", n_rows=len(table))
    galaxies, report = catalogue_from_table(table)
    columns = {"ra": galaxies.ra, "dec": galaxies.dec, "z": galaxies.z}
    means = {f"mean_{name}": float(values.mean()) for name, values in columns.items()}
    return {
        "kind": "catalogue",
        **report,
        **means,
        "z_range": [float(galaxies.z.min()), float(galaxies.z.max())],
    }


def _is_randoms(table: RawTable) -> bool:
    """Any further column may be a redshift under an unusual name, and then the user must hear of it."""
    expected = 2 + (find_column(table, "weight", Columns()) is not None)
    return len(table) >= 1000 and len(table.columns) == expected


def _describe_mask(path: Path, mask: SkyMap, **stated: Any) -> dict[str, Any]:
    square_degrees = mask.pixel_area * np.degrees(1) ** 2
    ra, dec = ra_dec(mask.values @ mask.directions())
    return {
        "kind": "mask",
        "file": path.name,
        **stated,
        "nside": mask.nside,
        "n_pixels": len(mask.pixels),
        "area_deg2": float(len(mask.pixels) * square_degrees),
        "effective_area_deg2": float(mask.values.sum() * square_degrees),
        "mean_value": float(mask.values.mean()),
        "value_range": [float(mask.values.min()), float(mask.values.max())],
        "centre_ra": float(ra),
        "centre_dec": float(dec),
    }
