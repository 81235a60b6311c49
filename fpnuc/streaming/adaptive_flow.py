"""How fast the scene slides over a raw sensor, and the change that this leaves unexplained.

A ghost stays in place while the scene slides, so its slope shows as that *miss*.
"""

from typing import Any

import numpy as np

from fpnuc.arrays import Array
from fpnuc.fixed.jit import kernel
from fpnuc.fixed.ops import clamp
from fpnuc.streaming.adaptive_control import FINE_FRAC
from fpnuc.streaming.adaptive_kernels import CENTRED, CHANGE, FINE, RAW, word

VELOCITY_FRAC = 2
RECIPROCAL_FRAC = 4  # of the factor that makes a line's sum its mean
REACH = 7  # the largest shift that is tried, in lines a frame
BASE = 3  # lines over which a trend is taken
_SHIFTS = (*range(0, -REACH - 1, -1), *range(1, REACH + 1))  # a tie goes to the earlier


class Flow:
    """The scene's velocity across the columns, or across the rows, in quarters of a line."""

    def __init__(self, lines: int) -> None:
        self.velocity = 1
        self._trends = np.zeros(max(lines - BASE, 0), bool)

    @property
    def direction(self) -> int:
        return 1 if self.velocity > 0 else -1

    def follow(self, sums: Array) -> None:
        """Match the trends of these sums of lines with those of the last learning frame."""
        old, new = self._trends, sums[BASE:] > sums[:-BASE]
        at = np.arange(REACH, new.size)
        agree = {
            shift: np.count_nonzero(new[at - max(shift, 0)] == old[at + min(shift, 0)])
            for shift in _SHIFTS
        }
        best = max(_SHIFTS, key=agree.__getitem__)
        leaning = 1 if agree.get(best + 1, 0) > agree.get(best - 1, 0) else -1
        self.velocity, self._trends = (best << VELOCITY_FRAC) + leaning, new


@kernel
def flow_rows(
    first: int, end: int, around: Array, across: Any, down: Any, limits: Any, of_rows: Array
) -> Array:
    """Sums of the miss and of the centred pixel. Returns those of the columns."""
    low, high, white = limits
    of_columns = np.zeros((2, around.shape[2] - 2), np.int64)
    misses, centreds = of_columns[0], of_columns[1]
    for row in range(first, end):
        fine, left, above = around[FINE, row + 1, 1:], around[FINE, row + 1], around[FINE, row, 1:]
        change, centred = around[CHANGE, row + 1, 1:], around[CENTRED, row + 1, 1:]
        raw, raw_left = around[RAW, row + 1, 1:], around[RAW, row + 1]
        raw_above = around[RAW, row, 1:]
        row_miss = row_centred = np.int64(0)
        for i in range(misses.size):
            now = clamp(fine[i], low, high)  # U14.3
            then = clamp(word(fine[i] - (change[i] << FINE_FRAC)), low, high)
            slid = word(across * word(now - clamp(left[i], low, high)))
            slid += word(down * word(now - clamp(above[i], low, high)))
            miss = word((word(now - then) << VELOCITY_FRAC) - slid)  # S19.5
            # A pixel at a rail does not slide with the scene, and would pass for a ghost.
            darkest = min(raw[i], raw_left[i], raw_above[i])
            brightest = max(raw[i], raw_left[i], raw_above[i])
            miss = miss if (darkest != 0) & (brightest != white) else word(0)
            misses[i] += miss
            centreds[i] += centred[i]
            row_miss += miss
            row_centred += centred[i]
        of_rows[0, row], of_rows[1, row] = row_miss, row_centred
    return of_columns
