"""Moments at which the camera's path is a whole number of pixels from itself (Torle 2003, 5.2)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Path = NDArray[np.float64]  # one (row, column) for each frame

# A segment of at most one pixel can meet only the nearest copies of another.
_COPIES = np.array([(r, c) for r in range(-1, 2) for c in range(-1, 2)])


class Crossing(NamedTuple):
    """Two moments, as indices into the path; a fraction means an in-between frame."""

    earlier: float
    later: float
    distance: tuple[int, int]  # from the earlier position to the later


def crossings(path: Path, longest: float = 1.0) -> list[Crossing]:
    """Where the newest segment crosses the others, once all are wrapped into a one-pixel square.

    Segments longer than `longest`, at most 1, are left out: in-between frames would be blurred.
    """
    steps = np.diff(path, axis=0)
    short = np.hypot(steps[:, 0], steps[:, 1]) <= longest
    if len(steps) < 2 or not short[-1]:
        return []
    wraps = np.rint(path[:-1] + steps / 2).astype(int)  # Torle's distance vectors
    starts = path[:-1] - wraps
    new, old = steps[-1], steps[:-1, None]
    gap = starts[:-1, None] + _COPIES - starts[-1]
    with np.errstate(divide="ignore", invalid="ignore"):  # parallel segments never cross
        along_new = _cross(gap, old) / _cross(new, old)
        along_old = _cross(gap, new) / _cross(new, old)
    distances = wraps[-1] - wraps[:-1, None] + _COPIES
    hit = (along_new > 0) & (along_new <= 1) & (along_old >= 0) & (along_old < 1)
    hit &= short[:-1, None] & distances.any(axis=-1)
    return [
        Crossing(
            float(segment + along_old[segment, copy]),
            float(len(steps) - 1 + along_new[segment, copy]),
            (int(distances[segment, copy, 0]), int(distances[segment, copy, 1])),
        )
        for segment, copy in np.argwhere(hit)
    ]


def near_misses(path: Path, tolerance: float) -> list[Crossing]:
    """Frames within `tolerance` of a whole distance from the newest: the fall-back of 6.8."""
    gaps = path[-1] - path[:-1]
    whole = np.rint(gaps).astype(int)
    close = (np.abs(gaps - whole).max(axis=1) <= tolerance) & whole.any(axis=1)
    return [
        Crossing(float(frame), len(path) - 1.0, (int(whole[frame, 0]), int(whole[frame, 1])))
        for frame in np.flatnonzero(close)
    ]


def _cross(a: Path, b: Path) -> Path:
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]
