"""Intel HEX: of bytes, as programmers take it, and of a memory's words, as Quartus does."""

import io
import re
import struct
from dataclasses import replace
from itertools import pairwise

from intelhex import IntelHex

from fpnuc.errors import InputError
from fpnuc.files.exports.binary import read_bytes, write_bin
from fpnuc.files.exports.layout import Layout, Planes, Source
from fpnuc.files.exports.memory import unpack
from fpnuc.files.exports.words import TableWords

_DATA, _END, _SEGMENT, _LINEAR = 0, 1, 2, 4
_RECORD = re.compile(r":((?:[0-9a-fA-F]{2}){5,260})")


def write_ihex(words: TableWords, layout: Layout) -> bytes:
    data = write_bin(words, layout)
    if not 0 <= layout.address <= 2**32 - len(data):
        raise InputError(f"{len(data)} bytes at {layout.address:#x} do not fit 32-bit addresses")
    image, text = IntelHex(), io.StringIO()
    image.frombytes(data, layout.address)
    image.write_hex_file(text)
    return text.getvalue().encode()


def write_quartus(words: TableWords, layout: Layout) -> bytes:
    if layout.byte_order == "little":
        raise InputError("Quartus takes a word's high byte first; drop --byte-order")
    size, lines = -(-words.layout.bits // 8), []
    for address, word in enumerate(words.packed().ravel().tolist()):
        if address and address % (1 << 16) == 0:
            # Quartus documents the segment record alone, which reaches 2**20 words.
            kind, shift = (_SEGMENT, 4) if words.table.bad.size <= 1 << 20 else (_LINEAR, 16)
            lines.append(_record(0, kind, (address >> shift).to_bytes(2)))
        lines.append(_record(address & 0xFFFF, _DATA, word.to_bytes(size)))
    return "".join([*lines, _record(0, _END, b"")]).encode()


def read_ihex(source: Source) -> Planes:
    data, size = _block(source.text)
    return read_bytes(data, source) if size in (None, 1) else _read_words(data, size or 1, source)


def read_quartus(source: Source) -> Planes:
    data, size = _block(source.text)
    return _read_words(data, size or max(1, len(data) // source.pixels), source)


def _record(address: int, kind: int, data: bytes) -> str:
    body = struct.pack(">BHB", len(data), address, kind) + data
    return f":{body.hex().upper()}{-sum(body) & 255:02X}\n"


def _block(text: str) -> tuple[bytes, int | None]:
    """The data, and how many bytes of it an address counts; one record does not tell."""
    records, base = [], 0
    for number, line in enumerate(text.split(), 1):
        body = bytes.fromhex(match[1]) if (match := _RECORD.fullmatch(line)) else b""
        if not body or body[0] != len(body) - 5 or body[3] > 5:
            raise InputError(f"damaged Intel HEX: record {number} is {line[:40]!r}")
        if sum(body) & 255:
            raise InputError(f"damaged Intel HEX: record {number} has a wrong checksum")
        kind, data = body[3], body[4:-1]
        if kind == _END:
            break
        if kind in (_SEGMENT, _LINEAR):
            base = int.from_bytes(data) << (4 if kind == _SEGMENT else 16)
        elif kind == _DATA and data:
            records.append((base + int.from_bytes(body[1:3]), data))
    records.sort()
    sizes = {len(data) / max(after - at, 1e-9) for (at, data), (after, _) in pairwise(records)}
    if not records or len(sizes) > 1 or any(size % 1 or size > 255 for size in sizes):
        raise InputError("its data is not one unbroken block")
    return b"".join(data for _, data in records), int(sizes.pop()) if sizes else None


def _read_words(data: bytes, size: int, source: Source) -> Planes:
    """A word for each pixel, or else the planes one after another. The high byte comes first."""
    order = source.layout.byte_order or "big"
    if len(data) != size * source.pixels:
        layout = replace(source.layout, byte_order=order, word_bytes=size)
        return read_bytes(data, replace(source, layout=layout))
    # One signed plane may be sign-extended to the word, which shows in the word's top bit.
    signed = len(source.layout.planes) == 1 and source.formats[source.layout.planes[0]].signed
    parts = (data[at : at + size] for at in range(0, len(data), size))
    big = order == "big"
    return unpack([int.from_bytes(p if big else p[::-1], signed=signed) for p in parts], source)
