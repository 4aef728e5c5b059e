"""Writing catalogues and maps as FITS files that the readers, and other programs, understand."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from astropy.io import fits

from twodf_sh.files import atomic_path
from twodf_sh.survey.catalogue import Catalogue
from twodf_sh.survey.skymap import SkyMap


def write_catalogue(
    path: Path, catalogue: Catalogue, header: Mapping[str, Any], overwrite: bool = False
) -> None:
    """Columns RA, DEC, Z and, where present, WEIGHT, MAG and PLATE. `header` adds keywords."""
    columns = [
        fits.Column(name, form, unit, array=values)
        for name, form, unit, values in (
            ("RA", "D", "deg", catalogue.ra),
            ("DEC", "D", "deg", catalogue.dec),
            ("Z", "D", None, catalogue.z),
            ("WEIGHT", "D", None, catalogue.weight),
            ("MAG", "D", "mag", catalogue.magnitude),
            ("PLATE", "K", None, catalogue.plate),
        )
        if values is not None
    ]
    keywords = {**header, "RADESYS": "FK5", "EQUINOX": 2000.0}
    if catalogue.weight is not None and (catalogue.weight <= 0).any():
        keywords["SIGNEDWT"] = (True, "weights may be zero or negative")
    _write_table(path, columns, keywords, overwrite)


def write_sky_map(path: Path, sky_map: SkyMap, overwrite: bool = False) -> None:
    """A partial-sky HEALPix table: NESTED, equatorial, with explicit pixel numbers."""
    columns = [
        fits.Column("PIXEL", "K", array=sky_map.pixels),
        fits.Column("SIGNAL", "D", array=sky_map.values),
    ]
    keywords = {
        "PIXTYPE": "HEALPIX",
        "ORDERING": "NESTED",
        "COORDSYS": "C",
        "NSIDE": sky_map.nside,
        "INDXSCHM": "EXPLICIT",
        "OBJECT": "PARTIAL",
    }
    _write_table(path, columns, keywords, overwrite)


def _write_table(
    path: Path, columns: list[fits.Column], keywords: Mapping[str, Any], overwrite: bool
) -> None:
    table = fits.BinTableHDU.from_columns(columns)
    for key, value in keywords.items():
        table.header[key if len(key) <= 8 else f"HIERARCH {key}"] = value
    with atomic_path(path, overwrite) as partial:
        table.writeto(partial)
