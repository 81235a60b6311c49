"""First offsets for a raw sensor, whose pattern dwarfs the scene.

The mean frame holds all of the pattern, but the mean scene too. A scene is flat at most pixels for
some of the time, so the step between two neighbours is taken from the frames that are flat there,
and the steps are summed to a picture (after Weiss 2001). Only edges that never move stay in it.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from fpnuc.arrays import Array
from fpnuc.solve.defects import Filler
from fpnuc.solve.frames import box

_ROUNDS = 4


def raw_offsets(frames: Sequence[Array], mean: Array, fill: Filler, noise: float) -> Array:
    """Up to a constant."""
    medians = (np.median([np.diff(fill(f - mean), axis=a) for f in frames], 0) for a in (0, 1))
    scene = -_integrate(*medians)  # the estimate of the mean scene
    for _ in range(_ROUNDS):
        scene -= _integrate(*(_flat_steps(frames, mean - scene, fill, noise, a) for a in (0, 1)))
    return np.asarray(mean - scene)


def _flat_steps(
    frames: Sequence[Array], offsets: Array, fill: Filler, noise: float, axis: int
) -> Array:
    total = weights = np.zeros(())
    for frame in frames:
        steps = np.diff(fill(frame - offsets), axis=axis)
        weight = (box(steps * steps, 1) + np.float32(2 * noise**2)) ** -2
        total, weights = total + weight * steps, weights + weight
    return np.asarray(total / weights)


def _integrate(down: Array, across: Array) -> Array:
    """The picture whose steps are nearest to these: Poisson's equation, with mirrored edges."""
    source = -np.diff(down, axis=0, prepend=0, append=0)
    source -= np.diff(across, axis=1, prepend=0, append=0)
    height, width = source.shape
    spectrum = np.fft.rfft2(np.pad(source, ((0, height), (0, width)), "symmetric"))
    rows, columns = np.fft.fftfreq(2 * height)[:, None], np.fft.rfftfreq(2 * width)
    stiffness = 4 - 2 * np.cos(2 * np.pi * rows) - 2 * np.cos(2 * np.pi * columns)
    stiffness[0, 0] = np.inf
    return np.fft.irfft2(spectrum / stiffness)[:height, :width].astype(np.float32)
