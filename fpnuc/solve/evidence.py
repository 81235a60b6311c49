"""What registered pairs say of a pattern: its misfit, its gains, and the pixels that defy it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fpnuc.arrays import Array
from fpnuc.registration.imaging import spread
from fpnuc.solve.defects import erratic_pixels
from fpnuc.solve.frames import GROUPS, box, in_parallel
from fpnuc.solve.gains import Sample, gain_variances
from fpnuc.solve.motion import Pair
from fpnuc.solve.pairs import known, views
from fpnuc.solve.system import Pattern


class Misfit(NamedTuple):
    """How far two views of one point differ, in counts, as robust standard deviations."""

    pixels: float
    patches: float  # of 9x9 means, where temporal noise is a ninth
    lines: float  # of the rows' and the columns' own noise, of which such a mean keeps a third

    @property
    def excess(self) -> float:
        """The part of `patches` that noise does not explain."""
        noise = math.hypot(1.6 * self.pixels / 9, 1.2 * self.lines / 3)
        return math.sqrt(max(self.patches**2 - noise**2, 0))


def misfit(
    frames: Sequence[Array], pairs: Sequence[Pair], pattern: Pattern, moving: Array
) -> Misfit:
    """That of the median pair."""

    def of_pair(pair: Pair) -> tuple[float, float, float]:
        residual = np.subtract(*views(frames, pair, pattern, moving))
        usable = np.isfinite(residual)
        residual -= np.median(known(residual, 11))
        patches = np.where(usable, box(np.where(usable, residual, 0), 4), np.nan)
        lines = math.hypot(_line_noise(residual), _line_noise(residual.T))
        return spread(known(residual)), spread(known(patches)), lines

    return Misfit(*map(float, np.median(in_parallel(of_pair, pairs), axis=0)))


def _line_noise(residual: Array) -> float:
    """The part of the rows' means that their left and right halves share."""
    bends = np.diff(residual, 2, axis=0)
    usable = np.isfinite(bends)
    left = np.cumsum(usable, axis=1) <= usable.sum(axis=1, keepdims=True) / 2
    rows = usable.sum(axis=1) >= 8
    if not rows.any():
        return 0.0
    a, b = (bends[rows].mean(axis=1, where=(usable & half)[rows]) for half in (left, ~left))
    return math.sqrt(max(spread(a + b) ** 2 - spread(a - b) ** 2, 0) / 24)


def moving_pixels(
    frames: Sequence[Array], pairs: Sequence[Pair], pattern: Pattern, doubt: float
) -> Array:
    """False on whatever is fixed to the camera, which the equations would take for pattern.

    Such pixels stay as they are where the motion says that they should change, by more than the
    `doubt` that `pattern` leaves; flat sky stays too, but agrees with the motion. The mask grows
    through all that is as still, since deep inside a large object the motion says nothing.
    """
    everywhere = np.ones(pattern.gain.shape, bool)

    def evidence(group: Sequence[Pair]) -> Array:
        sums = np.zeros((4, *everywhere.shape), np.float32)
        for pair in group:
            residual = np.subtract(*views(frames, pair, pattern, everywhere))
            usable, level = np.isfinite(residual), np.median(known(residual, 11))
            residual = np.where(usable, _less_tilt(residual - level), 0)
            change = pattern.correct(frames[pair.first]) - pattern.correct(frames[pair.second])
            error = box(residual, 1) ** 2
            change = np.minimum(box(change, 1) ** 2, box(change - level, 1) ** 2)
            sums += error, change, usable, error > 8 * change + doubt**2
        return sums

    groups = in_parallel(evidence, [pairs[start::GROUPS] for start in range(GROUPS)])
    error, change, count, often = (box(plane, 1) for plane in np.sum(groups, axis=0))
    error, change = error / np.maximum(count, 1), change / len(pairs)
    quiet = change < 0.1 * np.percentile(change, 90)
    fixed = quiet & (error > 8 * change + doubt**2) & (error > 4 * np.percentile(error, 25))
    fixed &= often > count / 4  # and not only while something passes
    fixed = box(fixed, 1) > 0.9
    if not fixed.any():
        return everywhere
    # Smooth scene beside a hot object disagrees with the motion too, but is far less still.
    quiet &= change <= 10 * max(np.percentile(change[fixed], 2), pattern.survey.noise**2 / 9)
    fixed &= quiet
    while (grown := quiet & ~fixed & (box(fixed, 2) > 0)).any():
        fixed |= grown
    return np.asarray(box(fixed, 4) == 0)


