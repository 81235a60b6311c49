"""The integer operations that kernels are built from.

numba widens every result to 64 bits. Casting each step back to the rule's word lets the
compiler use 32-bit lanes.
"""

import math
from typing import Any

import numpy as np

from fpnuc.fixed.jit import inlined, kernel
from fpnuc.fixed.rules import Rule


@inlined
def _in_range(shift: Any) -> Any:
    """The same shift. Once the compiler knows that it is within the word, lanes stay narrow."""
    return shift & (31 if type(shift)(1 << 31) < 0 else 63)


@inlined
def shift_left(value: Any, shift: Any) -> Any:
    word = type(shift)
    return word(word(value) << _in_range(shift))


@inlined
def shift_round(value: Any, rule: Rule) -> Any:
    """value / 2**shift, rounded by a `shift_rule`, or by a shift and a bias alone."""
    word = type(rule[0])
    value = word(value)
    shift = _in_range(rule[0])
    biased = word(value + rule[1])
    if len(rule) == 4:
        biased = word(biased + (rule[-2] if value < 0 else word(0)))
        biased = word(biased + (word(value >> shift) & rule[-1]))
    return word(biased >> shift)


@inlined
def fit(value: Any, rule: Rule) -> Any:
    """Saturate or wrap to a uint16 pixel, by an `overflow_rule`."""
    word = type(rule[0])
    return np.uint16(min(max(word(value), rule[0]), rule[1]) & rule[2])


@inlined
def clamp(value: Any, low: Any, high: Any) -> Any:
    return min(max(value, low), high)


@inlined
def round_quotient(quotient: Any, remainder: Any, divisor: Any, rule: Rule) -> Any:
    """Round a floored quotient whose remainder is in [0, divisor), by a `divide_rule`."""
    word = type(rule[0])
    rest = word(divisor - remainder)
    half = word(remainder >= rest)
    sticky = word((remainder != 0) & (remainder != rest))
    return shift_round(word(quotient * 4 + half * 2 + sticky), rule)


@kernel
def divide_round(dividend: int, divisor: int, rule: Rule) -> Any:
    """dividend / divisor for a positive divisor, rounded by a `divide_rule`."""
    quotient = dividend // divisor
    return round_quotient(quotient, dividend - quotient * divisor, divisor, rule)


@kernel
def square_root(value: int) -> int:
    """The floor of the root of 0 <= value < 2**62. The float is a guess; integers decide."""
    root = int(math.sqrt(value))
    while root * root > value:
        root -= 1
    while (root + 1) * (root + 1) <= value:
        root += 1
    return root
