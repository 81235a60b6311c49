"""What the pixels of a headerless file say about its layout.

The fixed pattern repeats from frame to frame, and a scene nearly repeats from row to row. So the
signs of second differences correlate at a lag of one true frame, and of one true row.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from fpnuc.arrays import MAX_SIDE, Array
from fpnuc.errors import warn

_SENSORS = {
    (32, 24), (80, 60), (80, 64), (80, 80), (160, 120), (160, 128), (206, 156), (208, 156),
    (256, 192), (320, 240), (320, 256), (324, 256), (336, 256), (382, 288), (384, 288),
    (400, 300), (464, 348), (640, 480), (640, 512), (800, 600), (1024, 768), (1024, 1024),
    (1280, 720), (1280, 1024), (1920, 1080), (1920, 1200), (1920, 1536), (2048, 1536),
    (2048, 2048),
}  # fmt: skip
_ASPECTS = ((1, 1), (5, 4), (4, 3), (3, 2), (16, 9))
_WINDOW = 1 << 16
SAMPLE_WORDS = 6 << 20  # two frames of the largest sensor above, less a little


@dataclass(frozen=True)
class Size:
    width: int
    height: int

    def __str__(self) -> str:
        return f"{self.width}x{self.height}"

    @property
    def pixels(self) -> int:
        return self.width * self.height

    @property
    def rank(self) -> int:
        """2 for a sensor that is sold, 1 for a usual shape, else 0."""
        if (self.width, self.height) in _SENSORS:
            return 2
        usual = any(self.width * down == self.height * across for across, down in _ASPECTS)
        return int(usual and self.width % 4 == 0)


class Repeats:
    """How strongly a run of pixels repeats at a given lag."""

    def __init__(self, words: Array) -> None:
        with np.errstate(all="ignore"):  # words of the wrong type may be anything
            bends = np.nan_to_num(np.diff(words.astype(np.float32), 2))
        self._steps = np.sign(bends).astype(np.int8)
        self._known: dict[int, float] = {}

    def __call__(self, lag: int) -> float:
        """A correlation, 0 to 1; 0 where chance could explain it."""
        if lag not in self._known:
            self._known[lag] = self._measure(lag)
        return self._known[lag]

    def _measure(self, lag: int) -> float:
        count = min(_WINDOW, len(self._steps) - lag)
        if count < 32:
            return 0.0
        here, there = (self._steps[at : at + count].astype(np.float32) for at in (0, lag))
        here -= here.mean()
        there -= there.mean()
        scale = math.sqrt(float(here @ here) * float(there @ there))
        correlation = float(here @ there) / scale if scale else 0.0
        return correlation if correlation > 0.03 + 5 / math.sqrt(count) else 0.0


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
        if width >= 16 and not (here and width % size.width == 0)
    ]
    best = max(map(repeats, widths), default=0.0)
    along_row = max(map(repeats, range(4, 16)))  # a short period repeats at any width
    if size.height < 8 or best < 1.2 * max(here, along_row) + 0.08:
        return None
    return next(width for width in widths if repeats(width) >= 0.8 * best)


def looks_swapped(values: Array) -> bool:
    """Whether neighbouring pixels are far closer with their two bytes exchanged."""
    if values.dtype.itemsize != 2 or values.size < 16:
        return False
    words = values.reshape(-1)[:_WINDOW].astype(np.uint16)
    as_read, swapped = (
        np.abs(np.diff(w.astype(np.int32))).mean() for w in (words, words.byteswap())
    )
    return bool(2.5 * swapped < as_read)


def warn_swapped(name: object, remedy: str) -> None:
    warn(f"{name}: the data looks byte-swapped: it is far smoother the other way round. {remedy}")
