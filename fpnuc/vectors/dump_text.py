"""The words of a text dump, in order, without its comments, titles, addresses and separators."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import count as counting
from itertools import pairwise

import numpy as np

from fpnuc.arrays import Array
from fpnuc.errors import InputError, nearest
from fpnuc.vectors.dump_words import is_word

_BLOCK_COMMENT = re.compile(r"/\*.*?\*/", re.DOTALL)
_COMMENT = re.compile(r"(?://|%|(?<!\w)#|(?<!\S)--(?=\s|-* *[^\W\d])|^[ \t]*;(?![\d;])).*", re.M)
_VHDL_HEX = re.compile(r'(?<!\w)\d*[xX]"(\w+)"')
_CCS_HEADER = re.compile(r"\A1651 \d [0-9a-fA-F]+ \d [0-9a-fA-F]+(?: \w+)?(?=\n\S+\n)")
_LABEL = re.compile(r"^[ \t]*(?:0[xX])?([0-9a-fA-F]+)(?: <[^>\n]*>)?:(?=\s)", re.M)
_QUOTE = re.compile(r"(?<!\w)'(?![sS]?[hHdDbB]\w+(?![\w']))|'(?!\w)")
_SEPARATORS = str.maketrans(',;"|{}[]', " " * 8)
_CHUNK = 1 << 22
_MOST_TITLES = 40
GAP = "?"  # stands for a word that the addresses skip


@dataclass(frozen=True)
class Words:
    """The file's n-th word is `distinct[codes[n]]`."""

    distinct: list[str]
    codes: Array
    body: str
    notes: list[str]

    def line_of(self, word: str) -> int:
        lines = enumerate(self.body.split("\n"), 1)
        return next((number for number, line in lines if word in _split(line)), 1)


def split_words(text: str, name: str, count: int, width: int, column: str | None) -> Words:
    """`count` and `width` are the stream's; they only decide when to ask for a column."""
    titles, body = _take_titles(_uncomment(text))
    notes = [f"skipped the title line {titles[0][:60]!r}"] if titles else []
    if re.search(r"[;\t]", body) and re.search(r"[;\t]-?\d+,\d+(?:[;\t\n]|$)", body):
        body = re.sub(r"(?<=\d),(?=\d)", ".", body)
    pieces: Iterable[list[str]]
    if column is not None:
        pieces = [_column(titles, body, name, column)]
    elif "@" in body:
        pieces = [_by_address(_split(body), name, count)]
    else:
        body = _drop_labels(_drop_index(body), name)
        pieces = map(_split, _chunks(body))
    index: dict[str, int] = defaultdict(counting().__next__)
    parts = [np.fromiter(map(index.__getitem__, words), np.int32, len(words)) for words in pieces]
    codes = np.concatenate([np.empty(0, np.int32), *parts])
    if column is None and codes.size != count:
        _refuse_columns(titles, body, name, codes.size, count, width)
    return Words(list(index), codes, body, notes)


def _uncomment(text: str) -> str:
    """Line numbers are kept."""
    text = _CCS_HEADER.sub("", text)
    if "/*" in text:
        text = _BLOCK_COMMENT.sub(lambda match: " " + "\n" * match[0].count("\n"), text)
    if any(mark in text for mark in ("//", "#", "--", "%", ";")):
        text = _COMMENT.sub("", text)
    return _VHDL_HEX.sub(r"'h\1", text) if '"' in text else text


def _split(text: str) -> list[str]:
    return (_QUOTE.sub(" ", text) if "'" in text else text).translate(_SEPARATORS).split()


def _chunks(text: str) -> Iterator[str]:
    start = 0
    while start < len(text):
        end = text.find("\n", start + _CHUNK) + 1 or len(text)
        yield text[start:end]
        start = end


def _take_titles(text: str) -> tuple[list[str], str]:
    titles: list[str] = []
    start = 0
    for match in re.finditer(r".*\S.*", text):
        words = _split(_LABEL.sub("", match[0]))
        if _is_title(words) or (titles and set("".join(words)) in ({"-"}, {"="})):
            titles.append(match[0].strip())
        elif words:
            break
        if len(titles) > _MOST_TITLES:  # these are records that start with a name
            return [], text
        start = match.end()
    return titles, "\n" * text.count("\n", 0, start) + text[start:]


