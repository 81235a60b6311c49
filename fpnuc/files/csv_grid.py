"""Grids of numbers, as spreadsheets, instruments and people save them.

Takes commas, semicolons, tabs, bars or spaces between cells; decimal points or commas; thousands
marks; UTF-8, UTF-16, UTF-32 or a code page; title rows, row labels, empty rows and margins.
A cell that could mean two numbers, or none, is an error that names its line.
"""

from __future__ import annotations

import codecs
import csv
import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from fpnuc.errors import InputError

_DELIMITERS = (";", "\t", "|", " ", ",")  # a tie goes to the earlier: "1,5;2,5" is two cells
_SAMPLE_LINES = 120
_MAX_LINE = 1 << 22
_NUMBER = re.compile(r"[+-]?(?:(?:\d|[.,]\d)(?:[\d.]|,\d|[ ']\d{3})*(?:e[+-]?\d+)?|nan|inf)", re.I)
_COMMENT = re.compile(r"\s*(?:%|//|#(?!N/A|[A-Z/0]+[!?]|##))")  # #DIV/0! is a bad cell
_GROUPED = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(?:[{mark}]\d{{3}})+") for mark in ".,"}
_OTHER_MARK = {".": ",", ",": "."}
_WORDS = {"true": "1", "false": "0", "wahr": "1", "falsch": "0", "vrai": "1", "faux": "0"}
_PLAIN = str.maketrans(
    dict.fromkeys("\u00a0\u202f\u2009\udca0", " ")
    | dict.fromkeys("\ufeff\u200b\x1a", "")
    | {"\u2212": "-", "\u2019": "'"}
)
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class CutOffError(InputError):
    """The file ends in the middle of a row."""


@dataclass(frozen=True)
class Row:
    """One row of numbers, and what stood between it and the row before."""

    line: int
    values: NDArray[np.float64]
    titles: tuple[tuple[str, ...], ...]  # rows of text, as cells
    after_gap: bool
    ends_empty: bool  # a delimiter follows its last number


@dataclass(frozen=True)
class Grid:
    """Rows of numbers under the same title rows."""

    values: NDArray[np.float64]
    titles: tuple[tuple[str, ...], ...]
    lines: tuple[int, ...]  # each row's line in the file

    @property
    def header(self) -> tuple[str, ...]:
        """The columns' names: the last title row that has one for each column, or nothing."""
        names = (tuple(filter(None, title)) for title in reversed(self.titles))
        return next((row for row in names if len(row) == self.values.shape[1]), ())


@dataclass(frozen=True)
class _Layout:
    delimiter: str
    start: int  # cells before this one are labels
    width: int
    heading_line: int = 0  # a row that numbers or names the columns
    picked: tuple[int, ...] = ()  # the only columns that are read, of...
    columns: int = 0  # ...so many

    def cells(self, line: str) -> list[str]:
        cells = _split(line, self.delimiter)
        if not self.picked or not cells:
            return cells
        if len(cells) > self.columns or (self.delimiter == " " and len(cells) < self.columns):
            return cells + [""] * self.columns  # it cannot be lined up with the headings
        return [cells[index] if index < len(cells) else "" for index in self.picked]


def read_grids(path: str | Path, *, decimal: str | None = None) -> list[Grid]:
    """Every grid of a file; a title row starts a new one. All have the same width.

    `decimal` is "." or ",", or None to tell it from the cells.
    """
    groups: list[list[Row]] = []
    for row in iter_rows(path, decimal=decimal):
        if row.titles or not groups:
            groups.append([])
        groups[-1].append(row)
    return [
        Grid(np.stack([r.values for r in rows]), rows[0].titles, tuple(r.line for r in rows))
        for rows in groups
    ]


def read_grid(path: str | Path, *, decimal: str | None = None) -> Grid:
    """All of a file's rows as one grid, with the titles above the first."""
    grids = read_grids(path, decimal=decimal)
    lines = tuple(line for grid in grids for line in grid.lines)
    return Grid(np.concatenate([grid.values for grid in grids]), grids[0].titles, lines)


def read_columns(
    path: str | Path, pick: Callable[[list[str]], list[int]], *, decimal: str | None = None
) -> tuple[Grid, dict[str, bool]] | None:
    """Some named columns, whatever the others hold; and which of those others start with a number.

    `pick` is given rows of cells until it knows one as the headings, and returns the places of
    the columns to read. None if it knows no row.
    """
    path = Path(path)
    top = [item for item in islice(_lines(path), _SAMPLE_LINES) if item[1].strip()]
    for at, (number, line) in enumerate(top):
        for delimiter in sorted(_DELIMITERS, key=" ".__eq__):
            headings = _split(line.lstrip("#%/ "), delimiter)
            if len(headings) < 2 or not (picked := tuple(pick(headings))):
                continue
            below = [_split(text, delimiter) for _, text in top[at + 1 : at + 4]]
            first = next((cells for cells in below if _extent(cells)[1] or pick(cells)), [])
            lined_up = len(first) == len(headings) or delimiter != " "
            first += [""] * len(headings)
            if not lined_up or not any(_is_number(first[index]) for index in picked):
                continue  # a title that happens to have such words
            layout = _Layout(delimiter, 0, len(picked), number, picked, len(headings))
            rows = list(_rows(path, layout, decimal))
            others = {h: _is_number(first[i]) for i, h in enumerate(headings) if i not in picked}
            titles, lines = (tuple(headings[i] for i in picked),), tuple(row.line for row in rows)
            values = np.array([row.values for row in rows]).reshape(-1, len(picked))
            return (Grid(values, titles, lines), others) if rows else None
    return None


