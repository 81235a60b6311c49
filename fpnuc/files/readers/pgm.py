"""PGM, and grey saved as PPM: binary or ASCII, one picture or several, any maxval.

Read here because Pillow rescales the values unless maxval is 255 or 65535.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import IO

import numpy as np

from fpnuc.arrays import Array, check_size
from fpnuc.errors import InputError
from fpnuc.files.read_options import ReadOptions
from fpnuc.files.readers.source import (
    Grey,
    Source,
    looks_swapped,
    read_array,
    warn_cut_off,
    warn_swapped,
)

_GAP = rb"(?:\s|#[^\r\n]*[\r\n])+"
_HEADER = re.compile(rb"(?:\xef\xbb\xbf)?\s*P([2356])" + (_GAP + rb"(\d{1,10})") * 3 + rb"\s")
_LONGEST_HEADER = 1 << 16


@dataclass(frozen=True)
class _Header:
    binary: bool
    shape: tuple[int, ...]
    maxval: int

    @property
    def dtype(self) -> np.dtype[np.unsignedinteger]:
        return np.dtype(">u2" if self.maxval > 255 else "u1")


def open_file(path: Path, options: ReadOptions) -> Source:
    with path.open("rb") as file:
        header = _read_header(path, file)
        if header is None:
            raise InputError(f"{path}: its PGM header is damaged")
        starts = _binary_starts(path, file, header) if header.binary else _text_starts(path, file)
    grey = Grey(path, options.channel)

    def read() -> Iterator[Array]:
        with path.open("rb") as file:
            for index, start in enumerate(starts):
                file.seek(start)
                if header.binary:
                    values = read_array(file, header.dtype, header.shape)
                else:
                    values = _read_text(path, file, header)
                if values.max() > header.maxval:
                    raise InputError(
                        f"{path}: frame {index} holds {values.max()}, above its maxval of "
                        f"{header.maxval}"
                    )
                if index == 0 and header.binary and looks_swapped(values):
                    warn_swapped(path, "PGM is big-endian; read it as --input-format raw")
                yield grey(values)

    return Source(str(path), header.shape[0], header.shape[1], len(starts), header.dtype, read)


def _read_header(path: Path, file: IO[bytes]) -> _Header | None:
    start = file.tell()
    match = _HEADER.match(file.read(_LONGEST_HEADER))
    if match is None:
        return None
    kind, width, height, maxval = map(int, match.groups())
    check_size(width, height, str(path))
    if not 1 <= maxval <= 65535:
        raise InputError(f"{path}: its maxval is {maxval}; PGM allows 1 to 65535")
    header = _Header(kind >= 5, (height, width, 3) if kind in (3, 6) else (height, width), maxval)
    # Windows programs end the header with CR LF. Only the length tells that LF from a pixel.
    file.seek(start + match.end())
    extra = path.stat().st_size - file.tell() - math.prod(header.shape) * header.dtype.itemsize
    if not (match[0].endswith(b"\r") and extra > 0 and file.read(1) == b"\n"):
        file.seek(start + match.end())
    return header


def _binary_starts(path: Path, file: IO[bytes], first: _Header) -> list[int]:
    length = path.stat().st_size
    frame_bytes = math.prod(first.shape) * first.dtype.itemsize
    starts: list[int] = []
    while (end := file.tell() + frame_bytes) <= length:
        starts.append(file.tell())
        file.seek(end)
        if length - end < 16 and not file.read().strip():
            return starts
        file.seek(end)
        header = _read_header(path, file)
        if header is None:
            if length - end > 32:
                raise InputError(f"{path}: {length - end} bytes too long for its header's size")
            break
        if header != first:
            raise InputError(f"{path}: picture {len(starts)} differs from the first in its header")
    warn_cut_off(path, len(starts))
    return starts


def _text_starts(path: Path, file: IO[bytes]) -> list[int]:
    """Each picture's place: that of its magic number, which only starts a line."""
    starts, place = [0], file.tell()
    for line in file:
        if line.startswith(b"P"):
            starts.append(place)
        place += len(line)
    return starts


def _read_text(path: Path, file: IO[bytes], first: _Header) -> Array:
    if _read_header(path, file) != first:
        raise InputError(f"{path}: its pictures differ in their headers")
    rows = []
    for line in file:
        if line.startswith(b"P"):
            break
        words = line.partition(b"#")[0].split()
        if wrong := [word for word in words if not word.isdigit() or len(word) > 9]:
            raise InputError(f"{path}: {wrong[0][:20].decode('latin-1')!r} is not a pixel value")
        rows.append(np.array([int(word) for word in words], np.uint32))
    values = np.concatenate([np.empty(0, np.uint32), *rows])
    if values.size != math.prod(first.shape):
        raise InputError(
            f"{path}: holds {values.size} values, and its header promises {math.prod(first.shape)}"
        )
    return values.reshape(first.shape)
