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
from fpnuc.fixed.ops import divide_round, shift_round, square_root
from fpnuc.fixed.rounding import rounded
from fpnuc.fixed.rules import divide_rule, shift_rule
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
        assert np.array_equal(shifted(values, shift_rule(rounding, shift, word)), expected)


@pytest.mark.parametrize("rounding", ROUNDINGS)
def test_every_small_quotient(rounding):
    rule = divide_rule(rounding)
    for divisor in range(1, 18):
        for dividend in range(-70, 71):
            expected = PYTHON_ROUNDING[rounding](Fraction(dividend, divisor))
            assert divide_round(dividend, divisor, rule) == expected
            assert rounded(dividend, divisor, rounding) == expected


@given(st.integers(-(2**60), 2**60), st.integers(1, 2**40), st.sampled_from(ROUNDINGS))
def test_wide_quotients(dividend, divisor, rounding):
    expected = PYTHON_ROUNDING[rounding](Fraction(dividend, divisor))
    assert divide_round(dividend, divisor, divide_rule(rounding)) == expected


def test_square_roots_beside_every_kind_of_square():
    roots = [*range(1, 300), *np.random.default_rng(0).integers(2**20, 2**31, 3000).tolist()]
    for value in (root * root + step for root in roots for step in (-1, 0, 1)):
        assert square_root(value) == math.isqrt(value)


@pytest.mark.parametrize("fmt", [Format(False, 16, 14), Format(True, 24, 7), Format(True, 2, 0)])
def test_a_format_has_the_range_of_its_fxpmath_object(fmt):
    fxp = fmt.fxp()
    assert (fxp.lower, fxp.upper) == (fmt.min / fmt.one, fmt.max / fmt.one)
