"""The base of the methods that follow the camera from frame to frame."""

from __future__ import annotations

import math
from abc import abstractmethod
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from fpnuc.arrays import Array
from fpnuc.clip import Clip
from fpnuc.errors import InputError
from fpnuc.profile import Profile
from fpnuc.registration.imaging import SMALLEST_FRAME, Image, nearest_good
from fpnuc.registration.tracker import FileTracker, Tracker, Verdict
from fpnuc.settings import setting
from fpnuc.table import Table
from fpnuc.table_model import TableModel


@dataclass(frozen=True, kw_only=True)
class TrackedProfile(Profile):
    motion: str = setting(
        "combined", "how motion is estimated", choices=("combined", "fourier", "gradient")
    )
    shifts: str = setting("", "a .npy or CSV file of each frame's (row, column), used instead")
    confidence: float = setting(0.8, "below this confidence the table is held", low=0.0, high=1.0)
    min_shift: float = setting(
        0.25, "pixels that the camera must move before another frame is used", low=0.001, high=64.0
    )


T = TypeVar("T", bound=TrackedProfile)


class TrackedModel(TableModel[T]):
    """Hands a subclass the frames whose position can be trusted, and keeps its table in float."""

    takes_table = True

    @abstractmethod
    def _forget(self) -> None:
        """Drop whatever depends on earlier positions."""

    @abstractmethod
    def _learn(self, raw: Array, position: Array) -> bool:
        """Take in a frame, which may be kept. True if `_shift` or `_scale` was called."""

    def _reset(self) -> None:
        super()._reset()
        start, profile = self._table(), self.profile
        self._gain, self._offset, self._bad = start.gain, start.offset, start.bad
        self._stand_ins = nearest_good(self._bad)
        self._tracker: Tracker | FileTracker
        if profile.shifts:
            self._tracker = FileTracker(profile.shifts, profile.confidence, self._corrected)
        elif min(self.shape) >= SMALLEST_FRAME:
            self._tracker = Tracker(profile.motion, profile.confidence, self._corrected)
        else:
            raise InputError(
                f"motion cannot be estimated in frames under {SMALLEST_FRAME} pixels a side, and "
                f"these are {self.width}x{self.height}; give it with --set shifts=FILE"
            )
        self._last_used = np.zeros(2)
        self._untrusted = self._still = self.updates = self._limited = 0
        self._forget()

    def _corrected(self, raw: Array) -> Image:
        """A frame under the present table, unrounded, with good pixels in place of the bad."""
        frame: Image = raw * self._gain + self._offset
        frame[self._bad] = frame.ravel()[self._stand_ins]
        return frame.astype(np.float32)

    def _shift(self, amount: Image) -> None:
        """Add `amount` to the corrected frame from now on."""
        self._offset = self._offset + np.where(self._bad, 0, amount)

    def _scale(self, factor: Image) -> None:
        """Multiply the corrected frame by `factor` from now on."""
        factor = np.where(self._bad, 1, factor)
        self._gain, self._offset = self._gain * factor, self._offset * factor

    def _observe(self, frame: Array) -> bool:
        verdict = self._tracker.locate(frame)
        position = self._tracker.position
        if verdict is Verdict.LOST:
            self._untrusted += 1
            return False
        if verdict is Verdict.RESTARTED:
            self._untrusted += self.frames_seen > 0
            self._forget()
        elif verdict is Verdict.STILL or (
            math.dist(position, self._last_used) < self.profile.min_shift
        ):
            self._still += 1
            return False
        self._last_used = position
        updated = self._learn(frame.copy(), position)
        self.updates += updated
        return updated

    def _publish(self) -> None:
        planes = []
        self._limited = 0
        for plane, fmt in (
            (self._gain, self.profile.gain_format),
            (self._offset, self.profile.offset_format),
        ):
            planes.append(np.clip(plane, fmt.min / fmt.one, fmt.max / fmt.one))
            self._limited += int(np.count_nonzero(planes[-1] != plane))
        self._use(Table.from_float(planes[0], planes[1], self._bad, self.profile))

    def _step(self, frame: Array, out: Array) -> None:
        if self._observe(frame):
            self._publish()
        super()._step(frame, out)

    def _estimate(self, clip: Clip) -> None:
        for frame in clip:
            self._observe(frame)
            self.frames_seen += 1
        self._publish()

    @property
    def notes(self) -> list[str]:
        notes, path = list(self._notes), self.profile.shifts
        held = f"held the table in {{}} of {self.frames_seen} frames"
        if self._untrusted and path:
            notes.append(
                f"{held.format(self._untrusted)}: their positions in {path} are missing, or do not "
                "match the frames; check the order of the axes, their signs and their scale"
            )
        elif self._untrusted:
            notes.append(f"{held.format(self._untrusted)}: the motion could not be trusted")
        if self._still:
            notes.append(f"{held.format(self._still)}: too little motion")
        if self.frames_seen and not self.updates:
            notes.append("no usable motion: the table is still the starting one")
        if self._limited:
            notes.append(f"{self._limited} gains or offsets are at the limit of their format")
        if isinstance(self._tracker, FileTracker) and self.frames_seen and self._tracker.unused:
            notes.append(f"{path} has {self._tracker.unused} more positions than there were frames")
        return notes
