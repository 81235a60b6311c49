"""One stream of a port against the set's, word by word, in one pass over both."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from math import prod
from typing import Any

import numpy as np

from fpnuc.arrays import Array
from fpnuc.fixed.format import Format
from fpnuc.vectors.dump import Dump
from fpnuc.vectors.streams import Frames, spans

_LISTED = 12


def plural(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


@dataclass
class Errors:
    """What the known words that differ have in common."""

    count: int = 0
    total: float = 0  # of got - expected
    low: int = 0
    high: int = 0
    flipped: int = 0  # the bits that differ in any
    ones: int = -1  # the bits that are 1 in every wrong value
    zeros: int = -1  # and those that are 0

    def add(self, got: Array, expected: Array) -> None:
        if not got.size:
            return
        errors = got.astype(np.float64) - expected  # 64 bits may not hold it
        small = np.abs(got) < 1 << 62
        errors[small] = (got - expected)[small]
        low, high = int(errors.min()), int(errors.max())
        self.low, self.high = (
            (min(low, self.low), max(high, self.high)) if self.count else (low, high)
        )
        self.count += got.size
        self.total += float(errors.sum())
        self.flipped |= int(np.bitwise_or.reduce(got ^ expected))
        self.ones &= int(np.bitwise_and.reduce(got))
        self.zeros &= ~int(np.bitwise_or.reduce(got))

    @property
    def largest(self) -> int:
        return max(-self.low, self.high)


@dataclass
class Comparison:
    """A word is *wrong* if it is unknown, or further from the set's than the tolerance."""

    name: str  # "expected", or a tap
    format: Format
    expected: Frames
    dump: Dump
    tolerance: int = 0
    ignored: Array | None = None  # the places in each frame that are left out

    exact: bool = True  # no word differs, be it left out or tolerated
    mismatches: int = 0
    unknown: int = 0
    too_wide: int = 0
    left_out: int = 0
    first_unknown: int = 0
    errors: Errors = field(default_factory=Errors)
    listed: list[dict[str, Any]] = field(default_factory=list)  # the first wrong words
    by_place: Array = field(init=False)  # how many words are wrong
    by_frame: Array = field(init=False)
    differing_places: Array = field(init=False)  # where a known word is ever wrong
    differing_frames: Array = field(init=False)

    @classmethod
    def of(
        cls,
        name: str,
        fmt: Format,
        expected: Frames,
        dump: Dump,
        tolerance: int = 0,
        ignored: Array | None = None,
    ) -> "Comparison":
        """A signed stream's words may come as their bit patterns."""
        if fmt.signed:
            dump = dump.mapped(
                lambda v: np.where((v > fmt.max) & (v <= fmt.mask), v | ~fmt.mask, v)
            )
        return cls(name, fmt, expected, dump, tolerance, ignored)

    def __post_init__(self) -> None:
        frames, *plane = self.shape
        self.by_place, self.differing_places = np.zeros(plane, np.int64), np.zeros(plane, bool)
        self.by_frame, self.differing_frames = np.zeros(frames, np.int64), np.zeros(frames, bool)
        for span in spans((-(-self.compared // self.pixels), *plane)):
            self._tally(span)
        if self.ignored is not None:
            whole, rest = divmod(self.compared, self.pixels)
            self.left_out = int(whole * self.ignored.sum() + self.ignored.ravel()[:rest].sum())

    def _tally(self, span: slice) -> None:
        expected, start = self.expected[span], span.start * self.pixels
        values, unknown = self.dump.fetch(start, min(start + expected.size, self.compared))
        if not unknown.any() and np.array_equal(values, expected.ravel()[: values.size]):
            return
        self.exact = False
        got, known, unknown = self._laid_out(values, unknown, expected.shape)
        differs = known & (got != expected)
        self.errors.add(got[differs], expected[differs])
        wide = differs & ((got < self.format.min) | (got > self.format.max))
        if self.tolerance:
            differs &= wide | (np.abs(got - expected) > self.tolerance)
        wrong = differs | unknown
        if not self.unknown and unknown.any():
            self.first_unknown = start + int(unknown.argmax())
        self.mismatches += int(np.count_nonzero(wrong))
        self.unknown += int(np.count_nonzero(unknown))
        self.too_wide += int(np.count_nonzero(wide))
        self.by_place += wrong.sum(axis=0)
        self.by_frame[span] = wrong.sum(axis=(1, 2))
        self.differing_places |= differs.any(axis=0)
        self.differing_frames[span] = differs.any(axis=(1, 2))
        for index in np.flatnonzero(wrong)[: _LISTED - len(self.listed)]:
            value = "x" if unknown.flat[index] else int(got.flat[index])
            words = {"expected": int(expected.flat[index]), "got": value}
            self.listed.append(self.place(start + int(index)) | words)

    def _laid_out(
        self, values: Array, unknown: Array, shape: tuple[int, ...]
    ) -> tuple[Array, Array, Array]:
        """Past the dump's end, and where it is left out, a word is neither known nor unknown."""
        got, (known, unsure) = np.zeros(prod(shape), np.int64), np.zeros((2, prod(shape)), bool)
        got[: values.size], known[: values.size], unsure[: values.size] = values, ~unknown, unknown
        judged = True if self.ignored is None else ~self.ignored
        return got.reshape(shape), known.reshape(shape) & judged, unsure.reshape(shape) & judged

    def got(self, span: slice) -> tuple[Array, Array]:
        """These frames of the dump in the set's shape, and where their words are known."""
        start, stop, _ = span.indices(self.shape[0])
        piece = self.dump.read(start * self.pixels, (stop - start) * self.pixels)
        return self._laid_out(*piece, (stop - start, *self.shape[1:]))[:2]

    def planes(self) -> Iterator[tuple[Array, Array]]:
        """`got`, frame by frame."""
        return (pair for span in spans(self.shape) for pair in zip(*self.got(span), strict=True))

    @property
    def shape(self) -> tuple[int, ...]:
        return self.expected.shape

    @property
    def size(self) -> int:
        return prod(self.shape)

    @property
    def pixels(self) -> int:
        """Of one frame."""
        return prod(self.shape[1:])

    @property
    def compared(self) -> int:
        return min(len(self.dump), self.size)

    @property
    def judged(self) -> int:
        return self.compared - self.left_out

    @property
    def missing(self) -> int:
        return self.size - self.compared

    @property
    def extra(self) -> int:
        return len(self.dump) - self.compared

    @property
    def differing(self) -> int:
        """How many known words are wrong."""
        return self.mismatches - self.unknown

    @property
    def misshapen(self) -> bool:
        shape = self.dump.shape
        return shape is not None and len(shape) == 3 and shape[1:] != self.shape[1:]

    @property
    def passed(self) -> bool:
        complete = self.judged > 0 and self.size == len(self.dump)
        return complete and not self.mismatches and not self.misshapen

    @property
    def equal(self) -> bool:
        return self.passed and self.exact

    def place(self, index: int) -> dict[str, int]:
        place = np.unravel_index(index, self.shape)
        return dict(zip(("frame", "row", "column"), map(int, place), strict=True))

    def where(self, index: int) -> str:
        return ", ".join(f"{axis} {number}" for axis, number in self.place(index).items())

    @property
    def first_index(self) -> int:
        """Of the first wrong word, or else of the first that is missing or extra."""
        if not self.listed:
            return self.compared
        frame, row, column, *_ = self.listed[0].values()
        return int(frame * self.pixels + row * self.shape[2] + column)

    def summary(self) -> dict[str, Any]:
        return {
            "equal": self.equal,
            "source": self.dump.source,
            "read_as": self.dump.form,
            "pixels": self.size,
            "compared": self.judged,
            "mismatches": self.mismatches,
            "unknown": self.unknown,
            "too_wide": self.too_wide,
            "missing": self.missing,
            "extra": self.extra,
            "first_mismatch": self.listed[0] if self.listed else None,
        }

    def problems(self) -> list[str]:
        """What is wrong, the gravest first. Empty only if the stream passes."""
        size, lines = self.size, []
        if not self.judged:
            return [f"no pixels were compared; the set has {size}"]
        if self.mismatches:
            first, by = self.listed[0], f" by more than {self.tolerance}" * bool(self.tolerance)
            lines += [
                f"{self.mismatches} of {self.judged} pixels differ{by}",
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
            lines.append(f"its shape is {self.dump.shape}, and the set's {self.shape}")
        return lines


def _shown(value: int | str) -> str:
    return f"{value} ({value:#x})" if isinstance(value, int) and value > 9 else str(value)
