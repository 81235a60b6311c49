"""Rounding and overflow rules, as the constants that kernels take.

Kernels get a rule as a few integers in place of a branch, so one loop serves every rule and
still vectorises. The integers' type is the kernel's word: int32 wherever the profile allows.
"""

from functools import cache
from typing import Any, TypeAlias

import numpy as np

from fpnuc.fixed.format import Format

Word: TypeAlias = Any  # the class np.int32 or np.int64
Rule: TypeAlias = tuple[Any, ...]


@cache
def shift_rule(rounding: str, shift: int, word: Word = np.int64) -> Rule:
    """For `shift_round`: (shift, bias, extra bias if negative, extra bias if the result is odd)."""
    half = (1 << shift) >> 1
    bias, if_negative, if_odd = {
        "floor": (0, 0, 0),
        "toward_zero": (0, 2 * half - 1, 0),
        "half_up": (half, 0, 0),
        "half_away": (half, -1, 0),
        "half_even": (half - 1, 0, 1),
    }[rounding if shift else "floor"]
    return tuple(word(term) for term in (shift, bias, if_negative, if_odd))


@cache
def divide_rule(rounding: str, word: Word = np.int64) -> Rule:
    """For `divide_round`, which rounds a quotient with a half bit and a sticky bit below it."""
    return shift_rule(rounding, 2, word)


def overflow_rule(overflow: str, result: Format, word: Word = np.int64) -> Rule:
    """For `fit`, which makes a pixel: (lowest, highest, mask)."""
    if overflow == "saturate":
        return word(0), word(result.max), word(result.mask)
    return word(np.iinfo(word).min), word(np.iinfo(word).max), word(result.mask)
