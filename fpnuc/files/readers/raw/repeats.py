"""What the pixels of a headerless file say about its layout.

The fixed pattern repeats from frame to frame, and a scene nearly repeats from row to row. So the
signs of second differences correlate at a lag of one true frame, and of one true row.
"""

from __future__ import annotations

import math

import numpy as np

from fpnuc.arrays import MAX_SIDE, Array
from fpnuc.files.readers.sizes import Size

_WINDOW = 1 << 16


class Repeats:
    """How strongly a run of pixels repeats at a given lag."""

    def __init__(self, words: Array) -> None:
        self._words = words
        self._first = _bends(words[: _WINDOW + 2])
        self._known: dict[int, float] = {}

    def __call__(self, lag: int) -> float:
        """A correlation, 0 to 1; 0 where chance could explain it."""
        if lag not in self._known:
            self._known[lag] = self._measure(lag)
        return self._known[lag]

    def _measure(self, lag: int) -> float:
        count = min(_WINDOW, len(self._words) - 2 - lag)
        if count < 32 or lag < 1:
            return 0.0
        here, there = self._first[:count], _bends(self._words[lag : lag + count + 2])
        here, there = here - here.mean(), there - there.mean()
        scale = math.sqrt(float(here @ here) * float(there @ there))
        correlation = float(here @ there) / scale if scale else 0.0
        return correlation if correlation > 0.03 + 5 / math.sqrt(count) else 0.0


def _bends(words: Array) -> Array:
    with np.errstate(all="ignore"):  # words of the wrong type may be anything
        bends = np.diff(words.astype(np.float32), 2)
    return (bends > 0).astype(np.float32) - (bends < 0)


def divisors(number: int, limit: int) -> list[int]:
    trial = np.arange(1, min(limit, math.isqrt(number)) + 1)
    small = trial[number % trial == 0].tolist()
    return sorted({*small, *(number // d for d in small if number // d <= limit)})


def fitting_sizes(words: int, repeats: Repeats, near: Size | None = None) -> list[Size]:
    """Frame sizes that divide the file exactly, the likeliest first."""
    sides = [side for side in divisors(words, MAX_SIDE) if side >= 4]
    sizes = [
        Size(width, height)
        for width in sides
        for height in sides
        if width <= 2.5 * height <= 3.75 * width and words % (width * height) == 0
    ]

    def likelihood(size: Size) -> tuple[float, float]:
        evidence = repeats(size.pixels) + repeats(size.width)
        distance = 0.0
        if near is not None:
            distance = abs(math.log(size.width / near.width))
            distance += abs(math.log(size.height / near.height))
        return evidence + 0.05 * size.rank - 0.04 * distance, size.pixels

    return sorted(sizes, key=likelihood, reverse=True)


def truer_width(size: Size, repeats: Repeats) -> int | None:
    """A row length at which the pixels line up, if they do not at the given one."""
    here = repeats(size.width)
    widths = [
        width
        for width in divisors(size.pixels * 4, min(MAX_SIDE, size.pixels // 8))
        # Odd and even rows may differ, so that twice the true width repeats best.
        if width >= 16 and (width % size.width or (not here and repeats(width) > 0.25))
    ]
    best = max(map(repeats, widths), default=0.0)
    along_row = max(map(repeats, range(4, 16)))  # a short period repeats at any width
    if size.height < 8 or best < 1.2 * max(here, along_row) + 0.08:
        return None
    return next(width for width in widths if repeats(width) >= 0.8 * best)


def is_frame(repeats: Repeats, period: int, width: int) -> bool:
    """Column stripes repeat at any number of rows, and the frame at just one."""
    return repeats(period) > 1.1 * repeats(period - width) + 0.05
