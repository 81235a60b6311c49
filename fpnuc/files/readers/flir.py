"""FLIR's FFF frames; SEQ and CSQ, which are FFF frames end to end; and radiometric JPEG.

A frame is a header, a directory and records. The header's byte order need not be the pixels'.
Frames are found by their directories, since the signature also turns up among the pixels.
"""

from __future__ import annotations

import io
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import IO

import numpy as np

from fpnuc.arrays import Array, check_size
from fpnuc.errors import InputError, require
from fpnuc.files.read_options import ReadOptions
from fpnuc.files.readers.raw_layout import looks_swapped
from fpnuc.files.readers.source import Source, read_array, warn_cut_off

_SIGNATURE = b"FFF\0"
_HEADER_BYTES = 64
_ENTRY_BYTES = 32
_PIXEL_RECORD = 1
_PIXEL_HEADER_BYTES = 32


@dataclass(frozen=True)
class _Pixels:
    start: int
    length: int
    order: str
    shape: tuple[int, int]


def open_file(path: Path, options: ReadOptions) -> Source:
    with path.open("rb") as outer:
        is_jpeg = outer.read(2) == b"\xff\xd8"
        embedded = _from_jpeg(outer) if is_jpeg else b""
    if is_jpeg and not embedded:
        from fpnuc.files.readers import picture

        return picture.open_file(path, options)

    def opener() -> IO[bytes]:
        return io.BytesIO(embedded) if embedded else path.open("rb")

    shape, frames = None, 0
    with opener() as file:
        try:
            for pixels in _walk(path, file):
                shape = shape or pixels.shape
                if pixels.shape != shape:
                    raise InputError(f"{path}: frame {frames} differs in size from the first")
                frames += 1
        except EOFError:
            warn_cut_off(path, frames)
    if shape is None:
        raise InputError(f"{path}: a FLIR file without raw pixels")

    def read() -> Iterator[Array]:
        swapped = None
        with opener() as file:
            for _, pixels in zip(range(frames), _walk(path, file), strict=False):
                values, is_png = _decode(path, file, pixels)
                if swapped is None:  # most cameras write their PNG little-endian, against its rule
                    swapped = is_png and looks_swapped(values)
                yield values.byteswap() if swapped else values

    return Source(str(path), *shape, frames, np.dtype(np.uint16), read)


def _from_jpeg(file: IO[bytes]) -> bytes:
    """The FFF frame that a radiometric JPEG carries in its APP1 segments."""
    parts = []
    while len(head := file.read(4)) == 4 and head[0] == 0xFF and head[1] != 0xDA:
        body = file.read(max(0, int.from_bytes(head[2:], "big") - 2))
        if head[1] == 0xE1 and body.startswith(b"FLIR\0"):
            parts.append(body[8:])
    return b"".join(parts)


def _walk(path: Path, file: IO[bytes]) -> Iterator[_Pixels]:
    """Each frame's pixel record. Raises EOFError at a frame that is cut off."""
    length = file.seek(0, io.SEEK_END)
    start = _next_frame(file, 0)
    while start is not None:
        file.seek(start)
        head = file.read(_HEADER_BYTES)
        order = _header_order(head)
        if order is None:
            raise EOFError
        directory, entries = struct.unpack_from(order + "II", head, 24)
        end = start + directory + entries * _ENTRY_BYTES
        if end > length:
            raise EOFError
        file.seek(start + directory)
        records = list(struct.iter_unpack(order + "H10xII12x", file.read(entries * _ENTRY_BYTES)))
        for kind, offset, size in records:
            end = max(end, start + offset + size) if kind else end
            if kind == _PIXEL_RECORD:
                if start + offset + size > length:
                    raise EOFError
                yield _pixel_record(path, file, start + offset, size)
        start = _next_frame(file, max(end, start + _HEADER_BYTES))


def _header_order(head: bytes) -> str | None:
    for order in "<>" if len(head) >= 32 else "":
        version, _, entries = struct.unpack_from(order + "III", head, 20)
        if 100 <= version < 200 and entries <= 4096:
            return order
    return None


def _next_frame(file: IO[bytes], place: int) -> int | None:
    """The first header at or after `place`: some recorders pad between frames."""
    while True:
        file.seek(place)
        block = file.read(4096)
        found = block.find(_SIGNATURE)
        if found >= 0:
            file.seek(place + found)
            head = file.read(32)
            if len(head) < 32 or _header_order(head):
                return place + found
        elif len(block) < 4096:
            return None
        place += found + 1 if found >= 0 else len(block) - len(_SIGNATURE)


def _pixel_record(path: Path, file: IO[bytes], start: int, size: int) -> _Pixels:
    file.seek(start)
    head = file.read(_PIXEL_HEADER_BYTES)
    order = "<" if head[1] == 0 else ">"  # the first word is the pixel's size, 2
    width, height = struct.unpack_from(order + "HH", head, 2)
    check_size(width, height, str(path))
    return _Pixels(start + len(head), size - len(head), order, (height, width))


def _decode(path: Path, file: IO[bytes], pixels: _Pixels) -> tuple[Array, bool]:
    """The frame, and whether it was stored as a PNG."""
    file.seek(pixels.start)
    magic = file.read(4)
    file.seek(pixels.start)
    if magic == b"\x89PNG":
        from fpnuc.files.readers import picture

        return picture.decode(path, io.BytesIO(file.read(pixels.length))).astype(np.uint16), True
    if magic == b"\xff\xd8\xff\xf7":
        av = require("av", "video", f"{path}: reading JPEG-LS frames (CSQ)")
        decoder = av.CodecContext.create("jpegls", "r")
        return decoder.decode(av.Packet(file.read(pixels.length)))[0].to_ndarray(), False
    if pixels.length < 2 * pixels.shape[0] * pixels.shape[1]:
        raise InputError(f"{path}: its pixels are compressed in a way that is not known")
    return read_array(file, np.dtype(pixels.order + "u2"), pixels.shape), False
