"""How named planes share a memory word: `gain=30:16,offset=15:0`."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from fpnuc.arrays import Array
from fpnuc.errors import InputError, nearest
from fpnuc.fixed.format import Format

MAX_WORD_BITS = 256

_EXAMPLE = "gain=30:16,offset=15:0"
_BITS = re.compile(r"\[?([0-9]{1,9})(?::([0-9]{1,9}))?\]?")


@dataclass(frozen=True)
class Field:
    """Bits `high` down to `low` of a word."""

    name: str
    high: int
    low: int

    @property
    def bits(self) -> int:
        return self.high - self.low + 1

    def __str__(self) -> str:
        return f"{self.name}={self.high}:{self.low}"


@dataclass(frozen=True)
class WordLayout:
    """Fields that do not overlap, from the top bit down. Bits between them are 0.

    A signed plane is in two's complement at its field's width, which need not be its format's.
    """

    fields: tuple[Field, ...]

    @classmethod
    def parse(cls, given: Any, where: str = "--word") -> "WordLayout":
        """From text, or a mapping such as {"gain": "30:16", "bad": 31}. Errors start `where`."""
        if isinstance(given, str):
            pairs = [part.partition("=")[::2] for part in given.split(",")]
        else:
            pairs = list(given.items()) if isinstance(given, Mapping) else []
        if not pairs:
            raise InputError(f"{where}: needs names and their bits, such as {_EXAMPLE}")
        fields = sorted((_field(*pair, where) for pair in pairs), key=lambda field: -field.high)
        for upper, lower in pairwise(fields):
            if lower.high >= upper.low:
                raise InputError(f"{where}: {upper} and {lower} overlap")
        layout = cls(tuple(fields))
        for name in layout.names:
            if layout.names.count(name) > 1:
                raise InputError(f"{where}: has '{name}' twice")
        return layout

    @classmethod
    def joined(cls, formats: Mapping[str, Format]) -> "WordLayout":
        """The planes side by side with the first on top, as Verilog's {a, b, c}."""
        fields, top = [], sum(fmt.bits for fmt in formats.values())
        for name, fmt in formats.items():
            fields.append(Field(name, top - 1, top - fmt.bits))
            top -= fmt.bits
        return cls(tuple(fields))

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(field.name for field in self.fields)

    @property
    def bits(self) -> int:
        return self.fields[0].high + 1

    def __str__(self) -> str:
        return ",".join(map(str, self.fields))

    def check(self, formats: Mapping[str, Format], where: str = "--word") -> None:
        """Refuse a field that names none of these planes."""
        for name in self.names:
            if name not in formats:
                hint = nearest(name, formats) if formats else "there are none"
                raise InputError(f"{where}: no plane is named '{name}'; {hint}")

    def pack(
        self, planes: Mapping[str, Array], formats: Mapping[str, Format], where: str = "--word"
    ) -> Array:
        """The words, in the shape that the planes broadcast to. A value that would wrap is refused.

        They are uint64, or Python integers if the layout has more than 64 bits.
        """
        self.check(formats, where)
        dtype = np.uint64 if self.bits <= 64 else object
        words: Array = np.zeros((), dtype)
        for field in self.fields:
            values = np.asarray(planes[field.name])
            room = Format(formats[field.name].signed, field.bits)
            if count := np.count_nonzero((values < room.min) | (values > room.max)):
                raise InputError(
                    f"{where}: {count} {field.name} words do not fit {field}, which holds "
                    f"{room.min} to {room.max}; they run from {values.min()} to {values.max()}"
                )
            if values.dtype == object:
                values = values & room.mask
            elif values.dtype == bool:
                values = values.astype(np.uint8)
            words = words | (values.astype(dtype) & room.mask) << field.low
        return words

    def unpack(
        self, words: Array, formats: Mapping[str, Format], where: str = "--word"
    ) -> dict[str, Array]:
        """Each plane's words as int64. A value outside its plane's format is refused."""
        self.check(formats, where)
        words, planes = np.asarray(words).astype(np.int64 if self.bits < 63 else object), {}
        for field in self.fields:
            fmt = formats[field.name]
            room = Format(fmt.signed, field.bits)
            values = ((words >> field.low) - room.min & room.mask) + room.min
            if count := np.count_nonzero((values < fmt.min) | (values > fmt.max)):
                raise InputError(f"{where}: {count} words of {field} do not fit {fmt}")
            planes[field.name] = values.astype(np.int64)
        return planes


def _field(name: Any, bits: Any, where: str) -> Field:
    name, text = str(name).strip(), str(bits).replace(" ", "")
    match = _BITS.fullmatch(text)
    if not match or not name.isidentifier():
        shown = f"{name}={text}" if text else name
        raise InputError(f"{where}: {shown[:60]!r} is not NAME=HIGH:LOW, as in {_EXAMPLE}")
    high, low = int(match[1]), int(match[2] or match[1])
    if high < low:
        raise InputError(f"{where}: the high bit comes first: write {name}={low}:{high}")
    if high >= MAX_WORD_BITS:
        raise InputError(f"{where}: {name} has bit {high}, and a word at most {MAX_WORD_BITS} bits")
    return Field(name, high, low)
