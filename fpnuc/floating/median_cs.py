"""Median constant statistics (Geng et al. 2013, Eq. 6 to 9) in float64."""

import numpy as np

from fpnuc.arrays import Array
from fpnuc.fixed.jit import kernel
from fpnuc.floating.apply import fit
from fpnuc.floating.cs import limited_ratio
from fpnuc.floating.deghost import Gate
from fpnuc.floating.highpass import centring_table
from fpnuc.model import Model
from fpnuc.streaming.median_cs import AUTO_SIGMA, MedianCsProfile
from fpnuc.table import Table


@kernel
def _learn(
    frame: Array, opened: Array, windows: Array, counts: Array, gaussian: Array, state: Array
) -> None:
    """Each pixel keeps its window twice: in order of arrival, and sorted."""
    length = windows.shape[3]
    for row, column in np.ndindex(frame.shape):
        if not opened[row, column]:
            continue
        arrived, ordered = windows[row, column, 0], windows[row, column, 1]
        count, new = counts[row, column], frame[row, column]
        size = min(count + 1, length)
        place = count if count < length else int(np.searchsorted(ordered, arrived[count % length]))
        while place > 0 and ordered[place - 1] > new:
            ordered[place] = ordered[place - 1]
            place -= 1
        while place < size - 1 and ordered[place + 1] < new:
            ordered[place] = ordered[place + 1]
            place += 1
        ordered[place] = arrived[count % length] = new
        counts[row, column] += 1

        median = np.int64(ordered[(size - 1) // 2])
        total = moment = squares = distance = 0.0
        for i in range(size):
            difference = np.int64(ordered[i]) - median
            weight = gaussian[np.uint64(abs(difference))]
            total += weight
            moment += weight * difference
            squares += weight * difference * difference
            distance += abs(difference)
        state[0, row, column] = median + moment / total
        state[1, row, column] = np.sqrt(max(squares / total - (moment / total) ** 2, 0.0))
        state[2, row, column] = distance / size


class MedianCs(Model[MedianCsProfile]):
    profile_type = MedianCsProfile

    def _reset(self) -> None:
        self._gate = Gate(self.profile)
        self._windows = np.zeros((*self.shape, 2, self.profile.window), np.uint16)
        self._counts = np.zeros(self.shape, np.int64)
        self._state = np.zeros((3, *self.shape))

    def _step(self, frame: Array, out: Array) -> None:
        profile = self.profile
        level, spread, distance = self._state.mean(axis=(1, 2))
        sigma = profile.sigma or max(AUTO_SIGMA * distance, 1)
        gaussian = np.exp(-0.5 * (np.arange(profile.pixel_format.max + 1) / sigma) ** 2)
        opened = np.broadcast_to(self._gate.step(frame), self.shape).copy()
        _learn(frame, opened, self._windows, self._counts, gaussian, self._state)
        mean, deviation, _ = self._state
        corrected = (frame - mean) * limited_ratio(spread, deviation, profile) + level
        out[...] = fit(corrected, profile) if self.frames_seen else frame

    def _table(self) -> Table:
        mean, deviation, _ = self._state
        gain = limited_ratio(deviation.mean(), deviation, self.profile)
        return centring_table(gain, mean, self.profile)
