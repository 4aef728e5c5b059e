"""Numbers and sexagesimal angles from text."""

import math
import re
from contextlib import suppress

import numpy as np

from twodf_sh.arrays import Bools, Floats
from twodf_sh.errors import InputError
from twodf_sh.inputs.formats.table import Column, RawTable

_MISSING = re.compile(r"[-.?*]*|[+-]?(nan|inf|infinity)|#?n/?a|<na>|null|none|\\n", re.IGNORECASE)
_DECIMAL = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eEdD][+-]?\d+)?")
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_SEXAGESIMAL = re.compile(
    r"([+-]?)\s*(\d{1,3})(\s*[:hd°º]\s*|\s+)(\d{1,2}(?:[.,]\d*)?)"
    r"(?:(?:\s*[:m'\u2032\u2019]\s*|\s+)(\d{1,2}(?:[.,]\d*)?)\s*(?:[s\"\u2033\u201d]|'')?|[m'\u2032\u2019]?)"
)


def is_missing(cell: str) -> bool:
    return bool(_MISSING.fullmatch(cell))


def is_number(cell: str) -> bool:
    """Whether the cell is a decimal number or a full sexagesimal angle."""
    return bool(
        _DECIMAL.fullmatch(cell)
        or ((match := _SEXAGESIMAL.fullmatch(cell)) and (match[5] or match[3].strip()))
    )


def decimal(cell: str) -> float:
    """A number with a decimal point or comma, and an exponent in e or Fortran's d; else NaN."""
    cell = cell.replace("\u2013", "-")
    return float(cell.replace(",", ".").lower().replace("d", "e")) if _DECIMAL.fullmatch(cell) else math.nan


def sexagesimal(cell: str) -> float:
    """The value of "-00 30 00" or "12h30m00s" in its leading unit; else NaN.

    The sign is taken from the text, since -00 is not a negative number. Rounding leaves 60.0 seconds.
    """
    match = _SEXAGESIMAL.fullmatch(cell.replace("\u2013", "-"))
    if not match:
        return math.nan
    minutes, seconds = decimal(match[4]), decimal(match[5] or "0")
    if minutes > 60 or seconds > 60 or (match[5] and not match[4].isdigit()):
        return math.nan
    return (-1 if match[1] == "-" else 1) * (int(match[2]) + minutes / 60 + seconds / 3600)


def numbers(column: Column) -> Floats:
    """The column as floats, with NaN for what is missing or unreadable."""
    if not column.is_text:
        with np.errstate(invalid="ignore"):
            return column.values.astype(float)
    # Python reads 1_0 as ten.
    if not (np.strings.find(column.values, "_") >= 0).any():
        with suppress(ValueError):
            return column.values.astype(float)
    cells = column.values.ravel().tolist()
    return np.array([decimal(cell) for cell in cells], dtype=float).reshape(column.values.shape)


def unreadable(column: Column, values: Floats) -> Bools:
    """The cells that gave no number although they are not marked as missing."""
    failed = np.isnan(values) & column.is_text
    failed[failed] = [not is_missing(cell) for cell in column.values[failed].tolist()]
    return failed


def unambiguous_numbers(table: RawTable, column: Column) -> Floats:
    """Like `numbers`, where values can exceed 1000, so that "1,234" or "1.234" may have either meaning.

    The mark is decimal if the column or the rest of the table proves it, and a point is so unless disproved.
    """
    cells = column.values.tolist() if column.is_text and column.values.ndim == 1 else []
    marked = [cell for cell in cells if "," in cell] or [cell for cell in cells if "." in cell]
    if marked and all(map(_THOUSANDS.fullmatch, marked)):
        others = (cell for other in table.columns if other.is_text for cell in other.values[:1000].ravel())
        commas = any(
            "," in cell and _DECIMAL.fullmatch(cell) and not _THOUSANDS.fullmatch(cell) for cell in others
        )
        if commas != ("," in marked[0]):
            raise InputError(
                f"{table.path}, {table.locate(cells.index(marked[0]))}: '{marked[0]}' in `{column.name}` may "
                "hold decimals or thousands. Save the table without thousands separators."
            )
    return numbers(column)
