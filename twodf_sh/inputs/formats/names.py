"""The usual names of columns and units, and how a name is matched."""

import re
from collections.abc import Iterable
from difflib import get_close_matches
from functools import lru_cache

# In order of preference, as `plain` spells them. A name that states its frame has that frame.
POSITIONS: list[tuple[str | None, tuple[str, ...], tuple[str, ...]]] = [
    (
        "j2000",
        ("raj2000", "ra2000", "raicrs", "alphaj2000"),
        ("dej2000", "decj2000", "dec2000", "de2000", "deicrs", "decicrs", "deltaj2000"),
    ),
    (None, ("ra", "rightascension", "alpha"), ("dec", "de", "decl", "declination", "delta")),
    ("b1950", ("rab1950", "ra1950"), ("deb1950", "decb1950", "de1950", "dec1950")),
    ("galactic", ("glon", "gall", "lii", "l"), ("glat", "galb", "bii", "b")),
    ("ecliptic", ("elon",), ("elat",)),
    (None, ("targetra", "plugra"), ("targetdec", "plugdec")),
]
# These could be in any frame, so they are used only if the file states one.
LONGITUDES, LATITUDES = ("lon", "long", "longitude", "lng"), ("lat", "latitude")
VELOCITIES = ("czhelio", "czhel", "cz", "vhelio", "vhel", "hrv", "czcmb", "vcmb", "velocity", "vel")
USUAL = {
    "z": (
        "zhelio",
        "zhel",
        "redshifthelio",
        "redshift",
        "zspec",
        "specz",
        "zsp",
        "z",
        "zobs",
        "zcmb",
        *VELOCITIES,
    ),
    "weight": ("weight", "weights", "weighttot", "wtot", "wt", "w"),
    "magnitude": ("bjsel", "magnitude", "mag", "bj", "bjmag", "bjg"),
    "plate": ("plate", "ukst"),
    "quality": ("qz", "quality", "zquality", "zqual", "qual", "nq", "q"),
}
# For a luminosity model in another band than b_J.
MAGNITUDES = {
    "Ks": ("kcmag", "kc", "ks", "ksmag", "kmag", "magnitude", "mag"),
    "r": ("rmag", "magr", "petromagr", "magnitude", "mag"),
}
DENSITIES = ("nbar", "nbarz", "density", "ndens", "nz", "nx")
ANGLES = {name for _, longitudes, latitudes in POSITIONS for name in longitudes + latitudes}
_KNOWN = ANGLES.union(*USUAL.values())
LENGTHS = {
    spelling: f"{length}{'/h' if per_h else ''}"
    for length in ("kpc", "mpc", "gpc")
    for spelling, per_h in (
        (length, False),
        *((form.format(length), True) for form in ("{}h", "{}h1", "h1{}", "{}littleh", "{}littleh1")),
    )
}
_SPELLINGS = {
    "deg": ("deg", "degs", "degree", "degrees", "decimaldegrees", "d", "dms", "ddmmss", "°"),
    "rad": ("rad", "rads", "radian", "radians"),
    "hours": ("h", "hr", "hrs", "hour", "hours", "hourangle", "hms", "hhmmss"),
    "arcmin": ("arcmin",),
    "arcsec": ("arcsec",),
    "km/s": ("kms", "kms1", "kmsec"),
    "m/s": ("ms", "ms1"),
    "": ("", "none", "dimensionless", "unitless", "redshift", "z", "1", "na"),
}
UNITS = {spelling: unit for unit, spellings in _SPELLINGS.items() for spelling in spellings}
_UNIT_SUFFIX = re.compile(
    r"(.+?)[_ /.]*(degrees|deg|radians|rad|hours|hms|dms|km/?s|(?<=_)hr?)", re.IGNORECASE
)
_BRACKETS = re.compile(r"[(\[]((?:[^()\[\]]|\([^()]*\))*)[)\]](?:\^-?\d)?")


def plain(word: str) -> str:
    """Lower case, without punctuation or spaces."""
    return re.sub(r"[^a-z0-9°]", "", word.lower())


@lru_cache(4096)
def split_name(name: str) -> tuple[str, str]:
    """The plain name and the unit in it: "RA (J2000) [deg]" and "raj2000_deg" give ("raj2000", "deg")."""
    stem, unit = _BRACKETS.sub("", name).strip(), ""
    if match := _UNIT_SUFFIX.fullmatch(stem):
        stem, unit = match.groups()
    for remark in (part for remarks in _BRACKETS.findall(name) for part in remarks.split(",")):
        if re.fullmatch(r"[jb]?(2000|1950)0?|icrs|helio(centric)?|cmb", plain(remark)):
            stem += re.sub(r"(?<=2000|1950)0|centric", "", plain(remark))
        else:
            unit = remark
    return plain(stem), unit


def without_unit(name: str) -> str:
    """The name with nothing left out but a unit that is known: "RA (deg)" gives "RA", but "w(FKP)" stays."""
    known = {*UNITS, *LENGTHS, "mag"} - {"z", "1", "na", "redshift"}
    stem = _BRACKETS.sub(lambda match: "" if plain(match[1]) in known else match[0], name).strip()
    return match[1] if (match := _UNIT_SUFFIX.fullmatch(stem)) else stem


def is_usual(name: str) -> bool:
    return split_name(name)[0] in _KNOWN


def suggestion(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest choice, or else all of them."""
    spelled = {choice.lower(): choice for choice in choices}
    nearest = get_close_matches(word.lower(), spelled, n=1)
    return (
        f"Did you mean `{spelled[nearest[0]]}`?"
        if nearest
        else f"Choose from: {', '.join(spelled.values())}."
    )
