"""What every reader hands back, and the checks that they share."""

from __future__ import annotations

import io
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

import numpy as np

from fpnuc.arrays import Array, check_size
from fpnuc.errors import InputError, warn

HEAD_BYTES = 1 << 16

_CHANNELS = {"red": 0, "green": 1, "blue": 2}
_MARKER_SHARE = 0.02  # more colour than this is a false-colour picture, not a cursor or a logo


@dataclass(frozen=True)
class Source:
    """Frames as the file stores them: any numeric type and byte order, telemetry rows included."""

    name: str
    height: int
    width: int
    frames: int | None
    dtype: np.dtype[Any]
    read: Callable[[], Iterator[Array]]  # from the first frame, one (rows, columns) array at a time
    advice: str = ""  # what may explain values that are out of range
    bits: int | None = None  # of a stored pixel, if fewer than its type has

    def __post_init__(self) -> None:
        check_size(self.width, self.height, self.name)
        if self.frames == 0:
            raise InputError(f"{self.name}: holds no whole frame")


def warn_cut_off(name: object, whole: int, detail: str = "") -> None:
    if whole == 0:
        raise InputError(f"{name}: cut off before the end of its first frame")
    frames = "1 whole frame" if whole == 1 else f"{whole} whole frames"
    warn(f"{name}: cut off; reading the {frames} before the cut{detail}")


def read_head(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(HEAD_BYTES)


class Rejoined(io.RawIOBase):
    """A stream with the bytes that were taken from it put back in front."""

    def __init__(self, head: bytes, rest: Any) -> None:
        self._head, self._rest = io.BytesIO(head), rest

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        return int(self._head.readinto(buffer) or self._rest.readinto(buffer))


def read_array(file: IO[bytes], dtype: np.dtype[Any], shape: tuple[int, ...]) -> Array:
    """The next array of a file. Raises EOFError if it is not all there."""
    array = np.empty(shape, dtype)
    if read_into(file, array) < array.nbytes:
        raise EOFError("the data ends early")
    return array


def read_into(file: Any, array: Array) -> int:
    """Fill `array` as far as the file goes (a pipe gives a piece at a time); return the bytes."""
    view = array.reshape(-1).view(np.uint8).data
    filled = 0
    while filled < len(view) and (count := file.readinto(view[filled:])):
        filled += count
    return filled


def looks_swapped(values: Array) -> bool:
    """Whether neighbouring pixels are far closer with their two bytes exchanged."""
    if values.dtype.itemsize != 2 or values.size < 16:
        return False
    words = values.reshape(-1)[:HEAD_BYTES].astype(np.uint16)
    steps = (np.diff(w).view(np.int16) for w in (words, words.byteswap()))  # signed counts wrap
    as_read, swapped = (np.abs(step.astype(np.int32)).mean() for step in steps)
    return bool(2.5 * swapped < as_read)


def warn_swapped(name: object, remedy: str) -> None:
    warn(f"{name}: the data looks byte-swapped: it is far smoother the other way round. {remedy}")


def wraps_at(values: Array, bits: int) -> bool:
    """Whether unsigned words are signed counts: close neighbours lie at both ends of the range."""
    half = 1 << bits - 1
    signed = (values.reshape(-1).astype(np.int32) + half) % (2 * half) - half
    steps = np.abs(np.diff(signed))
    # Stuck pixels tell nothing. Unsigned they read 0 or all ones; signed, they are the extremes.
    telling = (signed != 0) & (signed != -1) & (signed > signed.min(initial=0))
    telling &= signed < signed.max(initial=0)
    pairs = telling[1:] & telling[:-1]
    across = steps[pairs & ((signed[1:] < 0) != (signed[:-1] < 0))]
    if len(across) < 8 or np.mean(np.abs(signed) > 0.75 * half) > 0.12:  # a ramp fills the range
        return False
    usual = np.quantile(steps[pairs], 0.75)
    return bool(np.quantile(across, 0.25) <= min(8 * usual + 4, half / 8 if bits > 8 else half / 4))


class Grey:
    """Turns pictures whose last axis is RGB, RGBA or grey with alpha into counts."""

    def __init__(self, name: object, channel: str | None) -> None:
        self._name = name
        self._channel = channel
        self._warned = False

    def __call__(self, picture: Array) -> Array:
        if picture.ndim == 2:
            return picture
        if picture.shape[2] < 3:
            return picture[..., 0]
        if self._channel in _CHANNELS:
            return picture[..., _CHANNELS[self._channel]]
        red, green, blue = (picture[..., index] for index in range(3))
        coloured = (red != green) | (green != blue)
        count = int(np.count_nonzero(coloured))
        if count == 0:
            return green
        if self._channel is None:
            self._object_to_colour(count, coloured.size)
        luma = picture[coloured][:, :3] @ np.array([0.299, 0.587, 0.114])
        grey = green.copy()
        grey[coloured] = luma if picture.dtype.kind == "f" else np.rint(luma)
        return grey

    def _object_to_colour(self, count: int, total: int) -> None:
        if count > _MARKER_SHARE * total:
            raise InputError(
                f"{self._name}: a colour picture ({count / total:.0%} of its pixels are not grey), "
                "so it does not hold counts. Give --channel luma, red, green or blue to read it"
            )
        if not self._warned:
            warn(f"{self._name}: {count} pixels are coloured, not grey; reading their luma")
            self._warned = True
