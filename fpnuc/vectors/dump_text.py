"""The words of a text dump, in order, without its titles, labels, separators and other columns."""

import csv
import re
from collections import Counter
from collections.abc import Generator, Iterator
from itertools import islice, product
from typing import IO

from fpnuc.errors import InputError, nearest
from fpnuc.vectors.dump_lines import Lines, read_lines
from fpnuc.vectors.dump_words import is_word

_LABEL = re.compile(r"^[ \t]*+(?:0[xX])?([0-9a-fA-F]{1,20})(?: <[^>\n]*>)?:(?=\s)", re.M)
_QUOTE = re.compile(r"(?<!\w)'(?![sS]?[hHdDbB]\w+(?![\w']))|'(?!\w)")
_SEPARATORS = str.maketrans(',;"|{}[]', " " * 8)
_MISSING = re.compile(r"#?n/?a|n\.a\.|null|none|#\S+[!?]", re.I)
_GROUPED = r"-?[1-9]\d{0,2}(?:[, '\u202f]\d{3})+"
_QUOTED_NUMBER = re.compile(rf'"({_GROUPED}(?:\.0+)?|-?\d+,0+)"')
_COMMA_CELL = re.compile(r"(?<![^;\t\n])-?\d++(?:,\d++)++(?![^;\t\n])")
_MOST_TITLES = 40


def split(text: str) -> list[str]:
    return (_QUOTE.sub(" ", text) if "'" in text else text).translate(_SEPARATORS).split()


class TextDump:
    """Each pass over it reads the file again, and gives lines that hold only words."""

    def __init__(self, file: IO[bytes], name: str, column: str | None) -> None:
        self._file, self.name, self._column = file, name, column
        self.titles: list[str] = []
        self._opening = ""  # the first part after the titles

    def __iter__(self) -> Generator[Lines, None, None]:
        commas, labels = _Commas(), _Labels(self.name)
        started = indexed = False
        for first, text in read_lines(self._file, self.name, self._column is not None):
            if not started and not text.isspace():
                self.titles, text = _take_titles(text, self._column)
                started, (indexed, text) = True, _take_index_head(text)
                self._opening = text
            text = commas.resolved(text)
            if self._column is not None:
                text = self._cut_column(first, text) if started else text
            elif "@" not in text:
                text = labels.dropped(re.sub(r"(?m)^\d+,", "", text) if indexed else text)
            yield Lines(first, text)

    def _cut_column(self, first: int, text: str) -> str:
        column, words = self._column or "", []
        if (place := _place(self.titles, column)) is None:
            names = dict.fromkeys(cell.lower() for title in self.titles for cell in _cells(title))
            known = nearest(column, names) if names else "give a number, from 1"
            raise InputError(f"{self.name}: has no column '{column}'; {known}")
        rows = islice(_rows(self._opening), 100)
        marks = Counter(_separator(row[0]) for row, _ in rows)
        separator = max(marks, key=marks.__getitem__, default=None)
        for number, line in enumerate(text.split("\n"), first):
            cells = _cells(line, separator)
            word = cells[place] if place < len(cells) else ""
            if not word.isalnum() and re.fullmatch(_GROUPED, word):
                word = _ungrouped(word)
            if not word and any(cells):
                raise InputError(f"{self.name}, line {number}: has nothing in column {column}")
            if word and not word.isalnum() and (split(word) != [word] or "@" in word):
                raise InputError(f"{self.name}, line {number}: {word[:40]!r} is not a number")
            words.append(word)
        return "\n".join(words)

    def refuse_columns(self, found: int | None, count: int, width: int) -> None:
        """Raise if `found` words in place of `count` come of reading a table as one column."""
        if self._column is not None or "@" in self._opening:
            return
        body = _Commas().resolved(self._opening)
        columns = len(next((words for _, words in _rows(body)), []))
        headed = any(len(_cells(title)) == columns != width for title in self.titles)
        if columns > 1 and (headed or found == columns * count):
            raise InputError(
                f"{self.name}: has {columns} columns; give --column NAME, or its number from 1"
            )
        grouped = re.search(r"(?m)(?:^|[;\t\"])([1-9]\d?[, ']\d{3})(?:$|[;\t\"])", body)
        if grouped and (found or 0) > count:
            raise InputError(
                f"{self.name}: '{grouped[1]}' has a thousands separator; save it without"
            )


def _rows(text: str) -> Iterator[tuple[re.Match[str], list[str]]]:
    """Each line that has words, with them."""
    rows = ((line, split(_LABEL.sub("", line[0]))) for line in re.finditer(r".+", text))
    return (row for row in rows if row[1])


def _take_titles(text: str, column: str | None) -> tuple[list[str], str]:
    lines: list[re.Match[str]] = []
    ended = False  # by a line of numbers
    for line, words in islice(_rows(text), _MOST_TITLES + 1):
        if ended := not (_is_title(words) or (lines and set("".join(words)) in ({"-"}, {"="}))):
            break
        lines.append(line)
    if column is not None:
        lines = lines[: _titles_of_table([line[0] for line in lines], column, ended)]
    if len(lines) > _MOST_TITLES:  # these are records that start with a name
        lines = []
    end = lines[-1].end() if lines else 0
    return [line[0].strip() for line in lines], "\n" * text.count("\n", 0, end) + text[end:]


