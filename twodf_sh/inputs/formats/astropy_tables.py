"""What astropy reads: tables in memory, VOTables, and ECSV, IPAC and journal tables."""

import io
import logging
import re
from collections.abc import Iterator, Mapping
from dataclasses import is_dataclass, replace
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from twodf_sh.errors import InputError
from twodf_sh.inputs.formats.opening import read_text
from twodf_sh.inputs.formats.sources import MemoryTable, Source
from twodf_sh.inputs.formats.table import (
    Column,
    RawTable,
    as_text,
    choose_table,
    chunk_slices,
    plain_values,
    upper_keys,
)

log = logging.getLogger(__name__)

_LARGE_VOTABLE = 2**25


def from_astropy(path: Source, form: str, table: Any, header: Mapping[str, Any]) -> RawTable:
    columns = []
    for name, column in table.columns.items():
        if hasattr(column, "icrs"):
            sky = column.icrs.spherical
            columns += [
                Column("RAJ2000", partial(plain_values, sky.lon.deg), "deg"),
                Column("DEJ2000", partial(plain_values, sky.lat.deg), "deg"),
            ]
        elif isinstance(column, np.ndarray):
            info = column.info  # type: ignore[attr-defined]
            notes = {"DESCRIPTION": info.description, **upper_keys(info.meta or {})}
            columns.append(Column(name, partial(plain_values, column), as_text(info.unit), notes))
    return RawTable(path, form, columns, len(table), upper_keys({**header, **table.meta}))


def memory_chunks(source: MemoryTable) -> Iterator[RawTable]:
    """From an astropy Table, a DataFrame, a dict of arrays, a Catalogue, or any array."""
    from astropy.table import Table

    data = source.data
    if is_dataclass(data):
        columns = {name: values for name, values in vars(data).items() if values is not None}
        # A Catalogue's units are known, and a linear mock's weights may be negative.
        table = Table(columns, units={"ra": "deg", "dec": "deg"}, meta={"SIGNEDWT": True}, copy=False)
    else:
        try:
            if hasattr(data, "iloc") and not isinstance(data, Table):
                table = Table.from_pandas(data)
            elif isinstance(data, np.ndarray) and data.ndim == 1 and not data.dtype.names:
                table = Table({"value": data}, copy=False)
            else:
                table = Table(data, copy=False)
        except (TypeError, ValueError) as error:
            raise InputError(f"{source} is not a table ({error}). Give columns of one length.") from error
    slices = chunk_slices(len(table), 0)
    for rows in slices:
        yield replace(from_astropy(source, "memory", table[rows], {}), start=rows.start, n_chunks=len(slices))


