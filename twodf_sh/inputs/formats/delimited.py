"""Tables in plain text, as people and spreadsheets save them.

astropy's guessing readers take a title for the header and know no decimal comma, so the layout is found here.
"""

import csv
import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import chain, islice
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from twodf_sh.arrays import Ints
from twodf_sh.errors import InputError
from twodf_sh.inputs.formats.names import ANGLES, UNITS, is_usual, plain, split_name
from twodf_sh.inputs.formats.numbers import is_number
from twodf_sh.inputs.formats.table import Column, RawTable, RowIndex

_SPACE = " "
# A spreadsheet's #N/A or #DIV/0! is a cell, not a comment.
_COMMENT = re.compile(r'\s*"?(#(?!N/A|[A-Z/0]+[!?])|%|!|//)')
_FOOTER = re.compile(r'\s*"?(grand total|totals?|sum|mean|average)\b', re.IGNORECASE)
_OPEN_QUOTE = re.compile(r'(^|[,;|\t])"([^"]|"")*$')
_RULER = re.compile(r"[-=+|;,:\s\"]*|```\w*")
_WORD = re.compile(r'"([^"]*)"(?!\S)|(\S+)')
# A line that begins as a comment, rule or total does, or is blank.
_NO_ROW = re.compile(r"\n(?:[-=+|;,: \t]*\n|\s*(?:[%!`]|//|(?i:grand|total|sum|mean|average)))")
_OLD_EQUINOX = re.compile(r"(?im)^\W*(equinox|epoch|radesys) *[=:][ '\"]*(b?1950(?:\.0*)?|fk4)[ '\"]*(?:/|$)")
_DELIMITERS = ("\t", ";", "|", ",", _SPACE)
_SAMPLE_LINES = 300
_QUOTED_LINES = 10


@dataclass(frozen=True)
class _Layout:
    """`spans` is the number of fields in each column: 3 for an angle written as "12 30 00" among spaces."""

    delimiter: str
    start: int
    names: list[str]
    units: list[str]
    spans: list[int]
    has_header: bool


def delimited_chunks(path: Path, blocks: Iterator[list[str]]) -> Iterator[RawTable]:
    """Columns of strings, from blocks of lines. Without a header they are named "1", "2" and so on."""
    blocks = _with_quotes_joined(blocks)
    lines = next(blocks)
    layout = _find_layout(lines)
    if layout is None:
        raise InputError(
            f"{path} has no rows of two or more numbers. Give a table whose columns are separated by commas, "
            "semicolons, tabs, bars or spaces."
        )
    heading = "\n".join(lines[: layout.start])
    header = {"REMARKS": heading, "UNNAMED": not layout.has_header}
    header |= {key.upper(): value for key, value in _OLD_EQUINOX.findall(heading)}
    # VizieR describes each column on a line of its own.
    described = dict(re.findall(r"(?m)^#Column\s+(\S+)\s+(.*)", heading))
    offset = layout.start
    for block in chain([lines[offset:]], blocks):
        misfits: list[int] = []
        cells, numbers = _regular_cells(block, layout, offset) or flattened(
            _rows(path, block, layout, offset, misfits)
        )
        named = zip(layout.names, string_loaders(cells, len(layout.names)), layout.units, strict=True)
        columns = [
            Column(name, load, unit, {"DESCRIPTION": described.get(name)}) for name, load, unit in named
        ]
        yield RawTable(path, "text", columns, len(numbers), header, lines=numbers, misfit_lines=misfits)
        offset += len(block)


def flattened(rows: Iterator[tuple[int, list[str]]]) -> tuple[list[str], Ints]:
    """The cells of all rows in one list, and the rows' line numbers."""
    cells, numbers = [], []
    for number, row in rows:
        numbers.append(number)
        cells += row
    return cells, np.array(numbers, dtype=int)


def string_loaders(cells: list[str], width: int) -> list[Callable[[RowIndex], NDArray[Any]]]:
    def load(index: int, rows: RowIndex) -> NDArray[Any]:
        chosen = (
            cells[index::width][rows]
            if isinstance(rows, slice)
            else [cells[index + width * row] for row in rows.tolist()]
        )
        return np.array(list(map(str.strip, chosen)), dtype="T")

    return [partial(load, index) for index in range(width)]


