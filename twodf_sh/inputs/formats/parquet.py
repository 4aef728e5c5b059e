"""Parquet files and partitioned folders, a chunk of rows at a time."""

import glob
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np
from numpy.typing import NDArray

from twodf_sh.errors import InputError
from twodf_sh.inputs.formats.astropy_tables import from_astropy
from twodf_sh.inputs.formats.opening import first_bytes, seekable
from twodf_sh.inputs.formats.table import (
    Column,
    RawTable,
    RowIndex,
    as_text,
    chunk_slices,
    guarded,
    plain_values,
    upper_keys,
    with_gaps,
)
from twodf_sh.inputs.formats.unsupported import unsupported


def partition_files(folder: Path) -> list[Path]:
    """The Parquet files at any depth. As in pyarrow, names that start with _ or . are no data."""
    files = [
        path
        for path in sorted(map(folder.joinpath, glob.glob("**", root_dir=folder, recursive=True)))  # noqa: PTH207
        if path.is_file()
        and not any(part.startswith("_") for part in path.relative_to(folder).parts)
        and (path.suffix == ".parquet" or first_bytes(path, 4) == b"PAR1")
    ]
    if not files:
        raise InputError(
            f"{folder} is a folder without Parquet files. Give a file, or a pattern such as "
            f"{folder.name}/*.fits."
        )
    return files


def folder_chunks(folder: Path) -> Iterator[RawTable]:
    """One table. A subfolder named `key=value` gives its rows that value in a column `key`."""
    files, expected, start = partition_files(folder), None, 0
    for path in files:
        keys = dict(part.split("=", 1) for part in path.relative_to(folder).parent.parts if "=" in part)
        for chunk in guarded(parquet_chunks(path), path, "Parquet"):
            stored = {column.name for column in chunk.columns}
            columns = chunk.columns + [
                _partition_column(key, value, len(chunk)) for key, value in keys.items() if key not in stored
            ]
            names = [column.name for column in columns]
            expected = expected or names
            if names != expected:
                raise InputError(
                    f"{path} has other columns than {files[0]}. Keep one table in the folder, or choose its "
                    "files with a pattern."
                )
            yield replace(chunk, path=folder, columns=columns, start=start, n_chunks=None)
            start += len(chunk)


def _partition_column(key: str, value: str, n_rows: int) -> Column:
    text = "" if value == "__HIVE_DEFAULT_PARTITION__" else unquote(value)
    return Column.holding(key, np.full(n_rows, text, "T"))


def parquet_chunks(path: Path) -> Iterator[RawTable]:
    try:
        import pyarrow
        from pyarrow import parquet
    except ImportError as error:
        raise InputError(f"{path} is a Parquet file, which needs pyarrow: pip install pyarrow.") from error
    with parquet.ParquetFile(seekable(path), buffer_size=2**18, pre_buffer=False) as file:
        schema = file.schema_arrow
        header = {key: as_text(value) for key, value in upper_keys(schema.metadata or {}).items()}
        if "HEALSPARSE::FILETYPE" in header:
            raise unsupported(path, "a healsparse map")
        slices, start = chunk_slices(file.metadata.num_rows, 8 * file.metadata.num_columns), 0
        empty = [pyarrow.RecordBatch.from_pylist([], schema)]
        for batch in file.iter_batches(slices[0].stop, use_threads=False) if slices[0].stop else empty:
            if "TABLE_META_YAML" in header:
                from astropy.table import Table

                # astropy restores units, masks and sky coordinates only from a whole file.
                # pyarrow's threads may outlive the call, so the buffer is its own and not Python's.
                copy = pyarrow.BufferOutputStream()
                rows = pyarrow.Table.from_batches([batch], schema)
                parquet.write_table(rows, copy, compression=None, use_dictionary=False)
                restored = Table.read(pyarrow.BufferReader(copy.getvalue()), format="parquet")
                chunk = from_astropy(path, "Parquet", restored, {})
            else:
                columns = [
                    _column(field, values) for field, values in zip(schema, batch.columns, strict=True)
                ]
                chunk = RawTable(path, "Parquet", columns, len(batch), header)
            yield replace(chunk, start=start, n_chunks=len(slices))
            start += len(batch)


def _column(field: Any, values: Any) -> Column:
    notes = upper_keys(field.metadata or {})
    return Column(field.name, partial(_values, values), as_text(notes.get("UNIT", notes.get("UNITS"))), notes)


def _values(array: Any, rows: RowIndex) -> NDArray[Any]:
    """pyarrow gives NaN for a null number, which would round large integers, and None for any other null."""
    array = array[rows] if isinstance(rows, slice) else array.take(rows)
    if hasattr(array, "dictionary_decode"):
        array = array.dictionary_decode()
    if array.null_count and str(array.type).startswith(("int", "uint")):
        return with_gaps(array.fill_null(0).to_numpy(), array.is_null().to_numpy(zero_copy_only=False))
    values = array.to_numpy(zero_copy_only=False)
    if hasattr(array, "value_lengths") and len(set(array.value_lengths().to_pylist())) == 1:
        values = np.stack(values)
    return plain_values(values)
