"""Global motion from image gradients, as Sakoglu et al. estimate it: iterated least squares on
the first-order Taylor series of the shifted frame.

A fixed pattern has gradients of its own, which pull the plain estimate toward zero. Stripes are
projected out, and what a white pattern adds to the normal equations is subtracted from them.
Strong shading needs a high-pass as well, which costs signal and so is a second try.
"""

from __future__ import annotations

import math
import statistics
from collections.abc import Iterator
from itertools import islice, product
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
_BOX = 13  # pixels of the mean that the high-pass subtracts, along each axis in turn
_PLAUSIBLE = 0.8  # confidence at which there is no second try
_SMALLEST_LEVEL = 30  # pixels a side
_PATTERN_SHARE = 0.1  # of the squared gradient, above which the next coarser level serves better
_ITERATIONS = 8
_SETTLED = 0.004  # pixels
_OUTLIER = 3.5  # robust standard deviations beyond which a pixel loses weight
_QUIET = 10.0  # times the noise, below which a part of the frame has no vote
_SMALLEST_OVERLAP = 6  # pixels a side


class _Level(NamedTuple):
    """Both frames, binned `scale` times and smoothed."""

    first: Image
    second: Image
    scale: int
    kernel: Image  # the filter that was applied along each axis
    pattern: float  # variance of the white pattern, before the smoothing
    noise: float  # the same of the noise in the frames' difference
    last: bool


def gradient_shift(
    reference: ArrayLike, moving: ArrayLike, start: tuple[float, float] | None = None
) -> Shift:
    """The camera's motion from `reference` to `moving`; the confidence is `agreement`.

    `start` is a guess within about two pixels. Without one, the search runs from coarse to fine
    and reaches about a tenth of the frame's size.
    """
    shift = GradientPair(reference, moving).shift(start)
    if shift.confidence >= _PLAUSIBLE:
        return shift
    second_try = GradientPair(reference, moving, shaded=True).shift(start)
    return max(shift, second_try, key=lambda found: found.confidence)


class GradientPair:
    """Two frames, prepared once for searches from several starts."""

    def __init__(self, reference: ArrayLike, moving: ArrayLike, shaded: bool = False) -> None:
        self._coarser = _pyramid(*frame_pair(reference, moving), shaded)
        self._levels = [next(x for x in self._coarser if x.last or _scene_leads(x))]

    def shift(self, start: tuple[float, float] | None) -> Shift:
        finest = self._levels[0]
        rows, columns = (0.0, 0.0) if start is None else map(float, start)
        if start is None:
            self._levels += self._coarser
        for level in reversed(self._levels) if start is None else [finest]:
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
    # Binned twice, white noise keeps a sixteenth of its variance.
    return float(_binned(_binned(change)).var()) > 2 * _white_variance(change) / 16


