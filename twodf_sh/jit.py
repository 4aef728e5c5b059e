"""Numba compilation whose disk cache is a convenience and never a cause of failure."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numba
from numba.core.caching import FunctionCache

# Lets sums be vectorised, but keeps NaN and infinity meaningful so that guards still see them.
_REORDERING = {"reassoc", "contract", "arcp", "nsz"}


class _ForgivingCache(FunctionCache):
    """Treats a damaged entry as missing, and a failed write as no write."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(Exception):
            super().save_overload(sig, data)


def jit(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a numerical loop on first use. It releases the GIL, so threads can share the work."""
    compiled: Any = numba.njit(nogil=True, fastmath=_REORDERING, error_model="numpy")(function)
    # Numba raises this where neither the install nor the home folder is writable.
    with suppress(RuntimeError):
        compiled._cache = _ForgivingCache(function)
    return compiled
