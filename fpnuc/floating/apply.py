"""`apply` in float64."""

import numpy as np

from fpnuc.arrays import Array
from fpnuc.model import Model
from fpnuc.profile import Profile
from fpnuc.streaming.apply import required_table
from fpnuc.table import Table


def fit(values: Array, profile: Profile) -> Array:
    """Bring unrounded pixels into range by the profile's overflow rule."""
    top = profile.pixel_format.max
    fitted: Array = (
        np.clip(values, 0, top) if profile.overflow == "saturate" else values % (top + 1)
    )
    return fitted


def window_sum(image: Array, mode: str) -> Array:
    """The sum over each pixel's 3x3 window, with the border padded by numpy's `mode`."""
    padded = np.pad(image, 1, mode)  # type: ignore[call-overload]
    rows = padded[:-2] + padded[1:-1] + padded[2:]
    total: Array = rows[:, :-2] + rows[:, 1:-1] + rows[:, 2:]
    return total


def correct(frame: Array, gain: Array, offset: Array, bad: Array, profile: Profile) -> Array:
    out = fit(frame * gain + offset, profile)
    if profile.bad_pixels == "keep" or not bad.any():
        return out
    out[bad] = 0
    if profile.bad_pixels == "replace":
        count = window_sum((~bad).astype(np.float64), "constant")
        out[bad] = (window_sum(out, "constant") / np.maximum(count, 1))[bad]
        for row, column in np.argwhere(count == 0):
            out[row, column] = out[row, column - 1] if column else out[row - 1, 0] if row else 0
    return out


class Apply(Model[Profile]):
    takes_table = True

    def _reset(self) -> None:
        table = required_table(self)
        self._planes = table.gain, table.offset, table.bad

    def _step(self, frame: Array, out: Array) -> None:
        out[...] = correct(frame, *self._planes, self.profile)

    def _table(self) -> Table:
        return required_table(self)
