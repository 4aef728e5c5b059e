"""Progress bars, which the command line turns on in a terminal and a library call leaves off."""

import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

Item = TypeVar("Item")
_VISIBLE = ContextVar("visible", default=False)


@contextmanager
def showing_progress(visible: bool = True) -> Iterator[None]:
    token = _VISIBLE.set(visible)
    try:
        yield
    finally:
        _VISIBLE.reset(token)


def progress(items: Iterable[Item], label: str, total: int | None = None) -> Iterable[Item]:
    """Iterate, with a bar on standard error if bars are on."""
    if not _VISIBLE.get():
        return items
    from tqdm import tqdm

    return tqdm(items, desc=label, total=total, mininterval=0.2 if sys.stderr.isatty() else 30)