def _is_title(words: list[str]) -> bool:
    """A damaged or missing number is no name, so a line of data is not dropped for one."""
    if words[0][0].isdigit() and is_word(words[0]):
        return False
    named = (word for word in words if re.match(r"[^\W\d]", word) and not _MISSING.fullmatch(word))
    names = sum(not is_word(word) for word in named)
    return names > 0 and sum(w[0].isdigit() and is_word(w) for w in words) <= 2 * names


def _titles_of_table(lines: list[str], column: str, numbers_follow: bool) -> int:
    """How many of these lines with text are titles. The others have text in another column."""
    if (place := _place(lines, column)) is None:
        return len(lines)
    cells = ("".join(_cells(_Commas().resolved(line))[place : place + 1]) for line in lines)
    data = [
        bool(cell.strip("-")) and cell.lower() != column.lower() and is_word(cell) for cell in cells
    ]
    last = max((index for index, is_data in enumerate(data) if not is_data), default=-1)
    if last < 0 and numbers_follow:  # such as "Width,16", with no header after it
        return len(lines)
    return last + 1


def _separator(line: str) -> str | None:
    bare = re.sub(r'"[^"]*"', "_", line).strip()
    return next((mark for mark in ";\t," if mark in bare), None)


def _cells(line: str, separator: str | None = "") -> list[str]:
    """Split at `separator`, or at spaces if that is None. By default the line itself tells."""
    separator = _separator(line) if separator == "" else separator
    cells = line.split(separator)
    if '"' in line and len(line) < csv.field_size_limit():
        row = line if separator else line.strip()
        cells = next(csv.reader([row], delimiter=separator or " ", skipinitialspace=True))
    return [cell.strip().strip("\"'") for cell in cells]


def _place(titles: list[str], column: str) -> int | None:
    for title in reversed(titles):
        if column.lower() in (cells := [cell.lower() for cell in _cells(title)]):
            return cells.index(column.lower())
    return int(column) - 1 if re.fullmatch(r"[1-9][0-9]{0,5}", column) else None


def _take_index_head(text: str) -> tuple[bool, str]:
    """pandas heads a table with ",0,1,2" and numbers its rows."""
    head = re.match(r"\s*+,(0(?:,\d+)*+)\n", text)
    if not head or head[1] != ",".join(map(str, range(head[1].count(",") + 1))):
        return False, text
    return True, "\n" * head[0].count("\n") + text[head.end() :]


class _Commas:
    """A comma inside a cell groups thousands or is a decimal point. The first such cells decide."""

    def __init__(self) -> None:
        self._thousands: bool | None = None

    def resolved(self, text: str) -> str:
        if '"' in text and (quoted := _QUOTED_NUMBER.findall(text)):
            self._decide(quoted, True)
            text = _QUOTED_NUMBER.sub(lambda cell: self._number(cell[1]), text)
        if "," in text and re.search(r"[;\t]-?\d+,\d+(?:[;\t\n]|$)|(?m:^)\d+,\d+;", text):
            cells = _COMMA_CELL.findall(text)
            self._decide(cells, not all(cell.endswith(",000") for cell in cells))
            text = _COMMA_CELL.sub(lambda cell: self._number(cell[0]), text)
        return text

    def _decide(self, cells: list[str], may_group: bool) -> None:
        if self._thousands is None and cells:
            grouped = all(re.fullmatch(rf"{_GROUPED}(?:\.0+)?", cell) for cell in cells)
            self._thousands = may_group and grouped

    def _number(self, cell: str) -> str:
        if self._thousands and re.fullmatch(rf"{_GROUPED}(?:\.0+)?", cell):
            return _ungrouped(cell)
        return cell.replace(",", ".")


def _ungrouped(number: str) -> str:
    """With a sign, which marks it as decimal."""
    return "+" * (number[0] != "-") + re.sub(r"[^\d.-]", "", number)


class _Labels:
    """Lines that start with "ADDRESS:", as memory viewers write them, must follow each other."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._readings = set(product((16, 10), (1, 2, 4, 8)))  # radix, and step of a word
        self._last, self._words = "", 0

    def dropped(self, text: str) -> str:
        if not self._last and ":" not in text:
            return text
        parts = _LABEL.split(text)
        self._words += len(split(parts[0]))
        for label, part in zip(parts[1::2], parts[2::2], strict=True):
            self._readings = {
                (radix, size)
                for radix, size in self._readings
                if radix == 16 or label.isdecimal()
                if not self._last
                or int(label, radix) - int(self._last, radix) == size * self._words
            }
            if not self._readings:
                raise InputError(
                    f"{self._name}: the addresses before ':' do not rise in step with the words"
                )
            self._last, self._words = label, len(split(part))
        return "".join(parts[::2])
