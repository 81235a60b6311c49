"""`destripe` in floating point: no rounding, under the block's frame-wide rules."""

import numpy as np

from fpnuc.arrays import Array
from fpnuc.floating.apply import fit
from fpnuc.streaming.destripe import FRAC, KNEES, LOOKAHEAD, Axis, DestripeBase, Tally


def _column_noise(image: Array, axis: Axis, lookahead: int) -> Array:
    """Each pixel's share of its column's noise, judged on the rows down to `lookahead` below."""
    steps = np.diff(image, prepend=image[:, :1])
    calm = np.abs(steps) <= axis.edge
    means = np.cumsum(steps * calm, axis=0) / (np.cumsum(calm, axis=0) + 1)
    profile = np.cumsum(means[min(lookahead, len(image) - 1) :], axis=1)
    noise, strong = np.zeros_like(profile), 0
    for scale, halves in enumerate(KNEES):
        reach, band = 1 << scale, np.zeros_like(profile)
        rise = (profile[:, reach:] - profile[:, :-reach]) / 4
        band[:, reach:] += rise
        band[:, :-reach] -= rise
        knee, size = halves * axis.strength / (2 << FRAC), np.abs(band)
        noise += np.sign(band) * np.clip((3 * knee - size) / 2, 0, size)
        profile -= band
        if scale == 0:
            strong = int(np.count_nonzero(np.rint(size[-1] * (1 << FRAC)) > axis.band))
    axis.end_frame(Tally(int(np.count_nonzero(np.abs(steps) > axis.step)), strong))
    return np.asarray(noise[np.minimum(np.arange(len(image)), len(noise) - 1)])


class Destripe(DestripeBase):
    def smooth(self, frame: Array, out: Array) -> None:
        image = frame.astype(np.float64)
        rows = _column_noise(image.T, self._rows, self.width).T
        out[...] = fit(image - rows - _column_noise(image, self._columns, LOOKAHEAD), self.profile)
