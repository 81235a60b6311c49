"""`adaptive`: neighbours that see a moving scene pull each other's gain and offset together.

docs/adaptive.md gives the arithmetic. The frame-wide rules are in adaptive_control.py, and the
per-pixel ones in adaptive_kernels.py. A raw sensor also needs adaptive_flow.py.
"""

from typing import Any

import numpy as np

from fpnuc.arrays import Array
from fpnuc.bands import run_bands
from fpnuc.fixed.format import Format
from fpnuc.fixed.rules import Rule, overflow_rule, shift_rule
from fpnuc.model import Model
from fpnuc.streaming import adaptive_kernels as kernels
from fpnuc.streaming.adaptive_control import (
    CHASED,
    DWARFING,
    FINE_FRAC,
    FRICTION_SHIFT,
    HOLD,
    MEAN_SHIFT,
    SLOPE,
    AdaptiveProfile,
    Census,
    Control,
    Motion,
    Survey,
    ceil_log2,
)
from fpnuc.streaming.adaptive_flow import RECIPROCAL_FRAC, Flow, flow_rows
from fpnuc.streaming.adaptive_kernels import word
from fpnuc.table import Table

__all__ = ["Adaptive", "AdaptiveBase", "AdaptiveProfile"]


class AdaptiveBase(Model[AdaptiveProfile]):
    """What the block and its float twin share: the control registers, the notes and the table."""

    profile_type = AdaptiveProfile

    def _reset(self) -> None:
        self._control = Control(self.profile, self.width, self.height)
        self._ever_learnt = False

    def _end_frame(self, motion: Motion, census: Census | None, survey: Survey | None) -> None:
        self._ever_learnt |= census is not None
        self._control.end_frame(motion, census, survey)

    def _judge_stripes(self, axis: int, counts: Array) -> None:
        strong = np.count_nonzero(np.abs(counts) > CHASED * self._control.roughness)
        self._control.chasing[axis] = bool(2 * strong > counts.size)

    def _table_about(self, mean: Array, slope: Array, offset: Array) -> Table:
        """The gain is rounded first, so that its error is zero at each pixel's mean."""
        one = self.profile.gain_format.one
        gain = np.rint((1 + slope) * one) / one
        highest = self.profile.gain_format.max / one
        offset = offset - (np.minimum(gain, highest) - 1) * mean
        return Table.from_float(gain, offset, None, self.profile, saturate=True)

    @property
    def notes(self) -> list[str]:
        if self.frames_seen and not self._ever_learnt:
            return ["nothing was learnt: adaptive needs a scene that moves across the sensor"]
        return []


