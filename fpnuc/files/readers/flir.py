"""FLIR's FFF frames; and SEQ and CSQ, which are FFF or AFF frames end to end.

A frame is a header, a directory and records. The header's byte order need not be the pixels'.
Frames are found by their directories, since the signature also turns up among the pixels.
"""

from __future__ import annotations

import io
import re
import struct
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import IO

import numpy as np

from fpnuc.arrays import Array, check_size
from fpnuc.errors import InputError, require
from fpnuc.files.read_options import ReadOptions
from fpnuc.files.readers import picture
from fpnuc.files.readers.source import Source, looks_swapped, read_array, warn_cut_off

_SIGNATURE = re.compile(rb"[AF]FF\0")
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
    return open_frames(path, lambda: path.open("rb"))


def open_frames(path: Path, opener: Callable[[], IO[bytes]]) -> Source:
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
        raise InputError(
            f"{path}: a FLIR file without a record of raw pixels. Export its counts as TIFF"
        )

    def read() -> Iterator[Array]:
        swapped = None
        with opener() as file:
            for _, pixels in zip(range(frames), _walk(path, file), strict=False):
                values, is_png = _decode(path, file, pixels)
                if swapped is None:  # most cameras write their PNG little-endian, against its rule
                    swapped = is_png and looks_swapped(values)
                yield values.byteswap() if swapped else values

    return Source(str(path), *shape, frames, np.dtype(np.uint16), read)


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
                if start + offset + size > length and not _ends_whole(file, start + offset + size):
                    raise EOFError
                yield _pixel_record(path, file, start + offset, size)
        start = _next_frame(file, max(end, start + _HEADER_BYTES))


def _ends_whole(file: IO[bytes], stated_end: int) -> bool:
    """A CSQ's last record may lack its padding, and still end in JPEG's end marker."""
    return stated_end - file.seek(-2, io.SEEK_END) <= 16 and file.read() == b"\xff\xd9"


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
        found = match.start() if (match := _SIGNATURE.search(block)) else -1
        if found >= 0:
            file.seek(place + found)
            head = file.read(32)
            if len(head) < 32 or _header_order(head):
                return place + found
        elif len(block) < 4096:
            return None
        place += found + 1 if found >= 0 else len(block) - 4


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
        return picture.decode(path, io.BytesIO(file.read(pixels.length))).astype(np.uint16), True
    if magic == b"\xff\xd8\xff\xf7":
        av = require("av", "video", f"{path}: reading JPEG-LS frames (CSQ)")
        decoder = av.CodecContext.create("jpegls", "r")
        return decoder.decode(av.Packet(file.read(pixels.length)))[0].to_ndarray(), False
    if pixels.length < 2 * pixels.shape[0] * pixels.shape[1]:
        raise InputError(f"{path}: its pixels are compressed in a way that is not known")
    return read_array(file, np.dtype(pixels.order + "u2"), pixels.shape), False
