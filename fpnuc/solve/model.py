"""Gain and offset from a hand-held clip, by robust least squares over registered pairs."""

from __future__ import annotations

from dataclasses import dataclass

from fpnuc.arrays import Array
from fpnuc.clip import Clip
from fpnuc.errors import InputError
from fpnuc.profile import Profile
from fpnuc.settings import setting
from fpnuc.solve.fit import NO_MOTION, SAMPLE_PIXELS, Fit
from fpnuc.solve.frames import sample_frames
from fpnuc.table_model import TableModel

_SMALLEST = 8  # pixels a side
_FEWEST_FRAMES = 8
_MOST_FRAMES = 160


@dataclass(frozen=True, kw_only=True)
class SolveProfile(Profile):
    gain: bool = setting(True, "estimate gains as well as offsets")
    frames: int | None = setting(
        None,
        "most frames to use; auto: 160, and fewer of large ones",
        low=_FEWEST_FRAMES,
        high=4096,
    )
    rounds: int = setting(5, "most rounds of registering and solving", low=2, high=20)


class Solve(TableModel[SolveProfile]):
    profile_type = SolveProfile
    whole_clip = True

    def _reset(self) -> None:
        super()._reset()
        self._solved = False

    def _step(self, frame: Array, out: Array) -> None:
        if not self._solved:
            raise InputError("solve needs the whole clip: call estimate() before process()")
        super()._step(frame, out)

    def _estimate(self, clip: Clip) -> None:
        if min(self.shape) < _SMALLEST:
            raise InputError(f"solve needs frames of at least {_SMALLEST}x{_SMALLEST} pixels")
        affordable = SAMPLE_PIXELS // (self.width * self.height)
        limit = self.profile.frames or min(max(affordable, 2 * _FEWEST_FRAMES), _MOST_FRAMES)
        frames = sample_frames(clip, limit)
        if len(frames) < _FEWEST_FRAMES:
            raise InputError(
                f"too little motion: {len(frames)} different view{'s' * (len(frames) > 1)} of the "
                f"scene, and at least {_FEWEST_FRAMES} are needed. {NO_MOTION}"
            )
        fit = Fit(frames, self.profile.gain, self.profile.rounds)
        self._use(fit.pattern().table(self.profile))
        self._notes += fit.notes
        self._solved = True
