"""Mistakes in the data path that no key of the profile stands for."""

from collections.abc import Iterator
from itertools import chain

import numpy as np

from fpnuc.arrays import Array
from fpnuc.fixed.rules import shift_rule
from fpnuc.streaming.apply import TableStage
from fpnuc.table import Table
from fpnuc.vectors.comparison import plural
from fpnuc.vectors.diagnosis.cause import Cause
from fpnuc.vectors.vector_set import VectorSet

Fault = tuple[Cause, Array, Array]  # what a port with it gives, and where that is certain

_NEGATIVE = "signedness: a negative result is read as unsigned, so it clamps to full scale, not 0"
_NO_FLOOR = "overflow: a negative result wraps, and should saturate at 0"
_NO_CEILING = "overflow: a result above full scale wraps, and should saturate"


def find_fault(vectors: VectorSet, values: Array, known: Array) -> Cause | None:
    table = vectors.table()
    faults = _of_apply(vectors, table) if table and vectors.method == "apply" else _of_any(vectors)
    wrong = known & (values != vectors.words("expected"))
    bypass = Cause("bypass", "bypass: the output is the input, uncorrected")
    for cause, output, certain in chain([(bypass, vectors.words("input"), known)], faults):
        if (wrong & certain).any() and not (known & certain & (values != output)).any():
            return cause
    return None


def _of_any(vectors: VectorSet) -> Iterator[Fault]:
    if vectors.profile.overflow != "saturate":
        return
    expected, raw = vectors.words("expected"), vectors.words("input")
    top, everywhere = vectors.profile.pixel_format.max, np.ones(expected.shape, bool)
    wrapped = vectors.model(overflow="wrap").process(raw)
    yield Cause("overflow", _NO_FLOOR), np.where(expected == 0, wrapped, expected), everywhere
    yield Cause("overflow", _NO_CEILING), np.where(expected == top, wrapped, expected), everywhere
    # A result that wraps to 0 may have been 0 or negative.
    certain = (expected != 0) | (wrapped != 0)
    yield Cause("signedness", _NEGATIVE), np.where(expected == 0, top, expected), certain
    if vectors.method == "highpass" and "mean" in vectors.taps:
        below = (raw << vectors.streams["mean"].format.frac) < vectors.words("mean")
        text = "signedness: the signed pixel - mean is read as unsigned where it is negative"
        yield Cause("signedness", text), np.where(below, top, expected), everywhere


def _round(values: Array, rounding: str, shift: int) -> Array:
    _, bias, if_negative, if_odd = shift_rule(rounding, shift)
    return np.asarray(
        (values + bias + if_negative * (values < 0) + (values >> shift & if_odd)) >> shift
    )


def _signed(words: Array, bits: int) -> Array:
    return np.asarray(words - (words >> (bits - 1) << bits))


def _of_apply(vectors: VectorSet, table: Table) -> Iterator[Fault]:
    profile = vectors.profile
    mend = TableStage(Table.identity(table.width, table.height, profile).replace(bad=table.bad))
    top, gain_frac = profile.pixel_format.max, profile.gain_frac
    offset_frac, rounding = profile.offset_format.frac, profile.rounding_of("output")
    raws, gains, offsets = vectors.words("input"), table.gain_words, table.offset_words
    everywhere = np.ones(raws.shape, bool)

    def total(
        raw: Array = raws,
        gain: Array = gains,
        offset: Array = offsets,
        g: int = gain_frac,
        o: int = offset_frac,
    ) -> Array:
        product = raw * gain
        if profile.product_rounding != "none" and g > o:
            product, g = _round(product, profile.product_rounding, g - o), o
        frac = max(g, o)
        return _round((product << (frac - g)) + (offset << (frac - o)), rounding, frac)

    def fault(kind: str, text: str, result: Array, certain: Array = everywhere) -> Fault:
        fitted = np.clip(result, 0, top) if profile.overflow == "saturate" else result & top
        output = fitted.astype(np.uint16)
        for frame in output:
            mend(frame.copy(), frame)
        return Cause(kind, text), output, certain

    text = "signedness: the signed offset is read as unsigned; extend its sign"
    yield fault("signedness", text, total(offset=offsets & profile.offset_format.mask))
    right = total()
    yield fault("signedness", _NEGATIVE, np.where(right < 0, top, right))
    text = "signedness: the unsigned {} is read as signed; put a 0 above its top bit"
    signed_gain, signed_raw = _signed(gains, profile.gain_bits), _signed(raws, profile.bits)
    yield fault("signedness", text.format("gain"), total(gain=signed_gain))
    yield fault("signedness", text.format("pixel"), total(raw=signed_raw))
    yield fault("signedness", text.format("pixel, like the gain,"), total(signed_raw, signed_gain))
    yield fault("overflow", _NO_FLOOR, np.where(right < 0, right & top, right))
    yield fault("overflow", _NO_CEILING, np.where(right > top, right & top, right))
    for bits in range(profile.bits + 1, profile.bits + 5):
        text = f"overflow: the sum wraps in {bits} signed bits before it is clamped"
        yield fault("overflow", text, _signed(right & ((1 << bits) - 1), bits))
    yield fault(
        "sign", "sign: the offset is subtracted, and should be added", total(offset=-offsets)
    )
    text = "binary point: the {} is read with {} fraction bits; the set has {}"
    for frac in {0, gain_frac, max(offset_frac - 1, 0), offset_frac + 1} - {offset_frac}:
        yield fault("binary_point", text.format("offset", frac, offset_frac), total(o=frac))
    for frac in {max(gain_frac - 1, 0), gain_frac + 1} - {gain_frac}:
        yield fault("binary_point", text.format("gain", frac, gain_frac), total(g=frac))
    text = "rounding: the offset's fraction bits are dropped before the sum"
    yield fault("rounding", text, total(offset=offsets >> offset_frac << offset_frac))

    # Near a frame's ends a misaligned port reads words that are not in the table.
    inside = everywhere.copy()
    inside[:, [0, -1]] = False
    inside &= ~table.bad
    for lag in (1, -1, 2, -2):
        late_gains, late_offsets = np.roll(gains, lag), np.roll(offsets, lag)
        text = f"skew: the {{}} comes {plural(abs(lag), 'pixel')} {'late' if lag > 0 else 'early'}"
        yield fault("skew", text.format("table"), total(raws, late_gains, late_offsets), inside)
        yield fault("skew", text.format("gain"), total(gain=late_gains), inside)
        yield fault("skew", text.format("offset"), total(offset=late_offsets), inside)
