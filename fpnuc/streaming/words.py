"""Whole planes of words, moved to a table's formats."""

import numpy as np

from fpnuc.arrays import Array
from fpnuc.errors import warn
from fpnuc.fixed.jit import kernel
from fpnuc.fixed.ops import shift_round
from fpnuc.fixed.rules import Rule, shift_rule
from fpnuc.profile import Profile


@kernel
def _shift_round_all(words: Array, rule: Rule) -> Array:
    result = np.empty(words.size, np.int64)
    for i, word in enumerate(words.ravel()):
        result[i] = shift_round(word, rule)
    return result.reshape(words.shape)


def offset_words(values: Array, frac: int, profile: Profile) -> Array:
    """Words with `frac` fraction bits, rounded by `rounding` and saturated to the offset format."""
    fmt = profile.offset_format
    words = np.ascontiguousarray(values, np.int64) << max(fmt.frac - frac, 0)
    words = _shift_round_all(words, shift_rule(profile.rounding, max(frac - fmt.frac, 0)))
    limited: Array = np.clip(words, fmt.min, fmt.max)
    if count := np.count_nonzero(limited != words):
        warn(f"{count} of the table's offsets do not fit {fmt}; limited to that range")
    return limited
