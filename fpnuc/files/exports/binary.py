"""Tables as bytes: raw, in Intel HEX, and in the layout of the OpenIRV camera."""

import io
from typing import Any

import numpy as np

from fpnuc.errors import InputError
from fpnuc.files.exports.layout import (
    PLANES,
    Layout,
    Planes,
    Source,
    natural_bytes,
    plane_format,
    plane_words,
)
from fpnuc.profile import Profile
from fpnuc.table import Table

_ORDERS = {"little": "<", "big": ">"}
_OPENIRV_GOOD = 1 << 15


def write_nuc(table: Table, layout: Layout) -> bytes:
    return table.to_bytes()


def write_bin(table: Table, layout: Layout) -> bytes:
    types = _types(table.profile, layout)
    pixels = np.zeros(table.bad.size, list(types.items()))
    for plane, dtype in types.items():
        words = plane_words(table, plane)
        pixels[plane] = words
        if count := np.count_nonzero(pixels[plane] != words):
            raise InputError(f"{count} {plane} values do not fit {8 * dtype.itemsize}-bit words")
    if layout.interleaved:
        return pixels.tobytes()
    return b"".join(pixels[plane].tobytes() for plane in types)


def read_bin(source: Source) -> Planes:
    return _read_bytes(source.data, source)


def write_ihex(table: Table, layout: Layout) -> bytes:
    from intelhex import IntelHex

    data = write_bin(table, layout)
    if not 0 <= layout.address <= 2**32 - len(data):
        raise InputError(f"{len(data)} bytes at {layout.address:#x} do not fit 32-bit addresses")
    image, text = IntelHex(), io.StringIO()
    image.frombytes(data, layout.address)
    image.write_hex_file(text)
    return text.getvalue().encode()


def read_ihex(source: Source) -> Planes:
    from intelhex import IntelHex, IntelHexError

    try:
        image = IntelHex(io.StringIO("\n".join(source.text.split())))
    except (IntelHexError, UnicodeError) as error:
        raise InputError(f"damaged Intel HEX: {error}") from None
    if not len(image) or image.maxaddr() - image.minaddr() + 1 != len(image):
        raise InputError("its data is not one unbroken block")
    return _read_bytes(image.tobinstr(), source)


def write_openirv(table: Table, layout: Layout) -> bytes:
    good = _OPENIRV_GOOD * (1 - plane_words(table, "bad"))
    halves = {"gain": plane_words(table, "gain") | good, "offset": plane_words(table, "offset")}
    planes = [np.pad(halves[plane], (0, table.bad.size % 2)) for plane in _openirv_planes(layout)]
    words = np.concatenate(planes).astype("<u2").view("<u4")  # the even pixel in the low half
    return words.astype(f"{_ORDERS[layout.byte_order]}u4").tobytes()


def read_openirv(source: Source) -> Planes:
    names = _openirv_planes(source.layout)
    source.check_count(len(source.data), "bytes", len(names) * 4 * ((source.pixels + 1) // 2))
    words = np.frombuffer(source.data, f"{_ORDERS[source.layout.byte_order]}u4").astype("<u4")
    halves = words.view("<i2").reshape(len(names), -1)[:, : source.pixels].astype(np.int64)
    planes = dict(zip(names, halves, strict=True))
    if "gain" in planes:
        planes["bad"] = (planes["gain"] & _OPENIRV_GOOD == 0).astype(np.int64)
        planes["gain"] = planes["gain"] & (_OPENIRV_GOOD - 1)
    return {plane: source.values(plane, values) for plane, values in planes.items()}


def _openirv_planes(layout: Layout) -> tuple[str, ...]:
    if "bad" in layout.planes:
        raise InputError("openirv has no bad plane: the flag is in the gain word")
    return layout.planes or PLANES[:2]


def _types(profile: Profile, layout: Layout) -> dict[str, np.dtype[Any]]:
    types = {}
    for plane in layout.planes or PLANES:
        fmt = plane_format(profile, plane)
        size = layout.word_bytes or natural_bytes(fmt)
        types[plane] = np.dtype(f"{_ORDERS[layout.byte_order]}{'i' if fmt.signed else 'u'}{size}")
    return types


def _read_bytes(data: bytes, source: Source) -> Planes:
    types = _types(source.profile, source.layout)
    wanted = source.pixels * sum(dtype.itemsize for dtype in types.values())
    source.check_count(len(data), f"bytes for {', '.join(types)}", wanted)
    shape = () if source.layout.interleaved else (source.pixels,)
    stored = np.frombuffer(data, [(plane, dtype, shape) for plane, dtype in types.items()])
    return {plane: source.values(plane, stored[plane].astype(np.int64)) for plane in types}
