"""Telling a file's format from its content, and reading the formats that describe themselves."""

import io
import re
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from twodf_sh.errors import InputError, LimitError, TwoDFError
from twodf_sh.survey.readers.delimited import read_delimited
from twodf_sh.survey.readers.idz import read_idz
from twodf_sh.survey.readers.names import is_usual
from twodf_sh.survey.readers.options import MAX_ROWS, MAX_UNPACKED_BYTES
from twodf_sh.survey.readers.table import Column, RawTable
from twodf_sh.survey.readers.text import first_bytes, is_packed, read_bytes, read_text

_HDF5 = b"\x89HDF\r\n\x1a\n"
_TEXT_FORMATS = {
    "ecsv": r"\A# %ECSV",
    "mrt": r"(?m)^Byte-by-byte Description",
    "ipac": r"(?m)^\|\s*(double|char|int|real|long|float)\s*\|",
}


def read_table(path: Path, table: str | None = None) -> RawTable:
    """The file's table. `table` chooses among several, by name or number."""
    start = first_bytes(path)
    if start.startswith(b"SIMPLE  ="):
        with _reading(path, "FITS"):
            return _read_fits(path, table)
    if any(start.startswith(_HDF5, offset) for offset in (0, 512, 1024, 2048)):
        with _reading(path, "HDF5"):
            return _read_hdf5(path, table)
    text = read_text(path)
    head = text[:100_000].lstrip()
    if re.match(r"<(!doctype html|html)", head, re.IGNORECASE):
        raise InputError(f"{path} is a web page, not a table. Download the data again.")
    if head.startswith("<") and "<VOTABLE" in head:
        with _reading(path, "VOTable"):
            return _read_votable(path, text.lstrip(), table)
    for name, mark in _TEXT_FORMATS.items():
        if re.search(mark, head):
            with _reading(path, name.upper()):
                return _read_ascii(path, text.lstrip(), name)
    lines = text.split("\n")
    official = read_idz(path, lines)
    return read_delimited(path, lines) if official is None else official


