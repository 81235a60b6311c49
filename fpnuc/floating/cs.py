"""Recursive constant statistics (Torle 2003, 3.2; Geng et al. 2013, 2.1) in float64."""

import numpy as np

from fpnuc.arrays import Array
from fpnuc.floating.highpass import Recursive
from fpnuc.streaming.cs import CsProfile, GainLimited


def limit_gain(gain: Array, profile: GainLimited) -> Array:
    low, high = (word / profile.gain_format.one for word in profile.gain_range)
    limited: Array = np.clip(gain, low, high)
    return limited


def limited_ratio(spread: float, deviation: Array, profile: GainLimited) -> Array:
    if spread == 0:
        return np.ones(deviation.shape)
    return limit_gain(spread / np.maximum(deviation, 1e-30), profile)


class Cs(Recursive[CsProfile]):
    profile_type = CsProfile

    def _reset(self) -> None:
        super()._reset()
        self._deviation = np.zeros(self.shape)

    def _learn_gain(self, centred: Array, weight: Array) -> Array:
        spread = self._deviation.mean()
        self._deviation += weight * (np.abs(centred) - self._deviation)
        return limited_ratio(spread, self._deviation, self.profile)

    def _gain(self) -> Array:
        return limited_ratio(self._deviation.mean(), self._deviation, self.profile)
