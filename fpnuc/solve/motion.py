"""Pairs of frames, and the motion between them, for `solve`.

A hand-held camera shifts the picture, but it also rolls, and its lens bends the shift toward the
edges. So the motion is a quadratic in the position: a flow of (2, 6) coefficients, for rows and
columns, over 1, v, u, v*v, v*u and u*u, where u and v are measured from the centre in half frames.
The first frame at p shows what the second shows at p + flow(p).
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fpnuc.arrays import Array
from fpnuc.fixed.jit import kernel
from fpnuc.registration.fourier import fourier_shift
from fpnuc.solve.frames import box, in_parallel
from fpnuc.solve.system import Pattern

SMALLEST_SIDE = 24  # pixels
_GAPS = (1, 5, 2, 13, 3, 8, 21)  # in sampled frames: near pairs fix detail, far ones shading
_TRIES = 4
_WANTED_TRAVEL = 1.5  # pixels; a pair that moved less is tried again with a longer gap
_LEAST_CONFIDENCE = 0.2
_POINTS = 5000  # that the flow is fitted to
_SEARCH_PIXELS = 40_000  # larger frames are binned for the first search
_BEND = 3.0  # pixels that the terms beyond the shift are expected to reach
_WORSE = 3.0
_MARGIN = 3
_SMOOTH = 8  # pixels


@dataclass(frozen=True)
class Pair:
    first: int
    second: int
    flow: Array
    slip: float = math.inf  # pixels by which the flow misses a typical edge
    error: float = math.inf  # counts by which the two views typically differ

    @property
    def travel(self) -> float:
        """About the root mean square of the flow, in pixels."""
        return math.sqrt(np.sum(self.flow[:, 0] ** 2) + np.sum(self.flow[:, 1:] ** 2) / 4)

    @property
    def trusted(self) -> bool:
        return self.slip < 1.0


def sound(pairs: Sequence[Pair | None]) -> list[Pair]:
    """The trusted pairs, less those that agree so badly that they locked on by chance."""
    trusted = [pair for pair in pairs if pair and pair.trusted]
    if not trusted:
        return []
    limit = _WORSE * np.percentile([pair.error for pair in trusted], 25)
    return [pair for pair in trusted if pair.error <= limit]


class Registrar:
    """Registers frames as corrected by one estimate of the pattern.

    What a poor estimate leaves of the pattern holds the flow at zero. `less_mean_of` names frames
    whose mean is taken out of every view, with all that is smooth. That leaves no pattern, but
    works only once the scene has moved by some pixels.
    """

    def __init__(
        self,
        frames: Sequence[Array],
        pattern: Pattern,
        moving: Array,
        less_mean_of: Sequence[int] = (),
    ) -> None:
        self._views = in_parallel(lambda frame: box(pattern.correct(frame), 1), frames)
        if less_mean_of:
            fixed = sum(self._views[index] for index in less_mean_of) / np.float32(
                len(less_mean_of)
            )
            for view in self._views:
                view -= fixed
                view -= box(view, _SMOOTH)
        self._noise = pattern.survey.noise
        height, width = moving.shape
        scale = round(math.sqrt(moving.size / _SEARCH_PIXELS))
        self._scale = max(1, min(scale, height // 48, width // 48))
        some = range(0, len(frames), len(frames) // 32 + 1)
        # Something bright and fixed in view can hide the scene's peak. It is in the mean view.
        self._fixed: list[Array] = [np.zeros((), np.float32)]
        if not less_mean_of:
            self._fixed.append(np.mean([self._binned(index) for index in some], axis=0))
        step = max(1, round(math.sqrt(moving.size / _POINTS)))
        rows, columns = np.nonzero(moving[_MARGIN:-_MARGIN:step, _MARGIN:-_MARGIN:step])
        self._rows, self._columns = rows * step + _MARGIN, columns * step + _MARGIN
        half = max(height, width) / 2
        v, u = (self._rows - (height - 1) / 2) / half, (self._columns - (width - 1) / 2) / half
        self._basis = np.stack([np.ones_like(v), v, u, v * v, v * u, u * u])

    def find_pairs(self, members: Sequence[int], count: int) -> list[Pair | None]:
        """`count` tries to pair up the frames numbered in `members`; None for each that failed."""

        def find(turn: int) -> Pair | None:
            start = turn * len(members) // count
            gap = min(_GAPS[turn % len(_GAPS)], len(members) // 2)
            wanted = max(_WANTED_TRAVEL, gap / 2)
            found, tried = None, set[int]()
            while gap and gap not in tried and len(tried) < _TRIES:
                tried.add(gap)
                # Alternate the direction, so that every edge of the frame is covered.
                ends = [end for end in (start + gap, start - gap) if 0 <= end < len(members)]
                pair = self.register(members[start], members[ends[turn % len(ends)]])
                if not pair.trusted:
                    if found:
                        break
                    gap = gap // 3 or gap // 2
                    continue
                found = pair
                if pair.travel >= wanted:
                    break
                gap = min(3 * gap, len(members) // 2)
            return found

        return in_parallel(find, range(count))

    def register(self, first: int, second: int) -> Pair:
        pair = Pair(first, second, np.zeros((2, 6)))
        for fixed in self._fixed:
            shift = fourier_shift(self._binned(second) - fixed, self._binned(first) - fixed, 1)
            if shift.confidence >= _LEAST_CONFIDENCE:
                flow = np.zeros((2, 6))
                flow[:, 0] = shift.rows * self._scale, shift.columns * self._scale
                pair = self.refine(Pair(first, second, flow), 12)
            if pair.trusted:
                break
        return pair

    def refine(self, pair: Pair, iterations: int = 4) -> Pair:
        """Robust Gauss-Newton steps on the flow and on a change of level."""
        view, rows, columns = self._views[pair.first], self._rows, self._columns
        seen = view[rows, columns]
        down = (view[rows + 1, columns] - view[rows - 1, columns]) / 2
        across = (view[rows, columns + 1] - view[rows, columns - 1]) / 2
        slope = np.hypot(down, across)
        design = np.vstack([down * self._basis, across * self._basis, self._basis[:1]])
        stiffness = np.array([1e-6, *[_BEND**-2] * 5] * 2 + [1e-12])
        unknowns = np.append(pair.flow, 0.0)
        floor, slip, typical = self._noise / 2, math.inf, math.inf
        for iteration in range(iterations):
            moves = unknowns[:12].reshape(2, 6) @ self._basis
            error = seen - _bilinear(self._views[pair.second], rows + moves[0], columns + moves[1])
            inside = np.isfinite(error)
            if inside.sum() < max(len(inside) / 3, 50):
                return replace(pair, slip=math.inf)
            if iteration == 0:
                unknowns[12] = np.median(error[inside][::7])
                least, steep = np.percentile(slope[inside][::3], [75, 87.5]) + 1e-6
                edges = slope > least
            error = np.where(inside, error - unknowns[12], 0)
            # Noise and pattern are the same everywhere, but a wrong flow shows most on edges.
            on_edges, elsewhere = (_typical(error[inside & where]) for where in (edges, ~edges))
            slip = math.sqrt(max(on_edges**2 - elsewhere**2, 0)) / steep
            typical = max(floor, elsewhere)
            weighted = design * (inside / (typical**2 + (slip * slope) ** 2 / 2 + error**2 / 3))
            step = np.linalg.solve(
                weighted @ design.T + np.diag(stiffness), weighted @ error - stiffness * unknowns
            )
            unknowns += step
            if np.abs(step[:12].reshape(2, 6) @ self._basis[:, ::37]).mean() < 0.005:
                break
        return replace(pair, flow=unknowns[:12].reshape(2, 6), slip=slip, error=typical)

    def _binned(self, index: int) -> Array:
        view, scale = self._views[index], self._scale
        return (box(view, scale // 2) if scale > 2 else view)[::scale, ::scale]


def _typical(errors: Array) -> float:
    """A robust standard deviation; huge if there are no errors to take it from."""
    sizes = np.abs(errors[:: len(errors) // 500 + 1])
    return (
        1.48 * float(np.partition(sizes, len(sizes) // 2)[len(sizes) // 2]) if len(sizes) else 1e9
    )


@kernel
def _bilinear(image: Array, rows: Array, columns: Array) -> Array:
    """NaN outside the image."""
    height, width = image.shape
    out = np.empty_like(rows)
    for n in range(len(rows)):
        y, x = rows[n], columns[n]
        if 1 <= y < height - 2 and 1 <= x < width - 2:
            i, j = int(y), int(x)
            upper = image[i, j] + (x - j) * (image[i, j + 1] - image[i, j])
            lower = image[i + 1, j] + (x - j) * (image[i + 1, j + 1] - image[i + 1, j])
            out[n] = upper + (y - i) * (lower - upper)
        else:
            out[n] = np.nan
    return out