def content_lines(lines: list[str], start: int = 0) -> Iterator[tuple[int, str]]:
    """Index and text of the lines that are not blank, comments, rules or totals."""
    for index, line in enumerate(islice(lines, start, None), start):
        if not (_COMMENT.match(line) or _FOOTER.match(line) or _RULER.fullmatch(line)):
            yield index, line


def _with_quotes_joined(blocks: Iterator[list[str]]) -> Iterator[list[str]]:
    """The last lines of a block wait for the next, in which their quote may end."""
    held = next(blocks)
    for block in blocks:
        if len(held) > 2 * _QUOTED_LINES:
            _join_quoted(held)
            yield held[:-_QUOTED_LINES]
            held = held[-_QUOTED_LINES:]
        held += block
    _join_quoted(held)
    yield held


def _join_quoted(lines: list[str]) -> None:
    """Bring a quoted cell with line breaks onto one line, leaving blank lines so that the numbers hold."""
    for index, line in enumerate(lines):
        if '"' in line and line.count('"') % 2 and _OPEN_QUOTE.search(line) and not _COMMENT.match(line):
            end = next(
                (n for n, later in enumerate(lines[index + 1 : index + _QUOTED_LINES]) if '"' in later), None
            )
            if end is not None and re.match(r'([^"]|"")*"([,;|\t]|$)', lines[index + 1 + end]):
                span = slice(index, index + end + 2)
                lines[span] = [" ".join(lines[span])] + [""] * (end + 1)


def _split(line: str, delimiter: str) -> list[str]:
    data, _, remark = line.partition(" # ")
    if remark and '"' not in data and (delimiter == _SPACE or delimiter not in remark):
        line = data
    if delimiter == _SPACE:
        return [quoted or bare for quoted, bare in _WORD.findall(line)] if '"' in line else line.split()
    if '"' in line and len(line) < csv.field_size_limit():
        return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]
    return [cell.strip() for cell in line.split(delimiter)]


def _fitted(cells: list[str], width: int) -> list[str] | None:
    """The cells without trailing empty ones beyond `width`, if that many remain."""
    return cells[:width] if len(cells) >= width and not any(cells[width:]) else None


def _regular_cells(lines: list[str], layout: _Layout, offset: int) -> tuple[list[str], Ints] | None:
    """What `_rows` gives, several times faster, if every line is a plain row."""
    text, width = "\n" + "\n".join(lines) + "\n", len(layout.names)
    usual = [name for name in layout.names if is_usual(name)]
    repeats_header = len(usual) > 1 and all(name in text for name in usual)
    if max(layout.spans) > 1 or '"' in text or "#" in text or repeats_header or _NO_ROW.search(text):
        return None
    if layout.delimiter == _SPACE:
        cells, widths = text.split(), set(map(len, map(str.split, lines)))
    else:
        cells = layout.delimiter.join(lines).split(layout.delimiter)
        widths = {line.count(layout.delimiter) + 1 for line in lines}
    return (cells, offset + 1 + np.arange(len(lines))) if widths == {width} else None


def _rows(
    path: Path, lines: list[str], layout: _Layout, offset: int, misfits: list[int]
) -> Iterator[tuple[int, list[str]]]:
    ends = np.cumsum(layout.spans).tolist()
    usual = {name for name in layout.names if is_usual(name)}
    for index, line in content_lines(lines):
        number = offset + index + 1
        cells = _split(line, layout.delimiter)
        if len(usual) > 1 and usual.issubset(cells):
            if _fitted(cells, len(layout.names)) != layout.names:
                raise InputError(
                    f"{path}, line {number}: a second table starts here. Keep one table in a file."
                )
        elif (fitted := _fitted(cells, ends[-1])) is None:
            misfits.append(number)
        elif ends[-1] == len(ends):
            yield number, fitted
        else:
            yield (
                number,
                [" ".join(fitted[end - span : end]) for end, span in zip(ends, layout.spans, strict=True)],
            )


