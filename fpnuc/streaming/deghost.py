"""Deghosting: which pixels of a frame a block may learn from."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from fpnuc.arrays import Array
from fpnuc.datapath.machine import Machine
from fpnuc.profile import Profile
from fpnuc.settings import setting
from fpnuc.streaming.defined import built_in

OPEN_SHARE = 64  # a frame is still unless one pixel in this many passes the pixel gate


@dataclass(frozen=True, kw_only=True)
class GatedProfile(Profile):
    deghost: bool = setting(False, "learn only from pixels and frames that change")
    gate: str = setting(
        "window",
        "deghosting's pixel test: a 3x3 sum of changes, the pixel's own change, or none",
        choices=("window", "pixel", "none"),
    )
    gate_threshold: int | None = setting(
        None, "the change, in counts, that the pixel test must exceed", low=0, high=1 << 20
    )
    exclude_still: bool = setting(True, "the frame test: with deghost, and alone in lcs and gcs")
    still_threshold: float | None = setting(
        None, "the mean change, in counts, up to which a frame is still", low=0.0, high=65535.0
    )

    @property
    def pixel_gate(self) -> str:
        return self.gate if self.deghost else "none"

    @property
    def frame_gate(self) -> bool:
        return self.deghost and self.exclude_still

    @property
    def _noise_scale(self) -> int:
        """Deeper pixels have more counts of noise, though far from in proportion."""
        return 1 << ((self.bits - 8) // 3)

    @property
    def gate_limit(self) -> int:
        if self.gate_threshold is not None:
            return self.gate_threshold
        return self._noise_scale * (54 if self.gate == "window" else 8)

    @property
    def still_mean(self) -> Fraction:
        mean = 1.25 * self._noise_scale if self.still_threshold is None else self.still_threshold
        return Fraction(str(mean))

    def still_limit(self, pixels: int) -> int:
        """The largest sum of absolute differences of a still frame."""
        return int(self.still_mean * pixels)

    @property
    def gate_bits(self) -> int:
        """State bits a pixel: the frame before, and each pixel's value at its last update."""
        return self.bits * (self.frame_gate + (self.pixel_gate != "none"))


def gate_lines(profile: GatedProfile, scheduled: bool = False) -> str:
    """The lines of a data path that give `accepted`, for the frame, and `gate`, for each pixel.

    They need `pixel` and `pixels`, and if `scheduled` also `paused` and `whole`: see `Gate.step`.
    """
    word, lines, moving, opens = f"u{profile.bits}", [], [], ["accepted"]
    if profile.pixel_gate != "none":
        change = "abs(pixel - held)"
        change = f"sum(window({change}))" if profile.pixel_gate == "window" else change
        lines += [
            "# A pixel passes if it has changed since it last learnt.",
            f"gate_threshold = constant({profile.gate_limit})",
            f"held: {word} = state()",
            f"passed = {change} > gate_threshold",
        ]
        moving.append(f"{OPEN_SHARE} * frame_sum(passed) >= pixels")
        opens.append(f"(frame == 0 or {'whole or ' * scheduled}passed)")
    accepted = "1"
    if profile.frame_gate:
        mean = profile.still_mean
        lines.append("# A frame is accepted if the one before was moving.")
        if mean.denominator == 1:
            lines.append(f"still_threshold = constant({mean})")
            limit = "still_threshold * pixels"
        else:
            # No frame has enough pixels to show the digits that are dropped.
            mean = mean if mean >= Fraction(1, 1 << 40) else Fraction(0)
            limit = f"divide({mean.numerator} * pixels, {mean.denominator}, floor)"
        lines += [
            f"previous: {word} = state()",
            f"moving = {' and '.join([f'frame_sum(abs(pixel - previous)) > {limit}', *moving])}",
            "previous = pixel",
        ]
        accepted = "frame < 2 or moving"
    lines.append(f"accepted: u1 = {f'({accepted}) and not paused' if scheduled else accepted}")
    lines.append(f"gate: u1 = {' and '.join(opens)}")
    if profile.pixel_gate != "none":
        lines.append("held = pixel if gate else held")
    return "".join(f"{line}\n" for line in lines)


_GATE_ALONE = """\
pixel: u{bits} = stream()
paused: u1 = stream(per="frame")
whole: u1 = stream(per="frame")
pixels = width * height
{gate}
out: u1 = gate
"""


class Gate:
    """The frame gate and the pixel gate, for a block that is no data path."""

    def __init__(self, profile: GatedProfile, shape: tuple[int, int]) -> None:
        text = _GATE_ALONE.format(bits=profile.bits, gate=gate_lines(profile, scheduled=True))
        self._machine = Machine(built_in("gate", text).graph(shape[1], shape[0]), {})
        self._open = np.zeros(shape, np.uint8)
        self.accepted = False  # whether the block learns from this frame at all
        # 1 where it may; None for every pixel.
        self.mask = None if profile.pixel_gate == "none" else self._open

    def step(self, frame: Array, paused: bool = False, whole: bool = False) -> None:
        """Judge a frame. `paused` rejects it; `whole` opens every pixel if it is accepted."""
        self._machine.step({"pixel": frame, "paused": paused, "whole": whole}, self._open)
        self.accepted = bool(self._machine.tap("accepted"))

    def tap(self) -> Array:
        """1 where the last frame updated the block's state."""
        return self._open