def _is_title(words: list[str]) -> bool:
    """A damaged number is no name, so a line of data is not dropped for one."""
    names = sum(bool(re.match(r"[^\W\d]", word)) and not is_word(word) for word in words)
    numbers = [word[0].isdigit() and is_word(word) for word in words]
    return names > 0 and not numbers[0] and sum(numbers) <= 2 * names


def _cells(line: str) -> list[str]:
    separator = next((mark for mark in ";\t," if mark in line.strip()), None)
    return [cell.strip().strip("\"'") for cell in line.split(separator)]


def _column(titles: list[str], body: str, name: str, column: str) -> list[str]:
    headers = [[cell.lower() for cell in _cells(title)] for title in reversed(titles)]
    named = [cells.index(column.lower()) for cells in headers if column.lower() in cells]
    if not named and not re.fullmatch(r"[1-9][0-9]{0,5}", column):
        names = dict.fromkeys(cell for cells in reversed(headers) for cell in cells)
        known = nearest(column, names) if names else "give a number, from 1"
        raise InputError(f"{name}: has no column '{column}'; {known}")
    place = named[0] if named else int(column) - 1
    words = []
    for number, line in enumerate(body.split("\n"), 1):
        cells = _cells(line)
        if any(cells):
            if place >= len(cells) or not cells[place]:
                raise InputError(f"{name}, line {number}: has nothing in column {column}")
            words.append(cells[place])
    return words


def _refuse_columns(
    titles: list[str], body: str, name: str, found: int, count: int, width: int
) -> None:
    first = re.search(r".*\w.*", body)
    columns = len(_split(first[0])) if first and "@" not in body else 1
    headed = any(len(_cells(title)) == columns != width for title in titles)
    if columns > 1 and (headed or found == columns * count):
        raise InputError(f"{name}: has {columns} columns; give --column NAME, or its number from 1")
    grouped = re.search(r"(?m)(?:^|[;\t\"])([1-9]\d?[, ']\d{3})(?:$|[;\t\"])", body)
    if grouped and found > count:
        raise InputError(f"{name}: '{grouped[1]}' has a thousands separator; save it without")


def _drop_index(body: str) -> str:
    """pandas heads a table with ",0,1,2" and numbers its rows."""
    head = re.match(r"\s*,(0(?:,\d+)*)\n", body)
    if not head or head[1] != ",".join(map(str, range(head[1].count(",") + 1))):
        return body
    return re.sub(r"(?m)^\d+,", "", "\n" * head[0].count("\n") + body[head.end() :])


def _drop_labels(body: str, name: str) -> str:
    """Lines that start with "ADDRESS:", as memory viewers write them, must follow each other."""
    labels = _LABEL.findall(body) if ":" in body else []
    if not labels:
        return body
    lengths = [len(_split(part)) for part in _LABEL.split(body)[2::2]]
    for radix in (16, 10) if "".join(labels).isdecimal() else (16,):
        steps = [int(b, radix) - int(a, radix) for a, b in pairwise(labels)]
        if any(steps == [size * length for length in lengths[:-1]] for size in (1, 2, 4, 8)):
            return _LABEL.sub("", body)
    raise InputError(f"{name}: the addresses before ':' do not rise in step with the words")


def _by_address(words: list[str], name: str, count: int) -> list[str]:
    """As $readmemh places them, counted from the lowest address."""
    runs: list[tuple[int, list[str]]] = [(0, [])]
    for word in words:
        if not word.startswith("@"):
            runs[-1][1].append(word)
        elif re.fullmatch(r"@(0[xX])?[0-9a-fA-F]{1,16}", word):
            runs.append((int(word[1:], 16), []))
        else:
            raise InputError(f"{name}: '{word[:40]}' is not an address")
    runs = sorted((run for run in runs if run[1]), key=lambda run: run[0])
    pairs = list(pairwise(runs))
    # Tools that count bytes step by the word's size. A few such steps could be gaps instead.
    sizes = (2, 4) if len(pairs) > 2 and sum(len(run) for _, run in runs) == count else ()
    size = next((s for s in sizes if all(b[0] - a[0] == s * len(a[1]) for a, b in pairs)), 1)
    placed: list[str] = []
    for address, run in runs:
        gap = (address - runs[0][0]) // size - len(placed)
        if gap < 0:
            raise InputError(f"{name}: address @{address:x} is written twice")
        if gap > count:
            raise InputError(f"{name}: address @{address:x} is far past the words before it")
        placed += [GAP] * gap + run
    return placed
