"""`defects` in floating point: the same tests, on a picture that is not rounded."""

import numpy as np

from fpnuc.arrays import Array
from fpnuc.model import Model
from fpnuc.profile import Profile
from fpnuc.table import Table

_BESIDE = [1, 3, 4, 6]  # above, left, right and below, among the eight neighbours


def _around(image: Array, outside: float) -> Array:
    """The eight neighbours of each pixel, in raster order."""
    padded, (height, width) = np.pad(image, 1, constant_values=outside), image.shape
    places = [(y, x) for y in range(3) for x in range(3) if (y, x) != (1, 1)]
    return np.stack([padded[y : y + height, x : x + width] for y, x in places])


def _cross(test: Array) -> Array:
    return np.asarray(test & _around(test, True)[_BESIDE].all(axis=0))


def _filled(image: Array) -> Array:
    """One pass over the holes, which are NaN."""
    above, left, right, below = _around(image, np.nan)[_BESIDE]
    for stand_in in ((left + right) / 2, (above + below) / 2, left, right, above, below):
        image = np.where(np.isnan(image), stand_in, image)
    return image


class Defects(Model[Profile]):
    def _reset(self) -> None:
        self._quiet, self._blinks, self._apart, self._shelter = np.zeros((4, *self.shape), np.int8)
        self._flat, self._jumped, self._bad = np.zeros((3, *self.shape), bool)
        self._previous, self._steps, self._count = np.zeros(self.shape), 0.0, 0

    def _step(self, frame: Array, out: Array) -> None:
        self.mend(frame, frame, out)

    def mend(self, frame: Array, raw: Array, out: Array) -> None:
        """Replace the bad pixels of `frame`, which is `raw` or a correction of it."""
        self._count += 1
        change = np.abs(raw - self._previous) * (self._count > 1)
        self._previous = raw.astype(np.float64)
        stuck = (self._quiet == 15) & (change == 0)
        self._bad = stuck | (self._blinks >= 13) | (self._apart >= 4)
        holed = np.where(self._bad, np.nan, frame)
        loudest = _around(change, 0).max(axis=0)
        self._find_stuck(change == 0, loudest)
        self._find_blinking(raw, change > 4 * loudest + 8)
        self._find_far_off(frame.astype(np.float64), holed)
        filled = _filled(_filled(holed))
        out[...] = np.where(np.isnan(filled), frame, filled)

    def _find_stuck(self, same: Array, loudest: Array) -> None:
        in_cluster = self._flat & _around(self._bad, False).any(axis=0)
        evidence = (self._shelter == 0) & ((loudest > 2) | in_cluster)
        self._quiet = same * np.minimum(self._quiet + evidence, 15)
        spread = np.maximum(_around(self._shelter, 0).max(axis=0) - 1, 0)
        self._shelter = same * np.where(_cross(self._flat), 3, spread)
        self._flat = _cross(same) & (self._count > 1)

    def _find_blinking(self, raw: Array, jump: Array) -> None:
        witnesses = _around((raw > 0) & (raw < self.profile.pixel_format.max), False).sum(axis=0)
        jump &= witnesses >= 5
        points = np.where(jump, np.where(self._jumped, -5, 6), -(self._count % 64 == 0))
        self._blinks = np.clip(self._blinks + points, 0, 31)
        self._jumped = jump & ~self._jumped

    def _find_far_off(self, image: Array, holed: Array) -> None:
        if self._count % 8 == 0:
            margin = 16 * self._steps / (1 << (image.size - 1).bit_length()) + 8
            rises = _around(holed, np.nan) - image
            counts = np.sum([rises >= -margin, rises <= margin], axis=1)
            alone = (counts.min(axis=0) <= 1) & (counts.max(axis=0) >= 3)
            self._apart = np.clip(self._apart + 2 * alone - 1, 0, 7)
        self._steps = float(np.nansum(np.abs(np.diff(holed))))

    def _table(self) -> Table:
        return Table.identity(self.width, self.height, self.profile).replace(bad=self._bad)
