"""The frames that `solve` works on: a bounded sample, and what it says of the sensor."""

from __future__ import annotations

import heapq
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import TypeVar

import numpy as np

from fpnuc.arrays import Array
from fpnuc.clip import Clip
from fpnuc.registration.gradient import scene_changed
from fpnuc.streaming.bands import MIN_BAND_PIXELS, run_bands

T = TypeVar("T")
U = TypeVar("U")

ROUNDING_NOISE = 12**-0.5

# Frames are kept in bursts, with gaps that suit both fast and slow motion. A full sample gives up
# the other frames of each period first, and then whole bursts.
_PERIOD = 64
_BURST = (0, 1, 3, 7, 13, 22, 35, 50)
_GOLDEN = 0.6180339887  # its multiples, less their whole parts, spread evenly at any length
_TILE = 12
_WEAK = 6.0  # a pixel that varies this many times less than most of its neighbours is dead


def in_parallel(work: Callable[[T], U], items: Sequence[T]) -> list[U]:
    """`work` on each item, on all threads, in order."""

    def band(first: int, end: int) -> list[U]:
        return [work(item) for item in items[first:end]]

    return [result for part in run_bands(band, (len(items), MIN_BAND_PIXELS)) for result in part]


def box(image: Array, radius: int) -> Array:
    """The mean over a square around each pixel, with the edges repeated."""
    height, width = image.shape
    padded = np.pad(np.asarray(image, np.float32), radius, mode="edge")
    rows = padded[:height].copy()
    for step in range(1, 2 * radius + 1):
        rows += padded[step : step + height]
    total = rows[:, :width].copy()
    for step in range(1, 2 * radius + 1):
        total += rows[:, step : step + width]
    total *= np.float32((2 * radius + 1) ** -2)
    return total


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


@dataclass(frozen=True)
class Survey:
    """Facts that need no registration. All are in counts, whatever the stated pixel width."""

    level: float
    contrast: float  # standard deviation of the scene
    noise: float  # temporal
    darkest: int  # values at either end may be clipped, and are not used
    brightest: int
    bad: Array
    changing: Array  # where the scene differs between most frames

    @classmethod
    def of(cls, frames: Sequence[Array]) -> Survey:
        mean, deviation = _moments(frames)
        low, high = reduce(np.minimum, frames), reduce(np.maximum, frames)
        bad = _dead(deviation, _moments(box(frame, 1) for frame in frames[::2])[1])
        good = ~bad
        noise = _noise(frames)
        contrast = np.sqrt(np.mean(deviation[good] ** 2) + box(mean, 3)[good].var())
        return cls(
            level=float(mean[good].mean()),
            contrast=max(float(contrast), 1.0),
            noise=noise,
            darkest=int(low[good].min()),
            brightest=int(high[good].max()),
            bad=bad,
            changing=_changing(frames, noise),
        )

    def usable(self, frame: Array) -> Array:
        usable: Array = (frame > self.darkest) & (frame < self.brightest) | self.bad
        return usable


def _moments(frames: Iterable[Array]) -> tuple[Array, Array]:
    """Each pixel's mean and standard deviation over time."""
    total = squares = np.zeros(())
    count = 0
    for frame in frames:
        total, squares = total + frame, squares + np.square(frame, dtype=np.float64)
        count += 1
    return total / count, np.sqrt(np.maximum(squares / count - (total / count) ** 2, 0))


def _dead(deviation: Array, of_surroundings: Array) -> Array:
    """Lone pixels, small clusters and lines, but not the corners of something fixed in view.

    Under slight motion the crest of a ridge is steady too, but then so is the mean around it.
    """
    height, width = deviation.shape
    padded = np.pad(deviation, 2, mode="reflect")
    limit = _WEAK * np.maximum(deviation, ROUNDING_NOISE)
    near, far = np.zeros((2, height, width), np.uint8)
    for i, j in np.ndindex(5, 5):
        livelier = near if 0 < i < 4 and 0 < j < 4 else far
        livelier += padded[i : i + height, j : j + width] > limit
    return np.asarray((near >= 5) & (near + far >= 17) & (of_surroundings > limit / 2))


def _noise(frames: Sequence[Array]) -> float:
    """From the finest detail of frame differences, in the tiles where the scene adds least."""
    tiles = []
    for index in range(0, len(frames) - 1, max(len(frames) // 12, 1)):
        change = frames[index + 1].astype(np.float32) - frames[index]
        power = np.diff(np.diff(change, 2, axis=0), 2, axis=1) ** 2 / 72
        side = min(_TILE, *power.shape)
        rows, columns = power.shape[0] // side, power.shape[1] // side
        tiled = power[: rows * side, : columns * side].reshape(rows, side, columns, side)
        tiles.append(tiled.mean(axis=(1, 3)).ravel())
    powers = np.concatenate(tiles)
    powers = powers[powers > 0]  # saturated tiles have no noise
    return max(float(np.percentile(powers, 25)) ** 0.5 if len(powers) else 0, ROUNDING_NOISE)


def _distant_changes(frames: Sequence[Array]) -> Iterator[Array]:
    """Differences of frames that are an eighth to a half of the clip apart, as 3x3 means."""
    for turn, index in enumerate(range(0, len(frames), max(len(frames) // 16, 1))):
        other = (index + max(len(frames) * (1 + turn % 4) // 8, 1)) % len(frames)
        yield box(frames[other].astype(np.float32) - frames[index], 1)


def still_share(frames: Sequence[Array], noise: float) -> float:
    """How much of the picture differs by no more than noise between typical distant frames."""
    changes = (change - np.median(change[::3, ::3]) for change in _distant_changes(frames))
    return float(np.median([np.mean(np.abs(change) < noise) for change in changes]))


def _changing(frames: Sequence[Array], noise: float) -> Array:
    votes = np.zeros(frames[0].shape)
    for change in _distant_changes(frames):
        detail = box((change - box(change, 4)) ** 2, 4)  # blind to a change of level
        votes += np.sign(detail - 2 * (2 * noise**2 / 9))
    changing: Array = votes > 0
    return changing
