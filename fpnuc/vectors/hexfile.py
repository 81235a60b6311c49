"""The hex files of a vector set: one two's-complement word a line, all of one length."""

import binascii

import numpy as np

from fpnuc.arrays import Array
from fpnuc.errors import InputError
from fpnuc.fixed.format import Format

_DIGITS = np.frombuffer(b"0123456789abcdef", np.uint8)


def hex_digits(fmt: Format) -> int:
    return (fmt.bits + 3) // 4


def encode_hex(words: Array, fmt: Format) -> bytes:
    flat = words.astype(np.int64).ravel()
    if flat.min() < fmt.min or flat.max() > fmt.max:
        raise ValueError(f"words from {flat.min()} to {flat.max()} do not fit {fmt}")
    flat &= fmt.mask
    digits = hex_digits(fmt)
    lines = np.full((flat.size, digits + 1), ord("\n"), np.uint8)
    for place in range(digits):
        lines[:, place] = _DIGITS[(flat >> 4 * (digits - 1 - place)) & 15]
    return lines.tobytes()


def decode_hex(data: bytes, fmt: Format, count: int, name: str) -> Array:
    """Exactly what `encode_hex` writes, as int64. Other tools' dumps have their own reader."""
    digits = hex_digits(fmt)
    malformed = InputError(f"{name}: is not {count} lines of {digits} hex digits")
    if len(data) != count * (digits + 1) or data[digits :: digits + 1] != b"\n" * count:
        raise malformed
    lines = np.frombuffer(data, np.uint8).reshape(count, digits + 1)
    padded = np.full((count, 8 if digits <= 8 else 16), ord("0"), np.uint8)
    padded[:, -digits:] = lines[:, :digits]
    try:
        packed = binascii.unhexlify(padded.data)
    except binascii.Error:
        raise malformed from None
    words = np.frombuffer(packed, f">u{padded.shape[1] // 2}").astype(np.int64)
    if words.min() < 0 or words.max() > fmt.mask:
        raise InputError(f"{name}: has a word of more than {fmt.bits} bits")
    if fmt.signed:
        words[words > fmt.max] -= 1 << fmt.bits
    return words
