"""The camera's position in every frame, measured against a reference frame (Torle 2003, 4.6)."""

from __future__ import annotations

import math
from collections.abc import Callable
from enum import Enum, auto

import numpy as np

from fpnuc.arrays import Array
from fpnuc.errors import InputError
from fpnuc.registration.fourier import fourier_shift
from fpnuc.registration.gradient import GradientPair, agreement, scene_changed
from fpnuc.registration.imaging import SMALLEST_FRAME, Image, Shift, despeckle
from fpnuc.registration.shift_file import read_shifts

Correction = Callable[[Array], Image]

_REACH = 1 / 6  # of the shorter side: how far the camera goes before the reference changes
_PATIENCE = (4, 64)  # untrusted frames before a reference is given up; doubles while none works
_NOISE_SHARE = 0.05
_CONVINCING = 0.9  # confidence at which no other way of measuring is tried
_FILE_LENIENCE = 0.5  # a gimbal is there for the scenes in which the frames say little


class Verdict(Enum):
    FOUND = auto()  # `position` is this frame's
    STILL = auto()  # the frame is the reference again
    LOST = auto()
    RESTARTED = auto()  # `position` is this frame's, and unrelated to those before


class Tracker:
    """Estimates positions. The reference is kept raw, so that it gains from each better table."""

    def __init__(self, estimator: str, confidence: float, correct: Correction) -> None:
        self._estimator, self._confidence, self._correct = estimator, confidence, correct
        self.position = np.zeros(2)
        self._velocity = np.zeros(2)
        self._shaded = False
        self._reference: Array | None = None
        self._origin = np.zeros(2)  # of the reference
        self._misses, self._patience = 0, _PATIENCE[0]

    def locate(self, raw: Array) -> Verdict:
        if self._reference is None:
            return self._restart(raw)
        if self._misses >= _PATIENCE[0] and self._misses % 2 == 0:
            self._misses += 1  # a search costs most when it fails, so a lost tracker skips frames
            return Verdict.LOST
        first, second = (despeckle(self._correct(frame)) for frame in (self._reference, raw))
        changed = scene_changed(first, second)
        # The change of a very fine texture looks like noise, but is too large for it.
        if not changed and (second - first).var() <= _NOISE_SHARE * second.var():
            return Verdict.STILL
        shift = self._measure(first, second)
        # One try a frame keeps the time even. The high-passed one is noisier: a last resort.
        if self._shaded:
            self._shaded = shift.confidence >= _CONVINCING
        else:
            self._shaded = shift.confidence < self._confidence and self._misses >= 2
        if shift.confidence < self._confidence:
            if not changed:
                return Verdict.STILL
            # Waiting helps: the farther the camera is from the reference, the clearer the shift.
            self._misses += 1
            if self._misses < self._patience:
                return Verdict.LOST
            self._patience = min(2 * self._patience, _PATIENCE[1])
            return self._restart(raw)
        position = self._origin + shift[:2]
        self._velocity = (position - self.position) / (self._misses + 1)
        self.position, self._misses, self._patience = position, 0, _PATIENCE[0]
        if shift.length > _REACH * min(raw.shape):
            self._reference, self._origin = raw.copy(), position
        return Verdict.FOUND

    def _restart(self, raw: Array) -> Verdict:
        self._reference, self._misses = raw.copy(), 0
        self.position = self._origin = self._velocity = np.zeros(2)
        return Verdict.RESTARTED

    def _measure(self, first: Image, second: Image) -> Shift:
        if self._estimator == "fourier":
            rows, columns, lead = fourier_shift(first, second)
            return Shift(rows, columns, agreement(first, second, rows, columns) if lead else 0.0)
        pair = GradientPair(first, second, self._shaded)
        shift = Shift(math.inf, math.inf, 0.0)
        if not self._misses:
            rows, columns = self.position + self._velocity - self._origin
            shift = pair.shift((rows, columns))
            if shift.confidence >= max(self._confidence, _CONVINCING):
                return shift
        start = None if self._estimator == "gradient" else fourier_shift(first, second, 1)[:2]
        if start and math.dist(start, shift[:2]) < 1:
            return shift
        return max(pair.shift(start), shift, key=lambda found: found.confidence)


class FileTracker:
    """Takes positions from a file, and refuses those that the frames contradict."""

    def __init__(self, path: str, confidence: float, correct: Correction) -> None:
        self._path, self._confidence, self._correct = path, confidence, correct
        self._positions = read_shifts(path)
        self._frames = 0
        self._previous: tuple[Array, Array] | None = None
        self.position = np.zeros(2)

    @property
    def unused(self) -> int:
        return len(self._positions) - self._frames

    def locate(self, raw: Array) -> Verdict:
        if not self.unused:
            raise InputError(
                f"{self._path}: has positions for {self._frames} frames, and the clip has more"
            )
        self.position = self._positions[self._frames]
        self._frames += 1
        if np.isnan(self.position).any():
            return Verdict.LOST
        previous, present = self._previous, (raw.copy(), self.position)
        if previous is None:
            self._previous = present
            return Verdict.RESTARTED
        rows, columns = self.position - previous[1]
        contradicted = self._contradicted(previous[0], raw, rows, columns)
        if math.hypot(rows, columns) >= 2:  # a shorter step is too easily lost in the noise
            self._previous = present
        return Verdict.LOST if contradicted else Verdict.FOUND

    def _contradicted(self, before: Array, now: Array, rows: float, columns: float) -> bool:
        height, width = now.shape
        checkable = abs(rows) < height / 3 and abs(columns) < width / 3
        if not (checkable and self._confidence and min(now.shape) >= SMALLEST_FRAME):
            return False
        first, second = self._correct(before), self._correct(now)
        if not scene_changed(first, second):
            return False
        return agreement(first, second, rows, columns) < _FILE_LENIENCE * self._confidence
