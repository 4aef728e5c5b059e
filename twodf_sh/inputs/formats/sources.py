"""Where a table comes from: one file, several, or memory."""

import glob
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

from twodf_sh.errors import InputError


@dataclass(frozen=True, eq=False)
class MemoryTable:
    """A table or array that stands in for a file. Two are equal if they hold the same object."""

    name: str
    data: Any

    def __str__(self) -> str:
        return self.name

    def __eq__(self, other: object) -> bool:
        return isinstance(other, MemoryTable) and other.data is self.data

    def __hash__(self) -> int:
        return id(self.data)


Source: TypeAlias = Path | MemoryTable
Sources: TypeAlias = Source | tuple[Source, ...]


def listed(sources: Sources) -> list[Source]:
    """Each source once. A name with *, **, ? or [] is a pattern, unless a file has that very name."""
    found: dict[Source, Source] = {}
    for source in _each(sources):
        for match in _matches(source):
            key = match.resolve() if isinstance(match, Path) else match
            if key in found:
                raise InputError(f"{match} is listed twice, so its rows would count twice. List it once.")
            found[key] = match
    return list(found.values())


def label(sources: Sources) -> str:
    """For the start of a message."""
    first, *others = _each(sources)
    return f"{first} and {len(others)} more" if others else str(first)


def _each(sources: Sources) -> tuple[Source, ...]:
    return sources if isinstance(sources, tuple) else (sources,)


def _matches(source: Source) -> list[Source]:
    if isinstance(source, MemoryTable) or not re.search(r"[*?\[]", str(source)) or source.exists():
        return [source]
    folder = next(parent for parent in source.parents if parent.exists())
    names = glob.glob(str(source.relative_to(folder)), root_dir=folder, recursive=True)  # noqa: PTH207
    if "**" in source.parts:
        # It also matches the folders on the way, whose files would then count twice.
        names = [name for name in set(names) if not (folder / name).is_dir()]
    if not names:
        raise InputError(f"{source} does not exist, and matches no file. Check the name and the folder.")
    return [folder / name for name in sorted(names)]
