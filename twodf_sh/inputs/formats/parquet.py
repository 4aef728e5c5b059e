"""Parquet tables, a chunk of rows at a time."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from twodf_sh.errors import InputError
from twodf_sh.inputs.formats.astropy_tables import from_astropy
from twodf_sh.inputs.formats.opening import seekable
from twodf_sh.inputs.formats.table import (
    Column,
    RawTable,
    as_text,
    chunk_slices,
    plain_values,
    upper_keys,
    with_gaps,
)
from twodf_sh.inputs.formats.unsupported import unsupported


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


def _values(array: Any) -> NDArray[Any]:
    """pyarrow gives NaN for a null number, which would round large integers, and None for any other null."""
    if hasattr(array, "dictionary_decode"):
        array = array.dictionary_decode()
    if array.null_count and str(array.type).startswith(("int", "uint")):
        return with_gaps(array.fill_null(0).to_numpy(), array.is_null().to_numpy(zero_copy_only=False))
    values = array.to_numpy(zero_copy_only=False)
    if hasattr(array, "value_lengths") and len(set(array.value_lengths().to_pylist())) == 1:
        values = np.stack(values)
    return plain_values(values)
