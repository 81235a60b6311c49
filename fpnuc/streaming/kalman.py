"""`kalman`: each pixel's gain and offset drift between blocks, and its block mean corrects them."""

from abc import abstractmethod

import numpy as np

from fpnuc.arrays import Array, plane
from fpnuc.bands import HEAVY, run_bands
from fpnuc.clip import Clip
from fpnuc.fixed.format import Format
from fpnuc.fixed.jit import kernel
from fpnuc.fixed.ops import clamp, divide_round, shift_round
from fpnuc.fixed.rounding import rounded
from fpnuc.fixed.rules import Rule, divide_rule, shift_rule
from fpnuc.model import Model
from fpnuc.streaming.apply import TableStage, table_bits
from fpnuc.streaming.kalman_gain import DRIFT_FRAC, InverseCovariance, KalmanProfile
from fpnuc.table import Table


@kernel
def _add_rows(first: int, end: int, frame: Array, sums: Array) -> None:
    pixels, totals = frame[first:end].ravel(), sums[first:end].ravel()
    for i in range(pixels.size):
        totals[i] += pixels[i]


@kernel
def _filter_rows(
    first: int,
    end: int,
    sums: Array,
    length: int,
    level: int,
    held: int,
    drifts: tuple[int, int],
    mantissas: tuple[int, int],
    limits: tuple[int, int, int, int],
    to_mean: Rule,
    to_drifted: Rule,
    to_state: Rule,
    to_response: Rule,
    to_bias: Rule,
    responses: Array,
    biases: Array,
) -> None:
    frac = to_state[0]
    for row in range(first, end):
        for i in range(sums.shape[1]):
            slope = shift_round((responses[row, i] - (1 << frac)) * drifts[0], to_drifted)  # S3.16
            bias = shift_round(biases[row, i] * drifts[1], to_drifted)  # S17.16
            mean = divide_round(np.int64(sums[row, i]) << frac, length, to_mean)  # U14.16
            innovation = mean - level - shift_round(slope * held, to_state) - bias  # S19.16
            slope += shift_round(innovation * mantissas[0], to_response)
            bias += shift_round(innovation * mantissas[1], to_bias)
            responses[row, i] = clamp(slope + (1 << frac), limits[0], limits[1])  # U3.16
            biases[row, i] = clamp(bias, limits[2], limits[3])  # S17.16


@kernel
def _invert_rows(
    first: int,
    end: int,
    responses: Array,
    biases: Array,
    shifts: tuple[int, int],
    limits: tuple[int, int, int],
    to_table: Rule,
    gains: Array,
    offsets: Array,
) -> None:
    for row in range(first, end):
        for i in range(responses.shape[1]):
            gain = divide_round(1 << shifts[0], responses[row, i], to_table)  # U2.14
            offset = divide_round(-biases[row, i] << shifts[1], responses[row, i], to_table)
            gains[row, i] = min(gain, limits[0])
            offsets[row, i] = clamp(offset, limits[1], limits[2])  # S17.7


class KalmanSchedule(Model[KalmanProfile]):
    """When blocks close. The float twin keeps the same schedule."""

    profile_type = KalmanProfile

    def _reset(self) -> None:
        self._gathered = self._blocks = 0

    @abstractmethod
    def _close_block(self, last: Array) -> None:
        """Update the state from `_gathered` frames, and put its table in force."""

    def _advance(self, frame: Array) -> None:
        self._gathered += 1
        if self._gathered == self.profile.block:
            self._close(frame)

    def _close(self, last: Array) -> None:
        self._close_block(last)
        self._gathered, self._blocks = 0, self._blocks + 1

    def _estimate(self, clip: Clip) -> None:
        """A last, shorter block counts too, for as much as its length is worth."""
        last = None
        for chunk in clip.chunks():
            self.process(chunk)
            last = chunk[-1]
        if self._gathered and last is not None:
            self._close(last)

    def _span(self, last: Array) -> int:
        low, high = self.profile.t_min, self.profile.t_max
        return int(last.max()) - int(last.min()) if low is None or high is None else high - low

    @property
    def notes(self) -> list[str]:
        if self._blocks or not self.frames_seen:
            return []
        return [
            f"the table is unchanged: {self._gathered} frames do not fill a block of "
            f"{self.profile.block}; set a smaller block, or use `estimate`"
        ]


class Kalman(KalmanSchedule):
    checks_range = True

    def _reset(self) -> None:
        super()._reset()
        profile = self.profile
        self._stage = TableStage(Table.identity(self.width, self.height, profile))
        self._covariance = InverseCovariance(profile)
        self._sums = plane(self.shape, np.uint32)
        self._response = np.full(self.shape, profile.response_format.one, np.int64)
        self._bias = np.zeros(self.shape, np.int64)

    def _step(self, frame: Array, out: Array) -> None:
        self._stage(frame, out)
        if not self._gathered:
            self._sums[...] = 0
        run_bands(_add_rows, self.shape, frame, self._sums)
        self._advance(frame)

    def _close_block(self, last: Array) -> None:
        profile, length = self.profile, self._gathered
        frac, rounding = profile.state_frac, profile.rounding_of("state")
        if profile.t_min is None or profile.t_max is None:
            total = int(self._sums.sum(dtype=np.int64))
            level = rounded(total << frac, length * last.size, rounding)
        else:
            level = (profile.t_min + profile.t_max) << (frac - 1)
        held, weights = self._covariance.update(length, level, self._span(last))
        mantissas, shifts = zip(*weights, strict=True)
        one, bias = profile.response_format.one, profile.bias_format
        limits = one // profile.gain_limit, one * profile.gain_limit, bias.min, bias.max
        constants = (
            length,
            level,
            held,
            profile.drift_words,
            mantissas,
            limits,
            divide_rule(rounding),
        )
        rules = (shift_rule(rounding, shift) for shift in (DRIFT_FRAC, frac, *shifts))
        state = self._response, self._bias
        run_bands(_filter_rows, self.shape, self._sums, *constants, *rules, *state, cost=HEAVY)

        gain, offset = profile.gain_format, profile.offset_format
        formats = (gain.frac + frac, offset.frac), (gain.max, offset.min, offset.max)
        to_table = divide_rule(profile.rounding_of("gain"))
        gains, offsets = np.empty((2, *self.shape), np.int64)
        run_bands(_invert_rows, self.shape, *state, *formats, to_table, gains, offsets, cost=HEAVY)
        self._stage = TableStage(self._stage.table.replace(gain_words=gains, offset_words=offsets))

    def _table(self) -> Table:
        return self._stage.table

    @property
    def settling_frames(self) -> int:
        return 2 * self.profile.block + 4

    @property
    def tap_formats(self) -> dict[str, Format]:
        profile = self.profile
        return {
            "sum": Format(False, (profile.block * profile.pixel_format.max).bit_length()),
            "response": profile.response_format,
            "bias": profile.bias_format,
            "gain": profile.gain_format,
            "offset": profile.offset_format,
        }

    def taps(self) -> dict[str, Array]:
        table = self._stage.table
        planes = self._sums, self._response, self._bias, table.gain_words, table.offset_words
        return dict(zip(self.tap_formats, planes, strict=True))

    @property
    def state_bits(self) -> int:
        own = (self.tap_formats[name].bits for name in ("sum", "response", "bias"))
        return sum(own) + table_bits(self.profile)
