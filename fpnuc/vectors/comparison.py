"""One stream of a port against the set's, word by word."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from fpnuc.arrays import Array
from fpnuc.fixed.format import Format
from fpnuc.vectors.dump import Dump


def plural(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


@dataclass(frozen=True)
class Comparison:
    name: str  # "expected", or a tap
    format: Format
    expected: Array  # (frames, rows, columns)
    dump: Dump

    @classmethod
    def of(cls, name: str, fmt: Format, expected: Array, dump: Dump) -> "Comparison":
        """A signed stream's words may come as their bit patterns."""
        if fmt.signed:
            negative = (dump.values > fmt.max) & (dump.values <= fmt.mask)
            dump = replace(dump, values=np.where(negative, dump.values | ~fmt.mask, dump.values))
        return cls(name, fmt, expected, dump)

    @property
    def compared(self) -> int:
        return min(len(self.dump), self.expected.size)

    @property
    def missing(self) -> int:
        return int(self.expected.size - self.compared)

    @property
    def extra(self) -> int:
        return len(self.dump) - self.compared

    def laid_out(self, flat: Array) -> Array:
        """Something of each dumped word, in the set's shape; 0 past the dump's end."""
        whole = np.zeros(self.expected.size, flat.dtype)
        whole[: self.compared] = flat[: self.compared]
        return whole.reshape(self.expected.shape)

    @cached_property
    def got(self) -> Array:
        return self.laid_out(self.dump.values)

    @cached_property
    def unknown(self) -> Array:
        return self.laid_out(self.dump.unknown)

    @cached_property
    def known(self) -> Array:
        return self.laid_out(~self.dump.unknown)

    @cached_property
    def wrong(self) -> Array:
        """Where the dump has another value, or an unknown one."""
        return np.asarray(self.unknown | (self.known & (self.got != self.expected)))

    @cached_property
    def mismatches(self) -> int:
        return int(np.count_nonzero(self.wrong))

    @property
    def too_wide(self) -> int:
        return int(np.count_nonzero((self.got < self.format.min) | (self.got > self.format.max)))

    @property
    def misshapen(self) -> bool:
        shape = self.dump.shape
        return shape is not None and len(shape) == 3 and shape[1:] != self.expected.shape[1:]

    @property
    def equal(self) -> bool:
        complete = 0 < self.expected.size == len(self.dump)
        return complete and not self.mismatches and not self.misshapen

    def place(self, index: int) -> dict[str, int]:
        place = np.unravel_index(index, self.expected.shape)
        return dict(zip(("frame", "row", "column"), map(int, place), strict=True))

    def where(self, index: int) -> str:
        return ", ".join(f"{axis} {number}" for axis, number in self.place(index).items())

    @cached_property
    def first_index(self) -> int:
        """Of the first wrong word, or else of the first that is missing or extra."""
        return int(self.wrong.argmax()) if self.mismatches else self.compared

    def mismatch(self, index: int) -> dict[str, Any]:
        got = "x" if self.unknown.flat[index] else int(self.got.flat[index])
        return self.place(index) | {"expected": int(self.expected.flat[index]), "got": got}

    def summary(self) -> dict[str, Any]:
        return {
            "equal": self.equal,
            "source": self.dump.source,
            "read_as": self.dump.form,
            "pixels": int(self.expected.size),
            "compared": self.compared,
            "mismatches": self.mismatches,
            "unknown": int(np.count_nonzero(self.unknown)),
            "too_wide": self.too_wide,
            "missing": self.missing,
            "extra": self.extra,
            "first_mismatch": self.mismatch(self.first_index) if self.mismatches else None,
        }

    def problems(self) -> list[str]:
        """What is wrong, the gravest first. Empty only if the streams are equal."""
        size, lines = self.expected.size, []
        if not self.compared:
            return [f"no pixels were compared; the set has {size}"]
        if self.mismatches:
            first = self.mismatch(self.first_index)
            lines += [
                f"{self.mismatches} of {self.compared} pixels differ",
                f"first mismatch: {self.where(self.first_index)}: "
                f"expected {_shown(first['expected'])}, got {_shown(first['got'])}",
            ]
        if self.missing or self.extra:
            excess = f"{self.missing} missing" if self.missing else f"{self.extra} extra"
            lines.append(
                f"{plural(len(self.dump), 'pixel')} came, and the set has {size}: {excess}"
            )
        if self.too_wide:
            lines.append(f"values that do not fit {self.format.bits} bits: {self.too_wide}")
        if self.misshapen:
            lines.append(f"its shape is {self.dump.shape}, and the set's {self.expected.shape}")
        return lines


def _shown(value: int | str) -> str:
    return f"{value} ({value:#x})" if isinstance(value, int) and value > 9 else str(value)
