"""`adaptive` in floating point: no dither and no rounding, under the block's frame-wide rules."""

from typing import Any, ClassVar

import numpy as np

from fpnuc.arrays import Array
from fpnuc.floating.apply import fit
from fpnuc.streaming.adaptive import AdaptiveBase
from fpnuc.streaming.adaptive_control import (
    DWARFING,
    FINE_FRAC,
    FRICTION_SHIFT,
    HOLD,
    LOWEST_SLOPE,
    MEAN_SHIFT,
    SLOPE,
    Census,
    Motion,
    Survey,
    ceil_log2,
)
from fpnuc.streaming.adaptive_flow import VELOCITY_FRAC, Flow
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
        self._clear()

    def _clear(self) -> None:
        planes = np.zeros((5, *self.shape), self.real)
        self._slope, self._offset, self._mean, self._before, self._anchor = planes
        self._columns = np.zeros((1, self.width), self.real)
        self._rows = np.zeros((self.height, 1), self.real)
        self._speeds = self._columns.copy(), self._rows.copy()
        self._flows = Flow(self.width), Flow(self.height)
        self._hold = np.zeros(self.shape, np.int8)
        self._rose = np.zeros(self.shape, bool)
        self._signs = [self._rose.copy()] * 3

    def _step(self, frame: Array, out: Array) -> None:
        control, raw = self._control, frame.astype(self.real)
        if control.first:
            self._clear()
            self._mean[...] = self._before[...] = self._anchor[...] = raw
            if control.raw:
                self._offset[...] = control.brightness - raw
                self._limit(self._offset)
        centred = raw - self._mean
        corrected = raw + self._slope * centred + self._offset + self._columns + self._rows
        out[...] = fit(corrected, self.profile)
        change = raw - self._before
        motion = self._motion(change)
        seen = np.clip(corrected, 0, self.profile.pixel_format.max + 7 / 8)
        survey = self._survey(raw, seen) if self.profile.surveyed else None
        if control.refresh:
            self._before = raw
        census = self._learn(raw, centred, seen, self._wake(raw)) if control.learning else None
        if control.learning and control.raw:
            self._follow_flow(change, seen, centred, self._inside(raw))
        self._end_frame(motion, census, survey)

    def _survey(self, raw: Array, seen: Array) -> Survey:
        control, changed = self._control, raw != self._before
        (other,), (other_seen,) = _neighbours(raw, _EARLIER), _neighbours(seen, _EARLIER)
        step_in, step_out = np.abs(raw - other), np.floor(np.abs(seen - other_seen))
        worse, better, dwarfing, same_side = _counts(
            changed & (step_out > step_in),
            changed & (step_out < step_in),
            step_in > DWARFING * control.roughness,
            (raw > control.brightness) == (other > control.brightness),
        )
        total = np.where(self._inside(raw), raw, control.brightness).sum(dtype=np.float64)
        return Survey(worse, better, dwarfing, same_side, int(total))

    def _inside(self, raw: Array) -> Array:
        return (raw > 0) & (raw < self.profile.pixel_format.max)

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
        self._hold *= self._inside(raw)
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
        if self.profile.guard_gain:
            pull *= size < 8 * unit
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
        census, control = self._census(raw, centred, seen, pull, live), self._control
        if not control.paused:
            self._move_pixels(raw, pull, lever + more, live)
        if not (control.paused or control.raw):
            across, down = across.sum(0, keepdims=True), down.sum(1, keepdims=True)
            self._move_stripes(0, self._columns, across, *control.column_shifts)
            self._move_stripes(1, self._rows, down, *control.row_shifts)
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

    def _move_pixels(self, raw: Array, pull: Array, lever: Array, live: Array) -> None:
        control, on = self._control, live.astype(self.real)
        centred = raw - self._mean
        if self.profile.guard_gain:
            stray = 4 << control.spread_log2
            centred = np.where(np.abs(centred) > stray, np.sign(centred) * stray / 8, centred)
        moved = centred * on * 2.0**-MEAN_SHIFT
        self._mean += moved
        leaked = self._offset * on * 2.0**-control.leak_shift
        if control.raw:
            gap, reach = control.brightness - raw - self._offset, 2 * control.spread
            self._levelled = np.clip(gap, -reach, reach) * on * 2.0**-control.raw_shift
            self._offset += self._levelled
        self._offset += self._slope * moved + pull * self._rate(control.rate_shift) - leaked
        self._limit(self._offset)
        if control.turning:
            rate, leak = control.slope_shifts
            self._slope += lever * self._rate(rate + 2) - self._slope * on * 2.0**-leak
            np.clip(self._slope, LOWEST_SLOPE / SLOPE.one, SLOPE.max / SLOPE.one, out=self._slope)

    def _move_stripes(self, axis: int, stripes: Array, pulls: Array, rate: int, leak: int) -> None:
        speeds = self._speeds[axis]
        speeds *= self._control.chasing[axis] * (1 - 2.0**-FRICTION_SHIFT)
        speeds += pulls * self._rate(rate) - stripes * 2.0**-leak
        stripes += speeds
        self._limit(stripes)
        if self.profile.chase_stripes:
            self._judge_stripes(axis, np.floor(stripes))

    def _follow_flow(self, change: Array, seen: Array, centred: Array, inside: Array) -> None:
        control, quarters = self._control, 1 << VELOCITY_FRAC
        seen, before = np.clip([seen, seen - change], *control.tame_range)
        miss = quarters * (seen - before)
        for flow, other in zip(self._flows, _neighbours(seen, _LEFT, _ABOVE), strict=True):
            miss -= flow.velocity * (seen - other)
        miss *= np.all([inside, *_neighbours(inside, _LEFT, _ABOVE)], axis=0)
        for axis, (rate, _) in enumerate((control.column_shifts, control.row_shifts)):
            stripes, speeds = (self._columns, self._rows)[axis], self._speeds[axis]
            if control.steady:
                stripes += speeds
                stripes -= stripes.sum() * 2.0 ** -ceil_log2(stripes.size)
                self._limit(stripes)
            steps = self._flows[axis].direction * miss.sum(axis) * 2.0**-rate
            speeds[...] = (np.cumsum(steps) - self._levelled.mean(axis)).reshape(speeds.shape)
            self._limit(speeds)
            self._flows[axis].follow(centred.sum(axis))
        fastest = control.fastest / self.profile.state_format.one
        control.wild = any(np.abs(speeds).max() > fastest for speeds in self._speeds)

    def _rate(self, shift: int) -> float:
        return 2.0**-shift if self._control.pulling else 0.0

    def _limit(self, offsets: Array) -> None:
        fmt = self.profile.state_format
        np.clip(offsets, fmt.min / fmt.one, fmt.max / fmt.one, out=offsets)

    def _table(self) -> Table:
        return self._table_about(self._mean, self._slope, self._offset + self._columns + self._rows)
