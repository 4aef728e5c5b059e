"""The one place where files are opened, unpacked and decoded."""

import bz2
import codecs
import gzip
import io
import logging
import lzma
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain
from pathlib import Path
from typing import Any

from twodf_sh.errors import InputError, LimitError
from twodf_sh.inputs.formats.unsupported import refuse_by_first_bytes, unsupported

log = logging.getLogger(__name__)

BLOCK_BYTES = 2**22
MAX_TEXT_BYTES = 2**29
MAX_UNPACKED_BYTES = 2**31
_UNPACKERS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}
# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_PLAIN = {"\u2212": "-", "\u00a0": " ", "\u202f": " ", "\u2009": " ", "\ufeff": "", "\u200b": "", "\x1a": ""}
# Digits, signs and points as East Asian keyboards type them.
_PLAIN |= {chr(ord(plain) + 0xFEE0): plain for plain in "0123456789+-."}


@contextmanager
def opened(path: Path) -> Iterator[Any]:
    """A stream of the file's bytes, unpacked if it is compressed."""
    try:
        with (_unpacker(path) or open)(path, "rb") as stream:
            yield stream
    except FileNotFoundError as error:
        raise InputError(f"{path} does not exist. Check the name and the folder.") from error
    except IsADirectoryError as error:
        raise InputError(f"{path} is a folder. Give a file.") from error
    except PermissionError as error:
        raise InputError(f"{path} may not be read. Check its permissions.") from error
    except (OSError, EOFError, ValueError, zlib.error, lzma.LZMAError) as error:
        raise InputError(f"{path} cannot be read ({error}). Copy or download it again.") from error


def first_bytes(path: Path, count: int = 4096) -> bytes:
    """The start of the file, unpacked if it is compressed."""
    with opened(path) as stream:
        return stream.read(count)


def is_packed(path: Path) -> bool:
    return _unpacker(path) is not None


def seekable(path: Path) -> Path | io.BytesIO:
    """For the formats that are not read from start to end."""
    if not is_packed(path):
        return path.absolute()
    if path.stat().st_size > 8 * BLOCK_BYTES:
        log.warning("%s is compressed, so it is held in memory whole. Unpack it to read it in chunks.", path)
    return io.BytesIO(b"".join(_byte_blocks(path, MAX_UNPACKED_BYTES)))


def read_text(path: Path, limit: int = MAX_TEXT_BYTES, words_matter: bool = False) -> str:
    """The file's text with plain newlines, spaces and digits. If `words_matter`, no code page is guessed."""
    return "".join(text_blocks(path, limit, words_matter))


def text_blocks(path: Path, limit: int | None = None, words_matter: bool = False) -> Iterator[str]:
    """The same text, in blocks of whole lines."""
    rest, empty = "", True
    for piece in _decoded(path, limit, words_matter):
        if "\0" in piece:
            raise unsupported(path, "binary (it has NUL bytes)")
        if rest:
            # A carriage return at the very end may be half of a line break.
            head = rest.rstrip("\r")
            end = max(head.rfind("\n"), head.rfind("\r")) + 1
            block, rest = _plain(rest[:end]), rest[end:]
            if len(rest) > 16 * BLOCK_BYTES + (limit or 0):
                raise InputError(f"{path} has a line of over {len(rest) // 2**20} MB. Give one line a row.")
            if block:
                empty = empty and block.isspace()
                yield block
        rest += piece
    block = _plain(rest)
    if empty and not block.strip():
        raise InputError(f"{path} is empty. Check that it was saved or copied in full.")
    if block:
        yield block


def count_blocks(path: Path) -> int | None:
    """For a progress bar. The length of a large compressed file is not known until it is read."""
    size = path.stat().st_size
    return None if is_packed(path) and size > BLOCK_BYTES else max(1, -(-size // BLOCK_BYTES))


def _unpacker(path: Path) -> Any:
    with path.open("rb") as stream:
        start = stream.read(6)
    return next((opener for magic, opener in _UNPACKERS.items() if start.startswith(magic)), None)


def _plain(text: str) -> str:
    for fancy, plain in _PLAIN.items():
        text = text.replace(fancy, plain)
    return re.sub(r"\r+\n?", "\n", text) if "\r" in text else text


def _byte_blocks(path: Path, limit: int | None) -> Iterator[bytes]:
    with opened(path) as stream:
        size, unpacked = path.stat().st_size, 0
        while block := stream.read(BLOCK_BYTES):
            unpacked += len(block)
            if limit and max(size, unpacked) > limit:
                raise LimitError(
                    f"{path} holds more than {limit // 2**20} MB, the limit for a file of its kind. Large "
                    "tables must be FITS, text, or uncompressed HDF5 or Parquet."
                )
            yield block


def _decoded(path: Path, limit: int | None, words_matter: bool) -> Iterator[str]:
    start = first_bytes(path, 400)
    refuse_by_first_bytes(path, start)
    encoding = next((name for mark, name in _MARKS.items() if start.startswith(mark)), None)
    if encoding is None and start.count(0) > 0.4 * len(start):
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    decoder, line = codecs.getincrementaldecoder(encoding or "utf-8")(), 1
    for block in chain(_byte_blocks(path, limit), [b""]):
        try:
            piece = decoder.decode(block, final=not block)
        except UnicodeDecodeError as error:
            if encoding:
                raise InputError(f"{path} is cut short, or is not text. Save it again as UTF-8.") from error
            if words_matter:
                line += error.object.count(b"\n", 0, error.start)
                raise InputError(
                    f"{path}, line {line}: this is not UTF-8. Save the file as UTF-8."
                ) from error
            # Digits and the names that we look for are the same in every legacy code page.
            decoder = codecs.getincrementaldecoder("cp1252")("replace")
            piece = decoder.decode(error.object)
        line += block.count(b"\n") if words_matter else 0
        if piece:
            yield piece
