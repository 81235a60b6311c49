"""`cs`: each pixel is scaled to the frame's mean level and mean absolute deviation."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fpnuc.arrays import Array
from fpnuc.datapath import DataPath
from fpnuc.datapath.kernels.runner import word_dtype
from fpnuc.datapath.machine import Machine
from fpnuc.fixed.format import ROUNDINGS, Format
from fpnuc.profile import Profile
from fpnuc.settings import setting
from fpnuc.streaming.defined import built_in, fitted, rounding_shift, scaled
from fpnuc.streaming.recursive import Recursive, RecursiveProfile, running_mean_lines, update_lines
from fpnuc.table import Table

_CS = """\
# cs: each pixel is scaled to the frame's mean level and mean absolute deviation.
{running_mean}
deviation: u{state.bits} = state()  # {state}
{update}
spread = divide(frame_sum(deviation), pixels, {rule})
{gain}
result = {result}
out: u{bits} = {out} if frame > 0 else pixel  # frame 0 has no level yet
"""
_GAIN = """\
ratio = divide({spread}, max(deviation, 1), {rule})
gain: u{gain.bits} = clamp(ratio, {low}, {high}) if spread > 0 else {gain.one}  # {gain}
"""
_GAIN_ALONE = """\
pixel: u{bits} = stream()
spread: u{bits} = stream(per="frame")
deviation = pixel
{gain}
out: u24 = gain
"""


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


def _gain_lines(profile: GainLimited) -> str:
    low, high = profile.gain_range
    spread = f"spread << {profile.gain_frac}" if profile.gain_frac else "spread"
    rule = profile.rounding_of("gain")
    return _GAIN.format(spread=spread, rule=rule, gain=profile.gain_format, low=low, high=high)


def limited_gains(deviations: Array, spread: int, state: Format, profile: GainLimited) -> Array:
    """The gain lines of `cs` alone, for a table and for the blocks that scale as `cs` does."""
    path = built_in("gain", _GAIN_ALONE.format(bits=state.bits, gain=_gain_lines(profile)))
    gains, words = np.empty(deviations.shape, np.int64), deviations.astype(word_dtype(0, state.max))
    machine = Machine(path.graph(*deviations.shape[::-1]), {})
    machine.step({"pixel": words, "spread": spread}, gains)
    return gains


class Cs(Recursive[CsProfile]):
    profile_type = CsProfile

    @classmethod
    def definition(cls, profile: CsProfile) -> DataPath:
        total = f"centred * gain + {scaled('level', profile.gain_frac)}"
        frac = profile.state_frac + profile.gain_frac
        text = _CS.format(
            running_mean=running_mean_lines(profile),
            state=profile.state_format,
            update=update_lines(profile, "deviation", "abs(centred)"),
            rule=profile.rounding_of("state"),
            gain=_gain_lines(profile),
            result=rounding_shift(total, frac, profile.rounding_of("output")),
            bits=profile.bits,
            out=fitted("result", profile),
        )
        return built_in("cs", text)

    def _table(self) -> Table:
        deviations, spread = self._machine.state("deviation"), self._frame_mean("deviation")
        state = self.profile.state_format
        return self._centring_table(limited_gains(deviations, spread, state, self.profile))

    @property
    def tap_formats(self) -> dict[str, Format]:
        profile = self.profile
        return super().tap_formats | {
            "deviation": profile.state_format,
            "gain": profile.gain_format,
        }
