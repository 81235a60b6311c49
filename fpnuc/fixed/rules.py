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

_PLAIN = ("floor", "half_up")


def word_for(magnitude: int) -> Word:
    """The narrowest word that holds every value within +-magnitude."""
    return np.int32 if magnitude < 1 << 31 else np.int64


def all_plain(*roundings: str) -> bool:
    """Whether each rounding is one add and one shift, whatever the value."""
    return all(rounding in _PLAIN for rounding in roundings)


@cache
def shift_rule(rounding: str, shift: int, word: Word = np.int64, plain: bool = False) -> Rule:
    """For `shift_round`: (shift, bias, extra bias if negative, extra bias if the result is odd).

    `plain` leaves out the last two, which compiles to a faster loop. See `all_plain`.
    """
    half = (1 << shift) >> 1
    bias, if_negative, if_odd = {
        "floor": (0, 0, 0),
        "toward_zero": (0, 2 * half - 1, 0),
        "half_up": (half, 0, 0),
        "half_away": (half, -1, 0),
        "half_even": (half - 1, 0, 1),
    }[rounding if shift else "floor"]
    terms = (shift, bias) if plain else (shift, bias, if_negative, if_odd)
    return tuple(word(term) for term in terms)


@cache
def divide_rule(rounding: str, word: Word = np.int64, plain: bool = False) -> Rule:
    """For `divide_round`, which rounds a quotient with a half bit and a sticky bit below it."""
    return shift_rule(rounding, 2, word, plain)


def overflow_rule(
    overflow: str, result: Format, word: Word = np.int64, plain: bool = False
) -> Rule:
    """For `fit`, which makes a pixel: (lowest, highest, mask).

    With `plain`, saturation is (highest,) alone, which compiles to a faster loop.
    """
    if overflow == "saturate":
        return (word(result.max),) if plain else (word(0), word(result.max), word(result.mask))
    return word(np.iinfo(word).min), word(np.iinfo(word).max), word(result.mask)