def _pyramid(first: Image, second: Image, shaded: bool = False) -> Iterator[_Level]:
    """Levels from fine to coarse. Binning keeps a white pattern white."""
    mean = first.mean()  # keeps float32's digits for the detail
    first, second = first - mean, second - mean
    pattern, noise = _pattern_variance(first, second), _white_variance(second - first)
    scale, last = 1, False
    while not last:
        passes = min(_PASSES, min(first.shape) // 12)
        last = min(first.shape) < 2 * _SMALLEST_LEVEL
        pair, kernel = (smooth(first, passes), smooth(second, passes)), _binomial(passes)
        if shaded and not last:
            pair = _high_pass(pair[0]), _high_pass(pair[1])
            kernel = np.pad(kernel, _BOX // 2) - np.convolve(kernel, np.ones(_BOX) / _BOX)
            last = min(first.shape) < 4 * _SMALLEST_LEVEL
        yield _Level(*pair, scale, kernel, pattern / scale**2, noise / scale**2, last)
        first, second, scale = _binned(first), _binned(second), scale * 2


def _high_pass(image: Image) -> Image:
    for _ in range(2):
        kept = len(image) - _BOX + 1
        total = sum(image[k : k + kept] for k in range(_BOX))
        image = (image[_BOX // 2 :][:kept] - total / _BOX).T
    return np.ascontiguousarray(image)


def _pattern_variance(first: Image, second: Image) -> float:
    """The variance that both frames share at the finest scale, where a lens passes little."""
    shared = []
    for gain in (4, 36):  # two filters, since a sharp scene can match itself under either one
        first, second = (np.diff(np.diff(frame, axis=0), axis=1) for frame in (first, second))
        shared.append(float(np.vdot(first, second)) / first.size / gain)
    return max(0.0, min(shared))


def _white_variance(image: Image) -> float:
    finest = np.diff(np.diff(image, 2, axis=0), 2, axis=1)
    return float(np.vdot(finest, finest)) / finest.size / 36


def _binned(image: Image) -> Image:
    image = image[:-1:2] + image[1::2]
    return (image[:, :-1:2] + image[:, 1::2]) / 4


def _scene_leads(level: _Level) -> bool:
    slopes = [without_stripes(slope) for slope in _slopes(level.first + level.second, 2)]
    of_pattern = level.pattern * np.trace(_white_pattern(level.kernel, 0.0, 0.0)[0])
    return bool(of_pattern <= _PATTERN_SHARE * sum(np.mean(slope**2) for slope in slopes))


def _slopes(both: Image, step: int) -> tuple[Image, Image]:
    """The mean slopes of two frames, from their sum, at every `step`th inner pixel."""
    inner = slice(1, -1, step)
    down = both[2::step, inner] - both[:-2:step, inner]
    right = both[inner, 2::step] - both[inner, :-2:step]
    return down / 4, right / 4


def _binomial(passes: int) -> Image:
    return np.array([math.comb(2 * passes, k) / 4**passes for k in range(2 * passes + 1)])


def _white_pattern(kernel: Image, rows: float, columns: float) -> tuple[Image, Image]:
    """What a white pattern of variance 1 adds to the normal equations, for each pixel."""

    reach = len(kernel) + 2  # beyond it, the two views of a detector no longer touch
    places, knots = np.arange(-2 * reach, 2 * reach + 1), np.arange(reach) - reach // 2
    taps = np.concatenate([[0], kernel, [0]])

    def along(shift: float) -> tuple[Image, Image, float]:
        views = np.interp([places + min(max(shift, -reach), reach), places], knots, taps)
        slopes = (views[:, 2:] - views[:, :-2]) / 4
        return views @ views.T, slopes @ slopes.T, float(slopes[0] @ views[1, 1:-1])

    (views_y, slopes_y, pull_y), (views_x, slopes_x, pull_x) = along(rows), along(columns)
    twist = -2 * pull_y * pull_x
    matrix = [[np.vdot(slopes_y, views_x), twist], [twist, np.vdot(slopes_x, views_y)]]
    return np.array(matrix), 2 * np.array([pull_y * views_x[0, 1], pull_x * views_y[0, 1]])


def _refine(level: _Level, rows: float, columns: float) -> tuple[float, float]:
    rows, columns = rows / level.scale, columns / level.scale
    for _ in range(_ITERATIONS):
        region = overlap(level.first.shape, rows, columns)
        seen = level.second[region]
        if min(seen.shape) < _SMALLEST_OVERLAP:
            break
        step = 2 if min(seen.shape) > 48 else 1  # smoothed pixels repeat their neighbours
        predicted = sample(level.first, region, rows, columns)
        error = without_stripes((seen - predicted)[1:-1:step, 1:-1:step])
        limit = _OUTLIER * spread(error) + 1e-6
        # The weight goes on the slopes too: a hot object that moves has steep ones.
        weight = limit / np.maximum(np.abs(error), limit)
        slopes = np.stack(
            [without_stripes(weight * slope).ravel() for slope in _slopes(predicted + seen, step)]
        )
        matrix, target = slopes @ slopes.T, slopes @ (weight * error).ravel()
        of_matrix, of_target = _white_pattern(level.kernel, rows, columns)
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
    change = seen - level.first[region]
    left = seen - sample(level.first, region, rows, columns)
    misfit = abs(_unexplained(change, left, 0.0))
    if math.isnan(misfit) or misfit >= 0.5:
        return 0.0
    # One hot object can outweigh the whole scene, so the parts of the frame vote as well.
    noise = level.noise * float(np.sum(level.kernel**2)) ** 2
    votes = [
        _unexplained(change[part], left[part], _QUIET * noise)
        for part in product(*map(_thirds, seen.shape))
    ]
    cast = [vote for vote in votes if not math.isnan(vote)]
    return max(0.0, 1 - 2 * max(misfit, abs(statistics.median(cast or [0.0]))))


def _thirds(side: int) -> list[slice]:
    return [slice(side * k // 3, side * (k + 1) // 3) for k in range(3)]


def _unexplained(change: Image, left: Image, quiet: float) -> float:
    """The share of `change` that is in `left`; NaN if its variance is no more than `quiet`."""
    change = without_stripes(change)
    energy = float(np.vdot(change, change))
    if energy <= quiet * change.size:
        return math.nan
    return float(np.vdot(change, left - left.mean())) / energy
