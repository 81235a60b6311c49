"""Which word holds a pixel: read with the right one, neighbouring pixels are close."""

from __future__ import annotations

import numpy as np

from fpnuc.arrays import Array
from fpnuc.files.readers.raw.layout import Layout
from fpnuc.files.readers.raw.packing import PACKINGS
from fpnuc.files.readers.source import looks_swapped, wraps_at

_GROUPS = 420  # bytes: a whole number of words, and of groups in every packing
_SAMPLE_BYTES = 25 * _GROUPS
_PLAINLY_RIGHT = 4.5  # spare bits a byte
_PICTURE_LIKE = 2.0
_MARGIN = 1.0


def better_word(layout: Layout, data: Array, length: int | None) -> Layout | None:
    """The layout with the packing or type that suits these bytes, if its own plainly does not."""
    start = layout.options.frame_header
    if start or layout.options.frame_footer:
        data = data[start : start + layout.size.pixels]  # within a frame, whatever the word
    # The liveliest of a few stretches, each past the first rows, which may be telemetry.
    skip = min(len(data) // 4, 16 * layout.size.width)
    room = max(0, min(len(data), 2 * layout.size.pixels) - skip - _SAMPLE_BYTES)
    starts = {(skip + room * part // 5) // _GROUPS * _GROUPS for part in range(6)}
    data = max((data[at : at + _SAMPLE_BYTES] for at in sorted(starts)), key=_variety)
    if len(data) < 512 or _variety(data) < 2:
        return None
    own = _spare_bits(layout, data)
    if own >= _PLAINLY_RIGHT:
        return None
    others = [layout.but(packing=name, dtype=None, align="low") for name in PACKINGS]
    others += [
        layout.but(packing=None, dtype=dtype, byte_order=order)
        for dtype in ("uint8", "uint16", "int32", "float32")
        for order in ([layout.options.byte_order] if dtype == "uint8" else ["little", "big"])
    ]
    # MIPI's high bytes make a fair 8-bit picture by themselves.
    scores = [_spare_bits(other, data) - 0.3 * (other.dtype.itemsize == 1) for other in others]
    best = others[int(np.argmax(scores))]
    same_width = best.bytes_for(4) == layout.bytes_for(4) and not best.packing
    # Less will do for a packing that also explains the file's length.
    fits = best.packing and length and length % layout.stride and not length % best.stride
    if max(scores) + 0.5 * bool(fits) < max(_PICTURE_LIKE, own + _MARGIN) or same_width:
        return None
    plain = best.but(dtype=None)
    return plain if plain.dtype == best.dtype else best


def better_order(layout: Layout, pixels: Array) -> Layout | None:
    if layout.packing or not looks_swapped(pixels):
        return None
    return layout.but(byte_order="big" if layout.options.byte_order == "little" else "little")


def better_sign(layout: Layout, pixels: Array) -> Layout | None:
    """The layout that undoes a wrap from the top of the words' range to its bottom."""
    options, kind = layout.options, layout.dtype.kind
    if options.signed or kind == "f" or layout.dtype.itemsize > 2:
        return None
    word = 8 * layout.dtype.itemsize
    if kind == "i":
        offset_binary = wraps_at(pixels.astype(np.int32) + (1 << 15), 16)
        return layout.but(dtype="uint16", bias=0) if offset_binary else None
    bits = int(pixels.max(initial=0)).bit_length()
    if bits < max(word - 6, 8) or not wraps_at(pixels, bits):
        return None
    if bits == 16:
        return layout.but(dtype="int16", bias=1 << (options.bits or 16) - 1)
    if bits == (options.bits or (layout.packing.bits if layout.packing else word)):
        return layout.but(signed=True, bias=1 << bits - 1)
    return layout.but(signed=True, bits=bits, bias=1 << bits - 1)


def _variety(data: Array) -> int:
    """The bytes' entropy, in whole bits."""
    shares = np.bincount(data) / max(1, len(data))
    return int(-(shares * np.log2(np.maximum(shares, 1e-9))).sum())


def _spare_bits(layout: Layout, data: Array) -> float:
    """Bits in each byte that coding the steps between pixels would save. Noise saves 1 or less."""
    pixels = layout.pixels(data)
    if pixels.dtype.kind == "f":
        with np.errstate(all="ignore"):
            counts = (pixels == np.floor(pixels)) & (np.abs(pixels) < 1 << 16)
        if not counts.all():  # then their bit patterns are what changes slowly
            pixels = pixels.view(pixels.dtype.str.replace("f", "i"))
    steps: Array = np.diff(pixels.astype(np.int64))
    bits = layout.packing.bits if layout.packing else 8 * pixels.itemsize
    if bits <= 16:  # a signed pixel wraps
        steps = (steps + (1 << bits - 1)) % (1 << bits) - (1 << bits - 1)
    cost = float(np.log2(1 + 2 * np.abs(steps)).mean())
    if layout.options.packing == "mono10packed" and (data[1::3] & 0xCC).any():
        return 0.0  # those bits are its padding
    return 8 - cost * len(pixels) / len(data)
