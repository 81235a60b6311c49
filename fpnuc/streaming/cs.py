"""`cs`: each pixel is scaled to the frame's mean level and mean absolute deviation."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from fpnuc.arrays import Array, plane
from fpnuc.fixed.format import ROUNDINGS, Format
from fpnuc.fixed.jit import inlined, kernel
from fpnuc.fixed.ops import (
    COARSE_SHIFT,
    clamp,
    fit,
    round_quotient,
    shift_left,
    shift_round,
    whole_sum,
)
from fpnuc.fixed.rules import Rule, divide_rule, shift_rule
from fpnuc.profile import Profile
from fpnuc.settings import setting
from fpnuc.streaming.bands import run_bands
from fpnuc.streaming.recursive import Recursive, RecursiveProfile, step_toward
from fpnuc.table import Table


@dataclass(frozen=True, kw_only=True)
class GainLimited(Profile):
    """The keys of a block that divides deviations to get its gain."""

    gain_limit: int = setting(4, "the gain stays between 1/limit and limit", low=1, high=256)
    gain_rounding: str | None = setting(None, "rounding of the gain's division", choices=ROUNDINGS)

    @cached_property
    def gain_range(self) -> tuple[int, int]:
        """The lowest and the highest gain word."""
        one = self.gain_format.one
        return max(one // self.gain_limit, 1), min(one * self.gain_limit, self.gain_format.max)


@dataclass(frozen=True, kw_only=True)
class CsProfile(GainLimited, RecursiveProfile):
    pass


def ratio_constants(spread: int, profile: GainLimited, word: Any) -> tuple[Rule, Any]:
    """What `limited_ratio` needs to divide this frame's mean deviation."""
    one = profile.gain_format.one
    low, high = profile.gain_range if spread else (one, one)
    dividend = spread << profile.gain_frac
    # Any smaller divisor gives the highest gain too, and this bounds the quotient.
    smallest = max(dividend // (high + 2), 1)
    low_word = dividend if word is np.int64 else (dividend + (1 << 31)) % (1 << 32) - (1 << 31)
    real = np.float32 if word is np.int32 and high < 1 << 18 else np.float64
    return (word(low_word), word(smallest), word(low), word(high)), real(dividend)


@inlined
def limited_ratio(deviation: Any, terms: Rule, dividend: Any, to_gain: Rule) -> Any:
    """clamp(round(spread / max(deviation, 1))) as a gain word.

    Integer division does not vectorise, so a float makes a guess that is right or one too high,
    and the sign of the exact remainder decides. That is small, so each term's low word is enough.
    """
    word, real = type(terms[0]), type(dividend)
    divisor = max(deviation, terms[1])
    # A plain rounding is a floor after adding nothing or half the divisor.
    halves = word(to_gain[1] >> 1) if len(to_gain) == 2 else word(0)
    guess = word(dividend / real(divisor) + real(0.25 + 0.5 * halves))
    remainder = word(terms[0] + ((divisor >> 1) & -halves) - guess * divisor)
    quotient = word(guess - (remainder < 0))
    if len(to_gain) == 4:
        remainder = word(remainder + (divisor if remainder < 0 else word(0)))
        quotient = round_quotient(quotient, remainder, divisor, to_gain)
    return clamp(quotient, terms[2], terms[3])


@inlined
def _scaled(centred: Any, gain: Any, level: Rule, to_pixel: Rule) -> Any:
    """round(centred * gain + level). `level` is from `Cs._level_terms`."""
    word = type(to_pixel[0])
    level_low, level_high, mask, split = level
    if word(1 << 31) > 0:
        return shift_round(np.int64(centred) * np.int64(gain) + level_high, to_pixel)  # of S18.26
    # The same in 32 bits, as two products. A plain rounding does not see the bits dropped here.
    floor = split, word(0)
    parts = shift_round(word(word(word(centred) & mask) * gain) + level_low, floor)  # U2.14
    total = word(word(shift_round(centred, floor) * gain) + parts)  # S18.14
    return shift_round(total + level_high, to_pixel)


@kernel
def _cs_rows(
    first: int,
    end: int,
    frame: Array,
    means: Array,
    deviations: Array,
    out: Array,
    weight: Any,
    mask: Array | None,
    to_step: Rule,
    terms: Rule,
    dividend: Any,
    to_gain: Rule,
    frac: int,
    level: Rule,
    to_pixel: Rule,
    overflow: Rule,
) -> tuple[int, int]:
    word = means.dtype.type
    centred, gain = np.empty(frame.shape[1], word), np.empty(frame.shape[1], word)
    mean_total = deviation_total = 0
    # A loop for each stage keeps its constants in registers.
    for row in range(first, end):
        raw, mean, deviation, result = frame[row], means[row], deviations[row], out[row]
        coarse = wrapped = word(0)
        for i in range(raw.size):
            pixel = shift_left(raw[i], word(frac))  # U14.12
            step = step_toward(pixel - mean[i], weight, mask, row, i, to_step)  # S15.12
            mean[i] = new = word(mean[i] + step)  # U14.12
            centred[i] = pixel - new  # S15.12
            coarse, wrapped = word(coarse + (new >> COARSE_SHIFT)), word(wrapped + new)
        mean_total += whole_sum(coarse, wrapped)
        coarse = wrapped = word(0)
        for i in range(raw.size):
            step = step_toward(abs(centred[i]) - deviation[i], weight, mask, row, i, to_step)
            deviation[i] = new = word(deviation[i] + step)  # U14.12
            coarse, wrapped = word(coarse + (new >> COARSE_SHIFT)), word(wrapped + new)
        deviation_total += whole_sum(coarse, wrapped)
        for i in range(raw.size):
            gain[i] = limited_ratio(deviation[i], terms, dividend, to_gain)  # U2.14
        for i in range(raw.size):
            result[i] = fit(_scaled(centred[i], gain[i], level, to_pixel), overflow)  # U14.0
    return mean_total, deviation_total


@kernel
def ratio_plane(deviations: Array, terms: Rule, dividend: Any, to_gain: Rule) -> Array:
    gains = np.empty(deviations.size, np.int64)
    for i, deviation in enumerate(deviations.ravel()):
        gains[i] = limited_ratio(deviation, terms, dividend, to_gain)
    return gains.reshape(deviations.shape)


class Cs(Recursive[CsProfile]):
    profile_type = CsProfile

    def _reset(self) -> None:
        super()._reset()
        profile = self.profile
        rounding, widest = profile.rounding_of("output"), max(profile.bits, profile.state_frac)
        self._narrow = self._plain and profile.gain_frac > 0 and widest + profile.gain_bits <= 30
        if self._narrow:
            self._to_pixel = shift_rule(rounding, profile.gain_frac, np.int32, plain=True)
        else:
            frac = profile.state_frac + profile.gain_frac
            self._to_pixel = shift_rule(rounding, frac, np.int64, self._plain)
        self._to_gain = divide_rule(profile.rounding_of("gain"), self._word, self._plain)
        self._deviation = plane(self.shape, self._word)
        self._spread = 0  # the mean of `_deviation` over the frame before
        self._spread_used = 0

    def _roundings(self) -> list[str]:
        return [*super()._roundings(), self.profile.rounding_of("gain")]

    def _level_terms(self) -> Rule:
        """The level at the product's scale, split in two for 32 bits: (low, high, mask, split)."""
        level, frac = self._level << self.profile.gain_frac, self.profile.state_frac
        if not self._narrow:
            return 0, level, 0, 0
        low = (1 << frac) - 1
        return np.int32(level & low), np.int32(level >> frac), np.int32(low), np.int32(frac)

    def _step(self, frame: Array, out: Array) -> None:
        profile = self.profile
        planes, weight = (
            (frame, self._mean, self._deviation, out),
            self._next_weight(frame),
        )
        ratio = *ratio_constants(self._spread, profile, self._word), self._to_gain
        output = profile.state_frac, self._level_terms(), self._to_pixel, self._overflow
        totals = run_bands(_cs_rows, self.shape, *planes, *weight, *ratio, *output, cost=4)
        self._spread_used = self._spread
        self._level, self._spread = (self._frame_mean(sum(t)) for t in zip(*totals, strict=True))
        if self.frames_seen == 0:
            out[...] = frame  # there is no level yet

    def _gains(self, spread: int) -> Array:
        constants = ratio_constants(spread, self.profile, self._word)
        return ratio_plane(self._deviation, *constants, self._to_gain)

    def _table(self) -> Table:
        return self._centring_table(self._gains(self._spread))

    @property
    def tap_formats(self) -> dict[str, Format]:
        profile = self.profile
        return super().tap_formats | {
            "deviation": profile.state_format,
            "gain": profile.gain_format,
        }

    def taps(self) -> dict[str, Array]:
        return super().taps() | {
            "deviation": self._deviation,
            "gain": self._gains(self._spread_used),
        }

    @property
    def state_bits(self) -> int:
        return super().state_bits + self.profile.state_format.bits
