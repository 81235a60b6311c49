"""`median-cs`: constant statistics, weighted by distance from the median (Geng et al. 2013)."""

from dataclasses import dataclass
from decimal import Context, Decimal
from functools import cache
from typing import Any

import numpy as np

from fpnuc.arrays import Array
from fpnuc.bands import run_bands
from fpnuc.errors import InputError
from fpnuc.fixed.format import FLAG, ROUNDINGS, Format
from fpnuc.fixed.jit import inlined, kernel
from fpnuc.fixed.ops import divide_round, fit, shift_round, square_root
from fpnuc.fixed.rounding import rounded
from fpnuc.fixed.rules import Rule, divide_rule, overflow_rule, shift_rule
from fpnuc.model import Model
from fpnuc.settings import setting
from fpnuc.streaming.cs import GainLimited, limited_gains
from fpnuc.streaming.deghost import Gate, GatedProfile
from fpnuc.streaming.words import centring_table
from fpnuc.table import Table

STEPS_PER_SIGMA = 64
TABLE_SIZE = 4 * STEPS_PER_SIGMA
WEIGHT_FRAC = 8
MEAN, DEVIATION = 1, 2  # planes of the state, between the medians and the distances
AUTO_SIGMA = 2  # times the mean distance from the median


@dataclass(frozen=True, kw_only=True)
class MedianCsProfile(GainLimited, GatedProfile):
    window: int = setting(100, "frames in the median's window", low=2, high=1024)
    sigma: int | None = setting(
        None, "the Gaussian's sigma in counts; auto: from the frame before", low=1, high=65535
    )
    state_frac: int = setting(8, "fraction bits of the statistics", low=0, high=8, word_length=True)
    state_rounding: str | None = setting(
        None, "rounding of the weighted and frame-wide means", choices=ROUNDINGS
    )

    def check(self) -> None:
        super().check()
        # At most half the samples lie on each side of the median.
        squares = (self.window // 2 << WEIGHT_FRAC) * self.pixel_format.max**2
        if squares << 2 * self.state_frac >= 1 << 63:
            raise InputError(
                f"window={self.window} would overflow the variance at bits={self.bits}: "
                "use a shorter one, or a smaller state_frac"
            )

    @property
    def state_format(self) -> Format:
        return Format(False, self.bits + self.state_frac, self.state_frac)


@cache
def gaussian_table() -> Array:
    """The weight at the middle of each 64th of a sigma. Decimal's exp is the same on every CPU."""
    context = Context(prec=30)
    exponents = (
        context.divide(Decimal(-((2 * i + 1) ** 2)), 8 * STEPS_PER_SIGMA**2)
        for i in range(TABLE_SIZE)
    )
    return np.array([round(context.multiply(context.exp(x), 1 << WEIGHT_FRAC)) for x in exponents])


@inlined
def _next_median(samples: Array, median: np.uint16) -> np.uint16:
    """The lower median after one sample changed. It moves to a neighbouring value at most."""
    below = above = np.uint16(0)
    # Gaps wrap at 16 bits, so a sample on the other side is never the nearest.
    gap_down = gap_up = np.uint16(0xFFFF)
    for i in range(samples.size):
        sample = samples[i]
        below = np.uint16(below + (sample < median))
        above = np.uint16(above + (sample > median))
        gap_down = min(gap_down, np.uint16(median - sample - np.uint16(1)))
        gap_up = min(gap_up, np.uint16(sample - median - np.uint16(1)))
    rank = (samples.size - 1) // 2
    if below > rank:
        return np.uint16(median - gap_down - np.uint16(1))
    if samples.size - np.int64(above) <= rank:
        return np.uint16(median + gap_up + np.uint16(1))
    return median


@inlined
def _weighted_sums(samples: Array, median: int, weights: Array, scratch: Array) -> tuple[Any, ...]:
    """Sums of w, w d, w d^2 and |d|. The look-ups have their own loop, so the rest vectorises."""
    distance = total = np.int32(0)
    moment = squares = np.int64(0)
    for j in range(samples.size):
        scratch[j] = abs(np.int32(np.int32(samples[j]) - np.int32(median)))
        distance = np.int32(distance + scratch[j])
    for j in range(samples.size):
        scratch[j] = weights[np.uint32(scratch[j])]  # U1.8
    for j in range(samples.size):
        difference = np.int32(np.int32(samples[j]) - np.int32(median))  # S15.0
        pull = np.int32(scratch[j] * difference)
        total = np.int32(total + scratch[j])
        moment += np.int64(pull)
        squares += np.int64(pull) * np.int64(difference)
    return np.int64(total), moment, squares, np.int64(distance)


@kernel
def _learn_rows(
    first: int,
    end: int,
    frame: Array,
    opened: Array,
    windows: Array,
    counts: Array,
    weights: Array,
    frac: int,
    to_state: Rule,
    state: Array,
) -> None:
    medians, means, deviations, distances = state[0], state[1], state[2], state[3]
    length = windows.shape[2]
    scratch = np.empty(length, np.int32)
    for row in range(first, end):
        for i in range(frame.shape[1]):
            if not opened[row, i]:
                continue
            windows[row, i, counts[row, i] % length] = frame[row, i]
            counts[row, i] += 1
            samples = windows[row, i, : min(counts[row, i], length)]
            median = int(np.int64(_next_median(samples, np.uint16(medians[row, i]))))  # U14.0
            total, moment, squares, distance = _weighted_sums(samples, median, weights, scratch)
            shift = divide_round(moment << frac, total, to_state)  # S15.8
            variance = (squares << 2 * frac) // total - shift * shift  # U28.16
            medians[row, i] = median
            means[row, i] = (median << frac) + shift  # U14.8
            deviations[row, i] = square_root(max(variance, 0))  # U14.8
            distances[row, i] = (distance << frac) // samples.size  # U14.8


@kernel
def _scale(
    frame: Array,
    means: Array,
    gains: Array,
    frac: int,
    level: int,
    to_pixel: Rule,
    overflow: Rule,
    out: Array,
) -> None:
    for row in range(frame.shape[0]):
        for i in range(frame.shape[1]):
            centred = (np.int64(frame[row, i]) << frac) - means[row, i]  # S15.8
            out[row, i] = fit(shift_round(centred * gains[row, i] + level, to_pixel), overflow)


class MedianCs(Model[MedianCsProfile]):
    profile_type = MedianCsProfile

    def _reset(self) -> None:
        self._gate = Gate(self.profile, self.shape)
        self._windows = np.zeros((*self.shape, self.profile.window), np.uint16)
        self._counts = np.zeros(self.shape, np.int64)
        self._state = np.zeros((4, *self.shape), np.int64)
        self._level = self._spread = self._distance = 0  # frame-wide means of the frame before
        self._gain = self._gains()

    def _weights(self) -> Array:
        """The table spread out over every distance, so that a sample needs one look-up."""
        profile = self.profile
        one = profile.state_format.one
        sigma = profile.sigma * one if profile.sigma else max(AUTO_SIGMA * self._distance, one)
        steps = np.arange(profile.pixel_format.max + 1) * (STEPS_PER_SIGMA * one) // sigma
        weights: Array = gaussian_table()[np.minimum(steps, TABLE_SIZE - 1)].astype(np.uint16)
        return weights

    def _gains(self) -> Array:
        return limited_gains(
            self._state[DEVIATION], self._spread, self.profile.state_format, self.profile
        )

    def _step(self, frame: Array, out: Array) -> None:
        profile, frac = self.profile, self.profile.state_frac
        rounding = profile.rounding_of("state")
        self._gate.step(frame)
        planes = frame, self._gate.tap(), self._windows, self._counts
        constants = self._weights(), frac, divide_rule(rounding)
        run_bands(_learn_rows, self.shape, *planes, *constants, self._state, cost=profile.window)
        self._gain = self._gains()
        to_pixel = shift_rule(profile.rounding_of("output"), frac + profile.gain_frac)
        overflow = overflow_rule(profile.overflow, profile.pixel_format)
        level = self._level << profile.gain_frac
        _scale(frame, self._state[MEAN], self._gain, frac, level, to_pixel, overflow, out)
        self._level, self._spread, self._distance = (
            rounded(int(plane.sum()), plane.size, rounding) for plane in self._state[1:]
        )
        if self.frames_seen == 0:
            out[...] = frame  # there is no level yet

    def _table(self) -> Table:
        frac = self.profile.state_frac
        return centring_table(self._gains(), self._state[MEAN], self._level, frac, self.profile)

    @property
    def settling_frames(self) -> int:
        return self.profile.window + 4

    @property
    def tap_formats(self) -> dict[str, Format]:
        profile = self.profile
        return ({"gate": FLAG} if profile.deghost else {}) | {
            "median": profile.pixel_format,
            "mean": profile.state_format,
            "deviation": profile.state_format,
            "gain": profile.gain_format,
        }

    def taps(self) -> dict[str, Array]:
        gate = {"gate": self._gate.tap()} if self.profile.deghost else {}
        planes = dict(zip(("median", "mean", "deviation"), self._state, strict=False))
        return gate | planes | {"gain": self._gain}

    @property
    def state_bits(self) -> int:
        """The window and its median. A gated pixel also keeps its place and its statistics."""
        profile = self.profile
        gated = profile.window.bit_length() + 1 + 3 * profile.state_format.bits + profile.gate_bits
        return (profile.window + 1) * profile.bits + gated * profile.deghost
