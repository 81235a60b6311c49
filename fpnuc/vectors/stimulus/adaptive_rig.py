"""Frames that give `adaptive` chosen counts of pixels, by which it decides between frames."""

from copy import deepcopy

import numpy as np

from fpnuc.arrays import Array
from fpnuc.streaming.adaptive import Adaptive
from fpnuc.streaming.adaptive_control import SLOPE, Control, Motion, Survey
from fpnuc.vectors.stimulus.adaptive_search import COUNTS, LIVE, RAW, search
from fpnuc.vectors.stimulus.dice import Dice

Bounds = dict[str, tuple[int, int]]  # the least and the most of some counts

_TRIALS_A_PIXEL, _MOST_TRIALS = 200, 1 << 19  # of one search
_ALL_TRIALS = 1 << 24
_LARGEST = 1 << 15  # pixels, beyond which so few trials cannot move the counts far enough


class AdaptiveRig(Adaptive):
    """The block, with a look at its state."""

    def _reset(self) -> None:
        super()._reset()
        self.top = self.profile.pixel_format.max
        self.pixels = self.width * self.height
        self.steerable = self.pixels <= _LARGEST
        self.dead = np.zeros(self.shape, bool)  # always black, so their offsets stay at just 0
        self._trials_left = _ALL_TRIALS
        self._earlier = np.pad(np.arange(self.pixels).reshape(self.shape), 1, "edge")[
            :-2, :-2
        ].copy()

    @property
    def control(self) -> Control:
        return self._control

    @property
    def before(self) -> Array:
        """The frame that motion is measured from."""
        return self._before.astype(np.int64)

    @property
    def anchor(self) -> Array:
        return self._anchor.astype(np.int64)

    @property
    def mean(self) -> Array:
        return self._mean.astype(np.int64)

    def counts(self, frame: Array) -> Array:
        return np.asarray(np.clip(frame, 0, self.top), np.uint16)

    def peek(self, frame: Array) -> tuple[Motion, Survey]:
        """What the block would count if this frame came next."""
        counts = self.counts(frame)
        return self._correct(counts, np.empty_like(counts), refresh=False), self._survey(counts)

    def speed_after(self, frame: Array, sign: int) -> int:
        """The largest speed of a stripe, up or down, if this frame came next."""
        ahead = deepcopy(self)
        ahead.process(self.counts(frame))
        return int(max((sign * speeds).max() for speeds in ahead._speeds))

    def correction(self) -> tuple[Array, Array]:
        """The real gain and offset in force."""
        slope = self._slope / SLOPE.one
        offset = (self._offset + self._columns + self._rows[:, None]) / (
            1 << self.profile.state_frac
        )
        return 1 + slope, offset - slope * self._mean

    def alike(self) -> Array:
        negative = self._offset < 0
        return np.asarray(negative == negative.take(self._earlier))

    def steered(self, frame: Array, bounds: Bounds, size: int, dice: Dice) -> tuple[Array, bool]:
        """A frame like this one with its counts within `bounds`, and whether they are."""
        if not self.steerable:
            return frame, False
        control = self._control
        state = np.empty((*self.shape, LIVE + 1), np.int32)
        planes = (
            np.clip(frame, 0, self.top) * ~self.dead,
            *(self._before, self._anchor, self._hold, self._rose, self._mean, self._slope),
            *(self._offset + self._columns + self._rows[:, None], self._signs, self.alike()),
            self.dead,
        )
        for index, plane in enumerate(planes):
            state[..., index] = plane
        registers = self.top, self.profile.state_frac, control.roughness, control.limit
        limits = np.array([bounds.get(name, (-self.pixels, self.pixels)) for name in COUNTS])
        trials = min(_TRIALS_A_PIXEL * self.pixels, _MOST_TRIALS, self._trials_left)
        distance, made = search(state, registers, limits, size, trials, dice.number(0, 1 << 60))
        self._trials_left -= made
        return state[..., RAW].astype(np.int64), not distance