class Adaptive(AdaptiveBase):
    def _reset(self) -> None:
        super()._reset()
        profile, shape = self.profile, self.shape
        self._slope, self._offset = np.zeros((2, *shape), word)
        self._mean, self._before, self._anchor = np.zeros((3, *shape), np.uint16)
        self._hold, self._rose, self._signs = np.zeros((3, *shape), np.uint8)
        self._columns, self._rows = np.zeros(self.width, word), np.zeros(self.height, word)
        self._speeds = self._columns.copy(), self._rows.copy()
        self._around = np.zeros((6, self.height + 2, self.width + 2), word)
        self._to_output = (
            word(profile.state_frac),
            shift_rule(profile.rounding_of("output"), profile.state_frac, word),
            overflow_rule(profile.overflow, profile.pixel_format, word),
        )

    def _step(self, frame: Array, out: Array) -> None:
        control = self._control
        if control.first:
            self._start(frame)
        motion = self._correct(frame, out, control.refresh)
        survey = self._survey(frame) if self.profile.surveyed else None
        census = self._learn(frame) if control.learning else None
        self._end_frame(motion, census, survey)

    def _correct(self, frame: Array, out: Array, refresh: bool) -> Motion:
        around, roughness = self._around, word(self._control.roughness)
        tables = self._slope, self._offset, self._mean, self._columns, self._rows
        self._run(kernels.correct_rows, frame, *tables, around, out, *self._to_output)
        self._run(kernels.change_rows, frame, self._before, around, refresh)
        return Motion(*np.sum(self._run(kernels.count_motion, around, roughness), axis=0).tolist())

    def _start(self, frame: Array) -> None:
        self._mean[...] = self._before[...] = self._anchor[...] = frame
        self._flows = Flow(self.width), Flow(self.height)
        stripes = self._columns, self._rows, *self._speeds
        for words in (self._slope, self._offset, self._hold, self._rose, self._signs, *stripes):
            words[...] = 0
        if self._control.raw:
            gap = self._control.brightness - frame.astype(word)
            self._offset[...] = self._saturated(gap << self.profile.state_frac)

    def _survey(self, frame: Array) -> Survey:
        control = self._control
        limits = DWARFING * control.roughness, control.brightness, self.profile.pixel_format.max
        bands = self._run(kernels.survey_rows, frame, self._around, *map(word, limits))
        return Survey(*np.sum(bands, axis=0).tolist())

    def _learn(self, frame: Array) -> Census:
        profile, control = self.profile, self._control
        state = self._anchor, self._hold, self._rose, self._mean, self._offset
        limits = control.roughness, control.sure_change, profile.pixel_format.max
        self._run(kernels.wake_rows, frame, *state, self._around, *map(word, limits))
        shifts = (
            control.rate_shift,
            control.leak_shift,
            *control.slope_shifts,
            MEAN_SHIFT,
            SLOPE.frac - profile.state_frac,
        )
        switches = control.reviewing, not control.paused, control.pulling, control.turning
        reach = 2 * control.spread << profile.state_frac
        of_rows = np.zeros((2, self.height), np.int64)
        bands = self._run(
            kernels.learn_rows,
            self._around,
            self._slope,
            self._offset,
            self._mean,
            self._signs,
            of_rows,
            (word(control.limit), word(control.spread), word(1 << control.spread_log2)),
            (*switches, profile.guard_gain, control.raw),
            (word(control.brightness), word(reach), self._dithered(control.raw_shift)),
            word(profile.state_frac),
            tuple(self._dithered(shift) for shift in shifts),
            word(profile.state_format.max),
        )
        counts, of_columns = (np.sum(parts, axis=0) for parts in zip(*bands, strict=True))
        if control.raw:
            levelled = self._means(of_columns[1], self.height), self._means(of_rows[1], self.width)
            self._follow_flow(levelled)
        elif not control.paused:
            self._move_stripes(0, self._columns, of_columns[0], *control.column_shifts)
            self._move_stripes(1, self._rows, of_rows[0], *control.row_shifts)
        return Census(*counts.tolist())

    def _move_stripes(self, axis: int, stripes: Array, pulls: Any, rate: int, leak: int) -> None:
        speeds = self._speeds[axis]
        move = self._shifted(self._widened(pulls), rate) - self._shifted(stripes, leak)
        if self._control.chasing[axis]:
            move += speeds - self._shifted(speeds, FRICTION_SHIFT)
        stripes[:] = self._saturated(stripes + move)
        if self.profile.chase_stripes:
            speeds[:] = self._saturated(move)
            self._judge_stripes(axis, stripes >> self.profile.state_frac)

    def _follow_flow(self, levelled: tuple[Array, Array]) -> None:
        """The misses add up to the ghost's profile, and the levelling has just added to the ghost.
        What undoes both waits until the whole frame is judged."""
        control, of_rows = self._control, np.zeros((2, self.height), np.int64)
        velocities = (word(flow.velocity) for flow in self._flows)
        low, high = (word(limit << FINE_FRAC) for limit in control.tame_range)
        limits = low, high, word(self.profile.pixel_format.max)
        bands = self._run(flow_rows, self._around, *velocities, limits, of_rows)
        of_columns = np.sum(bands, axis=0)
        for stripes, speeds, flow, added, (misses, centred), (rate, _) in zip(
            (self._columns, self._rows),
            self._speeds,
            self._flows,
            levelled,
            (of_columns, of_rows),
            (control.column_shifts, control.row_shifts),
            strict=True,
        ):
            if control.steady:
                moved = stripes + speeds.astype(np.int64)
                stripes[:] = self._saturated(moved - (moved.sum() >> ceil_log2(moved.size)))
            steps = self._shifted(self._widened(flow.direction * misses), rate)
            speeds[:] = self._saturated(np.cumsum(steps) - added)
            flow.follow(centred)
        control.wild = any(np.abs(speeds).max() > control.fastest for speeds in self._speeds)

    def _means(self, sums: Array, length: int) -> Array:
        shift = ceil_log2(length) + RECIPROCAL_FRAC
        return self._shifted((1 << shift) // length * sums, shift)

    def _widened(self, pulls: Array) -> Array:
        return pulls << (self.profile.state_frac - FINE_FRAC)

    def _shifted(self, words: Array, shift: int) -> Array:
        return np.asarray((words + self._control.dither(shift)) >> shift)

    def _saturated(self, words: Array) -> Array:
        fmt = self.profile.state_format
        return np.minimum(np.maximum(words, fmt.min), fmt.max)

    def _dithered(self, shift: int) -> Rule:
        return word(shift), word(self._control.dither(shift))

    def _run(self, kernel: Any, *args: Any) -> list[Any]:
        return run_bands(kernel, self.shape, *args)

    def _table(self) -> Table:
        offset = self._offset + self._columns + self._rows[:, None]
        one = self.profile.state_format.one
        return self._table_about(self._mean, self._slope / SLOPE.one, offset / one)

    @property
    def settling_frames(self) -> int:
        return 10 * self.profile.period + 16

    @property
    def tap_formats(self) -> dict[str, Format]:
        hold = Format(False, HOLD.bit_length())
        return {"hold": hold, "offset": self.profile.state_format, "slope": SLOPE}

    def taps(self) -> dict[str, Array]:
        return {"hold": self._hold, "offset": self._offset, "slope": self._slope}

    @property
    def state_bits(self) -> int:
        return sum(self.profile.state_fields.values())