def _less_tilt(residual: Array) -> Array:
    """Shading that is not yet fitted tilts the difference of two views, and is no object."""
    sparse = residual[::3, ::3]
    rows, columns = np.nonzero(np.isfinite(sparse))
    if not rows.size:
        return residual
    values = sparse[rows, columns]
    limit = 3 * spread(values)
    places = np.column_stack([np.ones(rows.size), 3 * rows, 3 * columns])
    level, down, across = np.linalg.lstsq(places, values.clip(-limit, limit), rcond=None)[0]
    rows, columns = np.arange(len(residual))[:, None], np.arange(residual.shape[1])
    return np.asarray(residual - (level + down * rows + across * columns), residual.dtype)


def blinking_pixels(
    frames: Sequence[Array], pairs: Sequence[Pair], pattern: Pattern, moving: Array
) -> Array:
    """Those that at times agree neither with their neighbours nor with another view of the point.

    A small object in the scene fails the first test only, and a bad pixel's partner the second.
    """
    everywhere = np.ones(pattern.gain.shape, bool)

    def wrong(pair: Pair) -> Array:
        residual = np.subtract(*views(frames, pair, pattern, everywhere))
        apart = np.abs(residual - np.median(known(residual, 11)))
        size = pattern.spikes(frames[pair.first], alone=2)
        # Where there is no other view, the neighbours decide.
        return np.asarray(moving & (size > 6 * spread(known(apart, 11))) & ~(apart < size / 2))

    return erratic_pixels(in_parallel(wrong, list({pair.first: pair for pair in pairs}.values())))


def shown_gains(
    frames: Sequence[Array], pairs: Sequence[Pair], pattern: Pattern, moving: Array
) -> Array:
    """The gains' variances again, now that a second view takes the scene's own detail away."""
    noise, deviation = pattern.survey.noise, 1 / pattern.gain - 1

    def sample(pair: Pair) -> Sample:
        first, second = views(frames, pair, pattern, moving)
        residual = first - second
        residual -= np.median(known(residual, 11))
        usable = np.abs(residual) < 5 * max(spread(known(residual, 11)), noise)
        level = np.where(usable, (first + second) / 2, 0)
        return Sample(
            np.where(usable, residual, 0) / pattern.gain + deviation * level, level, usable
        )

    pixels, columns, rows, regions = gain_variances(pairs, sample, noise)
    # A fit's own faults are smooth too, so gains that differ only by region must also matter.
    matters = math.sqrt(regions) * pattern.survey.contrast > noise / 3
    return np.array([max(pixels, regions * matters), columns, rows])


def drift(frames: Sequence[Array], pairs: Sequence[Pair], pattern: Pattern, moving: Array) -> float:
    """By how many counts the pattern changes from the clip's first third to its last."""

    def mean_residual(some: Sequence[Pair]) -> Array:
        total, count = np.zeros((2, *moving.shape), np.float32)
        for pair in some[:: len(some) // 16 + 1]:
            residual = np.subtract(*views(frames, pair, pattern, moving))
            residual -= np.median(known(residual, 11))
            limit = 3 * spread(known(residual, 11))  # beyond it, something passes
            total += np.nan_to_num(residual).clip(-limit, limit)
            count += np.isfinite(residual)
        mean = total / np.maximum(count, 1)
        return np.asarray(mean - box(mean, 2))  # shading that is still unfitted is no drift

    third = max(len(pairs) // 3, 1)
    early, late = in_parallel(mean_residual, [pairs[:third], pairs[-third:]])
    # The fit lies between the two, so drift shows with opposite signs; noise has no such rule.
    return math.sqrt(max(spread(early - late) ** 2 - spread(early + late) ** 2, 0))
