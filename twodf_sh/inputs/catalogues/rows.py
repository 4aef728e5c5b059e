"""Keeping count of the rows that are dropped, and why."""

import logging
from collections import Counter
from collections.abc import Mapping

import numpy as np

from twodf_sh.arrays import Bools, Floats
from twodf_sh.errors import InputError
from twodf_sh.inputs.formats.numbers import unreadable
from twodf_sh.inputs.formats.sources import Source
from twodf_sh.inputs.formats.table import Column, RawTable

log = logging.getLogger(__name__)


class Tally:
    """What has been found in the chunks of one file. It is judged at the end, as files are often sorted."""

    def __init__(self, path: Source) -> None:
        self.path = path
        self.total = 0
        self.dropped: Counter[str] = Counter()
        # What was read by a rule that may not hold, so that a user should confirm it.
        self.doubts: list[str] = []
        self.faults: dict[str, tuple[str, str]] = {}
        self.warnings: list[str] = []

    def doubt(self, message: str | None) -> None:
        if message and message not in self.doubts:
            self.doubts.append(message)

    def warn(self, message: str) -> None:
        """Once, however many chunks give cause."""
        if message not in self.warnings:
            self.warnings.append(message)

    def judge_faults(self) -> None:
        """Many rows that a sound file does not have mean that the others are misread too."""
        for reason, (example, remedy) in self.faults.items():
            count = self.dropped[reason]
            message = f"{reason} in {count:,} of {self.total:,} rows (first at {example})."
            if count > max(2, 0.1 * self.total) or count == self.total:
                raise InputError(f"{self.path}: {message} {remedy}")
            self.warn(f"{message} They are dropped.")


class Rows:
    """The rows of a chunk that are still usable. A dropped row counts once, under its first fault."""

    def __init__(self, table: RawTable, tally: Tally) -> None:
        self.table, self.tally = table, tally
        self.usable = np.ones(len(table), dtype=bool)
        tally.total += len(table) + len(table.misfit_lines)
        if misfits := table.misfit_lines:
            tally.dropped["wrong number of fields"] += len(misfits)
            remedy = "Give every row the same fields, and quote those that hold the delimiter."
            tally.faults.setdefault("wrong number of fields", (f"line {misfits[0]}", remedy))

    def drop(self, bad: Bools, reason: str) -> None:
        if count := self.count(bad):
            self.tally.dropped[reason] += count
            self.usable &= ~bad

    def count(self, wanted: Bools) -> int:
        return int(np.count_nonzero(wanted & self.usable))

    def reject(self, bad: Bools, reason: str, column: Column, remedy: str) -> None:
        """Drop rows that a sound file does not have."""
        rows = np.flatnonzero(bad & self.usable)
        if len(rows):
            self.drop(bad, reason)
            example = f"{self.table.locate(rows[0])}: `{column.name}` is '{column.values[rows[0]]}'"
            self.tally.faults.setdefault(reason, (example, remedy))

    def require(self, column: Column, values: Floats, what: str) -> None:
        """Drop the rows in which the column gave no finite number."""
        remedy = "Write plain numbers without thousands separators, or choose another column with `columns`."
        self.reject(unreadable(column, values), f"unreadable {what}", column, remedy)
        self.drop(~np.isfinite(values), f"missing {what}")


def summarise(dropped: Mapping[str, int]) -> str:
    return ", ".join(f"{count:,} {reason}" for reason, count in dropped.items()) or "none"


def log_drops(name: str, total: int, dropped: Mapping[str, int]) -> None:
    log.info(
        "%s: kept %s of %s rows. Dropped: %s.",
        name,
        f"{total - sum(dropped.values()):,}",
        f"{total:,}",
        summarise(dropped),
    )


def in_z_range(z: Floats, z_range: tuple[float, float]) -> Bools:
    """The range includes its lower end only."""
    return (z >= z_range[0]) & (z < z_range[1])
