"""The temporal highpass filter (Torle 2003, 3.2) in float64."""

from typing import TypeVar

import numpy as np

from fpnuc.arrays import Array
from fpnuc.floating.apply import fit
from fpnuc.floating.deghost import Gate
from fpnuc.model import Model
from fpnuc.profile import Profile
from fpnuc.streaming.highpass import HighpassProfile
from fpnuc.streaming.recursive import RecursiveProfile
from fpnuc.table import Table

R = TypeVar("R", bound=RecursiveProfile)


def centring_table(gain: Array, mean: Array, profile: Profile) -> Table:
    return Table.from_float(gain, mean.mean() - gain * mean, None, profile, saturate=True)


class Recursive(Model[R]):
    """(pixel - mean) * gain + level. A subclass gives the gain."""

    def _reset(self) -> None:
        self._gate = Gate(self.profile)
        self._mean = np.zeros(self.shape)
        self._count = 0

    def _learn_gain(self, centred: Array, weight: Array) -> Array:
        return self._gain()

    def _gain(self) -> Array:
        return np.array(1.0)

    def _step(self, frame: Array, out: Array) -> None:
        level = self._mean.mean()
        learning = self._gate.step(frame)
        self._count += self._gate.accepted
        weight = learning / self.profile.averaged(self._count)
        self._mean += weight * (frame - self._mean)
        centred = frame - self._mean
        corrected = centred * self._learn_gain(centred, weight) + level
        out[...] = fit(corrected, self.profile) if self.frames_seen else frame

    def _table(self) -> Table:
        return centring_table(np.broadcast_to(self._gain(), self.shape), self._mean, self.profile)


class Highpass(Recursive[HighpassProfile]):
    profile_type = HighpassProfile
