"""The table that a block's running mean and gain stand for."""

import numpy as np

from fpnuc.arrays import Array
from fpnuc.errors import warn
from fpnuc.fixed.jit import kernel
from fpnuc.fixed.ops import shift_round
from fpnuc.fixed.rules import Rule, shift_rule
from fpnuc.profile import Profile
from fpnuc.table import Table


@kernel
def _shift_round_all(words: Array, rule: Rule) -> Array:
    result = np.empty(words.size, np.int64)
    for i, word in enumerate(words.ravel()):
        result[i] = shift_round(word, rule)
    return result.reshape(words.shape)


def centring_table(gain: Array, mean: Array, level: int, frac: int, profile: Profile) -> Table:
    """The table of (pixel - mean) * gain + level. Mean and level have `frac` fraction bits."""
    fmt, gain = profile.offset_format, gain.astype(np.int64)
    excess = frac + profile.gain_frac - fmt.frac
    words = ((level << profile.gain_frac) - gain * mean) << max(-excess, 0)
    words = _shift_round_all(words, shift_rule(profile.rounding, max(excess, 0)))
    offset = np.clip(words, fmt.min, fmt.max)
    if count := np.count_nonzero(offset != words):
        warn(f"{count} of the table's offsets do not fit {fmt}; limited to that range")
    return Table(gain, offset, np.zeros(gain.shape, bool), profile)
