"""Image operations that the registration methods share.

A shift is (rows, columns) of camera motion: ``moving[i, j]`` shows what
``reference[i + rows, j + columns]`` showed.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fpnuc.errors import InputError

Image = NDArray[np.floating[Any]]
Region = tuple[slice, slice]

SMALLEST_FRAME = 16  # pixels a side that motion estimation needs
_MAD_TO_SIGMA = 1.4826
_OUTLIER = 5.0  # robust standard deviations


class Shift(NamedTuple):
    """Camera motion in pixels, and how far it can be trusted, from 0 to 1."""

    rows: float
    columns: float
    confidence: float

    @property
    def length(self) -> float:
        return math.hypot(self.rows, self.columns)


def frame_pair(reference: ArrayLike, moving: ArrayLike) -> tuple[Image, Image]:
    """Two frames as float32, checked for motion estimation."""
    first, second = np.asarray(reference, np.float32), np.asarray(moving, np.float32)
    if first.ndim != 2 or first.shape != second.shape or min(first.shape) < SMALLEST_FRAME:
        raise InputError(
            f"motion estimation needs two frames of one size, at least {SMALLEST_FRAME} pixels "
            f"a side; got shapes {first.shape} and {second.shape}"
        )
    if not (np.isfinite(first).all() and np.isfinite(second).all()):
        raise InputError("motion estimation needs finite pixel values")
    return first, second


def overlap(shape: tuple[int, ...], rows: float, columns: float) -> Region:
    """The pixels of the moving frame whose scene the reference shows too. May be empty."""

    def axis(size: int, shift: float) -> slice:
        start = max(0, -math.floor(shift))
        return slice(start, max(start, min(size, size - math.ceil(shift))))

    return axis(shape[0], rows), axis(shape[1], columns)


def sample(image: Image, region: Region, rows: float, columns: float) -> Image:
    """`image` at (i + rows, j + columns) for each (i, j) of `region`, by bilinear interpolation."""
    top, left = math.floor(rows), math.floor(columns)
    down, right = float(rows - top), float(columns - left)
    part = image[
        region[0].start + top : region[0].stop + math.ceil(rows),
        region[1].start + left : region[1].stop + math.ceil(columns),
    ]
    if down:
        part = part[:-1] + down * (part[1:] - part[:-1])
    if right:
        part = part[:, :-1] + right * (part[:, 1:] - part[:, :-1])
    return part


def smooth(image: Image, passes: int) -> Image:
    """`passes` of the [1 2 1] filter along both axes. Each pass drops the outermost pixels."""
    for _ in range(2 * passes):
        image = image[:-1] + image[1:]
        image = image[:, :-1] + image[:, 1:]
    return image * 16.0**-passes


def spread(values: Image) -> float:
    """A standard deviation about zero that outliers do not move, from some 2000 of the values."""
    flat = values.ravel()
    return _MAD_TO_SIGMA * float(np.median(np.abs(flat[:: flat.size // 2000 | 1])))


def despeckle(image: Image) -> Image:
    """Pull in pixels that stand far from all four neighbours, as dead and hot ones do."""
    padded = np.pad(image, 1, mode="reflect")
    up, down, left, right = padded[:-2, 1:-1], padded[2:, 1:-1], padded[1:-1, :-2], padded[1:-1, 2:]
    margin = 3 * spread(image - left)
    low = np.minimum(np.minimum(up, down), np.minimum(left, right)) - margin
    high = np.maximum(np.maximum(up, down), np.maximum(left, right)) + margin
    pulled: Image = np.minimum(np.maximum(image, low), high)
    return pulled


def without_stripes(image: Image) -> Image:
    """`image` less its row and column means, which removes any stripe pattern exactly."""
    image = image - image.mean(axis=0)
    centred: Image = image - image.mean(axis=1, keepdims=True)
    return centred


def without_outliers(
    difference: Image, known: NDArray[np.bool_] | None = None, patch_limit: float = 1.0
) -> Image:
    """The part of a registered difference that may be pattern; 0 where it is not `known`.

    Its level is a change of the whole frame, and goes. Outliers are limited, and patches of them
    to `patch_limit` standard deviations: most are things that move in the scene, and a blemish
    that stays is still learnt.
    """
    known = np.ones(difference.shape, bool) if known is None else known
    bulk = difference[known]
    bulk = bulk[:: bulk.size // 2000 | 1]
    level = np.median(bulk)
    limit = _OUTLIER * spread(bulk - level) + 0.5  # the bulk of whole counts can be all equal
    values = (difference - level) * known
    signs = (values > limit).astype(np.int8) - (values < -limit)
    patches = (np.abs(_around(signs)) > 4).astype(np.int8)
    limits = np.where(
        _around(patches) > 0, np.float32(limit * patch_limit / _OUTLIER), np.float32(limit)
    )
    values = np.minimum(np.maximum(values, -limits), limits)
    centred: Image = (values - values.sum() / int(known.sum())) * known
    return centred


def _around(flags: NDArray[np.int8]) -> NDArray[np.int8]:
    """The sum over each pixel's 3x3 window."""
    padded = np.pad(flags, 1)
    lines = padded[:-2] + padded[1:-1] + padded[2:]
    total: NDArray[np.int8] = lines[:, :-2] + lines[:, 1:-1] + lines[:, 2:]
    return total


def nearest_good(bad: NDArray[np.bool_]) -> NDArray[np.intp]:
    """For each bad pixel, the flat index of the good one before it, or failing that the first."""
    good, places = np.flatnonzero(~bad), np.flatnonzero(bad)
    return good[np.maximum(np.searchsorted(good, places) - 1, 0)] if len(good) else places
