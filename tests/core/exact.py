"""Exact numbers for the reference blocks. fxpmath does the rounding and the overflow."""

import math
from fractions import Fraction

import numpy as np
from fxpmath import Fxp

FXP_ROUNDING = {
    "floor": "floor",
    "toward_zero": "trunc",
    "half_up": "nearest_posinf",
    "half_away": "nearest_away",
    "half_even": "around",
}
HALF = Fraction(1, 2)
PYTHON_ROUNDING = {
    "floor": math.floor,
    "toward_zero": math.trunc,
    "half_up": lambda x: math.floor(x + HALF),
    "half_away": lambda x: math.floor(x + HALF) if x >= 0 else math.ceil(x - HALF),
    "half_even": round,
}


def each(function, values):
    return np.frompyfunc(function, 1, 1)(values)


def exact(words, frac=0):
    """Words as an array of fractions."""
    return each(lambda word: Fraction(int(word), 2**frac), np.asarray(words))


def words(values, frac=0):
    scaled = np.asarray(values * 2**frac)
    assert all(Fraction(value).denominator == 1 for value in scaled.flat)
    return np.array(each(int, scaled), np.int64)


def rounded(values, frac, rounding):
    """Fractions rounded to `frac` fraction bits."""
    scaled = np.asarray(values * Fraction(2**frac), object)
    if all(max(abs(x.numerator), x.denominator) < 2**49 for x in scaled.flat):
        fxp = Fxp(scaled.astype(float), True, 52, 0, rounding=FXP_ROUNDING[rounding])
        return exact(fxp.val, frac)
    # fxpmath goes through float64, so it cannot judge wider values.
    return exact(each(PYTHON_ROUNDING[rounding], scaled), frac)


def limited(values, fmt, overflow="saturate"):
    """Fractions that are whole words of `fmt`, brought into its range."""
    fxp = Fxp(words(values, fmt.frac), fmt.signed, fmt.bits, fmt.frac, overflow=overflow, raw=True)
    return exact(fxp.val, fmt.frac)


def pixels(values, profile):
    whole = rounded(values, 0, profile.output_rounding or profile.rounding)
    return limited(whole, profile.pixel_format, profile.overflow)


def root(values, frac):
    """The square root, floored to `frac` fraction bits."""
    return exact(each(lambda x: math.isqrt(max(math.floor(x * 4**frac), 0)), values), frac)
