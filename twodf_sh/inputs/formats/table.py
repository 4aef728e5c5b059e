"""A table as it stands in a file, before any column has a meaning."""

import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from twodf_sh.arrays import Ints
from twodf_sh.errors import InputError, TwoDFError
from twodf_sh.inputs.formats.names import is_usual, split_name
from twodf_sh.inputs.formats.sources import Source

CHUNK_ROWS = 2**18
CHUNK_BYTES = 2**25
EXACT_IN_FLOAT = 2**53
ALL_ROWS = slice(None)
RowIndex: TypeAlias = slice | Ints


@dataclass(frozen=True, eq=False)
class Column:
    """`load` gives the values in some rows when they are wanted, so that unused columns cost little.

    `notes` is what the file says of this column alone: UCD, DESCRIPTION, RADESYS or EQUINOX.
    `made_from` names the file's columns behind one that was worked out from them.
    """

    name: str
    load: Callable[[RowIndex], NDArray[Any]]
    unit: str = ""
    notes: Mapping[str, Any] = field(default_factory=dict)
    is_formula: bool = False
    made_from: tuple[str, ...] | None = None

    @classmethod
    def holding(cls, name: str, values: NDArray[Any], **others: Any) -> "Column":
        return cls(name, values.__getitem__, **others)

    @cached_property
    def values(self) -> NDArray[Any]:
        """Numbers, or strings where the file holds text. Missing values are NaN or empty."""
        return self.load(ALL_ROWS)

    @property
    def is_text(self) -> bool:
        return self.values.dtype.kind == "T"

    @cached_property
    def stem(self) -> str:
        """The plain name, without its unit. A formula's text says nothing of its meaning."""
        return "" if self.is_formula else split_name(self.name)[0]

    @property
    def unit_in_name(self) -> str:
        return "" if self.is_formula else split_name(self.name)[1]


@dataclass(frozen=True, eq=False)
class RawTable:
    """`n_rows` rows from row `start`, of a file that has about `n_chunks` such chunks.

    `header` has upper-case keys. Text files give each row's line, and the lines that did not fit.
    """

    path: Source
    format: str
    columns: list[Column]
    n_rows: int
    header: dict[str, Any] = field(default_factory=dict)
    start: int = 0
    n_chunks: int | None = 1
    lines: Ints | None = None
    misfit_lines: list[int] = field(default_factory=list)

    def __len__(self) -> int:
        return self.n_rows

    def locate(self, row: int) -> str:
        return f"row {self.start + row + 1}" if self.lines is None else f"line {self.lines[row]}"


def chunk_slices(n_rows: int, row_bytes: int) -> list[slice]:
    """At least one, so that an empty table still shows its columns."""
    step = max(1, min(CHUNK_ROWS, CHUNK_BYTES // max(row_bytes, 1)))
    return [slice(start, min(start + step, n_rows)) for start in range(0, max(n_rows, 1), step)]


def plain_values(data: Any, rows: RowIndex = ALL_ROWS) -> NDArray[Any]:
    """Any array, masked or not, as a Column holds it."""
    data = data[rows]
    values, missing = np.asarray(getattr(data, "unmasked", data)), np.ma.getmask(data)
    if values.ndim == 2 and values.shape[1] == 1:
        values, missing = values[:, 0], np.ma.getmaskarray(data)[:, 0]
    if values.dtype.kind in "biuf":
        return with_gaps(values, missing)
    cells = [as_text(cell).strip() for cell in values.tolist()]
    if np.shape(missing) == values.shape:
        cells = ["" if gone else cell for cell, gone in zip(cells, np.asarray(missing).tolist(), strict=True)]
    return np.array(cells, dtype="T")


def with_gaps(values: NDArray[Any], missing: Any) -> NDArray[Any]:
    """Numbers, with NaN where they are missing. Integers that a float would round become text instead."""
    if not np.any(missing):
        return values
    floats = np.where(missing, np.nan, values)
    if values.dtype.kind in "iu" and (np.abs(floats) >= EXACT_IN_FLOAT).any():
        return np.where(missing, "", values.astype(values.dtype.newbyteorder("=")).astype("T"))
    return floats


def joined_values(parts: Sequence[NDArray[Any]]) -> NDArray[Any]:
    """One column from several chunks, of which only some may hold it as text."""
    if any(part.dtype.kind == "T" for part in parts):
        parts = [part if part.dtype.kind == "T" else part.astype(str).astype("T") for part in parts]
    return np.concatenate(parts)


def as_text(value: Any) -> str:
    return (
        value.decode("utf-8", "replace") if isinstance(value, bytes) else "" if value is None else str(value)
    )


def upper_keys(mapping: Mapping[Any, Any]) -> dict[str, Any]:
    """Keywords as a header holds them. HDF5 often stores one value as an array."""
    header = {}
    for key, value in mapping.items():
        with suppress(AttributeError, ValueError):
            value = value.item()
        header[as_text(key).upper()] = value
    return header


def choose_table(path: Source, tables: Mapping[str, list[str]], wanted: str | None) -> str:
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


@contextmanager
def as_input_errors(path: Source, name: str) -> Iterator[None]:
    """Libraries raise nearly anything on a damaged file, and warn about much that does not matter here."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except (TwoDFError, MemoryError):
        raise
    except Exception as error:
        raise InputError(
            f"{path} starts as {name} but cannot be read ({error}). Copy, download or export it again."
        ) from error


def guarded(chunks: Iterator[RawTable], path: Source, name: str) -> Iterator[RawTable]:
    """`as_input_errors` while each chunk is read, but not while it is used."""
    while True:
        with as_input_errors(path, name):
            chunk = next(chunks, None)
        if chunk is None:
            return
        yield chunk
