"""The bad pixels that a moving clip shows, and what stands in for them during the fit."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fpnuc.arrays import Array
from fpnuc.registration.imaging import spread
from fpnuc.solve.frames import ROUNDING_NOISE, box, moments, over_square

_WEAK = 6.0  # a pixel that varies this many times less than most of its neighbours is dead
_REACH = 3  # a cluster or a band of lines is up to twice this wide
_FAR = 8.0  # standard deviations of the pattern
_EVENTS = 3  # frames in which a pixel must be wrong
_LEAST_SPIKE = 6.0  # times the noise


class Filler:
    """Fills bad pixels in place, from the nearest good one above, below, left and right."""

    def __init__(self, bad: Array) -> None:
        self.bad, self._at = bad, np.nonzero(bad)
        self._sources, shares = [], []
        for axis, step in ((0, 1), (0, -1), (1, 1), (1, -1)):
            places = np.indices(bad.shape)[axis] * step
            order = (slice(None),) * axis + (slice(None, None, step),)
            marked = np.where(bad, -math.inf, places)
            nearest = np.maximum.accumulate(marked[order], axis)[order][self._at]
            source = list(self._at)
            source[axis] = np.where(np.isfinite(nearest), nearest * step, 0).astype(np.intp)
            self._sources.append(tuple(source))
            shares.append(1 / (places[self._at] - nearest))
        self._shares = np.array(shares) / np.maximum(np.sum(shares, axis=0), 1e-30)

    def __call__(self, image: Array) -> Array:
        image[self._at] = (self._shares * [image[at] for at in self._sources]).sum(axis=0)
        return image


def dead_pixels(
    frames: Sequence[Array], deviation: Array, low: Array, high: Array, noise: float
) -> Array:
    """Those that do not follow the scene: alone, in clusters and in lines."""
    limit = _WEAK * np.maximum(deviation, ROUNDING_NOISE)
    frozen = low == high
    if frozen.all():
        return np.zeros(frozen.shape, bool)
    around = over_square(np.minimum, over_square(np.maximum, deviation, _REACH), _REACH)
    # Noise alone would have moved a frozen pixel, unless the scene saturates it.
    wide = over_square(np.maximum, over_square(np.minimum, frozen, _REACH), _REACH + 2)
    stuck = frozen & ~wide & (around > 1) & (noise > 1 or around > limit)
    lively = deviation >= np.median(deviation[~frozen]) / 2
    floor = np.percentile(low[lively], 1)
    dark = (high < floor / 2) & (frozen | (around > limit))
    return np.asarray(
        stuck | dark | _weak_groups(deviation) | _lone_and_weak(frames, deviation, limit)
    )


def _weak_groups(deviation: Array) -> Array:
    """Clusters, and bands of lines. Unlike anything seen through a lens, they end abruptly."""
    across, down = _weak_runs(deviation), _weak_runs(deviation.T).T
    columns, rows = across.mean(axis=0) > 0.5, down.mean(axis=1, keepdims=True) > 0.5
    return np.asarray(across & down | columns | rows)


def _weak_runs(deviation: Array) -> Array:
    """Runs of two pixels or more in a row, which vary far less than the pixel at either end."""
    padded = np.pad(deviation, ((0, 0), (1, 1)), constant_values=np.inf)
    found, most = np.zeros(deviation.shape, bool), np.maximum(deviation, ROUNDING_NOISE)
    for length in range(2, 2 * _REACH + 1):
        most = np.maximum(most[:, :-1], most[:, 1:])
        weak = np.minimum(padded[:, : -length - 1], padded[:, length + 1 :]) > _WEAK * most
        for step in range(length):
            found[:, step : step + weak.shape[1]] |= weak
    return found


def _lone_and_weak(frames: Sequence[Array], deviation: Array, limit: Array) -> Array:
    """Single pixels and lines, but not the corners of something fixed in view.

    Under slight motion the crest of a ridge is steady too, but then so is the mean around it.
    """
    height, width = deviation.shape
    padded = np.pad(deviation, 2, mode="reflect")
    near, far = np.zeros((2, height, width), np.uint8)
    for i, j in np.ndindex(5, 5):
        livelier = near if 0 < i < 4 and 0 < j < 4 else far
        livelier += padded[i : i + height, j : j + width] > limit
    of_surroundings = moments(box(frame, 1) for frame in frames[::2])[1]
    return np.asarray((near >= 5) & (near + far >= 17) & (of_surroundings > limit / 2))


def far_offsets(mean: Array) -> Array:
    """How far lone pixels, clusters and whole lines stand out of the mean frame; 0 elsewhere."""
    far = np.zeros_like(mean)
    for axis in (0, 1):
        detail = mean - _running_median(mean, 1 - axis)
        lines = np.median(detail, axis, keepdims=True)
        # A scene can hold a line too, but not one far beyond all its other levels.
        far += np.where(np.abs(lines) > _FAR * spread(mean - np.median(mean)), lines, 0)
    down, across = (mean - far - _running_median(mean - far, axis) for axis in (0, 1))
    limit = _FAR * max(spread(np.diff(mean, axis=axis)) for axis in (0, 1))
    limit += 3 * (mean - far).std() + 1  # the tip of something fixed in view stands out less
    lone = (np.minimum(np.abs(down), np.abs(across)) > limit) & (down * across > 0)
    return np.asarray(far + np.where(lone, (down + across) / 2, 0))


def _running_median(image: Array, axis: int) -> Array:
    padding = [(0, 0), (0, 0)]
    padding[axis] = (_REACH, _REACH)
    windows = sliding_window_view(np.pad(image, padding, "reflect"), 2 * _REACH + 1, axis)
    return np.sort(windows)[..., _REACH]


def spikes(scene: Array, noise: float, alone: float) -> Array:
    """How far a pixel lies beyond its neighbours, if by `alone` times their range; else 0.

    One neighbour may be bad too. Edges, ridges and points that the lens has spread are no spikes.
    """
    height, width = scene.shape
    padded = np.pad(scene, 1, mode="reflect")
    ends = []
    for signed in (padded, -padded):
        first, second = np.full((2, height, width), -np.inf, scene.dtype)
        for i, j in np.ndindex(3, 3):
            if (i, j) != (1, 1):
                neighbour = signed[i : i + height, j : j + width]
                np.maximum(second, np.minimum(first, neighbour), out=second)
                np.maximum(first, neighbour, out=first)
        ends.append(second)
    high, low = ends[0], -ends[1]
    beyond = np.maximum(scene - high, low - scene)
    limit = np.maximum(alone * (high - low), _LEAST_SPIKE * noise)
    limit[[0, -1]] *= 3  # there the unseen side may hold the rest of an object
    limit[:, [0, -1]] *= 3
    return np.where(beyond > limit, beyond, 0)


def erratic_pixels(wrong: Iterable[Array]) -> Array:
    """Blinking and noisy pixels, from those that are wrong in each of many frames."""
    return np.asarray(sum(frame.astype(np.uint16) for frame in wrong) >= _EVENTS)
