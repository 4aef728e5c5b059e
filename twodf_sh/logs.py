"""Warnings that are marked as warnings, and said once in each command or call."""

import logging
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_PACKAGE = "twodf_sh"


class Warnings(logging.Filter):
    """The package's warnings in one command or call. As a filter, it lets the first of each through."""

    def __init__(self) -> None:
        super().__init__(_PACKAGE)
        self._firsts: dict[str, logging.LogRecord] = {}

    @property
    def messages(self) -> list[str]:
        """In the order in which they were first said."""
        return list(self._firsts)

    def filter(self, record: logging.LogRecord) -> bool:
        # A worker thread has no call of its own, so its warnings count for every call that is running.
        ours = super().filter(record) and _CURRENT.get(self) is self
        if not ours or record.levelno < logging.WARNING:
            return True
        return self._firsts.setdefault(record.getMessage(), record) is record


class MarkingHandler(logging.Handler):
    """Writes to standard error, where a warning starts as the command's errors do."""

    def format(self, record: logging.LogRecord) -> str:
        mark = f"twodf-sh: {record.levelname.lower()}: " if record.levelno >= logging.WARNING else ""
        return mark + super().format(record)

    def emit(self, record: logging.LogRecord) -> None:
        try:
            sys.stderr.write(self.format(record) + "\n")
        except Exception:
            self.handleError(record)


_CURRENT: ContextVar[Warnings] = ContextVar("warnings")
_FALLBACK = MarkingHandler(logging.WARNING)
_LOCK = threading.Lock()


@contextmanager
def warning_once() -> Iterator[Warnings]:
    """Drop repeats of the package's warnings until the outermost such block ends.

    They go to the program's own log handlers or, if it has none, marked to standard error.
    """
    if outer := _CURRENT.get(None):
        yield outer
        return
    warnings, package = Warnings(), logging.getLogger(_PACKAGE)
    with _LOCK:
        if not package.hasHandlers():
            package.addHandler(_FALLBACK)
        # A logger's own filters would not see the records of the loggers below it.
        handlers = [*package.handlers, *logging.root.handlers]
        for handler in handlers:
            handler.filters = [*handler.filters, warnings]
    token = _CURRENT.set(warnings)
    try:
        yield warnings
    finally:
        _CURRENT.reset(token)
        with _LOCK:
            for handler in handlers:  # a new list, as another thread may be going through the old one
                handler.filters = [each for each in handler.filters if each is not warnings]
            if not _FALLBACK.filters:
                package.removeHandler(_FALLBACK)
