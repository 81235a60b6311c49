"""Text as editors and spreadsheets save it: byte-order marks, UTF-16, any line ending."""

import codecs
import tomllib
from pathlib import Path
from typing import Any

from fpnuc.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # UTF-16 without a mark: mostly ASCII, so every other byte is zero.
    even, odd = data[0:256:2], data[1:256:2]
    if odd.count(0) * 2 > len(odd) and not even.count(0):
        return "utf-16-le"
    if even.count(0) * 2 > len(even) and not odd.count(0):
        return "utf-16-be"
    return "utf-8-sig"


def decode_text(data: bytes, name: str) -> str:
    """The text in `data`, with "\\n" line ends."""
    encoding = _encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding != "utf-8-sig":
            raise InputError(f"{name}: damaged {encoding.upper()} text ({error.reason})") from None
        # A legacy code page. Numbers and keys are ASCII in all of them.
        text = data.decode("cp1252", "replace")
    if "\0" in text:
        raise InputError(f"{name}: is not a text file")
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\xa0", " ").rstrip("\x1a")


def read_bytes(path: str | Path) -> bytes:
    try:
        return Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None


def read_text(path: str | Path) -> str:
    return decode_text(read_bytes(path), str(path))


def read_toml(path: str | Path) -> dict[str, Any]:
    text = read_text(path)
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        curly = any(quote in text for quote in "\u201c\u201d\u2018\u2019")
        hint = "; it has curly quotes, and TOML needs straight ones" if curly else ""
        raise InputError(f"{path}: not valid TOML: {error}{hint}") from None
