"""The integer operations, swept against fxpmath and exact fractions."""

import math
from fractions import Fraction

import numpy as np
import pytest
from fxpmath import Fxp
from hypothesis import given
from hypothesis import strategies as st
from numba import njit

from fpnuc.fixed.format import ROUNDINGS, Format
from fpnuc.fixed.ops import divide_round, frame_mean, shift_round, square_root
from fpnuc.fixed.rules import all_plain, divide_rule, shift_rule
from fpnuc.streaming.cs import GainLimited, ratio_constants, ratio_plane
from tests.core.exact import FXP_ROUNDING, PYTHON_ROUNDING


@njit
def shifted(values, rule):
    return np.array([shift_round(value, rule) for value in values])


@pytest.mark.parametrize("rounding", ROUNDINGS)
@pytest.mark.parametrize("word", [np.int32, np.int64])
def test_every_ten_bit_word_rounds_as_in_fxpmath(rounding, word):
    values = np.arange(-512, 512)
    for shift in range(11):
        expected = Fxp(values / 2**shift, True, 12, 0, rounding=FXP_ROUNDING[rounding]).val
        for plain in {False, all_plain(rounding)}:
            assert np.array_equal(
                shifted(values, shift_rule(rounding, shift, word, plain)), expected
            )


@pytest.mark.parametrize("rounding", ROUNDINGS)
def test_every_small_quotient(rounding):
    rule = divide_rule(rounding)
    for divisor in range(1, 18):
        for dividend in range(-70, 71):
            expected = PYTHON_ROUNDING[rounding](Fraction(dividend, divisor))
            assert divide_round(dividend, divisor, rule) == expected
            assert frame_mean(dividend, divisor, rounding) == expected


@given(st.integers(-(2**60), 2**60), st.integers(1, 2**40), st.sampled_from(ROUNDINGS))
def test_wide_quotients(dividend, divisor, rounding):
    expected = PYTHON_ROUNDING[rounding](Fraction(dividend, divisor))
    assert divide_round(dividend, divisor, divide_rule(rounding)) == expected


def test_square_roots_beside_every_kind_of_square():
    roots = [*range(1, 300), *np.random.default_rng(0).integers(2**20, 2**31, 3000).tolist()]
    for value in (root * root + step for root in roots for step in (-1, 0, 1)):
        assert square_root(value) == math.isqrt(value)


@pytest.mark.parametrize("rounding", ROUNDINGS)
@pytest.mark.parametrize(("gain_bits", "word"), [(16, np.int32), (18, np.int32), (24, np.int64)])
def test_the_float_guess_never_decides_a_gain(rounding, gain_bits, word):
    """Divisors beside exact quotients and ties, where a float alone would be wrong."""
    rng = np.random.default_rng(gain_bits)
    profile = GainLimited(gain_bits=gain_bits, gain_frac=gain_bits - 2)
    rule = divide_rule(rounding, word, all_plain(rounding))
    for spread in [1, 3, 2**29 - 1, 3**18, *rng.integers(1, 2**29, 12).tolist()]:
        dividend = spread << profile.gain_frac
        near = 2 * dividend // rng.integers(1, 2 ** (gain_bits + 1), 3000)
        divisors = np.clip([near - 1, near, near + 1, near % 4096], 0, 2**29 - 1)
        twice, rest = np.divmod(2 * dividend, np.maximum(divisors, 1))
        up = twice % 2 * (rounding.startswith("half"))
        if rounding == "half_even":
            up &= (rest > 0) | (twice // 2 % 2)
        got = ratio_plane(divisors.astype(word), *ratio_constants(spread, profile, word), rule)
        assert np.array_equal(got, np.clip(twice // 2 + up, *profile.gain_range))


@pytest.mark.parametrize("fmt", [Format(False, 16, 14), Format(True, 24, 7), Format(True, 2, 0)])
def test_a_format_has_the_range_of_its_fxpmath_object(fmt):
    fxp = fmt.fxp()
    assert (fxp.lower, fxp.upper) == (fmt.min / fmt.one, fmt.max / fmt.one)
