"""`adaptive` in floating point: no dither and no rounding, under the block's frame-wide rules."""

from typing import Any, ClassVar

import numpy as np

from fpnuc.arrays import Array
from fpnuc.floating.apply import fit
from fpnuc.streaming.adaptive import AdaptiveBase
from fpnuc.streaming.adaptive_control import (
    FINE_FRAC,
    HOLD,
    LOWEST_SLOPE,
    MEAN_SHIFT,
    SLOPE,
    Census,
    Motion,
)
from fpnuc.table import Table

_LEFT, _RIGHT, _ABOVE, _BELOW = (0, -1), (0, 1), (-1, 0), (1, 0)
_EARLIER, _LATER = (-1, -1), (1, 1)


def _neighbours(image: Array, *places: tuple[int, int]) -> list[Array]:
    padded, (height, width) = np.pad(image, 1, "edge"), image.shape
    return [padded[1 + y : 1 + y + height, 1 + x : 1 + x + width] for y, x in places]


def _counts(*masks: Array) -> list[int]:
    return [int(np.count_nonzero(mask)) for mask in masks]


class Adaptive(AdaptiveBase):
    real: ClassVar[Any] = np.float64

    def _reset(self) -> None:
        super()._reset()
        planes = np.zeros((5, *self.shape), self.real)
        self._slope, self._offset, self._mean, self._before, self._anchor = planes
        self._columns = np.zeros((1, self.width), self.real)
        self._rows = np.zeros((self.height, 1), self.real)
        self._hold = np.zeros(self.shape, np.int8)
        self._rose = np.zeros(self.shape, bool)
        self._signs = [self._rose.copy()] * 3

    def _step(self, frame: Array, out: Array) -> None:
        control, raw = self._control, frame.astype(self.real)
        if control.first:
            self._mean[...] = self._before[...] = self._anchor[...] = raw
        centred = raw - self._mean
        corrected = raw + self._slope * centred + self._offset + self._columns + self._rows
        out[...] = fit(corrected, self.profile)
        motion = self._motion(raw - self._before)
        if control.refresh:
            self._before = raw
        census = None
        if control.learning:
            seen = np.clip(corrected, 0, self.profile.pixel_format.max + 7 / 8)
            census = self._learn(raw, centred, seen, self._wake(raw))
        self._end_frame(motion, census)

    def _motion(self, change: Array) -> Motion:
        (other,) = _neighbours(change, _EARLIER)
        product = change * other
        rising, agreeing, opposed = _counts((change > 0) & (other > 0), product > 0, product < 0)
        (rough,) = _counts(np.abs(change - other) > self._control.roughness)
        return Motion(rising, agreeing - rising, opposed, rough)

    def _wake(self, raw: Array) -> Array:
        control, step = self._control, raw - self._anchor
        distance, rising = np.abs(step), step > 0
        moved = distance > control.roughness
        woken = (distance > control.sure_change) | (moved & (rising == self._rose))
        self._anchor += step * moved
        self._rose ^= moved & (rising ^ self._rose)
        self._hold = np.maximum(self._hold - 1, woken * np.int8(HOLD))
        self._hold *= (raw > 0) & (raw < self.profile.pixel_format.max)
        return np.asarray(self._hold > 0)

    def _pulls(self, seen: Array, centred: Array, live: Array, axis: int) -> tuple[Array, Array]:
        """What the two neighbours along an axis ask of each offset and of each slope."""
        limit = self.real(self._control.limit / (1 << FINE_FRAC))
        unit = 1 << self._control.spread_log2
        low, high = (np.s_[:, :-1], np.s_[:, 1:]) if axis else (np.s_[:-1], np.s_[1:])
        step, level = seen[high] - seen[low], centred[high] + centred[low]
        reach = limit - limit / 2 * (np.abs(step) > 4 * limit)
        pull = np.minimum(np.maximum(step, -reach), reach) * (live[high] & live[low])
        size = np.abs(level)
        weight = (size >= unit / 2) - self.real(0.75) * (size >= 8 * unit)
        totals = np.zeros((2, *self.shape), self.real)
        for total, flow in zip(totals, (pull, pull * np.copysign(weight, level)), strict=True):
            total[low] = flow
            total[high] -= flow
        return totals[0], totals[1]

    def _learn(self, raw: Array, centred: Array, seen: Array, live: Array) -> Census:
        down, lever = self._pulls(seen, centred, live, 0)
        across, more = self._pulls(seen, centred, live, 1)
        pull = across + down
        census = self._census(raw, centred, seen, pull, live)
        if not self._control.paused:
            self._move_pixels(centred, pull, lever + more, live)
            self._move_stripes(self._columns, across, 0, *self._control.column_shifts)
            self._move_stripes(self._rows, down, 1, *self._control.row_shifts)
        return census

    def _census(self, raw: Array, centred: Array, seen: Array, pull: Array, live: Array) -> Census:
        control = self._control
        left, earlier, later = _neighbours(seen, _LEFT, _EARLIER, _LATER)
        bulge = 4 * raw > sum(_neighbours(raw, _LEFT, _RIGHT, _ABOVE, _BELOW))
        pulled, negative = pull > 0, self._offset < 0
        tests = (
            np.abs(left - seen) > control.limit / (1 << FINE_FRAC),
            np.abs(centred) > control.spread,
            bulge == self._signs[0],
            pulled == self._signs[1],
            (later > seen) == self._signs[2],
            negative == _neighbours(negative, _EARLIER)[0],
        )
        if control.reviewing:
            self._signs = [bulge, pulled, seen > earlier]
        return Census(*_counts(live, *(live & test for test in tests)))

    def _move_pixels(self, centred: Array, pull: Array, lever: Array, live: Array) -> None:
        control, on = self._control, live.astype(self.real)
        moved = centred * on * 2.0**-MEAN_SHIFT
        self._mean += moved
        leaked = self._offset * on * 2.0**-control.leak_shift
        self._offset += self._slope * moved + pull * self._rate(control.rate_shift) - leaked
        self._limit(self._offset)
        if self.profile.gain:
            rate, leak = control.slope_shifts
            self._slope += lever * self._rate(rate + 2) - self._slope * on * 2.0**-leak
            np.clip(self._slope, LOWEST_SLOPE / SLOPE.one, SLOPE.max / SLOPE.one, out=self._slope)

    def _move_stripes(self, stripes: Array, pulls: Array, axis: int, rate: int, leak: int) -> None:
        stripes += pulls.sum(axis, keepdims=True) * self._rate(rate) - stripes * 2.0**-leak
        self._limit(stripes)

    def _rate(self, shift: int) -> float:
        return 2.0**-shift if self._control.pulling else 0.0

    def _limit(self, offsets: Array) -> None:
        fmt = self.profile.state_format
        np.clip(offsets, fmt.min / fmt.one, fmt.max / fmt.one, out=offsets)

    def _table(self) -> Table:
        return self._table_about(self._mean, self._slope, self._offset + self._columns + self._rows)
