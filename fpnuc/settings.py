"""The keys of a profile: how one is declared, and how a typed value is checked."""

import math
import re
from dataclasses import dataclass, field
from numbers import Integral, Real
from os import PathLike, fspath
from typing import Any

from fpnuc.errors import InputError, nearest

AUTO = "auto"


@dataclass(frozen=True)
class Setting:
    about: str
    kind: type
    low: float | None
    high: float | None
    choices: tuple[str, ...]
    auto: bool
    word_length: bool

    def check(self, key: str, value: Any) -> Any:
        """`value`, which may be text from a command line, as this key's type. Auto is None."""
        if self.auto and (value is None or str(value).strip().lower() == AUTO):
            return None
        parsed = _parse(self.kind, value)
        if parsed is None:
            wanted = _KIND_NAMES[self.kind] + (f" or '{AUTO}'" if self.auto else "")
            raise InputError(f"{key} must be {wanted}, not {value!r}")
        if self.choices:
            parsed = parsed.strip().lower()
            if parsed not in self.choices:
                raise InputError(f"{key} cannot be {value!r}; {nearest(parsed, self.choices)}")
        if self.low is not None and parsed < self.low:
            raise InputError(f"{key} must be at least {self.low}, not {parsed}")
        if self.high is not None and parsed > self.high:
            raise InputError(f"{key} must be at most {self.high}, not {parsed}")
        return parsed


_KIND_NAMES = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}


def _parse(kind: type, value: Any) -> Any:
    if kind is str:
        return fspath(value) if isinstance(value, str | PathLike) else None
    text = str(value).strip().lower()
    if kind is bool:
        return {"true": True, "false": False, "1": True, "0": False}.get(text)
    if isinstance(value, bool) or not isinstance(value, str | Integral | Real):
        return None
    if kind is int:
        whole = re.fullmatch(r"([+-]?[0-9]{1,30})(\.0*)?", text)
        return int(whole[1]) if whole else None
    try:
        number = float(text)
    except ValueError:
        return None
    return number if math.isfinite(number) else None


def setting(
    default: Any,
    about: str,
    *,
    low: float | None = None,
    high: float | None = None,
    choices: tuple[str, ...] = (),
    auto: bool = False,
    word_length: bool = False,
) -> Any:
    """Declare a key of a profile. Its type is that of `default`.

    A key with `auto`, or with None for its default, may be "auto" in files and None in Python.
    `word_length` marks a width that `fpnuc wordlength` may narrow.
    """
    kind = type(default) if default is not None else str if choices else type(low)
    spec = Setting(about, kind, low, high, choices, auto or default is None, word_length)
    return field(default=default, metadata={"setting": spec})
