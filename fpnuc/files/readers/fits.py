"""FITS: 80-character cards in blocks of 2880 bytes, then big-endian values; and so again."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

import numpy as np

from fpnuc.arrays import Array
from fpnuc.errors import InputError
from fpnuc.files.read_options import ReadOptions
from fpnuc.files.readers.arrays import Shape, choose_array, find_axes
from fpnuc.files.readers.source import Source, read_array, warn_cut_off

_BLOCK, _CARD = 2880, 80
_TYPES = {8: "u1", 16: ">i2", 32: ">i4", 64: ">i8", -32: ">f4", -64: ">f8"}


@dataclass(frozen=True)
class _Image:
    start: int
    shape: Shape  # (frames, rows, columns)
    stored: np.dtype[Any]
    scale: float
    zero: float
    blank: int | None

    @property
    def dtype(self) -> np.dtype[Any]:
        if (self.scale, self.zero) == (1, 0):
            return self.stored
        unsigned = (self.stored.itemsize, self.scale, self.zero) == (2, 1, 1 << 15)
        return np.dtype(np.uint16 if unsigned else np.float64)

    @property
    def frame_bytes(self) -> int:
        return math.prod(self.shape[1:]) * self.stored.itemsize

    def values(self, stored: Array) -> Array:
        if self.dtype == np.uint16:
            return np.asarray(stored.view(">u2") ^ 0x8000, np.uint16)
        if (self.stored.str, self.scale, self.zero) == (">i8", 1, 1 << 63):  # exact, unlike floats
            return np.asarray(stored.view(">u8") ^ 1 << 63)
        with np.errstate(all="ignore"):
            return stored if self.dtype == self.stored else stored * self.scale + self.zero


def open_file(path: Path, options: ReadOptions, array: str | None = None) -> Source:
    """Images that share an extension name, or have none, are one clip."""
    length = path.stat().st_size
    with path.open("rb") as file:
        named, cut = _images(path, file, length)
    shapes = {key: (sum(i.shape[0] for i in run), *run[0].shape[1:]) for key, run in named.items()}
    key = choose_array(path, shapes, array if array in shapes else array and array.upper())
    images, name = named[key], str(path) if len(named) == 1 else f"{path}:{key}"
    if options.frame_axis == "last" and shapes[key][0] > 1:
        raise InputError(f"{name}: FITS keeps its frames first; drop --frame-axis last")
    if other := next((i for i in images if i.shape[1:] != images[0].shape[1:]), None):
        raise InputError(f"{name}: holds images of {images[0].shape[1:]} and {other.shape[1:]}")
    _, height, width = find_axes(name, images[0].shape[1:], options).shape
    counts = [min(i.shape[0], max(0, length - i.start) // i.frame_bytes) for i in images]
    if cut or sum(counts) < shapes[key][0]:
        warn_cut_off(name, sum(counts))

    def read() -> Iterator[Array]:
        with path.open("rb") as file:
            for image, count in zip(images, counts, strict=True):
                file.seek(image.start)
                for _ in range(count):
                    stored = read_array(file, image.stored, (height, width))
                    if image.blank is not None and (stored == image.blank).any():
                        row, column = np.argwhere(stored == image.blank)[0]
                        raise InputError(f"{name}: row {row}, column {column} is BLANK, no count")
                    yield image.values(stored)

    dtype = np.result_type(*(image.dtype for image in images))
    return Source(name, height, width, sum(counts), dtype, read)


def _images(path: Path, file: IO[bytes], length: int) -> tuple[dict[str, list[_Image]], bool]:
    """The images by name, and whether the file ends inside a header."""
    named: dict[str, list[_Image]] = defaultdict(list)
    compressed, cut, place = False, False, 0
    while place < length:
        file.seek(place)
        if place and file.read(8) != b"XTENSION":
            break  # the standard allows other records at the end
        file.seek(place)
        if (cards := _cards(file)) is None:
            cut = True
            break
        bitpix, axes = _whole(path, cards, "BITPIX"), _whole(path, cards, "NAXIS")
        sides = [_whole(path, cards, f"NAXIS{axis}") for axis in range(min(axes, 999), 0, -1)]
        groups = _whole(path, cards, "GCOUNT", 1)
        values = groups * (_whole(path, cards, "PCOUNT", 0) + math.prod(sides)) if sides else 0
        if bitpix not in _TYPES or min([values, *sides]) < 0:
            raise InputError(f"{path}: its FITS header is damaged: BITPIX {bitpix}, axes {sides}")
        compressed |= cards.get("ZIMAGE") == "T"
        if cards.get("XTENSION", "IMAGE") == "IMAGE" and len(sides) >= 2 and min(sides):
            named[cards.get("EXTNAME") or "PRIMARY"].append(
                _image(path, cards, file.tell(), sides, bitpix)
            )
        place = file.tell() + -(-values * abs(bitpix) // 8 // _BLOCK) * _BLOCK
    if compressed:
        raise InputError(f"{path}: tile-compressed FITS is not read; unpack it with funpack")
    if not named:
        cause = "is cut off in its header" if cut else "holds no image with rows and columns"
        raise InputError(f"{path}: this FITS file {cause}")
    return named, cut


def _image(path: Path, cards: dict[str, str], start: int, sides: list[int], bitpix: int) -> _Image:
    if sum(side > 1 for side in sides[:-2]) > 1:
        raise InputError(
            f"{path}: its shape is {tuple(sides)}; frames need (frames, rows, columns)"
        )
    scale, zero = _number(path, cards, "BSCALE", 1), _number(path, cards, "BZERO", 0)
    blank = _whole(path, cards, "BLANK") if "BLANK" in cards and bitpix > 0 else None
    shape = (math.prod(sides[:-2]), *sides[-2:])
    return _Image(start, shape, np.dtype(_TYPES[bitpix]), scale, zero, blank)


def _cards(file: IO[bytes]) -> dict[str, str] | None:
    """A header's values as text, or None if it has no end."""
    cards: dict[str, str] = {}
    while len(block := file.read(_BLOCK).decode("latin-1")) == _BLOCK:
        for card in (block[at : at + _CARD] for at in range(0, _BLOCK, _CARD)):
            key, value = card[:8].strip(" \0"), card[9:].strip()
            if key == "END":
                return cards
            if card[8] == "=":
                text = value[1:].partition("'")[0] if value[:1] == "'" else value.partition("/")[0]
                cards.setdefault(key, text.strip())
    return None


def _number(path: Path, cards: dict[str, str], key: str, default: int | None = None) -> float:
    try:
        number = float(cards.get(key, str(default)).upper().replace("D", "E"))
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f"{path}: its FITS header is damaged: {key} is missing or not a number")
    return number


def _whole(path: Path, cards: dict[str, str], key: str, default: int | None = None) -> int:
    return int(_number(path, cards, key, default))
