"""Deghosting on real-valued frames."""

import numpy as np

from fpnuc.arrays import Array
from fpnuc.floating.apply import window_sum
from fpnuc.streaming.deghost import OPEN_SHARE, GatedProfile


class Gate:
    def __init__(self, profile: GatedProfile) -> None:
        self._profile = profile
        self._previous: Array | None = None
        self._held = np.zeros(())
        self._moving = True
        self.accepted = False

    def step(self, frame: Array, paused: bool = False, whole: bool = False) -> Array:
        """Judge a frame. Returns where the block may learn from it."""
        profile, previous = self._profile, self._previous
        self.accepted = bool(self._moving) and not paused
        passed = np.array(True)
        self._previous = frame = frame.astype(np.float64)
        if previous is not None and profile.frame_gate:
            self._moving = np.abs(frame - previous).sum() > profile.still_limit(frame.size)
        if previous is not None and profile.pixel_gate != "none":
            change = np.abs(frame - self._held)
            if profile.pixel_gate == "window":
                change = window_sum(change, "edge")
            passed = change > profile.gate_limit
            if profile.frame_gate:
                self._moving = self._moving and passed.sum() * OPEN_SHARE >= frame.size
        learning: Array = (passed | whole) & self.accepted
        if profile.pixel_gate != "none":
            self._held = np.where(learning, frame, self._held)
        return learning
