"""Telling a table's format from its content, and reading it in chunks or whole."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from pathlib import Path

import numpy as np

from twodf_sh.errors import InputError, LimitError
from twodf_sh.inputs.formats.astropy_tables import ascii_chunks, ascii_format, memory_chunks, votable_chunks
from twodf_sh.inputs.formats.delimited import delimited_chunks
from twodf_sh.inputs.formats.opening import count_blocks, first_bytes, text_blocks
from twodf_sh.inputs.formats.parquet import folder_chunks, parquet_chunks
from twodf_sh.inputs.formats.sources import MemoryTable, Source
from twodf_sh.inputs.formats.table import RawTable, guarded, joined_values
from twodf_sh.inputs.formats.twodfgrs import idz_chunks, idz_width
from twodf_sh.inputs.formats.unsupported import unsupported
from twodf_sh.progress import progress

MAX_MAP_VALUES = 60_000_000  # the full sky at nside 2048 fits
_HDF5 = b"\x89HDF\r\n\x1a\n"


def read_chunks(source: Source, table: str | None = None) -> Iterator[RawTable]:
    """At least one chunk, with a progress bar if there are more. `table` chooses by name or number.

    A chunk's values must be taken before the next chunk is asked for.
    """
    chunks = _checked_chunks(source, table)
    first = next(chunks)
    total = first.n_chunks
    yield first
    del first
    yield from chunks if total == 1 else progress(chunks, f"reading {source.name}", total and total - 1)


def first_chunk(source: Source, table: str | None = None) -> RawTable:
    """For its names and header."""
    return next(_checked_chunks(source, table))


def read_table(source: Source, table: str | None = None) -> RawTable:
    """The whole of a map or of a small table."""
    chunks, n_values = [], 0
    for chunk in read_chunks(source, table):
        n_values += max((column.values.size for column in chunk.columns), default=0)
        if n_values > MAX_MAP_VALUES:
            raise LimitError(
                f"{source} has more than {MAX_MAP_VALUES:,} values, the limit for a map. Lower its "
                "resolution, or store only the observed pixels."
            )
        chunks.append(chunk)
    columns = [
        replace(parts[0], load=joined_values([part.values for part in parts]).__getitem__)
        for parts in zip(*(chunk.columns for chunk in chunks), strict=True)
    ]
    lines = [chunk.lines for chunk in chunks if chunk.lines is not None]
    return replace(
        chunks[0],
        columns=columns,
        n_rows=sum(map(len, chunks)),
        lines=np.concatenate(lines) if lines else None,
        misfit_lines=[line for chunk in chunks for line in chunk.misfit_lines],
    )


def _checked_chunks(source: Source, table: str | None) -> Iterator[RawTable]:
    name, chunks = (
        ("a table", memory_chunks(source)) if isinstance(source, MemoryTable) else _open(source, table)
    )
    for chunk in guarded(chunks, source, name):
        names = {column.name.upper() for column in chunk.columns}
        if {"XCAPS", "CMCAPS"} <= names or {"IFIELD", "ICAP", "NCAPS"} <= names:
            raise unsupported(source, "a table of mangle polygons in FITS")
        if str(chunk.header.get("ORDERING")).upper() in ("NUNIQ", "RANGE"):
            raise unsupported(source, "a multi-order coverage map (MOC)")
        yield chunk


def _open(path: Path, table: str | None) -> tuple[str, Iterator[RawTable]]:
    if path.is_dir():
        return "Parquet", folder_chunks(path)
    start = first_bytes(path)
    if start.startswith(b"SIMPLE  ="):
        from twodf_sh.inputs.formats.fits import fits_chunks

        return "FITS", fits_chunks(path, table)
    if any(start.startswith(_HDF5, offset) for offset in (0, 512, 1024, 2048)):
        from twodf_sh.inputs.formats.hdf5 import hdf5_chunks

        return "HDF5", hdf5_chunks(path, table)
    if start.startswith(b"PAR1\x15"):
        return "Parquet", parquet_chunks(path)
    texts = text_blocks(path)
    text = next(texts)
    head = text[:100_000].lstrip()
    if re.match(r"<(!doctype html|html)", head, re.IGNORECASE):
        raise InputError(f"{path} is a web page, not a table. Download the data again.")
    if head.startswith("<") and "<VOTABLE" in head:
        return "VOTable", votable_chunks(path, table)
    blocks = (block.removesuffix("\n").split("\n") for block in chain([text], texts))
    lines = text.split("\n", 5000)[:5000]
    if found := ascii_format(lines):
        name, chunks = found[0].upper(), ascii_chunks(path, blocks, *found)
    elif width := idz_width(lines):
        name, chunks = "a 2dFGRS catalogue", idz_chunks(path, blocks, width)
    else:
        name, chunks = "text", delimited_chunks(path, blocks)
    total = count_blocks(path)
    return name, (replace(chunk, n_chunks=total) for chunk in chunks)
