"""The one place where files are opened, unpacked and decoded."""

import bz2
import codecs
import gzip
import lzma
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from twodf_sh.errors import InputError, LimitError
from twodf_sh.survey.readers.options import MAX_TEXT_BYTES

_UNPACKERS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}
# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_NOT_READ = {
    b"PK\x03\x04": "a zip archive or a spreadsheet",
    b"\xd0\xcf\x11\xe0": "a spreadsheet",
    b"\x93NUMPY": "a NumPy array",
    b"PAR1": "a Parquet file",
    b"\x80\x04\x95": "a pickle, which could run code when loaded",
    b"\x80\x05\x95": "a pickle, which could run code when loaded",
}
_PLAIN = {"\u2212": "-", "\u00a0": " ", "\u202f": " ", "\u2009": " ", "\ufeff": "", "\u200b": "", "\x1a": ""}
# Digits, signs and points as East Asian keyboards type them.
_PLAIN |= {chr(ord(plain) + 0xFEE0): plain for plain in "0123456789+-."}


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    try:
        with path.open("rb") as stream:
            start = stream.read(6)
        opener = next((opener for magic, opener in _UNPACKERS.items() if start.startswith(magic)), open)
        with opener(path, "rb") as stream:
            yield stream
    except FileNotFoundError as error:
        raise InputError(f"{path} does not exist. Check the name and the folder.") from error
    except IsADirectoryError as error:
        raise InputError(f"{path} is a folder. Give the name of a file.") from error
    except PermissionError as error:
        raise InputError(f"{path} may not be read. Check its permissions.") from error
    except (OSError, EOFError, ValueError, zlib.error, lzma.LZMAError) as error:
        raise InputError(f"{path} cannot be read ({error}). Copy or download it again.") from error


def first_bytes(path: Path, count: int = 4096) -> bytes:
    """The start of the file, unpacked if it is compressed."""
    with _opened(path) as stream:
        return stream.read(count)


def is_packed(path: Path) -> bool:
    with path.open("rb") as stream:
        return stream.read(6).startswith(tuple(_UNPACKERS))


def read_bytes(path: Path, limit: int) -> bytes:
    """The whole file, unpacked if it is compressed."""
    chunks: list[bytes] = []
    with _opened(path) as stream:
        size, unpacked = path.stat().st_size, 0
        while max(size, unpacked) <= limit and (chunk := stream.read(2**24)):
            chunks.append(chunk)
            unpacked += len(chunk)
    if max(size, unpacked) > limit:
        raise LimitError(
            f"{path} holds more than {limit // 2**20} MB, the limit for a file of its kind. "
            "Large tables must be uncompressed FITS or HDF5."
        )
    return b"".join(chunks)


def read_text(path: Path, limit: int = MAX_TEXT_BYTES, words_matter: bool = False) -> str:
    """The file's text with plain newlines, spaces and digits. If `words_matter`, no code page is guessed."""
    content = read_bytes(path, limit)
    what = next((what for magic, what in _NOT_READ.items() if content.startswith(magic)), None)
    text = "" if what else _decode(content, path, words_matter)
    if what or "\0" in text:
        raise InputError(f"{path} is {what or 'binary (it has NUL bytes)'}. Save it as text, FITS or HDF5.")
    for fancy, plain in _PLAIN.items():
        text = text.replace(fancy, plain)
    if not text.strip():
        raise InputError(f"{path} is empty. Check that it was saved or copied in full.")
    return re.sub(r"\r+\n?", "\n", text)


def _decode(content: bytes, path: Path, words_matter: bool) -> str:
    encoding = next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)
    start = content[:400]
    if encoding is None and start.count(0) > 0.4 * len(start):
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        return content.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(f"{path} is cut short, or is not text. Save it again as UTF-8.") from error
        if words_matter:
            line = content.count(b"\n", 0, error.start) + 1
            raise InputError(f"{path}, line {line}: this is not UTF-8. Save the file as UTF-8.") from error
        # Digits and the names that we look for are the same in every legacy code page.
        return content.decode("cp1252", errors="replace")
