"""What .npy, .npz, MAT and HDF5 share: which array holds the frames, and along which axis."""

from __future__ import annotations

import difflib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from fpnuc.arrays import check_size
from fpnuc.errors import InputError, warn
from fpnuc.files.read_options import ReadOptions

BATCH_BYTES = 32 << 20  # held at once where frames are interleaved or share compressed chunks

Shape = tuple[int, ...]


@dataclass(frozen=True)
class Axes:
    """How an array is a clip. `shape` is (frames, rows, columns), then the colours if any."""

    shape: Shape
    frame_axis: int | None  # in the array as its user sees it; None for a single frame

    @property
    def frames(self) -> int:
        return self.shape[0]

    @property
    def frame_shape(self) -> Shape:
        return self.shape[1:]


def choose_array(path: Path, shapes: Mapping[str, Shape], wanted: str | None) -> str:
    """The name of the array to read. Scalars and vectors beside the one picture are passed over."""
    pictures = [name for name, shape in shapes.items() if sum(side > 1 for side in shape) >= 2]
    pictures = pictures or [name for name, shape in shapes.items() if len(shape) >= 2]
    listing = ", ".join(f"{name} {shapes[name]}" for name in pictures[:20])
    listing += ", ..." if len(pictures) > 20 else ""
    if wanted is not None:
        if (name := wanted.lstrip("/")) in shapes:
            return name
        nearest = difflib.get_close_matches(name, list(shapes), 1)
        raise InputError(
            f"{path}: no array of numbers named {wanted!r}"
            + (f"; did you mean {nearest[0]!r}?" if nearest else ".")
            + (f" It holds {listing}" if listing else "")
        )
    if not pictures:
        raise InputError(f"{path}: holds no array of numbers with rows and columns")
    if len(pictures) > 1:
        raise InputError(
            f"{path}: holds several arrays: {listing}. "
            f"Name one as FILE:NAME, such as {path}:{pictures[0]}"
        )
    return pictures[0]


def check_dtype(name: str, dtype: np.dtype[Any]) -> None:
    if dtype.hasobject:
        raise InputError(f"{name}: holds pickled Python objects, which are never loaded")
    if dtype.kind not in "uif":
        raise InputError(f"{name}: holds {dtype} values, not counts")


def find_axes(name: str, shape: Shape, options: ReadOptions, usual: str = "first") -> Axes:
    """`usual` is where this format keeps the frame axis, unless --frame-axis says otherwise."""
    last = (options.frame_axis or usual) == "last"
    if len(shape) == 2 or (len(shape) == 3 and options.channel is not None and shape[2] in (3, 4)):
        axes = Axes((1, *shape), None)
    elif len(shape) in (3, 4):
        frames, frame = (shape[-1], shape[:-1]) if last else (shape[0], shape[1:])
        if len(frame) == 3 and frame[0] == 1 and frame[2] > 4:
            frame = frame[1:]  # (frames, 1, rows, columns), as learning frameworks keep them
        if len(frame) == 3 and frame[2] not in (1, 3, 4):
            raise InputError(f"{name}: its shape is {shape}; frames need (frames, rows, columns)")
        axes = Axes((frames, *frame), len(shape) - 1 if last else 0)
    else:
        raise InputError(f"{name}: its shape is {shape}; frames need (frames, rows, columns)")
    check_size(axes.shape[2], axes.shape[1], name)
    if len(shape) == 3 and axes.frame_axis is not None and not (options.frame_axis or options.size):
        _doubt_axis(name, shape, last)
    return axes


def _doubt_axis(name: str, shape: Shape, last: bool) -> None:
    """Warn if the frames come out as slivers, and would have a sensor's shape the other way."""
    chosen, other = (shape[:2], shape[1:]) if last else (shape[1:], shape[:2])
    if max(chosen) > 2 * min(chosen) and 16 <= max(other) <= 2 * min(other):
        warn(
            f"{name}: reading shape {shape} as frames of {chosen[1]}x{chosen[0]}. If they are "
            f"{other[1]}x{other[0]}, give --frame-axis {'first' if last else 'last'}"
        )
