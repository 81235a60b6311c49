"""PTW, the film format of Cedip and FLIR's Altair: a file header, then frames with headers."""

from __future__ import annotations

import struct
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from fpnuc.arrays import Array, check_size
from fpnuc.errors import InputError
from fpnuc.files.read_options import ReadOptions
from fpnuc.files.readers.source import Source, read_array, warn_cut_off

_SIZES_AT, _SIZES = 11, struct.Struct("<II8xI")  # file header, frame header, frames
_PICTURE_AT, _PICTURE = 377, struct.Struct("<HH")  # columns, rows


def open_file(path: Path, options: ReadOptions) -> Source:
    with path.open("rb") as file:
        head = file.read(_PICTURE_AT + _PICTURE.size)
    header, frame_header, promised = _SIZES.unpack_from(head, _SIZES_AT)
    width, height = _PICTURE.unpack_from(head, _PICTURE_AT)
    check_size(width, height, str(path))
    if header < len(head):
        raise InputError(f"{path}: its PTW header is damaged")
    stride = frame_header + 2 * width * height
    present, rest = divmod(max(0, path.stat().st_size - header), stride)
    frames = min(promised or present, present)  # a recording that was not closed promises 0
    if frames < promised or (rest and not promised):
        warn_cut_off(path, frames)

    def read() -> Iterator[Array]:
        with path.open("rb") as file:
            for index in range(frames):
                file.seek(header + index * stride + frame_header)
                yield read_array(file, np.dtype("<u2"), (height, width))

    return Source(str(path), height, width, frames, np.dtype(np.uint16), read)
