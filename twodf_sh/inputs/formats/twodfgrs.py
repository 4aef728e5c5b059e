"""The two official 2dFGRS layouts: the best observations, and all spectra. Neither has a header."""

import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from twodf_sh.inputs.formats.delimited import content_lines, flattened, string_loaders
from twodf_sh.inputs.formats.table import Column, RawTable

# Serial number, number of spectra, name, plate, then the B1950 position.
_OBJECT = re.compile(
    r"\s*\d+\s+\d+\s+[A-Za-z]\S+\s+\d+\s+\d+\s+\d+\s+[\d.,]+\s+[+-]?\s*\d+\s+\d+\s+[\d.,]+\s"
)
_SPECTRUM = re.compile(r"\s*\d+\s+[A-Za-z]\S+\s")
_LONE_SIGN = re.compile(r"(?<=\s)([+-])\s+(?=\d)")
# By the number of tokens on an object's line: the layout, and where z_helio is. Quality is token 26 in both.
_LAYOUTS = {35: ("2dFGRS best observations", 24), 28: ("2dFGRS all spectra", 25)}
_NAMES = ("plate", "RAJ2000", "DEJ2000", "BJSEL", "z_helio", "quality")


def idz_width(lines: list[str]) -> int | None:
    """The number of tokens on an object's line, or None if the file has neither layout."""
    widths = (len(_tokens(line)) for _, line in islice(content_lines(lines), 50) if _OBJECT.match(line))
    return next((width for width in widths if width in _LAYOUTS), None)


def idz_chunks(path: Path, blocks: Iterator[list[str]], width: int) -> Iterator[RawTable]:
    """One row an object."""
    offset = 0
    for lines in blocks:
        start = 0 if offset else next(index for index, line in content_lines(lines) if _OBJECT.match(line))
        misfits = [index + 1 for index, line in content_lines(lines[:start]) if len(line.split()) > 15]
        cells, numbers = flattened(_objects(lines, start, width, misfits))
        columns = [Column(*named) for named in zip(_NAMES, string_loaders(cells, len(_NAMES)), strict=True)]
        misfits = [offset + number for number in misfits]
        yield RawTable(
            path, _LAYOUTS[width][0], columns, len(numbers), lines=offset + numbers, misfit_lines=misfits
        )
        offset += len(lines)


def _tokens(line: str) -> list[str]:
    return _LONE_SIGN.sub(r"\1", line).split()


def _objects(lines: list[str], start: int, width: int, misfits: list[int]) -> Iterator[tuple[int, list[str]]]:
    redshift = _LAYOUTS[width][1]
    for index, line in content_lines(lines, start):
        if width == 28 and _SPECTRUM.match(line):
            continue
        tokens = _tokens(line)
        if len(tokens) == width:
            ra, dec = " ".join(tokens[10:13]), " ".join(tokens[13:16])
            yield index + 1, [tokens[3], ra, dec, tokens[17], tokens[redshift], tokens[26]]
        else:
            misfits.append(index + 1)
