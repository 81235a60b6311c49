"""The inverse-covariance Kalman filter, run on frames in float64."""

import numpy as np

from fpnuc.arrays import Array
from fpnuc.floating.apply import fit
from fpnuc.floating.kalman_forms import InverseCovarianceFilter
from fpnuc.streaming.kalman import KalmanSchedule
from fpnuc.table import Table


class Kalman(KalmanSchedule):
    def _reset(self) -> None:
        super()._reset()
        self._filter = InverseCovarianceFilter(self.profile, self.width * self.height)
        self._gain = np.ones(self.shape)
        self._offset, self._sums = np.zeros((2, *self.shape))

    def _step(self, frame: Array, out: Array) -> None:
        out[...] = fit(frame * self._gain + self._offset, self.profile)
        self._sums += frame
        self._advance(frame)

    def _close_block(self, last: Array) -> None:
        profile, length = self.profile, self._gathered
        if profile.t_min is None or profile.t_max is None:
            level = self._sums.mean() / length
        else:
            level = (profile.t_min + profile.t_max) / 2
        state = self._filter.update_from_sums(self._sums.ravel(), length, level, self._span(last))
        np.clip(state[0], 1 / profile.gain_limit, profile.gain_limit, out=state[0])
        response, bias = state.reshape(2, *self.shape)
        self._gain, self._offset = 1 / response, -bias / response
        self._sums[...] = 0

    def _table(self) -> Table:
        return Table.from_float(self._gain, self._offset, None, self.profile, saturate=True)
