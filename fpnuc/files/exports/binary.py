"""Tables as bytes: raw, and in the layout of the OpenIRV camera."""

import numpy as np

from fpnuc.arrays import Array
from fpnuc.errors import InputError
from fpnuc.files.exports.layout import PLANES, Layout, Planes, Source, natural_bytes
from fpnuc.files.exports.memory import unpack
from fpnuc.files.exports.words import TableWords
from fpnuc.fixed.format import Format

_ORDERS = {None: "<", "little": "<", "big": ">"}
_OPENIRV_GOOD = 1 << 15


def write_nuc(words: TableWords, layout: Layout) -> bytes:
    return words.table.to_bytes()


def write_bin(words: TableWords, layout: Layout) -> bytes:
    stored = words.stored()
    planes = [values for values, _ in stored.values()]
    if layout.interleaved:
        planes = list(np.broadcast_arrays(*planes))
    parts = [
        _as_bytes(name, values.ravel(), fmt, layout)
        for (name, (_, fmt)), values in zip(stored.items(), planes, strict=True)
    ]
    return np.hstack(parts).tobytes() if layout.interleaved else b"".join(map(bytes, parts))


def _as_bytes(name: str, words: Array, fmt: Format, layout: Layout) -> Array:
    """A row of bytes for each word."""
    size = layout.word_bytes or natural_bytes(fmt)
    room = Format(fmt.signed, 8 * size)
    if count := np.count_nonzero((words < room.min) | (words > room.max)):
        raise InputError(f"{count} {name} values do not fit {room.bits}-bit words")
    shifts = range(0, room.bits, 8)[:: -1 if layout.byte_order == "big" else 1]
    wide = words if size <= 8 else words.astype(object)
    return np.stack([(wide >> shift & 255).astype(np.uint8) for shift in shifts], axis=1)


def read_bin(source: Source) -> Planes:
    return read_bytes(source.data, source)


def write_openirv(table_words: TableWords, layout: Layout) -> bytes:
    table = table_words.table
    halves = {"gain": table.gain_words | _OPENIRV_GOOD * ~table.bad, "offset": table.offset_words}
    planes = [np.pad(halves[p].ravel(), (0, table.bad.size % 2)) for p in _openirv_planes(layout)]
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


def read_bytes(data: bytes, source: Source) -> Planes:
    layout = source.layout
    formats = {plane: source.formats[plane] for plane in layout.planes or PLANES}
    if layout.word:
        formats = {"word": Format(False, layout.word.bits)}
    sizes = [layout.word_bytes or natural_bytes(fmt) for fmt in formats.values()]
    source.check_count(len(data), f"bytes for {', '.join(formats)}", source.pixels * sum(sizes))
    everything, ends = np.frombuffer(data, np.uint8), np.cumsum(sizes)[:-1]
    if layout.interleaved:
        parts = np.hsplit(everything.reshape(source.pixels, -1), ends)
    else:
        parts = [p.reshape(source.pixels, -1) for p in np.split(everything, source.pixels * ends)]
    planes = {
        name: _as_words(part[:, ::-1] if layout.byte_order != "big" else part, fmt.signed)
        for (name, fmt), part in zip(formats.items(), parts, strict=True)
    }
    if layout.word:
        return unpack(planes["word"].tolist(), source)
    return {name: source.values(name, words) for name, words in planes.items()}


def _as_words(rows: Array, signed: bool) -> Array:
    """The word in each row of bytes, the high byte first."""
    dtype = np.int64 if rows.shape[1] < 8 else object
    words: Array = (rows[:, 0].view(np.int8) if signed else rows[:, 0]).astype(dtype)
    for column in rows.T[1:]:
        words = words << 8 | column.astype(dtype)
    return words
