"""`algebraic`: offsets restored from pairs of shifted frames, and averaged (Sakoglu et al.)."""

from __future__ import annotations

import math
from collections import deque
from dataclasses import dataclass

import numpy as np

from fpnuc.arrays import Array
from fpnuc.errors import InputError
from fpnuc.registration.imaging import Image, overlap, sample, without_outliers
from fpnuc.registration.restoration import radiometric_bias, regularised_bias
from fpnuc.registration.tracked import TrackedModel, TrackedProfile
from fpnuc.settings import setting


@dataclass(frozen=True, kw_only=True)
class AlgebraicProfile(TrackedProfile):
    mode: str = setting(
        "regularised", "radiometric needs a calibrated rim", choices=("regularised", "radiometric")
    )
    perimeter: int = setting(2, "radiometric: width of the calibrated rim", low=1, high=4096)
    bias_weight: float = setting(0.3, "lambda: the penalty on a smooth bias", low=0.0, high=1e3)
    scene_weight: float = setting(0.01, "epsilon: the penalty on a rough scene", low=0.0, high=1e3)
    zero_sum: bool = setting(False, "make the biases of each row and column sum to zero")
    iterations: int = setting(30, "most conjugate-gradient steps for a pair", low=1, high=100_000)
    stride: int = setting(4, "frames from one pair to the next", low=1, high=256)
    window: int = setting(8, "pairs that the table averages; 0 for all", low=0, high=1 << 20)


class Algebraic(TrackedModel[AlgebraicProfile]):
    """Each pair is solved for the bias that the table still leaves, and the table averages them."""

    profile_type = AlgebraicProfile

    def _reset(self) -> None:
        rim = self.profile.perimeter
        if self.profile.mode == "radiometric" and 2 * rim >= min(self.shape):
            raise InputError(f"perimeter={rim} leaves nothing of {self.width}x{self.height} frames")
        super()._reset()
        self._wait = 0

    def _forget(self) -> None:
        self._earlier: deque[tuple[Array, Array]] = deque(maxlen=self.profile.stride)

    def _learn(self, raw: Array, position: Array) -> bool:
        shifts = [(frame, position - origin) for frame, origin in self._earlier]
        self._earlier.append((raw, position))
        self._wait -= 1
        pair = next(((frame, shift) for frame, shift in shifts if self._usable(shift)), None)
        if pair is None or self._wait > 0:
            return False
        self._wait = self.profile.stride
        bias = self._solve(self._corrected(pair[0]), self._corrected(raw), *pair[1])
        self._shift(-bias / min(self.updates + 1, self.profile.window or math.inf))
        return True

    def _usable(self, shift: Array) -> bool:
        profile = self.profile
        reach = profile.perimeter if profile.mode == "radiometric" else np.divide(self.shape, 3)
        return math.hypot(*shift) >= profile.min_shift and bool((np.abs(shift) <= reach).all())

    def _solve(self, first: Image, second: Image, rows: float, columns: float) -> Image:
        profile = self.profile
        if profile.mode == "radiometric":
            return radiometric_bias(first, second, rows, columns, profile.perimeter)
        region = overlap(self.shape, rows, columns)
        predicted = sample(first, region, rows, columns)
        second[region] = predicted + without_outliers(second[region] - predicted)
        bias = regularised_bias(
            first,
            second,
            rows,
            columns,
            bias_weight=profile.bias_weight,
            scene_weight=profile.scene_weight,
            zero_sum=profile.zero_sum,
            iterations=profile.iterations,
        )
        centred: Image = bias - bias.mean()
        return centred

    @property
    def notes(self) -> list[str]:
        notes = super().notes
        if self.profile.mode == "radiometric" and self.frames_seen and not self.updates:
            notes.append(
                f"a radiometric pair may be perimeter={self.profile.perimeter} pixels apart at most"
            )
        return notes
