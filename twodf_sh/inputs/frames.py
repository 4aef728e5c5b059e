"""Frames of the sky: which one a file states, and the way to and from J2000."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from twodf_sh.arrays import Floats
from twodf_sh.errors import InputError
from twodf_sh.inputs.formats.names import ANGLES, POSITIONS
from twodf_sh.inputs.formats.table import Column, RawTable, as_text
from twodf_sh.survey.sky import unit_vectors

_ASTROPY = {"j2000": "icrs", "b1950": "fk4", "galactic": "galactic", "ecliptic": "barycentricmeanecliptic"}
_STATED = {
    "j2000": ("c", "q", "celestial", "equatorial", "icrs", "fk5", "eq_fk5", "j2000"),
    "b1950": ("fk4", "fk4-no-e", "eq_fk4", "b1950"),
    "galactic": ("g", "galactic"),
    "ecliptic": ("e", "ecliptic", "ecl_fk5"),
}
_EQUATORIAL = ("j2000", "b1950")
# In a column's UCD (new or old), its type of world coordinate, or its description.
_SYSTEMS = {
    "galactic": r"pos[._]gal(actic)?[._]l|^gl(on|at)\b|galactic (lon|lat)",
    "ecliptic": r"pos[._]ec(liptic)?[._]l|^el(on|at)\b|ecliptic (lon|lat)",
    "supergalactic": r"pos[._](supergalactic|sg)[._]l|^sl(on|at)\b|super-?galactic (lon|lat)",
    "equatorial": r"pos[._]eq[._]|^(ra|dec)-|right ascension|declination",
}
_EQUINOXES = {"b1950": r"\b(b?1950|fk4)\b", "j2000": r"\b(j2000|fk5|icrs)\b"}
_REMEDY = f"Set `frame` to one of {', '.join(_STATED)}."


def position_frame(table: RawTable, longitude: Column, latitude: Column) -> tuple[str, str | None]:
    """The frame that the two columns state or refer to, else the table's, else J2000; and any doubt of it."""
    pair = f"`{longitude.name}` and `{latitude.name}`"
    stated = _statements(table, longitude) | _statements(table, latitude)
    frames = stated - {"equatorial"}
    if len(frames) > 1 or ("equatorial" in stated and frames - set(_EQUATORIAL)) or frames - set(_STATED):
        raise InputError(
            f"{table.path}: {pair} are in different frames, or in one that is not known here "
            f"({', '.join(sorted(stated))}). Choose a pair with `columns`. If the file is wrong, set `frame`."
        )
    if frames:
        return frames.pop(), None
    elsewhere = {frame for c in table.columns if c not in (longitude, latitude) for frame in _claims(c)}
    is_equatorial = bool(stated) or longitude.stem in ANGLES
    frames = _table_frames(table)
    if is_equatorial and frames - set(_EQUATORIAL):
        foreign = frames - set(_EQUATORIAL)
        frames -= foreign
        if not (stated or frames or foreign <= elsewhere):
            raise InputError(
                f"{table.path} states the frame `{foreign.pop()}`, but {pair} are named as equatorial. "
                f"{_REMEDY}"
            )
        frames = frames or {_frame_of(table, {"EQUINOX": _equinox(table.header)}) or "j2000"}
    if len(frames) > 1:
        raise InputError(f"{table.path} states several frames, and none of them for {pair}. {_REMEDY}")
    if frames == {"b1950"} and "b1950" in elsewhere:
        return (
            "b1950",
            f"B1950 is assumed, but the header may mean it of other columns than {pair}. {_REMEDY}",
        )
    return (frames.pop(), None) if frames else ("j2000", _doubt_in_remarks(table, is_equatorial, elsewhere))


def states_frame(table: RawTable, longitude: Column, latitude: Column) -> bool:
    return bool(_statements(table, longitude) | _statements(table, latitude) or _table_frames(table))


def named_frame(column: Column) -> str | None:
    """The frame that a column's name, or its entry in a row of units, states."""
    names = ((frame, longitudes + latitudes) for frame, longitudes, latitudes in POSITIONS)
    frame = next((frame for frame, stems in names if column.stem in stems), None)
    if frame is None and re.fullmatch(r"sg[lb]|sgl(on|at)", column.stem):
        return "supergalactic"
    return frame or ("b1950" if "1950" in column.stem + column.unit_in_name + column.unit else None)


def header_frame(table: RawTable) -> str | None:
    """The frame in a table's header, if it has one."""
    return _frame_of(table, table.header)


