"""`highpass`: each pixel loses its running mean, and the frame's mean level is added back."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fpnuc.arrays import Array
from fpnuc.fixed.jit import kernel
from fpnuc.fixed.ops import COARSE_SHIFT, fit, shift_left, shift_round, whole_sum
from fpnuc.fixed.rules import Rule, shift_rule
from fpnuc.streaming.bands import run_bands
from fpnuc.streaming.recursive import Recursive, RecursiveProfile, step_toward
from fpnuc.table import Table


@dataclass(frozen=True, kw_only=True)
class HighpassProfile(RecursiveProfile):
    pass


@kernel
def _highpass_rows(
    first: int,
    end: int,
    frame: Array,
    means: Array,
    out: Array,
    weight: Any,
    mask: Array | None,
    to_step: Rule,
    level: int,
    to_pixel: Rule,
    overflow: Rule,
) -> int:
    word = means.dtype.type
    total = 0
    for row in range(first, end):
        raw, state, result = frame[row], means[row], out[row]
        coarse = wrapped = word(0)
        for i in range(raw.size):
            pixel = shift_left(raw[i], to_pixel[0])  # U14.12
            step = step_toward(pixel - state[i], weight, mask, row, i, to_step)  # S15.12
            mean = word(state[i] + step)  # U14.12; stays between the old mean and the pixel
            state[i] = mean
            result[i] = fit(shift_round(pixel - mean + level, to_pixel), overflow)  # U14.0
            coarse, wrapped = word(coarse + (mean >> COARSE_SHIFT)), word(wrapped + mean)
        total += whole_sum(coarse, wrapped)
    return total


class Highpass(Recursive[HighpassProfile]):
    profile_type = HighpassProfile

    def _reset(self) -> None:
        super()._reset()
        rounding = self.profile.rounding_of("output")
        self._to_pixel = shift_rule(rounding, self.profile.state_frac, self._word, self._plain)

    def _step(self, frame: Array, out: Array) -> None:
        planes, weight = (frame, self._mean, out), self._next_weight(frame)
        output = self._level, self._to_pixel, self._overflow
        totals = run_bands(_highpass_rows, self.shape, *planes, *weight, *output)
        self._level = self._frame_mean(sum(totals))
        if self.frames_seen == 0:
            out[...] = frame  # there is no level yet

    def _table(self) -> Table:
        return self._centring_table(np.full(self.shape, self.profile.gain_format.one))
