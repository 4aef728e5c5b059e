"""A table as it stands in a file, before any column has a meaning."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from twodf_sh.arrays import Ints


@dataclass(frozen=True, eq=False)
class Column:
    """Numbers, or strings where the file holds text. Missing values are NaN or empty."""

    name: str
    values: NDArray[Any]
    unit: str = ""

    @property
    def is_text(self) -> bool:
        return self.values.dtype.kind == "T"


@dataclass(frozen=True, eq=False)
class RawTable:
    """`header` has upper-case keys. Text files give each row's line, and the lines that did not fit."""

    path: Path
    format: str
    columns: list[Column]
    header: dict[str, Any] = field(default_factory=dict)
    lines: Ints | None = None
    misfit_lines: list[int] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.columns[0].values) if self.columns else 0

    def locate(self, row: int) -> str:
        return f"row {row + 1}" if self.lines is None else f"line {self.lines[row]}"
