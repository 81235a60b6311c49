"""The papers' measures of a correction. docs/measures.md gives each formula and its source.

Every function takes one frame or a stack of them, of any number type. Stacks are read a frame
at a time, so they can be memory-mapped.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fpnuc.errors import InputError

Frames = NDArray[Any]
Plane = NDArray[np.float64]
Mask = NDArray[np.bool_]


def rmse(frames: Frames, truth: Frames) -> float:
    """Root of the mean squared difference from the truth (Geng et al. 2013, Eq. 14)."""
    return math.sqrt(np.mean([np.mean((seen - true) ** 2) for seen, true in _pairs(frames, truth)]))


def snr(frames: Frames, truth: Frames) -> float:
    """Mean square of the truth over that of the error: a ratio, not decibels (Torle 2003)."""
    error = rmse(frames, truth) ** 2
    signal = float(np.mean([np.mean(true**2) for true in _planes(truth)]))
    return signal / error if error else math.inf


def roughness(frames: Frames) -> float:
    """Summed absolute differences between neighbours over the summed absolute pixels.

    Zero for a uniform frame. Blur lowers it too, so it cannot rank methods by itself.
    """
    values = []
    for frame in _planes(frames):
        steps = np.abs(np.diff(frame, axis=0)).sum() + np.abs(np.diff(frame, axis=1)).sum()
        values.append(steps / np.abs(frame).sum() if steps else 0.0)
    return float(np.mean(values))


def q_index(frames: Frames, truth: Frames) -> float:
    """Agreement in luminance times agreement in contrast; 1 is best.

    This is the Kalman paper's form of Wang and Bovik's index, which has no correlation term.
    """
    values = [
        _agreement(seen.mean(), true.mean()) * _agreement(seen.std(), true.std())
        for seen, true in _pairs(frames, truth)
    ]
    return float(np.mean(values))


def correctability(flats: Frames, bad: Mask | None = None) -> float:
    """Fixed pattern over temporal noise, both as standard deviations, in frames of a flat field.

    Below 1 the pattern is lost in the noise. Needs at least two frames.
    """
    stack = _stack(flats)
    if len(stack) < 2:
        raise InputError("correctability needs at least two frames, to tell noise from pattern")
    good = _good(stack, bad)
    total = np.zeros(int(good.sum()))
    spatial = 0.0
    for frame in _planes(stack):
        live = frame[good] - frame[good].mean()
        total += live
        spatial += live.var() / len(stack)
    of_mean = (total / len(stack)).var()
    temporal = max(spatial - of_mean, 0.0) * len(stack) / (len(stack) - 1)
    pattern = max(spatial - temporal, 0.0)
    if temporal <= 1e-12 * spatial:
        return math.inf if pattern else 0.0
    return math.sqrt(pattern / temporal)


def residual_nonuniformity(flats: Frames, bad: Mask | None = None) -> float:
    """Standard deviation over mean of the good pixels of the averaged flat field."""
    stack = _stack(flats)
    live = stack.mean(axis=0, dtype=np.float64)[_good(stack, bad)]
    spread, level = float(live.std()), abs(float(live.mean()))
    if not spread:
        return 0.0
    return spread / level if level else math.inf


def scored_frames(count: int) -> int:
    """How many of a clip's last frames `score` looks at."""
    return min(count, 100 if count >= 400 else 20)


def score(frames: Frames, truth: Frames, bad: Mask | None = None) -> float:
    """RMSE over the last 100 frames (20 of a clip under 400), less each frame's mean error.

    No scene fixes the absolute level, so the level is not held against a method. Pixels marked in
    `bad` are left out. `frames` may hold just the end of the clip.
    """
    frames, truth = _stack(frames), _stack(truth)
    last = scored_frames(len(truth))
    good = _good(truth, bad)
    errors = [(seen - true)[good].var() for seen, true in _pairs(frames[-last:], truth[-last:])]
    return math.sqrt(np.mean(errors))


def _agreement(a: float, b: float) -> float:
    return 2 * a * b / (a * a + b * b) if a or b else 1.0


def _stack(frames: Frames) -> Frames:
    frames = np.asarray(frames)
    if frames.ndim not in (2, 3) or not frames.size:
        raise InputError(f"expected a frame or a stack of frames, got the shape {frames.shape}")
    return frames if frames.ndim == 3 else frames[None]


def _planes(frames: Frames) -> Iterator[Plane]:
    return (frame.astype(np.float64) for frame in _stack(frames))


def _pairs(frames: Frames, truth: Frames) -> Iterator[tuple[Plane, Plane]]:
    frames, truth = _stack(frames), _stack(truth)
    if frames.shape != truth.shape:
        raise InputError(f"the frames have the shape {frames.shape}, but the truth {truth.shape}")
    return zip(_planes(frames), _planes(truth), strict=True)


def _good(stack: Frames, bad: Mask | None) -> Mask:
    if bad is None:
        return np.ones(stack.shape[1:], bool)
    good = ~np.asarray(bad, bool)
    if good.shape != stack.shape[1:]:
        raise InputError(f"the bad-pixel map is {good.shape}, but the frames {stack.shape[1:]}")
    if not good.any():
        raise InputError("every pixel is marked bad, so there is nothing to measure")
    return good
