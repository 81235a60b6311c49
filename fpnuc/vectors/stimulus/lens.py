"""Aiming through a table: the inputs that give wanted outputs, and those that try its own edges."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from fpnuc.applier import applier
from fpnuc.arrays import Array
from fpnuc.table import Table
from fpnuc.vectors.stimulus.dice import Dice

_EDGE_TRIALS = 1 << 16  # inputs tried for one frame, over all its pixels


def window_sum(plane: Array) -> Array:
    """Over each pixel's 3x3 window. Past the border, the nearest pixel stands in."""
    around, (height, width) = np.pad(plane, 1, "edge"), plane.shape
    return np.asarray(np.sum([around[y:, x:][:height, :width] for y, x in np.ndindex(3, 3)], 0))


class Lens:
    def __init__(self, table: Table) -> None:
        self.table, self._apply = table, applier(table)
        self.top = top = table.profile.pixel_format.max
        self._gain, offset = table.gain, table.offset
        if table.profile.overflow == "wrap":
            offset = offset - np.floor((offset + self._gain * (top / 2)) / (top + 1)) * (top + 1)
        self._offset, self._inverse = offset, 1 / np.maximum(self._gain, 1e-9)
        # What black and white would give if the output had no limits, and what they do give.
        self.ends = np.rint([offset, offset + self._gain * top]).astype(np.int64)
        self.low, self.high = np.clip(self.ends, 0, top)

    @property
    def apart(self) -> Array:
        """The good pixels that no bad pixel takes its value from."""
        return np.asarray(window_sum(self.table.bad) == 0)

    def counts(self, raw: ArrayLike) -> Array:
        return np.asarray(np.clip(raw, 0, self.top), np.uint16)

    def raw(self, wanted: ArrayLike) -> Array:
        """The input whose output is nearest. A bad pixel follows its neighbours instead."""
        exact = (np.clip(wanted, 0, self.top) - self._offset) * self._inverse
        return np.asarray(np.clip(np.rint(exact), 0, self.top), np.int64)

    def seen(self, raw: ArrayLike) -> Array:
        return self._apply.process(self.counts(raw)).astype(np.int64)

    def rounding_edges(self, low: ArrayLike, high: ArrayLike, dice: Dice) -> Iterator[Array]:
        """Two frames with outputs between these: just rounded up or tied, then just rounded down.

        There the last bit of a gain or an offset changes the output.
        """
        table, profile = self.table, self.table.profile
        gain, offset = profile.gain_frac, profile.offset_format.frac
        frac = max(gain, offset)
        trials = max(min(_EDGE_TRIALS // table.bad.size, 512), 2)
        first, last = self.raw(low), self.raw(high)
        raws = dice.between(first, np.maximum(first, last), (trials, *table.bad.shape))
        exact = (raws * table.gain_words << frac - gain) + (table.offset_words << frac - offset)
        edge = (1 << frac >> 1) * profile.rounding_of("output").startswith("half")
        past = (exact - edge) & ((1 << frac) - 1)
        for best in (past.argmin(0), past.argmax(0)):
            yield np.take_along_axis(raws, best[None], 0)[0]

    def probes(self, dice: Dice) -> Iterator[Array]:
        """Frames that try every pixel's words: rounding, each clamp's edge, and both rails."""
        shape = self.table.bad.shape
        yield from self.rounding_edges(0, self.top, dice)
        ends, turn = dice.one_in(2, shape), dice.between(0, 3, shape)
        for step in range(4):
            for end in (ends, ~ends):
                yield self.raw(end * self.top) + (turn + step) % 4 - 2 + end
        yield np.full(shape, self.top)
        yield np.zeros(shape, np.int64)
        yield from self.rounding_edges(0, self.top, dice)
