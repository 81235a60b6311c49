"""JPEG files: the counts that FLIR's and DJI's cameras store beside the picture, or the picture."""

from __future__ import annotations

import io
import struct
from collections import defaultdict
from pathlib import Path

import numpy as np

from fpnuc.errors import InputError, warn
from fpnuc.files.read_options import ReadOptions
from fpnuc.files.readers import flir, picture
from fpnuc.files.readers.sizes import SENSORS
from fpnuc.files.readers.source import Source

_APP1, _APP2, _APP3, _APP4, _START_OF_SCAN = 0xE1, 0xE2, 0xE3, 0xE4, 0xDA
_FRAME_HEADERS = (0xC0, 0xC1, 0xC2, 0xC3)
_SEGMENT_BYTES = 1 << 16

Segments = dict[int, list[bytes]]


def open_file(path: Path, options: ReadOptions) -> Source:
    segments = _segments(path)
    if frame := b"".join(body[8:] for body in segments[_APP1] if body.startswith(b"FLIR\0")):
        return flir.open_frames(path, lambda: io.BytesIO(frame))
    if any(body[4:10] == b"IJPEG\0" for body in segments[_APP2]):
        warn(f"{path}: reading the picture of an InfiRay JPEG, and not its temperatures")
    elif options.channel is None and (counts := _dji_counts(path, segments, options)):
        return counts
    return picture.open_file(path, options)


def _segments(path: Path) -> Segments:
    """The bodies of the segments before the picture's data, by marker."""
    segments: Segments = defaultdict(list)
    with path.open("rb") as file:
        file.seek(2)
        while len(head := file.read(4)) == 4 and head[0] == 0xFF and head[1] != _START_OF_SCAN:
            if head[1] == 0xFF:  # padding
                file.seek(-3, io.SEEK_CUR)
            else:
                segments[head[1]].append(file.read(max(0, int.from_bytes(head[2:], "big") - 2)))
    return segments


def _dji_counts(path: Path, segments: Segments, options: ReadOptions) -> Source | None:
    """Bare little-endian words in APP3; in APP4 on the XT S. The picture may be twice as large."""
    data = max((b"".join(segments[marker]) for marker in (_APP3, _APP4)), key=len)
    header = next((body for marker in _FRAME_HEADERS for body in segments[marker]), b"")
    if len(header) < 5:
        if len(data) > _SEGMENT_BYTES:
            raise InputError(f"{path}: cut off before its picture, whose size the counts need")
        return None
    height, width = struct.unpack_from(">HH", header, 1)
    sizes = [(width, height), (width // 2, height // 2)]
    if options.size:
        sizes.append((options.size[0], options.size[1] + options.telemetry_rows))
    if len(data) > _SEGMENT_BYTES:
        sizes += [size for size in sorted(SENSORS) if size[0] * height == size[1] * width]
    for columns, rows in sizes:
        if data and len(data) == 2 * columns * rows:
            counts = np.frombuffer(data, "<u2").reshape(1, rows, columns)
            return Source(str(path), rows, columns, 1, counts.dtype, counts.__iter__)
    if len(data) > _SEGMENT_BYTES and any(b"DJI" in body for body in segments[_APP1]):
        raise InputError(
            f"{path}: a DJI radiometric JPEG whose {len(data):,} bytes of counts do not fit its "
            f"picture of {width}x{height}. Give the sensor's --size, or --channel for the picture"
        )
    return None
