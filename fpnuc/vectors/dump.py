"""One stream of a port's output. It is read a part at a time, and may lie on disk."""

import tempfile
import weakref
from bisect import bisect_right
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fpnuc.arrays import Array
from fpnuc.vectors.streams import BLOCK_WORDS

LIMIT = (1 << 63) - 1
_KEPT_IN_MEMORY = 1 << 21  # bytes
_NEAR = 1 << 20  # words that are fetched together

Piece = tuple[Array, Array]  # flat values, and which of them are X, Z or NaN


@dataclass(frozen=True)
class Dump:
    """The words of one stream, in the order in which they came."""

    size: int
    fetch: Callable[[int, int], Piece]  # from a start to a stop inside it; any integer type
    source: str = ""
    form: str = ""  # how it was read
    shape: tuple[int, ...] | None = None  # if the file states one
    raw_bytes: int = 0  # the word size of a raw file

    @classmethod
    def of(cls, values: ArrayLike, unknown: ArrayLike | None = None, source: str = "") -> "Dump":
        flat, mask = _piece(values, unknown)
        return cls(flat.size, lambda start, stop: (flat[start:stop], mask[start:stop]), source)

    def __len__(self) -> int:
        return self.size

    def read(self, start: int, count: int) -> Piece:
        """Up to `count` words as int64, 0 where unknown; and where that is."""
        stop = min(start + count, self.size)
        if stop <= start:
            return np.empty(0, np.int64), np.empty(0, bool)
        values, unknown = self.fetch(start, stop)
        return values.astype(np.int64), unknown

    @property
    def values(self) -> Array:
        """All of them, in memory."""
        return self.read(0, self.size)[0]

    @property
    def unknown(self) -> Array:
        return self.read(0, self.size)[1]

    def pieces(self) -> Iterator[Piece]:
        return (self.read(start, BLOCK_WORDS) for start in range(0, self.size, BLOCK_WORDS))

    def take(self, places: Array) -> Piece:
        """The words at these places. Any outside the dump are unknown."""
        values, unknown = np.zeros(places.size, np.int64), np.ones(places.size, bool)
        inside = np.flatnonzero((places >= 0) & (places < self.size))
        groups = [inside]
        if inside.size and np.ptp(places[inside]) > max(_NEAR, inside.size):
            inside = inside[np.argsort(places[inside] // _NEAR, kind="stable")]
            groups = np.split(inside, np.flatnonzero(np.diff(places[inside] // _NEAR)) + 1)
        for group in groups:
            if (wanted := places[group]).size:
                start = int(wanted.min())
                near, mask = self.fetch(start, int(wanted.max()) + 1)
                values[group], unknown[group] = near[wanted - start], mask[wanted - start]
        return values, unknown

    def part(self, start: int, count: int) -> "Dump":
        """Up to `count` words from `start`, as a dump of their own."""
        return replace(
            self,
            size=max(min(count, self.size - start), 0),
            fetch=lambda first, stop: self.fetch(start + first, start + stop),
            shape=None,
        )

    def mapped(self, change: Callable[[Array], Array]) -> "Dump":
        """With `change` made to its int64 values as they are read."""

        def fetch(start: int, stop: int) -> Piece:
            values, unknown = self.read(start, stop - start)
            return change(values), unknown

        return replace(self, fetch=fetch)


def _piece(values: ArrayLike, unknown: ArrayLike | None) -> Piece:
    """A flat copy, in a type that int64 holds. No value is changed into a valid one."""
    flat = np.array(values, order="C").ravel()
    if flat.dtype.kind == "u" and flat.itemsize == 8:
        flat = np.minimum(flat, LIMIT).astype(np.int64)
    elif flat.dtype.kind not in "iu":
        flat = np.asarray(values, np.int64).flatten()
    if unknown is None:
        return flat, np.zeros(flat.size, bool)
    mask = np.broadcast_to(np.asarray(unknown, bool).flatten(), flat.shape)
    flat[mask] = 0
    return flat, mask


class Recorder:
    """Takes a stream piece by piece, and keeps all but the shortest in a temporary file."""

    def __init__(self) -> None:
        self._file = tempfile.SpooledTemporaryFile(_KEPT_IN_MEMORY)  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        self._starts = [0]  # of each piece, and of the next
        self._stored: list[tuple[int, np.dtype[Any], bool]] = []  # place, type, any unknown

    def __len__(self) -> int:
        return self._starts[-1]

    def add(self, values: ArrayLike, unknown: ArrayLike | None = None) -> None:
        flat, mask = _piece(values, unknown)
        if not flat.size:
            return
        if flat.itemsize > 2:
            ends = int(flat.min()), int(flat.max())
            narrow = (np.iinfo(kind) for kind in (np.uint16, np.int32, np.int64))
            flat = flat.astype(
                next(k.dtype for k in narrow if k.min <= ends[0] <= ends[1] <= k.max)
            )
        self._stored.append((self._file.seek(0, 2), flat.dtype, bool(mask.any())))
        self._starts.append(len(self) + flat.size)
        self._file.write(flat.data)
        if self._stored[-1][2]:
            self._file.write(mask.tobytes())

    def dump(self, source: str = "", form: str = "") -> Dump:
        """All that has come so far."""
        return Dump(len(self), self._fetch, source, form)

    def _fetch(self, start: int, stop: int) -> Piece:
        parts, unknown = [], np.zeros(stop - start, bool)
        index, at = bisect_right(self._starts, start) - 1, start
        while at < stop:
            place, dtype, any_unknown = self._stored[index]
            first, end = self._starts[index : index + 2]
            count = min(end, stop) - at
            parts.append(self._words(place + (at - first) * dtype.itemsize, dtype, count))
            if any_unknown:
                flags = place + (end - first) * dtype.itemsize + at - first
                unknown[at - start : at - start + count] = self._words(flags, np.dtype(bool), count)
            index, at = index + 1, at + count
        return np.concatenate(parts), unknown

    def _words(self, place: int, dtype: np.dtype[Any], count: int) -> Array:
        self._file.seek(place)
        return np.frombuffer(self._file.read(count * dtype.itemsize), dtype)
