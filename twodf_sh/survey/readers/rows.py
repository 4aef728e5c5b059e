"""Keeping count of the rows that are dropped, and why."""

import logging
from collections.abc import Mapping

import numpy as np

from twodf_sh.arrays import Bools, Floats
from twodf_sh.errors import InputError
from twodf_sh.survey.readers.numbers import unreadable
from twodf_sh.survey.readers.table import Column, RawTable

log = logging.getLogger(__name__)


class Rows:
    """The rows of a table that are still usable. A dropped row counts once, under its first fault."""

    def __init__(self, table: RawTable) -> None:
        self.table = table
        self.usable = np.ones(len(table), dtype=bool)
        self.total = len(table) + len(table.misfit_lines)
        self.dropped: dict[str, int] = {}
        # What was read by a rule that may not hold, so that a user should confirm it.
        self.doubts: list[str] = []
        if misfits := table.misfit_lines:
            self.dropped["wrong number of fields"] = len(misfits)
            remedy = "Give every row the same fields, and quote those that hold the delimiter."
            self._complain("wrong number of fields", f"line {misfits[0]}", remedy)

    def drop(self, bad: Bools, reason: str) -> None:
        if count := int((bad & self.usable).sum()):
            self.dropped[reason] = self.dropped.get(reason, 0) + count
            self.usable &= ~bad

    def reject(self, bad: Bools, reason: str, column: Column, remedy: str) -> None:
        """Drop rows that a sound file does not have. Many of them mean that the others are misread too."""
        rows = np.flatnonzero(bad & self.usable)
        if len(rows):
            self.drop(bad, reason)
            example = f"{self.table.locate(rows[0])}: `{column.name}` is '{column.values[rows[0]]}'"
            self._complain(reason, example, remedy)

    def require(self, column: Column, values: Floats, what: str) -> None:
        """Drop the rows in which the column gave no finite number."""
        remedy = "Write plain numbers without thousands separators, or choose another column with `columns`."
        self.reject(unreadable(column, values), f"unreadable {what}", column, remedy)
        self.drop(~np.isfinite(values), f"missing {what}")

    def _complain(self, reason: str, example: str, remedy: str) -> None:
        count = self.dropped[reason]
        message = f"{self.table.path}: {reason} in {count:,} of {self.total:,} rows (first at {example})."
        if count > max(2, 0.1 * self.total) or count == self.total:
            raise InputError(f"{message} {remedy}")
        log.warning("%s They are dropped.", message)


def summarise(dropped: Mapping[str, int]) -> str:
    return ", ".join(f"{count:,} {reason}" for reason, count in dropped.items()) or "none"


def note_drops(name: str, total: int, dropped: Mapping[str, int]) -> None:
    log.info(
        "%s: kept %s of %s rows. Dropped: %s.",
        name,
        f"{total - sum(dropped.values()):,}",
        f"{total:,}",
        summarise(dropped),
    )