def iter_rows(path: str | Path, *, decimal: str | None = None) -> Iterator[Row]:
    """The rows of numbers, one at a time."""
    return _rows(Path(path), _find_layout(Path(path)), decimal)


def _rows(path: Path, layout: _Layout, decimal: str | None) -> Iterator[Row]:
    decimal = decimal or _find_decimal(path, layout)
    titles: list[tuple[str, ...]] = []
    gap = started = False
    lines = _lines(path)
    for number, line in lines:
        if layout.picked and number <= layout.heading_line:
            continue
        cells = layout.cells(line)
        if not cells:
            gap = started
            continue
        if _is_comment(line):
            titles.append(tuple(_split(line.lstrip("#%/ "), layout.delimiter)))
            continue
        data = cells[layout.start :]
        values = _plain_values(data, layout.width, decimal)
        if number == layout.heading_line or (values is None and _is_title(cells, layout, started)):
            titles.append(tuple(cells))
            continue
        if layout.picked and len(cells) != layout.width:
            raise InputError(
                f"{path}, line {number}: {len(cells) - layout.columns} cells under "
                f"{layout.columns} headings; text that holds a delimiter needs quotes"
            )
        if values is None:
            values = _values(data, decimal, f"{path}, line {number}", layout)
        if len(values) != layout.width:
            last = len(values) < layout.width and not any(rest.strip() for _, rest in lines)
            raise (CutOffError if last else InputError)(
                f"{path}, line {number}: {len(values)} numbers, where other rows have "
                f"{layout.width}" + ("; the file may be cut off" if last else "")
            )
        if layout.start and cells[0].casefold().startswith("frame"):  # as FLIR Tools marks frames
            titles.append((cells[0],))
        ends_empty = line.rstrip(' "').endswith(layout.delimiter)
        yield Row(number, values, tuple(titles), gap, ends_empty)
        titles, gap, started = [], False, True


def text_encoding(head: bytes) -> str | None:
    """The encoding of a file that starts with `head`, or None if it is not text."""
    encoding = next((name for mark, name in _MARKS if head.startswith(mark)), "utf-8")
    if encoding == "utf-8" and b"\0" in head:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    text = head.decode(encoding, "ignore")
    if re.search(r"[\x00-\x08\x0e-\x19\x1b-\x1f]", text):
        return None
    # Counts below 256 in 16-bit words decode as UTF-16 too, but not to lines with digits.
    plain = sum(character in "0123456789,;.\t\r\n " for character in text)
    return encoding if plain * 8 >= len(text) > 0 else None


def counts_up(values: NDArray[np.float64]) -> bool:
    """Whether these are 0, 1, 2... or 1, 2, 3..., as in a row or column of indices."""
    return len(values) > 1 and values[0] in (0, 1) and bool((np.diff(values) == 1).all())


def _lines(path: Path) -> Iterator[tuple[int, str]]:
    try:
        with path.open("rb") as file:
            head = file.read(4096)
        encoding = next((name for mark, name in _MARKS if head.startswith(mark)), None)
        encoding = encoding or text_encoding(head) or "utf-8"
        # Digits are the same in every code page, and titles need not be understood.
        errors = "surrogateescape" if encoding == "utf-8" else "replace"
        with path.open(encoding=encoding, errors=errors) as text:
            for number, line in enumerate(iter(lambda: text.readline(_MAX_LINE), ""), 1):
                if len(line) >= _MAX_LINE:
                    raise InputError(f"{path}, line {number}: too long for a row of numbers")
                plain = line if line.isascii() else line.translate(_PLAIN)
                yield number, plain.rstrip("\n\x1a\0")
    except OSError as error:
        raise InputError(f"{path}: {error.strerror or error}") from error


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        line = " ".join(line.split())
    if '"' in line and len(line) < csv.field_size_limit():
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    else:
        cells = line.split(delimiter)
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _bare(cell: str) -> str:
    """Without the marks that make a spreadsheet keep a number as text."""
    return _WORDS.get(cell.lower()) or cell.lstrip("'=").strip('"')


def _is_number(cell: str) -> bool:
    return cell.isdecimal() or _NUMBER.fullmatch(_bare(cell)) is not None


def _extent(cells: list[str]) -> tuple[int, int]:
    """The first number's column, and how many numbers there are."""
    columns = [column for column, cell in enumerate(cells) if _is_number(cell)]
    return (columns[0], len(columns)) if columns else (0, 0)


