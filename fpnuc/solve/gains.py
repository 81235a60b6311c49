"""How far the gains differ, if the clip shows that they do.

A gain pattern prints fine detail that grows with the scene's level. Noise and the scene's own
detail seem to as well, by chance, but not alike in both halves of a clip. So each half gives its
own slopes of detail against level, and what they have in common is gain.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from fpnuc.arrays import Array
from fpnuc.solve.frames import T, in_parallel, over_square

_SIGNIFICANT = 3.5  # standard errors
_REGION = 8  # pixels a side
_POWER = 6  # of white noise after a second difference
_SHARED = 70 / 36  # by which a second difference lowers the number of independent values


class Sample(NamedTuple):
    """One frame's evidence."""

    signal: Array  # holds the gain pattern times the level, and as little else as can be had
    level: Array
    usable: Array


def gain_variances(items: Sequence[T], sample: Callable[[T], Sample], noise: float) -> Array:
    """Of pixels, columns, rows and regions; 0 for each that chance could explain."""
    middle = len(items) // 2
    halves = [items[:middle], items[middle:]]
    first, second = in_parallel(lambda half: _slopes(map(sample, half), noise), halves)
    return np.array(
        [_common(a, b, axes) for a, b, axes in zip(first, second, (2, 1, 1, 0), strict=True)]
    )


def _slopes(samples: Iterable[Sample], noise: float) -> list[tuple[Array, Array]]:
    """For each of those four: the slopes of detail against level, and their precisions."""
    shared = own = np.zeros((), np.float32)
    for signal, level, usable in samples:
        weight = over_square(np.minimum, usable, 1)[1:-1, 1:-1].astype(np.float32)
        level = level[1:-1, 1:-1] * weight
        across, down = np.diff(signal, 2, axis=1), np.diff(signal, 2, axis=0)
        finest = np.diff(across, 2, axis=0)
        details = np.stack([finest, across[1:-1], down[:, 1:-1], signal[1:-1, 1:-1]]) * weight
        shared = shared + np.stack([weight, level, level * level]).astype(np.float64)
        own = own + np.stack([details, details * level, details * details], axis=1)
    count = np.maximum(shared[0], 1)
    span = np.maximum(shared[2] - shared[1] ** 2 / count, 0) + noise**2
    results = []
    height, width = count.shape
    tiles = [(1, 1), (height, 1), (1, width), (min(_REGION, height), min(_REGION, width))]
    for (total, product, squares), tile in zip(own, tiles, strict=True):
        slope = (product - total * shared[1] / count) / span
        scatter = np.maximum(squares - total**2 / count - slope**2 * span, 0) / count
        precision = span / (scatter + noise**2) * (count > 3) + 1e-12
        weights = _tile_sums(precision, *tile)
        results.append((_tile_sums(precision * slope, *tile) / weights, weights))
    return results


def _tile_sums(image: Array, height: int, width: int) -> Array:
    rows, columns = image.shape[0] // height, image.shape[1] // width
    tiles = image[: rows * height, : columns * width].reshape(rows, height, columns, width)
    return np.asarray(tiles.sum(axis=(1, 3)))


def _common(first: tuple[Array, Array], second: tuple[Array, Array], axes: int) -> float:
    """The variance of the gains that gave both sets of slopes, as differences along `axes` axes."""
    weight = np.sqrt(first[1] * second[1])
    weight = np.minimum(weight, np.percentile(weight, 90)) ** 2
    weight /= weight.sum()
    a, b = (slope - np.sum(weight * slope) for slope, _ in (first, second))
    covariance = float(np.sum(weight * a * b))
    error = np.sqrt(_SHARED**axes * np.sum((weight * (a * b - covariance)) ** 2))
    return covariance / _POWER**axes if covariance > _SIGNIFICANT * error else 0.0
