"""`highpass`: each pixel loses its running mean, and the frame's mean level is added back."""

from dataclasses import dataclass

import numpy as np

from fpnuc.datapath import DataPath
from fpnuc.streaming.defined import built_in, fitted, rounding_shift
from fpnuc.streaming.recursive import Recursive, RecursiveProfile, running_mean_lines
from fpnuc.table import Table

_HIGHPASS = """\
# highpass: each pixel loses its running mean, and the frame's mean level is added back.
{running_mean}
result = {result}
out: u{bits} = {out} if frame > 0 else pixel  # frame 0 has no level yet
"""


@dataclass(frozen=True, kw_only=True)
class HighpassProfile(RecursiveProfile):
    pass


class Highpass(Recursive[HighpassProfile]):
    profile_type = HighpassProfile

    @classmethod
    def definition(cls, profile: HighpassProfile) -> DataPath:
        rule = profile.rounding_of("output")
        text = _HIGHPASS.format(
            running_mean=running_mean_lines(profile),
            result=rounding_shift("centred + level", profile.state_frac, rule),
            bits=profile.bits,
            out=fitted("result", profile),
        )
        return built_in("highpass", text)

    def _table(self) -> Table:
        return self._centring_table(np.full(self.shape, self.profile.gain_format.one))
