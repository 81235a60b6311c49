"""The part of the Kalman filter that all pixels share: the 2x2 inverse covariance, and its gain.

It runs once a block, in decimal arithmetic, whose results are the same on every CPU. Equation
numbers are those of the 2003 paper on the inverse covariance form.
"""

from dataclasses import dataclass
from decimal import ROUND_HALF_EVEN, Context, Decimal, localcontext

import numpy as np

from fpnuc.arrays import Array
from fpnuc.errors import InputError
from fpnuc.fixed.format import ROUNDINGS, Format
from fpnuc.settings import setting
from fpnuc.streaming.cs import GainLimited

DRIFT_FRAC = 16
MANTISSA_BITS = 20
LONGEST_SHIFT = 60
VAGUE = 1 << 20  # with prior=false, the starting covariance is this many times the prior's


@dataclass(frozen=True, kw_only=True)
class KalmanProfile(GainLimited):
    block: int = setting(256, "frames in a block", low=1, high=65536)
    alpha: float = setting(0.95, "the gain's correlation between blocks", low=0.01, high=0.9999)
    beta: float = setting(0.95, "the offset's correlation between blocks", low=0.01, high=0.9999)
    gain_sigma: float = setting(0.1, "spread of the pixels' gains", low=1e-6, high=1.0)
    offset_sigma: float | None = setting(
        None, "spread of their offsets; auto: a 32nd of full scale", low=1e-3, high=65535.0
    )
    noise_sigma: float = setting(1.0, "temporal noise, in counts", low=1e-3, high=65535.0)
    t_min: int | None = setting(None, "the scene's lowest count; auto: measured", low=0, high=65535)
    t_max: int | None = setting(None, "the scene's highest count", low=0, high=65535)
    prior: bool = setting(True, "start from the sigmas; false starts knowing nothing")
    state_frac: int = setting(16, "fraction bits of the state", low=8, high=18, word_length=True)
    state_rounding: str | None = setting(None, "rounding of the state", choices=ROUNDINGS)

    def check(self) -> None:
        super().check()
        if (self.t_min is None) != (self.t_max is None):
            raise InputError("give both t_min and t_max, or neither")
        if not 0 <= (self.t_min or 0) <= (self.t_max or 0) <= self.pixel_format.max:
            raise InputError(f"t_min and t_max must rise, within 0 to {self.pixel_format.max}")

    @property
    def sigmas(self) -> tuple[float, float]:
        return self.gain_sigma, self.offset_sigma or 2 ** (self.bits - 5)

    @property
    def drift_words(self) -> tuple[int, int]:
        return round(self.alpha * (1 << DRIFT_FRAC)), round(self.beta * (1 << DRIFT_FRAC))

    @property
    def response_format(self) -> Format:
        return Format(False, self.gain_limit.bit_length() + self.state_frac, self.state_frac)

    @property
    def bias_format(self) -> Format:
        return Format(True, self.bits + 3 + self.state_frac, self.state_frac)


def _inverse(m: Array) -> Array:
    adjugate = np.array([[m[1, 1], -m[0, 1]], [-m[1, 0], m[0, 0]]])
    inverse: Array = adjugate / (m[0, 0] * m[1, 1] - m[0, 1] * m[1, 0])
    return inverse


def _scaled(value: Decimal) -> tuple[int, int]:
    """(mantissa, shift), with the largest shift at which the mantissa fits."""
    limit = (1 << MANTISSA_BITS) - 1
    for shift in range(LONGEST_SHIFT, 0, -1):
        if abs(mantissa := round(value * (1 << shift))) <= limit:
            return mantissa, shift
    return min(max(round(value), -limit), limit), 0


class InverseCovariance:
    def __init__(self, profile: KalmanProfile) -> None:
        self._profile = profile
        self._information: Array | None = None
        self._held: int | None = None

    def update(self, length: int, level: int, span: int) -> tuple[int, list[tuple[int, int]]]:
        """Take in a block whose scene has the mean `level`, a state word, and the range `span`.

        Returns the level in H, and what a pixel's innovation adds to its gain and to its offset.
        """
        profile = self._profile
        with localcontext(Context(prec=80, rounding=ROUND_HALF_EVEN)):
            variances = np.array([Decimal(str(sigma)) ** 2 for sigma in profile.sigmas])
            drifts = np.array([Decimal(word) / (1 << DRIFT_FRAC) for word in profile.drift_words])
            if self._information is None:
                self._information = np.diag(1 / variances / (1 if profile.prior else VAGUE))
            carried = self._information / np.outer(drifts, drifts)  # Eq. 16
            driving = np.diag(1 / ((1 - drifts**2) * variances))
            predicted = carried - carried @ _inverse(driving + carried) @ carried  # Eq. 15 and 17
            scene = Decimal(span) ** 2 / 12 * (variances[0] + 1)
            weight = length / (Decimal(str(profile.noise_sigma)) ** 2 + scene)  # Eq. 9
            for held in (level, level if self._held is None else self._held):
                row = np.array([Decimal(held) / (1 << profile.state_frac), Decimal(1)])
                self._information = predicted + np.outer(row, row) * weight  # Eq. 19
                covariance = _inverse(self._information)
                # Without a prior, blocks at one level cannot tell gain from offset, and blocks at
                # nearly one level would blame their noise on the gain. They count as one level.
                if profile.prior or covariance[0, 0] <= variances[0]:
                    break
            self._held = held
            return held, [_scaled(gain) for gain in covariance @ row * weight]
