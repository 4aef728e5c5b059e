"""Frames of the sky: which one a file states, and the way to and from J2000."""

import re
from typing import Any

from twodf_sh.arrays import Floats
from twodf_sh.errors import InputError
from twodf_sh.survey.readers.table import RawTable

_ASTROPY = {"j2000": "icrs", "b1950": "fk4", "galactic": "galactic", "ecliptic": "barycentricmeanecliptic"}
_STATED = {
    "j2000": ("c", "q", "celestial", "equatorial", "icrs", "fk5", "eq_fk5", "j2000"),
    "b1950": ("fk4", "fk4-no-e", "eq_fk4", "b1950"),
    "galactic": ("g", "galactic"),
    "ecliptic": ("e", "ecliptic", "ecl_fk5"),
}


def header_frame(table: RawTable) -> str | None:
    """The frame in a table's header, if it has one."""
    system, equinox = _keyword(table, "RADESYS", "RADECSYS", "COORDSYS", "FRAME"), _keyword(table, "EQUINOX")
    frame = next((frame for frame, spellings in _STATED.items() if system in spellings), None)
    dated = {"2000": "j2000", "1950": "b1950"}.get(re.sub(r"^[jb]|\.0*$", "", equinox))
    if frame == "galactic" or system == "icrs":
        return frame
    contradicts = dated and frame and (dated == "b1950") != (frame == "b1950") and system not in ("c", "q")
    if (system and not frame) or (equinox and not dated) or contradicts:
        raise InputError(
            f"{table.path} states the frame `{f'{system} {equinox}'.strip()}`, which is not known here. "
            f"Convert it to J2000, or set `frame` to one of {', '.join(_STATED)}."
        )
    return frame if frame == "ecliptic" else dated or frame


def transform(longitude: Floats, latitude: Floats, source: str, target: str) -> tuple[Floats, Floats]:
    """Angles in degrees. J2000 is taken as ICRS, from which it differs by 0.03 arcsec."""
    if source == target or not len(longitude):
        return longitude, latitude
    from astropy.coordinates import SkyCoord

    angles = SkyCoord(longitude, latitude, unit="deg", frame=_ASTROPY[source]).transform_to(_ASTROPY[target])
    return angles.spherical.lon.deg, angles.spherical.lat.deg


def _keyword(table: RawTable, *keys: str) -> str:
    value: Any = next((table.header[key] for key in keys if table.header.get(key) is not None), "")
    return (value.decode(errors="replace") if isinstance(value, bytes) else str(value)).strip().lower()
