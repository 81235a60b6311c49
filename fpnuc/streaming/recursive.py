"""What `highpass` and `cs` share: a running mean for each pixel, and the weight of each frame."""

from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from fpnuc.arrays import Array
from fpnuc.errors import InputError
from fpnuc.fixed.format import FLAG, ROUNDINGS, Format
from fpnuc.fixed.rounding import rounded
from fpnuc.settings import setting
from fpnuc.streaming.defined import Defined
from fpnuc.streaming.deghost import GatedProfile, gate_lines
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


_RUNNING_MEAN = """\
pixel: u{bits} = stream()
pixels = width * height

{gate}# The n-th accepted frame has the weight 1 / length.
window = constant({window})
count: u24 = state(per="frame")
count = min(count + {accepted}, window)
length = {length}
{weight}

mean: u{state.bits} = state()  # {state}
fine = pixel << {state.frac}
{update}
centred = fine - mean
level = divide(frame_sum(mean), pixels, {rule})
"""


def update_lines(profile: RecursiveProfile, state: str, target: str) -> str:
    """The lines that move a running average toward its target, by this frame's weight."""
    rule, gap = profile.rounding_of("state"), f"{target} - {state}"
    weighted = f"{gap}, places" if profile.shifts else f"({gap}) * weight, {profile.weight_frac}"
    if_open = f" if gate else {state}" if profile.deghost else ""
    return f"{state}_step = shift({weighted}, {rule})\n{state} = {state} + {state}_step{if_open}"


def running_mean_lines(profile: RecursiveProfile) -> str:
    """The lines of a data path that give `centred` and `level`."""
    if profile.shifts:
        weight = "places = bit_length(length) - 1  # a shift, by the power of two below it"
    else:
        weight = f"weight = divide(1 << {profile.weight_frac}, length, half_up)"
    warms_up = profile.warmup or not profile.window
    return _RUNNING_MEAN.format(
        bits=profile.bits,
        gate=f"{gate_lines(profile)}\n" if profile.deghost else "",
        window=profile.window or profile.longest_average,
        accepted="accepted" if profile.deghost else 1,
        length="count" if warms_up else "window if count > 1 else 1",
        weight=weight,
        update=update_lines(profile, "mean", "fine"),
        state=profile.state_format,
        rule=profile.rounding_of("state"),
    )


R = TypeVar("R", bound=RecursiveProfile)


class Recursive(Defined[R]):
    def _reset(self) -> None:
        super()._reset()
        self._accepted = 0  # counted only as far as `notes` needs

    def _step(self, frame: Array, out: Array) -> None:
        super()._step(frame, out)
        if self._accepted <= 2:
            self._accepted += self._machine.tap("accepted") if self.profile.deghost else 1

    def _frame_mean(self, state: str) -> int:
        plane = self._machine.state(state)
        return rounded(
            int(plane.sum(dtype=np.int64)), plane.size, self.profile.rounding_of("state")
        )

    def _centring_table(self, gain: Array) -> Table:
        mean, level = self._machine.state("mean"), self._frame_mean("mean")
        return centring_table(gain, mean, level, self.profile.state_frac, self.profile)

    @property
    def notes(self) -> list[str]:
        if self.frames_seen > 8 and self._accepted <= 2:
            return ["the scene stayed under deghosting's thresholds; only its start was used"]
        return []

    @property
    def settling_frames(self) -> int:
        return min(self.profile.window, 256) + 4

    @property
    def tap_formats(self) -> dict[str, Format]:
        gate = {"gate": FLAG} if self.profile.deghost else {}
        return gate | {"mean": self.profile.state_format}
