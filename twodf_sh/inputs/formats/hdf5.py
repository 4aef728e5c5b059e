"""HDF5 tables, a chunk of rows at a time: one compound dataset, or a group with a dataset a column."""

import io
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from twodf_sh.errors import InputError
from twodf_sh.inputs.formats.astropy_tables import from_astropy
from twodf_sh.inputs.formats.names import is_usual
from twodf_sh.inputs.formats.opening import seekable
from twodf_sh.inputs.formats.table import (
    Column,
    RawTable,
    RowIndex,
    as_input_errors,
    as_text,
    choose_table,
    chunk_slices,
    plain_values,
    upper_keys,
)
from twodf_sh.inputs.formats.unsupported import unsupported

_ASTROPY_META = ".__table_column_meta__"


def hdf5_chunks(path: Path, wanted: str | None) -> Iterator[RawTable]:
    with h5py.File(seekable(path), "r", locking=False) as file:
        tables: dict[str, list[str]] = {}

        def note(name: str, item: Any) -> None:
            if name.endswith("cov_index_map"):
                raise unsupported(path, "a healsparse map")
            if isinstance(item, h5py.Dataset) and item.ndim in (1, 2) and not name.endswith(_ASTROPY_META):
                if item.dtype.names:
                    tables[item.name] = list(item.dtype.names)
                elif item.ndim == 1 or item.shape[1] <= 8:
                    tables.setdefault(item.parent.name, []).append(name.rsplit("/")[-1])

        file.visititems(note)
        label = choose_table(path, tables, wanted)
        item = file[label]
        header = upper_keys({**file.attrs, **item.parent.attrs, **item.attrs})
        if isinstance(item, h5py.Dataset):
            slices = chunk_slices(len(item), item.dtype.itemsize)
            chunks = (from_astropy(path, "HDF5", _compound(path, item, rows), header) for rows in slices)
        else:
            n_rows, names = _common_length(path, item, tables[label])
            slices = chunk_slices(n_rows, 0)
            chunks = (
                RawTable(
                    path,
                    "HDF5",
                    [_column(path, item, n, rows) for n in names],
                    rows.stop - rows.start,
                    header,
                )
                for rows in slices
            )
        for rows, chunk in zip(slices, chunks, strict=True):
            yield replace(chunk, start=rows.start, n_chunks=len(slices))


def _compound(path: Path, dataset: h5py.Dataset, rows: slice) -> Any:
    """astropy restores units, masks and sky coordinates only from a whole file, so the rows become one."""
    from astropy.io.misc.hdf5 import read_table_hdf5

    with h5py.File(io.BytesIO(), "w") as copy:
        copy["rows"] = _stored(path, dataset, rows)
        if dataset.name + _ASTROPY_META in dataset.file:
            copy["rows" + _ASTROPY_META] = dataset.file[dataset.name + _ASTROPY_META][:]
        return read_table_hdf5(copy, path="rows")


def _common_length(path: Path, group: h5py.Group, names: list[str]) -> tuple[int, list[str]]:
    lengths = {len(group[name]) for name in names if is_usual(name)} or {
        max(len(group[name]) for name in names)
    }
    if len(lengths) > 1:
        raise InputError(
            f"{path}: the datasets in `{group.name}` differ in length. Give each one entry a galaxy."
        )
    # Vectors come last, so that columns keep their numbers.
    kept = sorted((name for name in names if len(group[name]) in lengths), key=lambda name: group[name].ndim)
    return lengths.pop(), kept


def _column(path: Path, group: h5py.Group, name: str, rows: slice) -> Column:
    notes = upper_keys(group[name].attrs)
    load = as_input_errors(path, "HDF5")(partial(_values, path, group[name], rows, notes))
    return Column(name, load, as_text(notes.get("UNIT", notes.get("UNITS"))), notes)


def _values(
    path: Path, dataset: h5py.Dataset, chunk: slice, notes: dict[str, Any], rows: RowIndex
) -> NDArray[Any]:
    """Nulls and packing as the netCDF conventions mark them."""
    stored = _stored(path, dataset, chunk)[rows]
    if stored.dtype.kind not in "iuf":
        return plain_values(stored)
    nulls = [notes[key] for key in ("_FILLVALUE", "FILL_VALUE", "MISSING_VALUE", "NULL") if key in notes]
    values = plain_values(np.ma.array(stored, mask=np.isin(stored, np.array(nulls).astype(stored.dtype))))
    if {"SCALE_FACTOR", "ADD_OFFSET"} & set(notes) and stored.dtype.kind != "f":
        return values * float(notes.get("SCALE_FACTOR", 1)) + float(notes.get("ADD_OFFSET", 0))
    return values


def _stored(path: Path, dataset: h5py.Dataset, rows: slice) -> NDArray[Any]:
    """h5py lacks Blosc, LZ4, Zstandard and other filters. Importing hdf5plugin registers them."""
    try:
        return dataset[rows]
    except OSError:
        if not _missing_filters(dataset):
            raise
    with suppress(ImportError):
        import hdf5plugin  # noqa: F401
    if missing := _missing_filters(dataset):
        raise InputError(
            f"{path}: `{dataset.name}` is compressed with {' and '.join(missing)}, which h5py cannot unpack "
            "alone. Run `pip install hdf5plugin`; if that lacks it too, save the file with gzip."
        )
    return dataset[rows]


def _missing_filters(dataset: h5py.Dataset) -> list[str]:
    properties = dataset.id.get_create_plist()
    filters = map(properties.get_filter, range(properties.get_nfilters()))
    return [
        as_text(name) or f"filter {code}" for code, _, _, name in filters if not h5py.h5z.filter_avail(code)
    ]
