"""`gcs`: a table from each block's mean and deviation, cascaded on the table before it."""

from typing import NamedTuple

import numpy as np

from fpnuc.arrays import Array
from fpnuc.bands import HEAVY, run_bands
from fpnuc.fixed.format import FLAG, Format
from fpnuc.fixed.rounding import rounded
from fpnuc.fixed.rules import divide_rule, shift_rule
from fpnuc.streaming.apply import TableStage, table_bits
from fpnuc.streaming.blocks import DRIFT_FRAC, FEWEST_SAMPLES, BlockSchedule, G, GcsProfile
from fpnuc.streaming.cascade import cascade_rows, split_rows
from fpnuc.streaming.deghost import Gate
from fpnuc.streaming.statistics import BlockStatistics
from fpnuc.table import Table


class Solution(NamedTuple):
    responses: Array
    gains: Array
    offsets: Array
    drift: int
    steady: int  # the largest drift at which a later block keeps the table


class BlockCorrector(BlockSchedule[G]):
    checks_range = True

    def _reset(self) -> None:
        super()._reset()
        start = self.start_table or Table.identity(self.width, self.height, self.profile)
        self._stage = TableStage(start)
        self._next: Table | None = None
        self._gate = Gate(self.profile, self.shape)
        self._statistics = self._new_statistics()
        self._mean, self._deviation = np.zeros((2, *self.shape), np.int64)

    def _new_statistics(self) -> BlockStatistics:
        return BlockStatistics(self.shape, self.profile.pixel_format.max, self._block)

    def _step(self, frame: Array, out: Array) -> None:
        gate, opening = self._gate, self._gathered == 0
        self._stage(frame, out)
        gate.step(out, paused=self._waiting > 0, whole=opening)
        if gate.accepted:
            if opening:
                self._statistics = self._new_statistics()
            self._statistics.add(out, gate.mask)
        self._advance(gate.accepted)

    def _frame_mean(self, image: Array) -> int:
        return rounded(int(image.sum()), image.size, self.profile.rounding_of("state"))

    def _shape_spectrum(self, image: Array, mean: Array) -> Array:
        """Take from an image what is scene and not pattern: here, only its mean."""
        return image - self._frame_mean(image)

    def _close_block(self) -> None:
        statistics = self._statistics
        self._mean, self._deviation = statistics.moments(self.profile.state_frac)
        found = self.solve(self._mean, self._deviation, statistics.counts)
        if not self._blocks or found.drift > found.steady:
            self._next = self._stage.table.replace(
                gain_words=found.gains, offset_words=found.offsets
            )

    def solve(self, mean: Array, deviation: Array, counts: Array) -> Solution:
        """What the open block would give if it closed with these statistics. No state changes."""
        profile, table = self.profile, self._stage.table
        level, spread = self._frame_mean(mean), self._frame_mean(deviation)
        to_gain = divide_rule(profile.rounding_of("gain"))
        to_state = shift_rule(profile.rounding_of("state"), profile.gain_frac)

        with_gain = self.estimates_gain
        excess = self._shape_spectrum(deviation, mean) if with_gain else deviation
        responses, biases = np.empty((2, *self.shape), np.int64)
        scales = level, spread * with_gain, profile.gain_range, to_gain, to_state
        run_bands(split_rows, self.shape, mean, excess, *scales, responses, biases, cost=HEAVY)
        biases = self._shape_spectrum(biases, mean)

        skipped = table.bad.copy()
        if profile.pixel_gate != "none":
            skipped |= counts < min(FEWEST_SAMPLES, self._gathered)
        offset = profile.offset_format
        shifts = profile.sum_frac - offset.frac, profile.sum_frac - profile.state_frac
        limits = profile.gain_format.max, offset.min, offset.max
        gains, offsets = table.gain_words.copy(), table.offset_words.copy()
        planes = skipped, mean, responses, biases
        to_offset = shift_rule(profile.rounding_of("gain"), shifts[0])
        constants = spread, shifts, limits, to_gain, to_offset, to_state
        drifts = run_bands(
            cascade_rows, self.shape, *planes, *constants, gains, offsets, cost=HEAVY
        )
        steady = profile.drift_threshold * spread * gains.size >> DRIFT_FRAC
        return Solution(responses, gains, offsets, sum(drifts), steady)

    def _swap(self) -> None:
        if self._next is not None:
            self._stage, self._next = TableStage(self._next), None

    def _table(self) -> Table:
        return self._stage.table

    @property
    def tap_formats(self) -> dict[str, Format]:
        profile = self.profile
        return {
            "gate": FLAG,
            **profile.accumulator_formats,
            "mean": profile.state_format,
            "deviation": profile.state_format,
            "gain": profile.gain_format,
            "offset": profile.offset_format,
        }

    def taps(self) -> dict[str, Array]:
        statistics, table = self._statistics, self._stage.table
        planes = {
            "gate": self._gate.tap(),
            "count": statistics.counts,
            "sum": statistics.sums,
            "squares": statistics.squares,
            "mean": self._mean,
            "deviation": self._deviation,
            "gain": table.gain_words,
            "offset": table.offset_words,
        }
        return {name: planes[name] for name in self.tap_formats}

    @property
    def state_bits(self) -> int:
        accumulators = sum(fmt.bits for fmt in self.profile.accumulator_formats.values())
        return accumulators + self.profile.gate_bits + table_bits(self.profile)


class Gcs(BlockCorrector[GcsProfile]):
    profile_type = GcsProfile