def _find_layout(path: Path) -> _Layout:
    with_digits = (item for item in _lines(path) if re.search(r"\d", item[1]))
    sample = [item for item in islice(with_digits, _SAMPLE_LINES) if not _is_comment(item[1])]

    def rows_split(delimiter: str) -> int:
        """Two for each row that it splits into numbers only; one for numbers mostly."""
        starts = [_split(line[:1000], delimiter)[:16] for _, line in sample]
        counts = [(_extent(cells)[1], sum(map(bool, cells))) for cells in starts]
        clean = sum(numbers == filled >= 2 for numbers, filled in counts)
        return clean + sum(numbers >= max(2, filled / 2) for numbers, filled in counts)

    delimiter = max(_DELIMITERS, key=rows_split)
    rows = [(number, _split(line, delimiter)) for number, line in sample]
    extents = [_extent(cells) for _, cells in rows]
    votes = Counter(extent for extent in extents if extent[1])
    if not votes:
        raise InputError(f"{path}: no rows of numbers")
    start, width = max(votes, key=lambda extent: (votes[extent] * extent[1], extent[1]))
    for (number, cells), extent in zip(rows, extents, strict=True):
        if extent == (start, width):
            break
        if extent == (start + 1, width - 1) and _numbers_columns(cells[start + 1 :]):
            return _Layout(delimiter, start + 1, width - 1, number)  # an index on both axes
    return _Layout(delimiter, start, width)


def _numbers_columns(cells: list[str]) -> bool:
    return all(map(str.isdecimal, cells)) and counts_up(np.array(cells, np.float64))


def _is_comment(line: str) -> bool:
    return _COMMENT.match(line) is not None


def _is_title(cells: list[str], layout: _Layout, started: bool) -> bool:
    count = _extent(cells[layout.start :])[1]
    if layout.picked:
        # Units, the headings again, or a footer; but a row of "n/a" among the data is an error.
        return count == 0 and not (started and len(set(cells)) == 1 and cells[0])
    if any(cell and not _is_number(cell) for cell in cells):
        # One bad cell in a row of data must be reported, not skipped with its row.
        fits = len(cells) == layout.start + layout.width
        return count == 0 or (not fits and count * 2 < layout.width + (not started))
    return not started and len(cells) <= 3 < layout.width and str(layout.width) in cells  # its size


def _find_decimal(path: Path, layout: _Layout) -> str:
    doubt = None
    for number, line in _lines(path):
        if "." not in line and ("," not in line or (layout.delimiter == "," and '"' not in line)):
            continue
        cells = [] if layout.picked and number <= layout.heading_line else layout.cells(line)
        if not cells or _is_comment(line) or _is_title(cells, layout, started=False):
            continue
        for cell in map(_bare, filter(_is_number, cells[layout.start :])):
            marks = [character for character in cell if character in ".,"]
            if not marks:
                continue
            mark = marks[-1]
            if len(marks) > 1:
                return _OTHER_MARK[mark] if marks[0] == mark else mark
            if not _GROUPED[mark].fullmatch(cell) or (mark == "." and layout.delimiter != ";"):
                return mark
            doubt = doubt or (number, cell, mark)
    if doubt is None:
        return "."
    number, cell, mark = doubt
    names = {".": "point", ",": "comma"}
    raise InputError(
        f"{path}, line {number}: {cell} could be {cell.replace(mark, '')} or a number with three "
        f"decimals. Give --decimal {names[_OTHER_MARK[mark]]} for the first, "
        f"--decimal {names[mark]} for the second"
    )


def _plain_values(cells: list[str], width: int, decimal: str) -> NDArray[np.float64] | None:
    """The quick way, for a row that needs no cleaning."""
    row = "\n".join(cells)
    if len(cells) != width or "_" in row or _OTHER_MARK[decimal] in row:  # Python reads 1_0 as 10
        return None
    try:
        return np.array(row.replace(decimal, ".").split("\n"), np.float64)
    except ValueError:
        return None


def _values(cells: list[str], decimal: str, where: str, layout: _Layout) -> NDArray[np.float64]:
    values = np.empty(len(cells))
    for index, cell in enumerate(cells):
        try:
            values[index] = _value(cell, decimal)
        except ValueError:
            cause = f"{cell[:40]!r} is not a number" if cell else "the cell is empty"
            if _is_number(cell):
                cause += f" with {decimal!r} as its decimal mark (see --decimal)"
            column = layout.picked[index] if layout.picked else layout.start + index
            raise InputError(f"{where}, column {column + 1}: {cause}") from None
    return values


def _value(cell: str, decimal: str) -> float:
    if not _is_number(cell):
        raise ValueError(cell)
    whole, _, fraction = _bare(cell).replace(" ", "").replace("'", "").partition(decimal)
    thousands = _OTHER_MARK[decimal]
    if thousands in whole and _GROUPED[thousands].fullmatch(whole):
        whole = whole.replace(thousands, "")
    elif thousands in whole + fraction:
        raise ValueError(cell)
    return float(f"{whole}.{fraction}" if fraction else whole)
