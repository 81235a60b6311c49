"""Deghosting: which pixels of a frame a block may learn from."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from fpnuc.arrays import Array, plane
from fpnuc.fixed.jit import inlined, kernel
from fpnuc.profile import Profile
from fpnuc.settings import setting
from fpnuc.streaming.bands import run_bands

OPEN_SHARE = 64  # a frame is still unless one pixel in this many passes the pixel gate


@dataclass(frozen=True, kw_only=True)
class GatedProfile(Profile):
    deghost: bool = setting(False, "learn only from pixels and frames that change")
    gate: str = setting(
        "window",
        "deghosting's pixel test: a 3x3 sum of changes, the pixel's own change, or none",
        choices=("window", "pixel", "none"),
    )
    gate_threshold: int | None = setting(
        None, "the change, in counts, that the pixel test must exceed", low=0, high=1 << 20
    )
    exclude_still: bool = setting(True, "the frame test: with deghost, and alone in lcs and gcs")
    still_threshold: float | None = setting(
        None, "the mean change, in counts, up to which a frame is still", low=0.0, high=65535.0
    )

    @property
    def pixel_gate(self) -> str:
        return self.gate if self.deghost else "none"

    @property
    def frame_gate(self) -> bool:
        return self.deghost and self.exclude_still

    @property
    def _noise_scale(self) -> int:
        """Deeper pixels have more counts of noise, though far from in proportion."""
        return 1 << ((self.bits - 8) // 3)

    @property
    def gate_limit(self) -> int:
        if self.gate_threshold is not None:
            return self.gate_threshold
        return self._noise_scale * (54 if self.gate == "window" else 8)

    def still_limit(self, pixels: int) -> int:
        """The largest sum of absolute differences of a still frame."""
        mean = 1.25 * self._noise_scale if self.still_threshold is None else self.still_threshold
        return int(Fraction(str(mean)) * pixels)

    @property
    def gate_bits(self) -> int:
        """State bits a pixel: the frame before, and each pixel's value at its last update."""
        return self.bits * (self.frame_gate + (self.pixel_gate != "none"))


@inlined
def _distance(a: np.uint16, b: np.uint16) -> np.uint16:
    return np.uint16(max(a, b) - min(a, b))


@kernel
def _frame_difference(first: int, end: int, frame: Array, previous: Array) -> int:
    total = 0
    for row in range(first, end):
        now, before = frame[row], previous[row]
        line = np.int32(0)
        for i in range(now.size):
            line = np.int32(line + _distance(now[i], before[i]))
            before[i] = now[i]
        total += int(line)
    return total


@kernel
def _test_windows(
    first: int, end: int, frame: Array, held: Array, passed: Array, limit: np.int32
) -> int:
    """The 3x3 sum of |pixel - held| against the limit. The border pixels repeat outward."""
    height, width = frame.shape
    columns = np.empty(width + 2, np.int32)
    count = 0
    for row in range(first, end):
        up, down = max(row - 1, 0), min(row + 1, height - 1)
        above, here, below = frame[up], frame[row], frame[down]
        held_above, held_here, held_below = held[up], held[row], held[down]
        left, middle, right, verdict = columns[:width], columns[1:], columns[2:], passed[row]
        for i in range(width):
            middle[i] = (
                np.int32(_distance(above[i], held_above[i]))
                + np.int32(_distance(here[i], held_here[i]))
                + np.int32(_distance(below[i], held_below[i]))
            )
        columns[0], columns[width + 1] = columns[1], columns[width]
        line = np.int32(0)
        for i in range(width):
            changed = np.int32(left[i] + middle[i] + right[i]) > limit
            verdict[i] = changed
            line = np.int32(line + changed)
        count += int(line)
    return count


@kernel
def _test_pixels(
    first: int, end: int, frame: Array, held: Array, passed: Array, limit: np.int32
) -> int:
    now, before = frame[first:end].ravel(), held[first:end].ravel()
    verdict = passed[first:end].ravel()
    count = np.int32(0)
    for i in range(now.size):
        changed = np.int32(_distance(now[i], before[i])) > limit
        verdict[i] = changed
        count = np.int32(count + changed)
    return int(count)


@kernel
def _hold(frame: Array, held: Array, passed: Array) -> None:
    now, before, verdict = frame.ravel(), held.ravel(), passed.ravel()
    for i in range(now.size):
        chosen = np.uint16(0 - verdict[i])
        before[i] = (now[i] & chosen) | (before[i] & ~chosen)


class Gate:
    """The frame gate and the pixel gate of one block."""

    def __init__(self, profile: GatedProfile, shape: tuple[int, int]) -> None:
        self._profile, self._shape = profile, shape
        self._pixels = shape[0] * shape[1]
        self._still_limit = profile.still_limit(self._pixels)
        self._previous = plane(shape, np.uint16)
        self._held = plane(shape, np.uint16)
        self._passed = np.ones(shape, np.uint8)
        self._started = False
        self._moving = True
        self.accepted = False  # whether the block learns from this frame at all
        self.mask: Array | None = None  # 1 where it may; None for every pixel

    def step(self, frame: Array, paused: bool = False, whole: bool = False) -> None:
        """Judge a frame. `paused` rejects it; `whole` opens every pixel if it is accepted."""
        profile, first = self._profile, not self._started
        self._started = True
        self.accepted, self.mask = self._moving and not paused, None
        moving = True
        if profile.frame_gate:
            difference = sum(run_bands(_frame_difference, self._shape, frame, self._previous))
            moving = difference > self._still_limit
        if profile.pixel_gate != "none":
            test = _test_windows if profile.pixel_gate == "window" else _test_pixels
            limit = np.int32(profile.gate_limit)
            count = sum(run_bands(test, self._shape, frame, self._held, self._passed, limit))
            moving = moving and count * OPEN_SHARE >= self._pixels
            if first or whole:
                self._passed[...] = 1
            if self.accepted:
                _hold(frame, self._held, self._passed)
            self.mask = self._passed
        self._moving = moving or first or not profile.frame_gate

    def tap(self) -> Array:
        """1 where the last frame updated the block's state."""
        if self.accepted and self.mask is not None:
            return self.mask
        return np.full(self._shape, self.accepted, np.uint8)
