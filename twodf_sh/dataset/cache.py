"""A disk cache of arrays that is never needed: whatever goes wrong, the array is computed afresh."""

import hashlib
import io
import os
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import numpy as np

from twodf_sh.arrays import Floats
from twodf_sh.errors import OutputError
from twodf_sh.files import write_atomically
from twodf_sh.version import __version__

_MOST_BYTES = 500e6
_DIGEST_BYTES = 32


def cache_folder() -> Path:
    """$TWODF_SH_CACHE, or twodf_sh in the user's cache folder."""
    base = os.environ.get("XDG_CACHE_HOME") or Path("~/.cache").expanduser()
    return Path(os.environ.get("TWODF_SH_CACHE") or Path(base) / "twodf_sh")


def cached_array(key: str, compute: Callable[[], Floats]) -> Floats:
    """Entries carry their own digest and appear atomically, so processes may share the folder."""
    name = hashlib.sha256(f"{__version__} {key}".encode()).hexdigest()[:32] + ".array"
    with suppress(OSError, RuntimeError):
        content = (cache_folder() / name).read_bytes()
        if _digest(name, content[_DIGEST_BYTES:]) == content[:_DIGEST_BYTES]:
            return np.load(io.BytesIO(content[_DIGEST_BYTES:]), allow_pickle=False)
    array, image = compute(), io.BytesIO()
    np.save(image, array, allow_pickle=False)
    with suppress(OSError, RuntimeError, OutputError):
        write_atomically(
            cache_folder() / name, _digest(name, image.getvalue()) + image.getvalue(), overwrite=True
        )
        _drop_oldest()
    return array


def _digest(name: str, content: bytes) -> bytes:
    return hashlib.sha256(name.encode() + content).digest()


def _drop_oldest() -> None:
    total = 0
    for path in sorted(cache_folder().glob("*.array"), key=lambda path: -path.stat().st_mtime):
        total += path.stat().st_size
        if total > _MOST_BYTES:
            path.unlink()
