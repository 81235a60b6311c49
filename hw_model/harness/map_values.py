"""The small values of a port map: pins, counts, choices, and the fields of a word."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from fpnuc.errors import InputError, nearest

MOST_DELAY = 4096
_PIN = re.compile(
    r"([!~]?) *([A-Za-z_][\w$.]*) *(?:[\[(] *(\d{1,4})(?: *: *(\d{1,4}))? *[\])])?", re.A
)


@dataclass(frozen=True)
class Pin:
    """A port, or `bits` of its bits from `low` up, where the lowest is 0."""

    port: str
    low: int = 0
    bits: int | None = None
    inverted: bool = False
    optional: bool = False  # found by its AXI name, so the design need not have it
    delay: int = 0  # clocks behind its pixel


@dataclass(frozen=True)
class Field:
    low: int
    bits: int


Word = dict[str, Field]


def check_keys(table: Mapping[str, Any], known: Iterable[str], where: str) -> None:
    known = list(known)
    for key in table:
        if key not in known:
            raise InputError(f"unknown key '{key}'{where}; {nearest(key, known)}")


def choice(value: Any, choices: Iterable[str], key: str) -> str:
    if (text := str(value).strip().lower()) not in choices:
        raise InputError(f"{key} cannot be {value!r}; {nearest(text, choices)}")
    return text


def whole(value: Any, key: str, low: int = 0, high: int = 10**8, unit: str = "") -> int:
    if type(value) is not int or not low <= value <= high:
        raise InputError(f"{key} must be a whole number{unit} from {low} to {high}, not {value!r}")
    return value


def flag(value: Any, key: str) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"{key} must be true or false, not {value!r}")
    return value


def section(values: Mapping[str, Any], name: str) -> dict[str, Any]:
    found = values.get(name, {})
    if not isinstance(found, dict):
        raise InputError(f"{name} must be a section, [{name}]")
    return found


def sections(value: Any, name: str) -> list[dict[str, Any]]:
    found = value if isinstance(value, list) else [value]
    if not all(isinstance(one, dict) for one in found):
        raise InputError(f"{name} must be a section, [[{name}]]")
    return found


def parse_pin(text: Any, key: str) -> Pin:
    match = isinstance(text, str) and _PIN.fullmatch(text.strip().replace(" downto ", ":"))
    if not match:
        raise InputError(f'{key} must name a port, as "q", "q[13:0]" or "!q", not {text!r}')
    if match[3] is None:
        return Pin(match[2], inverted=bool(match[1]))
    high, low = int(match[3]), int(match[4] or match[3])
    if high < low:
        raise InputError(f"{key}: write {text!r} with its high bit first")
    return Pin(match[2], low, high - low + 1, bool(match[1]))


def parse_pins(value: Any, key: str) -> list[Pin]:
    """A pin for each pixel of a clock."""
    if isinstance(value, dict):
        check_keys(value, ("port", "delay"), f" in {key}")
        delay = whole(value.get("delay", 0), f"{key}: delay", -MOST_DELAY, MOST_DELAY, " of clocks")
        return [replace(pin, delay=delay) for pin in parse_pins(value.get("port"), key)]
    if value and isinstance(value, list):
        pins = [pin for one in value for pin in parse_pins(one, key)]
        if len({pin.delay for pin in pins}) > 1:
            raise InputError(f"{key}: the ports of one stream must have one delay")
        return pins
    return [parse_pin(value, key)]


def parse_word(value: Any, known: Iterable[str], where: str) -> Word:
    if not value or not isinstance(value, dict):
        raise InputError(f'{where}: write the word as word = {{ gain = "30:16", offset = "15:0" }}')
    check_keys(value, known, f" in the word of {where}")
    word, used = {}, 0
    for name, text in value.items():
        match = re.fullmatch(r"\s*(\d{1,3})\s*(?::\s*(\d{1,3})\s*)?", str(text), re.A)
        if not match or int(match[2] or 0) > int(match[1]):
            raise InputError(f'{where}: {name} takes bits as "30:16", high first, not {text!r}')
        high, low = int(match[1]), int(match[2] or match[1])
        if used & (mask := (2 << high) - (1 << low)):
            raise InputError(f"{where}: {name} overlaps another field of the word")
        word[name], used = Field(low, high - low + 1), used | mask
    return word


def word_bits(word: Word) -> int:
    return max((field.low + field.bits for field in word.values()), default=0)
