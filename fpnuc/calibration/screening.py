"""Finds the frames of a flat that must not be averaged: blank, saturated, torn and repeated."""

import hashlib
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby

import numpy as np

from fpnuc.arrays import Array, as_counts
from fpnuc.clip import Clip

_SAMPLE = 8  # the usual frame is the median of this many to twice as many
_UNIFORM = 0.9  # share of a blank frame's pixels that have one value
_GROSS = 5.0  # standard deviations of the difference of two sound frames
_RUN = 16  # pixels of a row, half of which a tear spoils
_LEAST_CHANGES = 20  # pixels that noise must move, for equal frames to be no accident
_NAMED = 8  # runs of frames that a message lists


def spoilt_frames(clip: Clip) -> dict[int, str]:
    """What is wrong with each frame that should be left out. Reads the clip twice."""
    sample = _sample(clip)
    if not sample or sample[0].size < _RUN:
        return {}
    usual, seen, spoilt = _Usual(sample), set[bytes](), {}
    for index, frame in enumerate(_frames(clip)):
        digest = _digest(frame)
        if fault := usual.fault(frame) or ("repeated" if usual.noisy and digest in seen else None):
            spoilt[index] = fault
        seen.add(digest)
    return spoilt if len(spoilt) <= index else {}


def describe(spoilt: Mapping[int, str]) -> str:
    """As in "1 torn frame (frame 5) and 30 repeated frames (frames 2 to 31)"."""
    parts = []
    for fault in dict.fromkeys(spoilt.values()):
        indices = [index for index, each in spoilt.items() if each == fault]
        runs = [
            [i for _, i in run] for _, run in groupby(enumerate(indices), lambda p: p[1] - p[0])
        ]
        named = [f"{run[0]} to {run[-1]}" if run[1:] else f"{run[0]}" for run in runs]
        listed = ", ".join(named[:_NAMED]) + (", and more" if named[_NAMED:] else "")
        noun = "frames" if indices[1:] else "frame"
        parts.append(f"{len(indices)} {fault} {noun} ({noun} {listed})")
    return " and ".join(parts)


def _frames(clip: Clip) -> Iterator[Array]:
    for index, frame in enumerate(clip):
        yield as_counts(frame, 16, f"{clip.name}: frame {index}")


def _digest(frame: Array) -> bytes:
    return hashlib.sha256(frame.tobytes()).digest()[:8]


def _some(frame: Array) -> Array:
    """A few thousand pixels, out of step with the columns."""
    step = frame.size // 4096 | 1
    while np.gcd(step, frame.shape[1]) > 1:
        step += 2
    return frame.ravel()[::step]


def _sameness(frame: Array) -> float:
    some = _some(frame)
    return float(np.mean(some == np.median(some)))


def _sample(clip: Clip) -> list[Array]:
    """Different frames that are not uniform, evenly over the clip."""
    kept: list[Array] = []
    seen, stride = set[bytes](), 1
    for frame in _frames(clip):
        if _sameness(frame) < _UNIFORM and (digest := _digest(frame)) not in seen:
            if len(seen) % stride == 0:
                kept.append(frame.astype(np.float32))
            seen.add(digest)
            if len(kept) == 2 * _SAMPLE:
                kept, stride = kept[::2], 2 * stride
    return kept


class _Usual:
    """The usual frame of a flat, and how far a sound frame strays from it."""

    def __init__(self, sample: Sequence[Array]) -> None:
        middle = len(sample) // 2  # the upper of two, since what is lost reads low
        levels = np.array([np.median(_some(frame)) for frame in sample], np.float32)
        self.level = float(np.sort(levels)[middle])
        aligned = np.stack(sample) - (levels - self.level)[:, None, None]
        self.frame = np.sort(aligned, axis=0)[middle]
        self.varied = _sameness(self.frame) < 0.5
        changes = [b - a for a, b in zip(sample, [*sample[1:], sample[0]], strict=True)]
        self.noisy = np.median([np.count_nonzero(each) for each in changes]) >= _LEAST_CHANGES
        whole = np.percentile([_spread(_some(each)) for each in changes], 25)
        grain = np.percentile([_spread(np.diff(each.ravel()[: 1 << 16])) for each in changes], 25)
        # Two frames cannot outvote each other, and footage differs from frame to frame anyway.
        self.steady = len(sample) > 2 and whole <= 3 * max(grain, 1)
        limit = _GROSS * max(float(whole), 1)
        strays = np.sort(np.abs(aligned - self.frame), axis=0)[(len(sample) - 1) // 2]
        self.tolerance = limit + 6 * strays  # a noisy row is a defect, and no tear
        self.level_tolerance = limit + max(10 * _spread(levels, 50), 0.05 * self.level)

    def fault(self, frame: Array) -> str | None:
        level = float(np.median(_some(frame)))
        if self.varied and _sameness(frame) >= _UNIFORM:
            return "saturated" if level > self.level else "blank"
        change = frame - self.frame
        shift = np.median(_some(change))
        gross = np.abs(change - shift) > self.tolerance
        lost = (frame == 0) & (self.frame > self.tolerance)
        top = int(frame.max())
        clipped = (frame == top) & (change > self.tolerance) & (top & (top + 1) == 0)
        if _has_run(lost):
            return "torn" if level else "blank"
        if _has_run(clipped):
            return "saturated"
        if self.steady and abs(shift) > self.level_tolerance:
            return "blank" if level < self.level / 10 else "darker" if shift < 0 else "brighter"
        return "torn" if self.steady and _has_run(gross) else None


def _spread(values: Array, percent: float = 68.27) -> float:
    return float(np.percentile(np.abs(values - np.median(values)), percent))


def _has_run(wrong: Array) -> bool:
    """Whether some stretch of pixels, in the order of reading, is mostly wrong."""
    places = np.flatnonzero(wrong)
    return bool(np.any(places[_RUN // 2 :] - places[: -(_RUN // 2)] < _RUN))
