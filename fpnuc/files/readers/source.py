"""What every reader hands back, and the checks that they share."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import IO, Any

import numpy as np

from fpnuc.arrays import Array, check_size
from fpnuc.errors import InputError, warn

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

    def __post_init__(self) -> None:
        check_size(self.width, self.height, self.name)
        if self.frames == 0:
            raise InputError(f"{self.name}: holds no whole frame")


def warn_cut_off(name: object, whole: int, detail: str = "") -> None:
    if whole == 0:
        raise InputError(f"{name}: cut off before the end of its first frame")
    frames = "1 whole frame" if whole == 1 else f"{whole} whole frames"
    warn(f"{name}: cut off; reading the {frames} before the cut{detail}")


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