def transform(longitude: Floats, latitude: Floats, source: str, target: str) -> tuple[Floats, Floats]:
    """Angles in degrees. J2000 is taken as ICRS, from which it differs by 0.03 arcsec."""
    if source == target or not len(longitude):
        return longitude, latitude
    from astropy.coordinates import SkyCoord

    angles = SkyCoord(longitude, latitude, unit="deg", frame=_ASTROPY[source]).transform_to(_ASTROPY[target])
    return angles.spherical.lon.deg, angles.spherical.lat.deg


def rotation_to_j2000(frame: str) -> Floats:
    """Rows: the images of the frame's axes. FK4 is a rotation to within 0.4 arcsec."""
    if frame == "j2000":
        return np.eye(3)
    return unit_vectors(*transform(np.array([0.0, 90.0, 0.0]), np.array([0.0, 0.0, 90.0]), frame, "j2000"))


def _claims(column: Column) -> set[str]:
    """What a column's name, UCD and description say of its frame; "equatorial" leaves the equinox open."""
    ucd, words = _keyword(column.notes, "UCD"), _keyword(column.notes, "DESCRIPTION", "COMMENT", "LONG_NAME")
    claims = {named_frame(column) or ""} - {""}
    for text in (ucd, words):
        systems = {system for system, mark in _SYSTEMS.items() if re.search(mark, text)}
        systems -= {"galactic"} if "supergalactic" in systems else set()
        claims |= systems if len(systems) == 1 else set()
    equinoxes = {frame for frame, mark in _EQUINOXES.items() if re.search(mark, words)}
    return claims | equinoxes if len(equinoxes) == 1 and claims <= {"equatorial", *_EQUATORIAL} else claims


def _statements(table: RawTable, column: Column) -> set[str]:
    claims = _claims(column)
    # Galactic and ecliptic columns often carry the equatorial system of the table that they came with.
    if claims - {"equatorial", *_EQUATORIAL}:
        return claims
    return claims | {_frame_of(table, column.notes) or ""} - {""}


def _table_frames(table: RawTable) -> set[str]:
    return {
        _frame_of(table, keywords) or "" for keywords in (table.header, *table.header.get("COOSYS", ()))
    } - {""}


def _frame_of(table: RawTable, keywords: Mapping[str, Any]) -> str | None:
    system, equinox = _keyword(keywords, "RADESYS", "RADECSYS", "COORDSYS", "FRAME"), _equinox(keywords)
    frame = next((frame for frame, spellings in _STATED.items() if system in spellings), None)
    dated = {"2000": "j2000", "1950": "b1950"}.get(re.sub(r"^[jb]|\.0*$", "", equinox))
    if frame == "galactic" or system == "icrs":
        return frame
    generic = system in ("c", "q", "celestial", "equatorial")
    contradicts = dated and frame and (dated == "b1950") != (frame == "b1950") and not generic
    if (system and not frame) or (equinox and not dated) or contradicts:
        raise InputError(
            f"{table.path} states the frame `{f'{system} {equinox}'.strip()}`, which is not known here. "
            f"Convert it to J2000, or set `frame` to one of {', '.join(_STATED)}."
        )
    return frame if frame == "ecliptic" else dated or frame


def _equinox(keywords: Mapping[str, Any]) -> str:
    """EPOCH is the old name of EQUINOX in the FITS standard. Elsewhere it need not be a year at all."""
    epoch = _keyword(keywords, "EPOCH")
    return _keyword(keywords, "EQUINOX") or (
        epoch if re.fullmatch(r"[jb]?(1[89]|20)\d\d(\.\d*)?", epoch) else ""
    )


def _doubt_in_remarks(table: RawTable, is_equatorial: bool, elsewhere: set[str]) -> str | None:
    remarks = str(table.header.get("REMARKS", table.header.get("COMMENTS", ""))).lower()
    explained = "REMARKS" not in table.header and (
        "b1950" in elsewhere or re.search(_EQUINOXES["j2000"], remarks)
    )
    if re.search(r"\b(b1950|fk4|(equinox|epoch)\W+1950)", remarks) and not explained:
        return "Its heading mentions B1950, but J2000 is assumed. Set `frame` to b1950 or j2000."
    keyword = r"\b(?:frame|coordsys|coordinates|system)\W+(galactic|ecliptic)"
    found = re.search(
        keyword if is_equatorial else r"\b(galactic|ecliptic) (?:coord|lon)|" + keyword, remarks
    )
    frame = found and found[found.lastindex or 0]
    if frame and frame not in elsewhere:
        return f"Its heading says {frame}, but J2000 is assumed. Set `frame` to {frame} or j2000."
    return None


def _keyword(keywords: Mapping[str, Any], *keys: str) -> str:
    return next((text for key in keys if (text := as_text(keywords.get(key)).strip().lower())), "")
