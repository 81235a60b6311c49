"""Array types, and the checks that every frame passes on its way in."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from fpnuc.errors import InputError
from fpnuc.fixed.format import Format

Array: TypeAlias = NDArray[Any]

MAX_SIDE = 8192


def aligned(values: Array, dtype: Any) -> Array:
    """A copy that starts on a cache line, so that no vector load straddles two."""
    size = values.size * np.dtype(dtype).itemsize
    room = np.empty(size + 64, np.uint8)
    start = -room.ctypes.data % 64
    copy: Array = room[start : start + size].view(dtype).reshape(values.shape)
    copy[...] = values
    return copy


def plane(shape: tuple[int, int], dtype: Any) -> Array:
    """Aligned zeros, for the state that a kernel goes through in every frame."""
    return aligned(np.broadcast_to(np.zeros((), dtype), shape), dtype)


def check_size(width: int, height: int, name: str) -> None:
    if not (1 <= width <= MAX_SIDE and 1 <= height <= MAX_SIDE):
        raise InputError(f"{name}: {width}x{height} is outside 1x1 to {MAX_SIDE}x{MAX_SIDE}")


def as_counts(frame: Array, bits: int, name: str) -> Array:
    """A frame as contiguous uint16. Anything but whole numbers within `bits` is refused."""
    top = (1 << bits) - 1
    _check_whole(frame, name)
    if frame.dtype.kind != "u":
        _refuse(frame, frame < 0, name, "negative")
    if (frame.dtype.kind != "u" or 8 * frame.itemsize > bits) and float(frame.max()) > top:
        cause = f"above {top}, the most that {bits} bits hold; check --bits"
        _refuse(frame, frame.astype(np.float64) > top, name, cause)
    return np.ascontiguousarray(frame, np.uint16)


def as_words(plane: Array, fmt: Format, name: str) -> Array:
    """A plane as int64. Anything but whole numbers within the format is refused."""
    plane = plane.astype(np.uint8) if plane.dtype == bool else plane
    _check_whole(plane, name)
    if int(plane.min()) < fmt.min or int(plane.max()) > fmt.max:
        exact = plane.astype(object)
        cause = f"outside {fmt.min} to {fmt.max}, which its format holds"
        _refuse(plane, (exact < fmt.min) | (exact > fmt.max), name, cause)
    return plane.astype(np.int64)


def _check_whole(frame: Array, name: str) -> None:
    if frame.dtype.kind not in "uif":
        raise InputError(f"{name}: holds {frame.dtype} values, not counts")
    if frame.dtype.kind == "f":
        _refuse(frame, ~np.isfinite(frame), name, "not a finite number")
        _refuse(frame, frame != np.floor(frame), name, "not a whole number")


def _refuse(frame: Array, wrong: Array, name: str, cause: str) -> None:
    if wrong.any():
        row, column = np.argwhere(wrong)[0]
        raise InputError(f"{name}, row {row}, column {column}: {frame[row, column]} is {cause}")
