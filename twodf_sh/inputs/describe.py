"""What a catalogue, mask or table of n(z) holds, as read with no survey file."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from twodf_sh.cosmology.background import Background
from twodf_sh.inputs.catalogues.galaxies import CatalogueStream
from twodf_sh.inputs.formats.names import USUAL
from twodf_sh.inputs.formats.reading import first_chunk, read_table
from twodf_sh.inputs.formats.table import RawTable
from twodf_sh.inputs.frames import header_frame
from twodf_sh.inputs.masks.healpix import healpix_map, is_healpix, stated_ordering
from twodf_sh.inputs.masks.mangle import is_mangle, mangle_mask
from twodf_sh.inputs.masks.randoms import read_randoms
from twodf_sh.inputs.n_of_z import KINDS, holds_randoms, read_distribution
from twodf_sh.inputs.options import DistributionFile, MapFile
from twodf_sh.survey.catalogue import Catalogue
from twodf_sh.survey.sky import ra_dec
from twodf_sh.survey.skymap import SkyMap


def describe_file(path: Path) -> dict[str, Any]:
    """A summary fit for JSON. Its "kind" is "catalogue", "mask" or "n(z)"; bare positions are randoms."""
    if not is_mangle(path) and _is_distribution(path):
        table = read_distribution(DistributionFile(path=path), None, Background())
        return {
            "kind": "n(z)",
            "file": path.name,
            "column": table.column,
            "quantity": table.kind if table.settled_by else "to be settled by the galaxies",
            "n_rows": len(table.z),
            "z_range": [float(table.z[0]), float(table.z[-1])],
            "mean_value": float(table.values.mean()),
        }
    return read_any(path)[1]


def read_any(path: Path) -> tuple[Catalogue | SkyMap, dict[str, Any]]:
    """A mask, or a catalogue's galaxies (a fair subsample, if there are very many); and the summary."""
    source = MapFile(path=path)
    if is_mangle(path):
        return _with_summary(path, mangle_mask([path], None), format="mangle")
    table = first_chunk(path)
    if is_healpix(table):
        stated = {"ordering": stated_ordering(table, source), "frame": header_frame(table) or "j2000"}
        return _with_summary(path, healpix_map(read_table(path), source), format="HEALPix", **stated)
    if _is_randoms(table):
        randoms = read_randoms(path, source)
        account = {key: randoms.reports[0][key] for key in ("used_columns", "unused_columns")}
        return _with_summary(path, randoms.mask(), format="randoms", n_rows=randoms.count, **account)
    stream, sums = CatalogueStream(path), np.zeros(3)
    for galaxies in stream:
        sums += galaxies.ra.sum(), galaxies.dec.sum(), galaxies.z.sum()
    means = dict(zip(("mean_ra", "mean_dec", "mean_z"), (sums / stream.seen.n_seen).tolist(), strict=True))
    z_range = stream.seen.z_ends[[0, -1]].tolist()
    return stream.seen.galaxies, {"kind": "catalogue", **stream.reports[0], **means, "z_range": z_range}


def _is_distribution(path: Path) -> bool:
    """A short table without positions, whose columns have the names of one."""
    table, file = first_chunk(path), DistributionFile(path=path)
    if len(table) > 10_000 or table.header.get("UNNAMED") or is_healpix(table) or holds_randoms(file):
        return False
    return any(column.stem in KINDS for column in table.columns) and not any(
        re.search(r"ra|de", column.stem) for column in table.columns if column.stem not in KINDS
    )


def _is_randoms(table: RawTable) -> bool:
    """Any column but a weight may be a redshift under an unusual name, and then the user must hear of it."""
    weights = [c for c in table.columns if c.stem in USUAL["weight"] or "weight" in c.stem]
    return len(table) >= 1000 and len(table.columns) == 2 + len(weights)


def _with_summary(path: Path, mask: SkyMap, **stated: Any) -> tuple[SkyMap, dict[str, Any]]:
    square_degrees = mask.pixel_area * np.degrees(1) ** 2
    ra, dec = ra_dec(mask.values @ mask.directions())
    return mask, {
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
