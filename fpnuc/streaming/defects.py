"""`defects`: finds stuck, blinking and far-off pixels as frames arrive, and replaces them."""

import numpy as np

from fpnuc.arrays import Array
from fpnuc.datapath import DataPath
from fpnuc.fixed.format import Format
from fpnuc.profile import Profile
from fpnuc.streaming.defined import Defined, built_in
from fpnuc.table import Table

COUNTERS = "quiet", "blinks", "apart"  # one for each kind of defect

_DEFECTS = """\
# defects: finds stuck, blinking and far-off pixels as frames arrive, and replaces them.
pixel: u{bits} = stream()
{raw}
previous: u{bits} = state()
quiet: u4 = state()  # frames without a change, while the neighbours had one
blinks: u5 = state()
apart: u3 = state()
shelter: u2 = state()  # not 0 in and around an unchanging area, such as a saturated one
flat: u1 = state()  # neither the pixel nor the four beside it changed
jumped: u1 = state()
tick: u6 = state(per="frame")

def largest_around(value):
    w = window(value, 0)
    return max(w[0], w[1], w[2], w[3], w[5], w[6], w[7], w[8])

def count_around(test):
    return sum(window(test, 0)) - test

def cross(test):
    w = window(test)
    return w[1] and w[3] and w[4] and w[5] and w[7]

def count_from(limit, value):
    w = window(value, -{beyond})
    upper = (w[0] >= limit) + (w[1] >= limit) + (w[2] >= limit) + (w[3] >= limit)
    return upper + (w[5] >= limit) + (w[6] >= limit) + (w[7] >= limit) + (w[8] >= limit)

def mended(value, known):
    w = window(value)
    k = window(known, 0)
    single = w[3] if k[3] else w[5] if k[5] else w[1] if k[1] else w[7] if k[7] else value
    pair = w[3] + w[5] if k[3] and k[5] else w[1] + w[7] if k[1] and k[7] else 2 * single
    return value if known else shift(pair, 1, {rule})

change = abs(raw - previous) if frame > 0 else 0
previous = raw
tick = wrap(tick + 1, u6)
bad: u1 = (quiet == 15 and change == 0) or blinks >= 13 or apart >= 4
good = not bad

# Stuck: unchanged beside a pixel that changes, or inside a cluster.
loudest = largest_around(change)
evidence = shelter == 0 and (loudest > 2 or (flat and count_around(bad) > 0))
quiet = 0 if change else min(quiet + evidence, 15)
shelter = 0 if change else 3 if cross(flat) else max(largest_around(shelter) - 1, 0)
flat = frame > 0 and cross(change == 0)

# Blinking: a jump that no neighbour shares, as one would if a small object moved.
# An object that passes in a single frame makes two jumps in a row, and those count for little.
jump = change > 4 * loudest + 8 and count_around(raw > 0 and raw < {top}) >= 5
blinks = clamp(blinks + ((-5 if jumped else 6) if jump else -(tick == 0)), 0, 31)
jumped = jump and not jumped

# Far off: well above or below all good neighbours but one.
near = window(good, 0)
step = abs(pixel - window(pixel)[3]) if good and near[3] else 0
margin = min((frame_sum(step) << 4 >> bit_length(width * height - 1)) + 8, {top})
not_lower = count_from(pixel - margin, pixel if good else -{beyond})
not_higher = count_from(-pixel - margin, -pixel if good else -{beyond})
alone = min(not_lower, not_higher) <= 1 and max(not_lower, not_higher) >= 3
apart = apart if tick & 7 else clamp(apart + (1 if alone else -1), 0, 7)

# Two passes fill a cluster up to four pixels wide.
out: u{bits} = mended(mended(pixel, good), good or near[1] or near[3] or near[5] or near[7])
"""


class Defects(Defined[Profile]):
    @classmethod
    def definition(cls, profile: Profile) -> DataPath:
        return _definition(profile, "raw = pixel")

    @property
    def settling_frames(self) -> int:
        return 72

    @property
    def tap_formats(self) -> dict[str, Format]:
        formats = super().tap_formats
        return {name: formats[name] for name in ("bad", *COUNTERS)}

    def _table(self) -> Table:
        bad = np.broadcast_to(self._machine.tap("bad"), self.shape)
        return Table.identity(self.width, self.height, self.profile).replace(bad=bad)


class DefectsAfter(Defects):
    """Behind a correction. It mends that picture, and looks for changes in the sensor's own."""

    @classmethod
    def definition(cls, profile: Profile) -> DataPath:
        return _definition(profile, f"raw: u{profile.bits} = stream()")

    def mend(self, frame: Array, raw: Array, out: Array) -> None:
        self._machine.step({"pixel": frame, "raw": raw}, out)


def _definition(profile: Profile, raw: str) -> DataPath:
    bits, top, rule = profile.bits, profile.pixel_format.max, profile.rounding_of("output")
    text = _DEFECTS.format(bits=bits, raw=raw, top=top, beyond=2 << bits, rule=rule)
    return built_in("defects", text)
