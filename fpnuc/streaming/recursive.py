"""What `highpass` and `cs` share: a running mean for each pixel, and the weight of each frame."""

from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from fpnuc.arrays import Array, plane
from fpnuc.errors import InputError
from fpnuc.fixed.format import FLAG, ROUNDINGS, Format
from fpnuc.fixed.jit import inlined, kernel
from fpnuc.fixed.ops import frame_mean, shift_round
from fpnuc.fixed.rules import Rule, all_plain, overflow_rule, shift_rule, word_for
from fpnuc.model import Model, OutOfRange
from fpnuc.settings import setting
from fpnuc.streaming.deghost import Gate, GatedProfile
from fpnuc.streaming.words import centring_table
from fpnuc.table import Table


@dataclass(frozen=True, kw_only=True)
class RecursiveProfile(GatedProfile):
    window: int = setting(128, "frames averaged over; 0 for 1/n weights", low=0, high=65536)
    warmup: bool = setting(True, "start with larger steps, so the first frame does not burn in")
    state_frac: int = setting(12, "fraction bits of the state", low=0, high=20, word_length=True)
    state_rounding: str | None = setting(
        None, "rounding of the state's steps and frame-wide means", choices=ROUNDINGS
    )
    weight_frac: int = setting(
        20, "fraction bits of 1/n, unless the window is a power of two", low=8, high=24
    )

    def check(self) -> None:
        super().check()
        if not self.shifts and self.window > self.longest_average:
            raise InputError(
                f"window={self.window} is too long for weight_frac={self.weight_frac}: "
                f"use at most {self.longest_average}, or a power of two"
            )

    @property
    def shifts(self) -> bool:
        """Whether each weight is a power of two, so that a port needs no multiplier."""
        return self.window.bit_count() == 1

    @property
    def longest_average(self) -> int:
        """1/n stops here, while it still has five significant bits."""
        return 1 << (self.weight_frac - 4)

    @property
    def state_format(self) -> Format:
        return Format(False, self.bits + self.state_frac, self.state_frac)

    def averaged(self, count: int) -> int:
        """The weight of the count-th accepted frame is one over this."""
        if count > 1 and self.window and not self.warmup:
            return self.window
        length = min(count, self.window or self.longest_average)
        return 1 << (length.bit_length() - 1) if self.shifts else length


@inlined
def step_toward(error: Any, weight: Any, mask: Any, row: int, column: int, to_step: Rule) -> Any:
    """round(error * weight) where the gate is open. A weight of None is a shift alone."""
    word = type(to_step[0])
    step = shift_round(error if weight is None else word(error) * weight, to_step)
    return step if mask is None else word(step & -word(mask[row, column]))


@kernel
def _bits_seen(frame: Array) -> int:
    """From the last row up, which leaves the first rows in the cache for the next kernel."""
    seen = np.uint16(0)
    for row in range(frame.shape[0] - 1, -1, -1):
        for column in range(frame.shape[1]):
            seen = np.uint16(seen | frame[row, column])
    return int(seen)


R = TypeVar("R", bound=RecursiveProfile)


class Recursive(Model[R]):
    checks_range = True

    def _reset(self) -> None:
        profile = self.profile
        largest = profile.state_format.max
        self._word = word_for(4 * largest) if profile.shifts else np.int64
        self._state_rounding = profile.rounding_of("state")
        self._plain = all_plain(*self._roundings())
        self._gate = Gate(profile, self.shape)
        self._overflow = overflow_rule(
            profile.overflow, profile.pixel_format, self._word, self._plain
        )
        self._mean = plane(self.shape, self._word)
        self._level = 0  # the mean of `_mean` over the frame before
        self._count = 0

    def _roundings(self) -> list[str]:
        return [self.profile.rounding_of("state"), self.profile.rounding_of("output")]

    def _next_weight(self, frame: Array) -> tuple[Any, Array | None, Rule]:
        """Check and gate a frame. Returns what `step_toward` needs: multiplier, mask and shift."""
        profile, gate = self.profile, self._gate
        if profile.bits < 16 and _bits_seen(frame) >> profile.bits:
            raise OutOfRange
        gate.step(frame)
        self._count += gate.accepted
        length = profile.averaged(self._count)
        if profile.shifts:
            weight, shift = None, length.bit_length() - 1
        else:
            weight, shift = (
                ((1 << profile.weight_frac) + length // 2) // length,
                profile.weight_frac,
            )
        rule = shift_rule(self._state_rounding, shift, self._word, self._plain)
        return weight, gate.tap() if profile.deghost else None, rule

    def _frame_mean(self, total: int) -> int:
        return frame_mean(total, self._mean.size, self._state_rounding)

    def _centring_table(self, gain: Array) -> Table:
        return centring_table(gain, self._mean, self._level, self.profile.state_frac, self.profile)

    @property
    def notes(self) -> list[str]:
        if self.frames_seen > 8 and self._count <= 2:
            return ["the scene stayed under deghosting's thresholds; only its start was used"]
        return []

    @property
    def settling_frames(self) -> int:
        return min(self.profile.window, 256) + 4

    @property
    def tap_formats(self) -> dict[str, Format]:
        gate = {"gate": FLAG} if self.profile.deghost else {}
        return gate | {"mean": self.profile.state_format}

    def taps(self) -> dict[str, Array]:
        gate = {"gate": self._gate.tap()} if self.profile.deghost else {}
        return gate | {"mean": self._mean}

    @property
    def state_bits(self) -> int:
        return self.profile.state_format.bits + self.profile.gate_bits
