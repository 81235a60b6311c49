"""A text dump in parts of whole lines, decoded and without its comments."""

import io
import re
from collections.abc import Iterator
from typing import IO, NamedTuple

from fpnuc.errors import InputError
from fpnuc.files.text import decode_text, encoding_of

PART = 1 << 18  # characters

_SHEET_ERROR = r"N/A|NULL!|DIV/0!|VALUE!|REF!|NAME\?|NUM!"
_REMARK = rf"//|(?<!\w)#(?!{_SHEET_ERROR})|(?<!\S)--(?=\s|-*+ *+[^\W\d])"
# An open block comment runs to the end, so that no text is scanned twice.
_BLOCK = r"(?P<block>/\*(?s:.*?)(?:(?P<closed>\*/)|\Z))"
_COMMENT = re.compile(rf"{_BLOCK}|(?:{_REMARK}|%|^[ \t]*+;(?![\d;])).*", re.M)
# In a table, "50%" is a cell, and so is the nothing before a row's first semicolon.
_TABLE_COMMENT = re.compile(rf"{_BLOCK}|(?:{_REMARK}|(?<!\w)%|^[ \t]*+;(?!\d|.*;)).*", re.M)
_VHDL_HEX = re.compile(r'(?<!\w)\d*[xX]"(\w+)"')
_CCS_HEADER = re.compile(r"\A1651 \d [0-9a-fA-F]+ \d [0-9a-fA-F]+(?: \w+)?(?=\n\S+\n)")
_MARKS = "/#%;"


class Lines(NamedTuple):
    first: int  # the number of the first line
    text: str


def is_text(head: bytes) -> bool:
    """Whether a file that starts so is text."""
    text = head.decode(encoding_of(head), "replace")
    if re.search(r"[\x00-\x08\x0e-\x1f]", text.rstrip("\x1a")):
        return False
    return 2 * len(text.encode("ascii", "ignore")) >= len(text)


def read_lines(file: IO[bytes], name: str, table: bool) -> Iterator[Lines]:
    """From the file's start. A `table` is read by its columns, so its lines are never cut."""
    number, opened = 1, 0  # the line on which a comment opened that has yet to close

    def blank(comment: re.Match[str]) -> str:
        nonlocal opened
        if not comment["block"]:
            return ""
        if comment["closed"]:
            opened = 0
        elif not opened:
            opened = number + comment.string.count("\n", 0, comment.start())
        return " " + "\n" * comment[0].count("\n")

    for text in _decoded(file, name, table):
        if number == 1:
            text = _CCS_HEADER.sub("", text)
        if opened or any(mark in text for mark in _MARKS) or ("-" in text and "--" in text):
            text = (_TABLE_COMMENT if table else _COMMENT).sub(blank, "/* " * bool(opened) + text)
        yield Lines(number, _VHDL_HEX.sub(r"'h\1", text) if '"' in text else text)
        number += text.count("\n")
    if opened:
        raise InputError(f"{name}, line {opened}: a comment opens with /* and never closes")


def _decoded(file: IO[bytes], name: str, whole_lines: bool) -> Iterator[str]:
    file.seek(0)
    encoding = encoding_of(file.read(256))
    file.seek(0)
    reader = io.TextIOWrapper(file, encoding, "surrogateescape")
    try:
        rest = ""
        while text := rest + reader.read(PART):
            text += reader.readline(PART)
            text, rest = (text, "") if whole_lines else _cut(text)
            if not rest and not text.endswith("\n"):
                text += reader.readline()
            if not text.isascii() or "\0" in text or "\x1a" in text:
                text = decode_text(text.encode("utf-8", "surrogateescape"), name)
            yield text
    except UnicodeError:
        raise InputError(f"{name}: damaged {encoding.upper()} text") from None
    finally:
        if not file.closed:
            reader.detach()


def _cut(text: str) -> tuple[str, str]:
    """A very long line of plain numbers is cut after a separator."""
    line = text[text.rfind("\n") + 1 :]
    if len(line) < PART or re.search(r"[/#%\"]|--|^\s*+;", line):
        return text, ""
    end = max(map(line.rfind, " \t;")) + 1 or line.rfind(",") + 1
    return (text[: len(text) - len(line) + end], line[end:] or " ") if end else (text, "")
