"""Formats that are known but not read, and the way to convert each."""

from twodf_sh.errors import InputError
from twodf_sh.inputs.formats.sources import Source

_AS_TABLE = "Save its table as FITS, HDF5, Parquet or text."
_REMEDIES = {
    "a healsparse map": (
        "Convert it in Python, from `m = healsparse.HealSparseMap.read(name)`. For a mask of completeness: "
        "`m.write('mask.fits', format='healpix')`. For a mask that is in or out, or finer than nside 8192, "
        "write `m.fracdet_map(min(m.nside_sparse, 1024))` in that way. For a veto: "
        "`n = min(m.nside_sparse, 8192); "
        "p = m.valid_pixels; p = p[m[p].reshape(len(p), -1).any(axis=1)] // (m.nside_sparse // n)**2; "
        "astropy.table.Table({'PIXEL': numpy.unique(p)}, meta={'NSIDE': n, 'ORDERING': 'NESTED'})"
        ".write('veto.fits')`."
    ),
    "a table of mangle polygons in FITS": (
        "Give the survey's .ply file, or write one with idlutils (read_fits_polygons, then "
        "write_mangle_polygons) or with the few lines of Python in docs/reference/survey-files.md."
    ),
    "a mangle file of circles, rectangles, vertices or edges": "Convert it: `poly2poly IN OUT.ply`.",
    "a multi-order coverage map (MOC)": (
        "Convert it with mocpy: `MOC.load(name).flatten()` lists its NESTED pixels at nside 2**max_order. "
        "Save them as the column PIXEL of a FITS table with NSIDE and ORDERING."
    ),
    "a tile-compressed FITS table": "Unpack it with funpack.",
    "a zip archive or a spreadsheet": f"Unpack it, or export the sheet as CSV. {_AS_TABLE}",
    "a spreadsheet": "Export the sheet as CSV.",
    "a tar archive": "Unpack it, and name the files in it.",
    "compressed with Zstandard": "Unpack it with `zstd -d`.",
    "a NumPy array": "Convert it with astropy: `Table(numpy.load(name)).write('table.fits')`.",
    "an Arrow or Feather file": "Convert it with pandas: `read_feather(name).to_parquet('table.parquet')`.",
    "an ASDF file": _AS_TABLE,
    "an SQLite database": _AS_TABLE,
    "a pickle, which could run code when loaded": _AS_TABLE,
    "binary (it has NUL bytes)": _AS_TABLE,
}
_MARKS = {
    b"PK\x03\x04": "a zip archive or a spreadsheet",
    b"\xd0\xcf\x11\xe0": "a spreadsheet",
    b"\x28\xb5\x2f\xfd": "compressed with Zstandard",
    b"\x93NUMPY": "a NumPy array",
    b"ARROW1": "an Arrow or Feather file",
    b"#ASDF ": "an ASDF file",
    b"SQLite format 3": "an SQLite database",
    b"\x80\x04\x95": "a pickle, which could run code when loaded",
    b"\x80\x05\x95": "a pickle, which could run code when loaded",
}


def unsupported(path: Source, what: str) -> InputError:
    return InputError(f"{path} is {what}, and is not read. {_REMEDIES[what]}")


def refuse_by_first_bytes(path: Source, start: bytes) -> None:
    if start.startswith(b"ustar", 257):
        raise unsupported(path, "a tar archive")
    for mark, what in _MARKS.items():
        if start.startswith(mark):
            raise unsupported(path, what)