def _find_layout(lines: list[str]) -> _Layout | None:
    """The delimiter that gives the most usual names, then a header, then the largest share of numbers."""
    sample = list(islice(content_lines(lines), _SAMPLE_LINES))
    best, best_score = None, (0, False, 0.0)
    for delimiter in _DELIMITERS:
        rows = [(index, _split(line, delimiter)) for index, line in sample]
        data = [(index, cells) for index, cells in rows if sum(map(is_number, cells)) >= 2]
        if not data:
            continue
        width = Counter(len(cells) for _, cells in data).most_common(1)[0][0]
        data = [(index, cells) for index, cells in data if len(cells) == width]
        layout = _layout_above(lines, data[0][0], data[0][1], delimiter)
        share = sum(sum(map(is_number, cells)) for _, cells in data) / (width * len(sample))
        # Spaces inside "12 30 00" give many numbers, but a true delimiter that fits every row is surer.
        sure = delimiter in "\t;|" and len(data) > 0.9 * (len(sample) - data[0][0])
        score = (sum(map(is_usual, layout.names)), layout.has_header, share + sure)
        if score > best_score:
            best, best_score = layout, score
    return best


def _layout_above(lines: list[str], first: int, cells: list[str], delimiter: str) -> _Layout:
    """Find the header, which may be a comment, among the lines above the first row of numbers."""
    candidates = []
    for index in range(max(0, first - _SAMPLE_LINES), first):
        # A header that was typed by hand need not have the delimiter of the rows.
        by_hand = _COMMENT.match(lines[index]) or delimiter == _SPACE
        for mark in _DELIMITERS if by_hand else [delimiter]:
            names = _header_cells(lines[index], mark)
            if spans := _spans(names, cells, delimiter):
                clean = not any(name.endswith((",", ";")) for name in names)
                rank = sum(map(is_usual, names)), not _is_unit_row(names), index, clean, mark == delimiter
                candidates.append((rank, index, mark, names, spans))
    if not candidates:
        width = len(cells)
        # A faulty first row is still a row, and must be counted.
        start = next(
            (n for n, line in content_lines(lines[:first]) if is_number(_split(line, delimiter)[0])), first
        )
        return _Layout(delimiter, start, [str(n + 1) for n in range(width)], [""] * width, [1] * width, False)
    _, header, mark, names, spans = max(candidates)
    names = (names + [""] * len(spans))[: len(spans)]
    units, start = [""] * len(names), header + 1
    for index in range(header + 1, first):
        rows = ((each, _header_cells(lines[index], each)) for each in (mark, delimiter))
        if found := next(((each, row) for each, row in rows if _is_unit_row(row)), None):
            units, start = _aligned_units(found[1], names, found[0]), index + 1
            break
    return _Layout(delimiter, start, names, units, spans, True)


def _header_cells(line: str, delimiter: str) -> list[str]:
    line = re.sub(r'^ *("?)(?:[#%!]+|//) *(?:\w+: +)?', r"\1", line)
    if delimiter == _SPACE and not re.match(r"\s*[(\[]", line):
        # Keep "RA (deg)" together.
        line = re.sub(r"\s*([(\[][^)\]]*[)\]])", lambda match: match[1].replace(" ", ""), line)
    return _split(line, delimiter)


def _spans(names: list[str], cells: list[str], delimiter: str) -> list[int] | None:
    """How the names share out the fields of a row, or None if they are no header for it."""
    words = [name for name in names if re.search(r"[^\W\d]", name) and not is_number(name)]
    if len(words) < 2 or sum(map(is_number, names)) >= 2:
        return None
    while not names[-1] and (len(names) > len(cells) or not any(cells[len(names) - 1 :])):
        names = names[:-1]
    if _fitted(cells, len(names)):
        return [1] * len(names)
    spans = [3 if split_name(name)[0] in ANGLES else 1 for name in names]
    return spans if delimiter == _SPACE and sum(spans) == len(cells) else None


def _is_unit_row(cells: list[str]) -> bool:
    return sum(bool(UNITS.get(plain(cell))) for cell in cells) >= 2 and sum(map(is_number, cells)) < 2


def _aligned_units(row: list[str], names: list[str], delimiter: str) -> list[str]:
    """Among spaces an empty unit leaves no trace; the units of angle then go to the angles in order."""
    if delimiter != _SPACE or len(row) == len(names):
        return (row + [""] * len(names))[: len(names)]
    units = iter(cell for cell in row if UNITS.get(plain(cell)) in ("deg", "rad", "hours"))
    return [next(units, "") if split_name(name)[0] in ANGLES else "" for name in names]