@contextmanager
def _reading(path: Path, name: str) -> Iterator[None]:
    """Libraries raise nearly anything on a damaged file, and warn about much that does not matter here."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            warnings.filterwarnings("error", message=".*truncated")
            yield
    except (TwoDFError, MemoryError):
        raise
    except Exception as error:
        raise InputError(
            f"{path} starts as {name} but cannot be read ({error}). Copy, download or export it again."
        ) from error


def _source(path: Path) -> Any:
    return io.BytesIO(read_bytes(path, MAX_UNPACKED_BYTES)) if is_packed(path) else path.absolute()


def _check_size(path: Path, rows: int) -> None:
    if rows > MAX_ROWS:
        raise LimitError(
            f"{path} has {rows:,} rows, and the limit is {MAX_ROWS:,}. Keep only what is analysed."
        )


def _choose(path: Path, tables: Mapping[str, list[str]], wanted: str | None) -> str:
    """The label of the table that was asked for, or of the only one that can be meant."""
    labels = list(tables)
    if not labels:
        raise InputError(f"{path} holds no table. Give a catalogue, or a HEALPix map stored as a FITS table.")
    if wanted is None:
        likely = [label for label in labels if sum(map(is_usual, tables[label])) >= 2] or labels
    else:
        name = wanted.strip("/").lower()
        likely = [label for label in labels if name in label.strip("/").lower().split(": ")]
    if len(likely) != 1:
        found = "several tables" if wanted is None else f"no single table `{wanted}`"
        raise InputError(f"{path} has {found}. Set `table` to one of these: {'; '.join(labels)}.")
    return likely[0]


def _column(name: str, data: Any, unit: Any) -> Column:
    values, missing = np.asarray(data), np.ma.getmask(data)
    if values.ndim == 2 and values.shape[1] == 1:
        values, missing = values[:, 0], np.ma.getmaskarray(data)[:, 0]
    if values.dtype.kind not in "biuf":
        cells = [
            cell.decode("utf-8", "replace") if isinstance(cell, bytes) else str(cell)
            for cell in values.tolist()
        ]
        values = np.array([cell.strip() for cell in cells], dtype="T")
        values[missing if np.shape(missing) == values.shape else False] = ""
    elif np.any(missing):
        values = np.where(missing, np.nan, values)
    if isinstance(unit, bytes):
        unit = unit.decode("utf-8", "replace")
    return Column(name, values, "" if unit is None else str(unit))


def _from_astropy(path: Path, name: str, table: Any, header: Mapping[str, Any]) -> RawTable:
    columns = []
    for label, column in table.columns.items():
        if hasattr(column, "icrs"):
            columns += [
                Column("RAJ2000", column.icrs.ra.deg, "deg"),
                Column("DEJ2000", column.icrs.dec.deg, "deg"),
            ]
        elif isinstance(column, np.ndarray):
            columns.append(_column(label, column, getattr(column, "unit", None)))
    return RawTable(path, name, columns, {str(key).upper(): value for key, value in header.items()})


def _read_fits(path: Path, wanted: str | None) -> RawTable:
    from astropy.io import fits
    from astropy.table import Table

    with fits.open(_source(path)) as units:
        tables = {
            f"{number}: {unit.name}".strip(": "): unit
            for number, unit in enumerate(units)
            if isinstance(unit, fits.BinTableHDU | fits.TableHDU)
        }
        unit = tables[_choose(path, {label: unit.columns.names for label, unit in tables.items()}, wanted)]
        _check_size(path, unit.header["NAXIS2"])
        table = Table.read(unit, unit_parse_strict="silent", mask_invalid=False)
        return _from_astropy(path, "FITS", table, {**units[0].header, **unit.header})


def _read_hdf5(path: Path, wanted: str | None) -> RawTable:
    import h5py

    with h5py.File(_source(path), "r", locking=False) as file:
        tables: dict[str, list[str]] = {}

        def note(name: str, item: Any) -> None:
            if (
                isinstance(item, h5py.Dataset)
                and item.ndim == 1
                and not name.endswith("__table_column_meta__")
            ):
                if item.dtype.names:
                    tables[item.name] = list(item.dtype.names)
                else:
                    tables.setdefault(item.parent.name, []).append(name.rsplit("/")[-1])

        file.visititems(note)
        label = _choose(path, tables, wanted)
        item, names = file[label], tables[label]
        header = {key.upper(): value for key, value in {**file.attrs, **item.attrs}.items()}
        if isinstance(item, h5py.Dataset):
            from astropy.io.misc.hdf5 import read_table_hdf5

            _check_size(path, len(item))
            table = read_table_hdf5(file, path=label)
            return _from_astropy(path, "HDF5", table, {**header, **table.meta})
        lengths = {len(item[name]) for name in names if is_usual(name)} or {
            max(len(item[name]) for name in names)
        }
        if len(lengths) > 1:
            raise InputError(
                f"{path}: the datasets in `{label}` differ in length. Give each one entry a galaxy."
            )
        _check_size(path, max(lengths))
        columns = [
            _column(name, item[name][:], item[name].attrs.get("unit", item[name].attrs.get("units")))
            for name in names
            if len(item[name]) in lengths
        ]
        return RawTable(path, "HDF5", columns, header)


def _read_votable(path: Path, text: str, wanted: str | None) -> RawTable:
    from astropy.io import votable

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
    table = tables[_choose(path, names, wanted)]
    columns = [
        _column(field.name, table.array[key], field.unit)
        for field, key in zip(table.fields, table.array.dtype.names, strict=True)
    ]
    systems = list(document.iter_coosys())
    systems = [
        system for system in systems if any(field.ref == system.ID for field in table.fields)
    ] or systems
    frames = {(system.system, system.equinox) for system in systems}
    header = dict(zip(("RADESYS", "EQUINOX"), frames.pop(), strict=True)) if len(frames) == 1 else {}
    return RawTable(path, "VOTable", columns, header)


def _read_ascii(path: Path, text: str, name: str) -> RawTable:
    from astropy.io import ascii

    table = ascii.read(text.rstrip("\n").split("\n"), format=name, guess=False)
    keywords = (
        {key: entry["value"] for key, entry in table.meta.get("keywords", {}).items()}
        if name == "ipac"
        else {}
    )
    return _from_astropy(path, name.upper(), table, {**table.meta, **keywords})
