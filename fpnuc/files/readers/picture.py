"""PNG, BMP and JPEG, through Pillow, with the stored values unchanged."""

from __future__ import annotations

import struct
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

import numpy as np
from PIL import Image

from fpnuc.arrays import Array, check_size
from fpnuc.errors import InputError, warn
from fpnuc.files.read_options import ReadOptions
from fpnuc.files.readers.source import Grey, Source

_FORMATS = ("PNG", "BMP", "JPEG")
_PNG_GREY, _PNG_RGB, _PNG_GREY_ALPHA, _PNG_RGBA = 0, 2, 4, 6


def open_file(path: Path, options: ReadOptions) -> Source:
    with path.open("rb") as file:
        depth, _ = _png_layout(path, file)
        with Image.open(file, formats=_FORMATS) as image:
            width, height = image.size
            frames = getattr(image, "n_frames", 1) if image.format == "PNG" else 1
            if image.format not in ("PNG", "BMP"):
                warn(f"{path}: JPEG is lossy, so these are not the sensor's counts")
    grey = Grey(path, options.channel)

    def read() -> Iterator[Array]:
        with path.open("rb") as file:
            if frames == 1:
                yield grey(decode(path, file))
            else:
                yield from map(grey, _animation(path, file))

    return Source(str(path), height, width, frames, np.dtype("u2" if depth == 16 else "u1"), read)


def decode(name: object, file: IO[bytes]) -> Array:
    """One picture, as (rows, columns) or (rows, columns, channels)."""
    depth, kind = _png_layout(name, file)
    if depth == 16 and kind == _PNG_GREY_ALPHA:
        return _unpacked_as(file, "RGBA").view(">u2")
    if depth == 16 and kind in (_PNG_RGB, _PNG_RGBA):
        # Pillow keeps one byte of each sample. Told that the order is reversed, it keeps the other.
        mode = "RGB" if kind == _PNG_RGB else "RGBA"
        high, low = (_unpacked_as(file, f"{mode};16{order}") for order in "BL")
        return np.asarray(high.astype(np.uint16) << 8 | low)
    with Image.open(file, formats=_FORMATS) as image:
        check_size(image.width, image.height, str(name))
        return _values(image, depth, kind)


def _animation(name: object, file: IO[bytes]) -> Iterator[Array]:
    depth, kind = _png_layout(name, file)
    if depth == 16 and kind != _PNG_GREY:
        raise InputError(f"{name}: an animated PNG in 16-bit colour; save it as grey")
    with Image.open(file, formats=_FORMATS) as image:
        for index in range(getattr(image, "n_frames", 1)):
            image.seek(index)
            yield _values(image, depth, kind)


def _values(image: Image.Image, depth: int, kind: int | None) -> Array:
    if image.mode in ("P", "CMYK"):
        return np.asarray(image.convert("RGBA"))
    if kind == _PNG_GREY and depth < 8:  # Pillow stretches these to 0..255
        return np.asarray(np.asarray(image.convert("L")) // (255 // ((1 << depth) - 1)))
    return np.asarray(image.convert("L") if image.mode == "1" else image)


def _png_layout(name: object, file: IO[bytes]) -> tuple[int, int | None]:
    """Bits a sample and PNG's colour type, which is None for another format."""
    file.seek(0)
    head = file.read(26)
    file.seek(0)
    if not head.startswith(b"\x89PNG"):
        return 8, None
    width, height, depth, kind = struct.unpack(">IIBB", head[16:])
    check_size(width, height, str(name))
    return depth, kind


def _unpacked_as(file: IO[bytes], raw_mode: str) -> Array:
    file.seek(0)
    image: Any = Image.open(file, formats=("PNG",))
    image.tile = [tile._replace(args=raw_mode) for tile in image.tile]
    return np.array(image)
