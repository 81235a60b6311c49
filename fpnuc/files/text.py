"""Text as editors and spreadsheets save it, and TOML and JSON within limits."""

import codecs
import json
import math
import re
import tomllib
from functools import partial
from pathlib import Path
from typing import Any

from fpnuc.errors import InputError

MAX_TOML_BYTES = 2 << 20
MAX_JSON_BYTES = 16 << 20
MAX_NESTING = 32
MAX_NUMBER_LENGTH = 100

# What has no structure inside. An open string runs to the end, so that no text is scanned twice.
_JSON_STRING = r'"(?:[^"\\\n]|\\.)*+"?'
_TOML_STRING_OR_COMMENT = (
    r'"""(?:[^"\\]|\\[\s\S]|"(?!""))*+"{0,5}'
    r"|'''(?:[^']|'(?!''))*+'{0,5}"
    rf"|{_JSON_STRING}|'[^'\n]*+'?|#.*"
)
_LONG_NUMBER = re.compile(rf"(?<![\w.+-])[+-]?\d[\w.+-]{{{MAX_NUMBER_LENGTH}}}")
_DEEP_KEY = re.compile(rf"(?:\.[ \t]*+[\w-]++[ \t]*+){{{MAX_NESTING}}}")

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def encoding_of(data: bytes) -> str:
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
    encoding = encoding_of(data)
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


def read_bytes(path: str | Path, limit: int | None = None) -> bytes:
    """The file's content. One of more than `limit` bytes is refused without being read whole."""
    try:
        with Path(path).open("rb") as file:
            data = file.read(-1 if limit is None else limit + 1)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    if limit is not None and len(data) > limit:
        raise InputError(f"{path}: is larger than the {limit:,} bytes that such a file may have")
    return data


def read_text(path: str | Path, limit: int | None = None) -> str:
    return decode_text(read_bytes(path, limit), str(path))


def read_toml(path: str | Path) -> dict[str, Any]:
    return parse_toml(read_text(path, MAX_TOML_BYTES), str(path))


def read_json(path: str | Path) -> Any:
    return parse_json(read_text(path, MAX_JSON_BYTES), str(path))


def parse_toml(text: str, name: str) -> dict[str, Any]:
    _check_limits(text, _TOML_STRING_OR_COMMENT, name)
    try:
        return tomllib.loads(text, parse_float=partial(_finite, name))
    except tomllib.TOMLDecodeError as error:
        curly = any(quote in text for quote in "\u201c\u201d\u2018\u2019")
        hint = "; it has curly quotes, and TOML needs straight ones" if curly else ""
        raise InputError(f"{name}: not valid TOML: {error}{hint}") from None


def parse_json(text: str, name: str) -> Any:
    _check_limits(text, _JSON_STRING, name)
    finite = partial(_finite, name)
    try:
        return json.loads(text, parse_float=finite, parse_constant=finite)
    except json.JSONDecodeError as error:
        raise InputError(f"{name}: not valid JSON: {error}") from None


def _finite(name: str, text: str) -> float:
    if not math.isfinite(value := float(text)):
        raise InputError(f"{name}: has {text}, where a number must be finite")
    return value


def _check_limits(text: str, strings: str, name: str) -> None:
    """Refuse what would make a parser recurse without end, or take quadratic time."""
    bare = re.sub(strings, "_", text)
    if _LONG_NUMBER.search(bare):
        raise InputError(f"{name}: has a number of more than {MAX_NUMBER_LENGTH} characters")
    too_deep = InputError(f"{name}: is nested more than {MAX_NESTING} deep")
    if _DEEP_KEY.search(bare):
        raise too_deep
    depth = 0
    for bracket in re.sub(r"[^][{}]+", "", bare):
        depth += 1 if bracket in "[{" else -1
        if depth > MAX_NESTING:
            raise too_deep