def votable_chunks(path: Path, wanted: str | None) -> Iterator[RawTable]:
    from astropy.io import votable

    text = read_text(path).lstrip()
    if len(text) > _LARGE_VOTABLE:
        log.warning(
            "%s: a VOTable cannot be read in chunks, so all %d MB of it are held in memory. FITS, HDF5, "
            "Parquet and text are streamed.",
            *(path, len(text) // 2**20),
        )
    if re.search(r"<STREAM[^>]*\shref\s*=", text):
        raise InputError(
            f"{path} only links to its data, and links are not followed. Save it with the data inside."
        )
    # The text is decoded already, so the declared encoding no longer holds.
    text = re.sub(r"\A<\?xml[^>]*>", '<?xml version="1.0" encoding="UTF-8"?>', text)
    document = votable.parse(io.BytesIO(text.encode()), verify="ignore")
    tables = {
        f"{n}: {table.name or ''}".strip(": "): table for n, table in enumerate(document.iter_tables(), 1)
    }
    names = {label: [field.name for field in table.fields] for label, table in tables.items()}
    table = tables[choose_table(path, names, wanted)]
    systems = {each.ID: {"RADESYS": each.system, "EQUINOX": each.equinox} for each in document.iter_coosys()}
    grouped = {
        getattr(entry, "ref", None): group.ref for group in document.iter_groups() for entry in group.entries
    }

    def reference(field: Any) -> str | None:
        return field.ref if field.ref in systems else grouped.get(field.ID)

    columns = []
    for field, key in zip(table.fields, table.array.dtype.names, strict=True):
        notes = {"UCD": field.ucd, "DESCRIPTION": field.description, **systems.get(reference(field), {})}
        columns.append(
            Column(field.name, partial(plain_values, table.array[key]), as_text(field.unit), notes)
        )
    # A system that some column refers to says nothing of the other columns.
    taken = {reference(field) for each in tables.values() for field in each.fields}
    header = upper_keys({param.name: param.value for param in table.params})
    header["COOSYS"] = [
        system for key, system in systems.items() if key in _systems_around(document, table) - taken
    ]
    yield RawTable(path, "VOTable", columns, len(table.array), header)


def _systems_around(element: Any, table: Any) -> set[str]:
    """The IDs of the systems declared in the element, and in those of its resources that hold the table."""
    # A resource without tables can only be there to describe the others.
    held = ((each, list(map(id, each.iter_tables()))) for each in element.resources)
    inner = [each for each, tables in held if id(table) in tables or not tables]
    own = {system.ID for system in element.coordinate_systems}
    return own.union(*(_systems_around(resource, table) for resource in inner))


def ascii_format(lines: list[str]) -> tuple[str, int] | None:
    """astropy's name for the format and the number of lines before the data, if it is one of astropy's."""
    filled = [(index, line.strip()) for index, line in enumerate(lines[:5000]) if line.strip()]
    if filled and filled[0][1].startswith("# %ECSV"):
        return "ecsv", next((index + 1 for index, line in filled if not line.startswith("#")), len(lines))
    if any(line.startswith("Byte-by-byte Description") for _, line in filled):
        return "mrt", max((index + 1 for index, line in filled if line.startswith(6 * "-")), default=0)
    # IPAC has bars round its header alone, where Markdown has them round every row.
    barred = [index for index, _ in filled if re.fullmatch(r"\|.*\|\s*", lines[index])]
    rows = [line for index, line in filled if barred and index > barred[-1]]
    bars_hold_data = any(len(re.findall(r"\d\.\d", lines[index])) > 1 for index in barred[1:3])
    if (
        0 < len(barred) <= 4
        and not bars_hold_data
        and rows
        and not rows[0].count("|")
        and re.search(r"\d", rows[0])
    ):
        return "ipac", barred[-1] + 1
    return None


def ascii_chunks(path: Path, blocks: Iterator[list[str]], form: str, n_heading: int) -> Iterator[RawTable]:
    """Each block of rows is read under the file's heading."""
    from astropy.io import ascii

    lines = next(blocks)
    heading, start = [line for line in lines[:n_heading] if line.strip()], 0
    if form == "ipac":
        heading = [line for line in heading if line.startswith(("\\", "|"))]
    for block in chain([lines[n_heading:]], blocks):
        rows = [line for line in block if line.strip()]
        if start and not rows:
            continue
        options = {"definition": _ipac_definition(path, heading[-1], rows)} if form == "ipac" else {}
        table = ascii.read(heading + rows, format=form, guess=False, **options)
        keywords = table.meta.get("keywords", {}) if form == "ipac" else {}
        header = {key: entry["value"] for key, entry in keywords.items()}
        yield replace(from_astropy(path, form.upper(), table, header), start=start)
        start += len(table)


def _ipac_definition(path: Path, header: str, rows: list[str]) -> str:
    """Which column owns a character beneath a bar. By default astropy drops it, be it a minus sign."""
    bars = [match.start() for match in re.finditer(r"\|", header)]
    spills = {f" {row}  "[bar : bar + 3] for row in rows for bar in bars if row[bar : bar + 1].strip()}
    beyond = any(row[bars[-1] + 1 :].strip() for row in rows)
    if not beyond and not any("\t" in row for row in rows):
        if not spills:
            return "ignore"
        for side, definition in ((0, "right"), (2, "left")):
            if all(spill[side] == " " for spill in spills):
                return definition
    raise InputError(
        f"{path} starts as IPAC, but its values do not lie between the bars of its header. Align them with "
        "spaces, or replace the header with a plain line of names."
    )
