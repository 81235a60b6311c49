"""The frames that `solve` works on: a bounded sample of a clip, and filters for them."""

from __future__ import annotations

import heapq
from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

import numpy as np

from fpnuc.arrays import Array
from fpnuc.bands import MIN_BAND_PIXELS, run_bands
from fpnuc.clip import Clip
from fpnuc.registration.gradient import scene_changed

T = TypeVar("T")
U = TypeVar("U")

ROUNDING_NOISE = 12**-0.5
GROUPS = 4  # of frames that are summed apart; fixed, so that sums do not depend on the threads

# Frames are kept in bursts, with gaps that suit both fast and slow motion. A full sample gives up
# the other frames of each period first, and then whole bursts.
_PERIOD = 64
_BURST = (0, 1, 3, 7, 13, 22, 35, 50)
_GOLDEN = 0.6180339887  # its multiples, less their whole parts, spread evenly at any length


def in_parallel(work: Callable[[T], U], items: Sequence[T]) -> list[U]:
    """`work` on each item, on all threads, in order."""

    def band(first: int, end: int) -> list[U]:
        return [work(item) for item in items[first:end]]

    return [result for part in run_bands(band, (len(items), MIN_BAND_PIXELS)) for result in part]


def box(image: Array, radius: int) -> Array:
    """The mean over a square around each pixel, with the edges repeated."""
    total = over_square(np.add, np.asarray(image, np.float32), radius)
    total *= np.float32((2 * radius + 1) ** -2)
    return total


def over_square(combine: np.ufunc, image: Array, radius: int) -> Array:
    """The sum, least or greatest of a square around each pixel, with the edges repeated."""
    height, width = image.shape
    padded = np.pad(image, radius, mode="edge")
    rows = padded[:height].copy()
    for step in range(1, 2 * radius + 1):
        combine(rows, padded[step : step + height], out=rows)
    total = rows[:, :width].copy()
    for step in range(1, 2 * radius + 1):
        combine(total, rows[:, step : step + width], out=total)
    return total


def moments(frames: Iterable[Array]) -> tuple[Array, Array]:
    """Each pixel's mean and standard deviation over time."""
    total = squares = np.zeros(())
    count = 0
    for frame in frames:
        total, squares = total + frame, squares + np.square(frame, dtype=np.float64)
        count += 1
    return total / count, np.sqrt(np.maximum(squares / count - (total / count) ** 2, 0))


def evenly(frames: Sequence[Array], count: int) -> list[Array]:
    """At most `count` of the frames, from the first to the last."""
    picks = np.linspace(0, len(frames) - 1, min(count, len(frames)))
    return [frames[round(pick)] for pick in picks]


def sample_frames(clip: Clip, limit: int) -> list[Array]:
    """At most `limit` frames in their order, from one pass. Frames that repeat are left out."""
    kept: list[tuple[float, int, Array]] = []
    previous: Array | None = None
    count = 0
    for frame in clip:
        period, place = divmod(count, _PERIOD)
        worth = 2 - period * _GOLDEN % 1 if place in _BURST else count * _GOLDEN % 1
        if len(kept) < limit or worth > kept[0][0]:
            current = frame.astype(np.float32)
            if previous is not None and not scene_changed(previous, current):
                continue
            previous = current
            heapq.heappush(kept, (worth, count, frame.copy()))
            if len(kept) > limit:
                heapq.heappop(kept)
        count += 1
    return [frame for _, _, frame in sorted(kept, key=lambda entry: entry[1])]
