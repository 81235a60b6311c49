"""Global motion from image gradients, as Sakoglu et al. estimate it: iterated least squares on
the first-order Taylor series of the shifted frame.

A fixed pattern has gradients of its own, which pull the plain estimate toward zero. Stripes are
projected out, and what a white pattern adds to the normal equations is subtracted from them.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cache
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fpnuc.registration.imaging import (
    Image,
    Shift,
    frame_pair,
    overlap,
    sample,
    smooth,
    spread,
    without_stripes,
)

_PASSES = 4  # of [1 2 1]: a Gaussian of sigma 1.4
_SMALLEST_LEVEL = 30  # pixels a side
_PATTERN_SHARE = 0.1  # of the squared gradient, above which the next coarser level serves better
_ITERATIONS = 12
_SETTLED = 0.004  # pixels
_OUTLIER = 3.5  # robust standard deviations beyond which a pixel loses weight
_SMALLEST_OVERLAP = 6  # pixels a side


class _Level(NamedTuple):
    """Both frames, binned `scale` times and smoothed."""

    first: Image
    second: Image
    scale: int
    passes: int
    pattern: float  # variance of the white pattern, before the smoothing
    last: bool


def gradient_shift(
    reference: ArrayLike, moving: ArrayLike, start: tuple[float, float] | None = None
) -> Shift:
    """The camera's motion from `reference` to `moving`; the confidence is `agreement`.

    `start` is a guess within about two pixels. Without one, the search runs from coarse to fine
    and reaches about a tenth of the frame's size.
    """
    pyramid = _pyramid(*frame_pair(reference, moving))
    finest = next(level for level in pyramid if level.last or _scene_leads(level))
    levels = [finest, *pyramid] if start is None else [finest]
    rows, columns = (0.0, 0.0) if start is None else map(float, start)
    for level in reversed(levels):
        rows, columns = _refine(level, rows, columns)
    return Shift(rows, columns, _agreement(finest, rows, columns))


def agreement(reference: ArrayLike, moving: ArrayLike, rows: float, columns: float) -> float:
    """How well a shift accounts for the change between two frames, from 0 to 1.

    The plain difference of two frames holds no offset pattern. What the shift leaves over is
    mostly pattern, and so unrelated to that difference if the shift is right. A shift that is
    10% short gives about 0.8; unrelated frames, and frames that differ by noise alone, give 0.
    """
    levels = islice(_pyramid(*frame_pair(reference, moving)), 3)
    return max(_agreement(level, rows, columns) for level in levels)


def scene_changed(reference: Image, moving: Image) -> bool:
    """Whether two frames differ by more than temporal noise, stripes and level."""
    change = without_stripes(moving - reference)
    noise = float(np.mean(np.diff(np.diff(change, 2, axis=0), 2, axis=1) ** 2)) / 36
    coarse = _binned(_binned(change))
    return float(coarse.var()) > 2 * noise / 16  # white noise keeps a sixteenth of its variance


def _pyramid(first: Image, second: Image) -> Iterator[_Level]:
    """Levels from fine to coarse. Binning keeps a white pattern white."""
    mean = first.mean()  # keeps float32's digits for the detail
    first, second = first - mean, second - mean
    pattern, scale, last = _pattern_variance(first, second), 1, False
    while not last:
        passes = min(_PASSES, min(first.shape) // 12)
        last = min(first.shape) < 2 * _SMALLEST_LEVEL
        yield _Level(smooth(first, passes), smooth(second, passes), scale, passes, pattern, last)
        first, second, pattern, scale = _binned(first), _binned(second), pattern / 4, scale * 2


def _pattern_variance(first: Image, second: Image) -> float:
    """The variance that both frames share at the finest scale, where a lens passes little."""
    a, b = (np.diff(np.diff(frame, 2, axis=0), 2, axis=1) for frame in (first, second))
    return max(0.0, float(np.vdot(a, b)) / a.size / 36)


def _binned(image: Image) -> Image:
    image = image[:-1:2] + image[1::2]
    return (image[:, :-1:2] + image[:, 1::2]) / 4


def _scene_leads(level: _Level) -> bool:
    slopes, _ = _terms(level.first, level.second, 2)
    of_pattern = level.pattern * np.trace(_white_pattern(level.passes, 0.0, 0.0)[0])
    return bool(of_pattern <= _PATTERN_SHARE * np.vdot(slopes, slopes) / slopes.shape[1])


def _terms(predicted: Image, seen: Image, step: int) -> tuple[Image, Image]:
    """Both slopes and the error, at every `step`th pixel."""
    both, inner = predicted + seen, slice(1, -1, step)
    down = without_stripes(both[2::step, inner] - both[:-2:step, inner])
    right = without_stripes(both[inner, 2::step] - both[inner, :-2:step])
    error = without_stripes(seen[inner, inner] - predicted[inner, inner])
    return np.stack([down.ravel(), right.ravel()]) / 4, error.ravel()


@cache
def _kernel(passes: int) -> Image:
    return np.array([math.comb(2 * passes, k) for k in range(2 * passes + 1)]) / 4.0**passes


def _white_pattern(passes: int, rows: float, columns: float) -> tuple[Image, Image]:
    """What a white pattern of variance 1 adds to the normal equations, for each pixel."""

    def along(shift: float) -> tuple[Image, Image, float]:
        reach = 2 * passes + 3  # beyond it, the two views of a detector no longer touch
        shift = min(max(shift, -reach - 1), reach + 1)
        places = np.arange(-2 * reach, 2 * reach + 1)
        knots, kernel = np.arange(-passes - 1, passes + 2), np.pad(_kernel(passes), 1)
        views = np.stack([np.interp(places + s, knots, kernel) for s in (shift, 0)])
        slopes = np.gradient(views, axis=1) / 2
        return views @ views.T, slopes @ slopes.T, float(slopes[0] @ views[1])

    (views_y, slopes_y, pull_y), (views_x, slopes_x, pull_x) = along(rows), along(columns)
    twist = -2 * pull_y * pull_x
    matrix = [[np.sum(slopes_y * views_x), twist], [twist, np.sum(slopes_x * views_y)]]
    return np.array(matrix), 2 * np.array([pull_y * views_x[0, 1], pull_x * views_y[0, 1]])


def _refine(level: _Level, rows: float, columns: float) -> tuple[float, float]:
    rows, columns = rows / level.scale, columns / level.scale
    for _ in range(_ITERATIONS):
        region = overlap(level.first.shape, rows, columns)
        seen = level.second[region]
        if min(seen.shape) < _SMALLEST_OVERLAP:
            break
        step = 2 if min(seen.shape) > 48 else 1  # smoothed pixels repeat their neighbours
        slopes, error = _terms(sample(level.first, region, rows, columns), seen, step)
        limit = _OUTLIER * spread(error) + 1e-6
        weighted = slopes * (limit / np.maximum(np.abs(error), limit))
        matrix, target = weighted @ slopes.T, weighted @ error
        of_matrix, of_target = _white_pattern(level.passes, rows, columns)
        amount = level.pattern * error.size
        # Subtracting nearly all of the matrix would leave a step that is mostly noise.
        share = amount * np.trace(of_matrix) / (np.trace(matrix) + 1e-20)
        matrix = matrix - amount * of_matrix * (0.5 / max(share, 0.5))
        move = np.clip(np.linalg.lstsq(matrix, target - amount * of_target, rcond=1e-5)[0], -2, 2)
        rows, columns = rows + float(move[0]), columns + float(move[1])
        if np.abs(move).max() * level.scale < _SETTLED:
            break
    return rows * level.scale, columns * level.scale


def _agreement(level: _Level, rows: float, columns: float) -> float:
    rows, columns = rows / level.scale, columns / level.scale
    region = overlap(level.first.shape, rows, columns)
    seen = level.second[region]
    if min(seen.shape) < _SMALLEST_OVERLAP or seen.size < level.first.size / 4:
        return 0.0
    change = without_stripes(seen - level.first[region])
    left = seen - sample(level.first, region, rows, columns)
    energy = float(np.vdot(change, change))
    if energy == 0:
        return 0.0
    return max(0.0, 1 - 2 * abs(float(np.vdot(change, left - left.mean()))) / energy)
