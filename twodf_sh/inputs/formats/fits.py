"""FITS tables, a chunk of rows at a time."""

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import numpy as np
from astropy.io import fits
from astropy.table import Table
from numpy.typing import NDArray

from twodf_sh.inputs.formats.astropy_tables import from_astropy
from twodf_sh.inputs.formats.numbers import numbers
from twodf_sh.inputs.formats.opening import is_packed, opened
from twodf_sh.inputs.formats.table import (
    Column,
    RawTable,
    RowIndex,
    as_input_errors,
    choose_table,
    chunk_slices,
    plain_values,
)
from twodf_sh.inputs.formats.unsupported import unsupported

_BLOCK = 2880
# Keywords that describe column n, from the standards for world coordinates and from VizieR and TOPCAT.
_NOTES = {
    "RADESYS": ("RADE",),
    "EQUINOX": ("EQUI",),
    "UCD": ("TUCD", "TBUCD", "TCTYP", "TCTY"),
    "DESCRIPTION": ("TCOMM", "TDESC", "TDOC"),
}


def fits_chunks(path: Path, wanted: str | None) -> Iterator[RawTable]:
    """astropy decodes each chunk as a table of its own. A memory map would grow, and cannot be unpacked."""
    with opened(path) as stream:
        status = path.stat()
        units = (
            _packed_headers(path, (status.st_ino, status.st_size, status.st_mtime_ns))
            if is_packed(path)
            else list(_headers(path, stream))
        )
        tables = {
            f"{number}: {header.get('EXTNAME', '')}".strip(": "): (header, position)
            for number, (header, position) in enumerate(units)
            if header.get("XTENSION") in ("BINTABLE", "A3DTABLE", "TABLE")
        }
        names = {label: list(header["TTYPE*"].values()) for label, (header, _) in tables.items()}
        header, position = tables[choose_table(path, names, wanted)]
        if header.get("ZTABLE"):
            raise unsupported(path, "a tile-compressed FITS table")
        keywords = {**units[0][0], **header, "COMMENTS": list(header.get("COMMENT", []))}
        # The table's own EPOCH outranks the primary header's EQUINOX.
        if "EPOCH" in header:
            keywords["EQUINOX"] = header.get("EQUINOX")
        slices = chunk_slices(header["NAXIS2"], header["NAXIS1"])
        stream.seek(position)
        for rows in slices:
            n_rows = rows.stop - rows.start
            content = stream.read(n_rows * header["NAXIS1"])
            if len(content) < n_rows * header["NAXIS1"]:
                raise EOFError("it is cut short")
            chunk = RawTable(path, "FITS", _columns(path, header, content, n_rows), n_rows, keywords)
            yield replace(chunk, start=rows.start, n_chunks=len(slices))


@lru_cache(64)
def _packed_headers(path: Path, version: tuple[int, ...]) -> list[tuple[fits.Header, int]]:
    """Finding the units of a compressed file means unpacking all of it, so that is done once."""
    with opened(path) as stream:
        return list(_headers(path, stream))


def _headers(path: Path, stream: Any) -> Iterator[tuple[fits.Header, int]]:
    """Each unit's header, and where its data start."""
    while True:
        header = fits.Header.fromfile(stream)
        for card in header.cards:
            card.verify("silentfix+ignore")
        if str(header.get("PIXTYPE")).strip().upper() == "HEALSPARSE":
            raise unsupported(path, "a healsparse map")
        yield header, stream.tell()
        shape = [header[f"NAXIS{axis + 1}"] for axis in range(header["NAXIS"])]
        size = abs(header["BITPIX"]) // 8 * (math.prod(shape or [0]) + header.get("PCOUNT", 0))
        end = stream.seek(stream.tell() + size + -size % _BLOCK)
        if stream.read(8) != b"XTENSION":
            return
        stream.seek(end)


def _columns(path: Path, header: fits.Header, content: bytes, n_rows: int) -> list[Column]:
    if header["XTENSION"] == "TABLE":
        characters = np.frombuffer(content, "S1").reshape(n_rows, header["NAXIS1"])
        load = partial(_ascii_values, header, characters)
    else:
        short = header.copy()
        short.update(NAXIS2=n_rows, PCOUNT=0)
        unit = fits.BinTableHDU.fromstring(
            short.tostring().encode() + content + bytes(-len(content) % _BLOCK), uint=True
        )
        if "ASTROPY-SERIALIZED-COLUMNS" in str(header.get("COMMENT")):
            table = Table.read(unit, unit_parse_strict="silent", mask_invalid=False)
            return from_astropy(path, "FITS", table, {}).columns
        load = partial(_binary_values, header, unit.data)

    def column(n: int) -> Column:
        notes = {
            note: next((header[f"{key}{n}"] for key in keys if f"{key}{n}" in header), None)
            for note, keys in _NOTES.items()
        }
        with suppress(KeyError):
            notes["DESCRIPTION"] = notes["DESCRIPTION"] or header.comments[f"TTYPE{n}"]
        unit = header.get(f"TUNIT{n}") or header.get(f"TCUNI{n}") or ""
        values = as_input_errors(path, "FITS")(partial(load, n))
        return Column(str(header.get(f"TTYPE{n}", n)), values, str(unit), notes)

    return [column(n) for n in range(1, header["TFIELDS"] + 1)]


def _binary_values(header: fits.Header, data: Any, n: int, rows: RowIndex) -> NDArray[Any]:
    """TNULL is the stored value, before scaling. astropy compares it, and writes it, after."""
    if re.match(r"\s*\d*[PQ]", header[f"TFORM{n}"]):
        return np.zeros((len(data), 0))[rows]
    stored = data.view(np.ndarray)[data.dtype.names[n - 1]][rows]
    if stored.dtype.kind == "S":  # astropy would first decode every row
        return plain_values(stored)
    values, null = data.field(n - 1)[rows], header.get(f"TNULL{n}")
    if not isinstance(null, int | float) or values.dtype.kind not in "iuf":
        return plain_values(values)
    missing = stored.reshape(values.shape) == null
    if values.dtype.kind == "u":
        missing |= values == null
    return plain_values(np.ma.array(values, mask=missing))


def _ascii_values(header: fits.Header, characters: NDArray[Any], n: int, rows: RowIndex) -> NDArray[Any]:
    """Blank and null fields are missing. astropy fails on some of them, and reads the others as 0."""
    kind, width, decimals = re.findall(r"([AIFED])(\d+)\.?(\d*)", header[f"TFORM{n}"].upper())[0]
    field = characters[rows, header[f"TBCOL{n}"] - 1 :][:, : int(width)]
    cells = plain_values(field.copy().view(f"S{field.shape[1]}"))
    cells = np.array(["" if cell == str(header.get(f"TNULL{n}")).strip() else cell for cell in cells], "T")
    scale, zero = header.get(f"TSCAL{n}", 1), header.get(f"TZERO{n}", 0)
    implied = (np.strings.find(cells, ".") < 0) * int(decimals or 0)
    # Whole numbers stay text, which keeps the sign of -00 degrees.
    if kind == "A" or (kind == "I" and (scale, zero) == (1, 0)):
        return cells
    return numbers(Column.holding("", cells)) / 10.0**implied * scale + zero
