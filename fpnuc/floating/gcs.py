"""Global constant statistics with cascading (Zhang and Zhao 2008, 2.B and 2.D) in float64."""

import numpy as np

from fpnuc.arrays import Array
from fpnuc.floating.apply import correct
from fpnuc.floating.cs import limit_gain
from fpnuc.floating.deghost import Gate
from fpnuc.streaming.blocks import DRIFT_FRAC, FEWEST_SAMPLES, BlockSchedule, G, GcsProfile
from fpnuc.table import Table


class BlockCorrector(BlockSchedule[G]):
    def _reset(self) -> None:
        super()._reset()
        start = self.start_table or Table.identity(self.width, self.height, self.profile)
        self._gain, self._offset, self._bad = start.gain, start.offset, start.bad
        self._next: tuple[Array, Array] | None = None
        self._gate = Gate(self.profile)
        self._counts, self._sums, self._squares, self._mean = np.zeros((4, *self.shape))

    def _step(self, frame: Array, out: Array) -> None:
        opening = self._gathered == 0
        out[...] = correct(frame, self._gain, self._offset, self._bad, self.profile)
        learning = self._gate.step(out, paused=self._waiting > 0, whole=opening)
        if self._gate.accepted:
            if opening:
                self._counts, self._sums, self._squares = np.zeros((3, *self.shape))
            sample = out * learning
            self._counts += learning
            self._sums += sample
            self._squares += sample * sample
        self._advance(self._gate.accepted)

    def _shape_spectrum(self, image: Array) -> Array:
        shaped: Array = image - image.mean()
        return shaped

    def _close_block(self) -> None:
        profile = self.profile
        self._mean = mean = self._sums / self._counts
        deviation = np.sqrt(np.maximum(self._squares / self._counts - mean**2, 0))
        spread = deviation.mean()
        response = np.ones(self.shape)
        if self.estimates_gain and spread > 0:
            response = limit_gain(1 + self._shape_spectrum(deviation) / spread, profile)
        bias = self._shape_spectrum(mean - response * mean.mean())
        skipped = self._bad | (self._counts < min(FEWEST_SAMPLES, self._gathered))
        response[skipped], bias[skipped] = 1, 0
        drift = np.abs(bias + (response - 1) * mean) + np.abs(response - 1) * spread
        if not self._blocks or drift.mean() > spread * profile.drift_threshold / (1 << DRIFT_FRAC):
            gain, offset = profile.gain_format, profile.offset_format
            self._next = (
                np.minimum(self._gain / response, gain.max / gain.one),
                np.clip(
                    (self._offset - bias) / response,
                    offset.min / offset.one,
                    offset.max / offset.one,
                ),
            )

    def _swap(self) -> None:
        if self._next is not None:
            (self._gain, self._offset), self._next = self._next, None

    def _table(self) -> Table:
        return Table.from_float(self._gain, self._offset, self._bad, self.profile)


class Gcs(BlockCorrector[GcsProfile]):
    profile_type = GcsProfile
