"""A short clip for any block, with the common corners. Committed sets hold it, so it is fixed."""

from collections.abc import Iterator
from itertools import islice, product
from typing import Any

import numpy as np

from fpnuc.arrays import Array
from fpnuc.model import Model
from fpnuc.profile import Profile
from fpnuc.streaming.deghost import OPEN_SHARE, GatedProfile

Shape = tuple[int, int]


def stimulus(model: Model[Any], frames: int | None = None, seed: int = 0) -> Array:
    """A moving scene under a fixed pattern, with the corner cases after its first frames.

    By default it is long enough for every corner, and for the block to pass through its phases.
    """
    rng = np.random.default_rng(seed)
    profile, shape = model.profile, model.shape
    scene = _moving_scene(profile, shape, rng)
    opening = [*_ties(profile, shape, rng), *islice(scene, 6)]
    opening += _pause(opening[-1], profile, rng)
    opening += [*islice(scene, 2), *_extremes(profile, shape, rng), *_few_open(profile, shape)]
    count = len(opening) + max(model.settling_frames - 16, 2) if frames is None else frames
    stack = [*opening[:count], *islice(scene, max(count - len(opening), 0))]
    return np.asarray(np.clip(np.stack(stack), 0, profile.pixel_format.max), np.uint16)


def _moving_scene(profile: Profile, shape: Shape, rng: np.random.Generator) -> Iterator[Array]:
    top = profile.pixel_format.max
    gain, offset = rng.normal(1, 0.1, shape), rng.normal(0, top / 40, shape)
    rows, columns = np.indices(shape)
    phase = rng.uniform(0, 2 * np.pi, 2)
    while True:
        phase += rng.uniform(0.2, 1.2, 2)
        waves = np.sin(columns / 3 + rows / 7 + phase[0]) + np.sin(rows / 4 - phase[1])
        # The contrast fades across the frame, so the pixel gate is open in part of it only.
        contrast = ((columns + 1) / shape[1]) ** 3
        seen = gain * top * (0.45 + 0.2 * contrast * waves) + offset + rng.normal(0, 2, shape)
        yield np.clip(np.rint(seen), 0, top).astype(np.int64)


def _ties(profile: Profile, shape: Shape, rng: np.random.Generator) -> list[Array]:
    """Two frames whose mean ends in a half, for odd and even pixels and both signs of error."""
    first = rng.integers(0, profile.pixel_format.max + 1, shape)
    return [first, first ^ (2 * rng.integers(0, 32, shape) + 1)]


def _pause(frame: Array, profile: Profile, rng: np.random.Generator) -> list[Array]:
    """A still scene; then, for a gated block, changes at and just over each threshold."""
    frames = [frame, frame, frame + rng.integers(-1, 2, frame.shape), frame]
    if isinstance(profile, GatedProfile) and profile.frame_gate:
        for total in (profile.still_limit(frame.size), profile.still_limit(frame.size) + 1):
            spread = total // frame.size + (np.arange(frame.size) < total % frame.size)
            frames += [frame + spread.reshape(frame.shape), frame]
        spots = np.zeros(frame.shape, np.int64)
        spots[1::3, 1::3] = profile.gate_limit + rng.integers(0, 2, spots[1::3, 1::3].shape)
        frames += [frame + spots, frame - spots, frame]
    return frames


def _few_open(profile: Profile, shape: Shape) -> list[Array]:
    """Flicker that is not still, while one pixel too few passes the gate; then just enough do."""
    if not isinstance(profile, GatedProfile) or profile.pixel_gate == "none":
        return []
    pixels = shape[0] * shape[1]
    enough = -(-pixels // OPEN_SHARE)
    flicker = profile.still_limit(pixels) // (2 * pixels) + 1
    # A 3x3 patch that only just passes does so in its centre alone.
    reach, area = (1, 9) if profile.pixel_gate == "window" else (0, 1)
    centres = list(product(*(range(0, max(size - 2, 1), 4) for size in shape)))

    def change(passing: int) -> Array:
        plane = np.full(shape, flicker)
        for centre in centres[:passing]:
            patch = tuple(slice(max(at - reach, 0), at + reach + 1) for at in centre)
            plane[patch] = profile.gate_limit // area + 1
        return plane

    # Nine steps from black to this wrap to almost 0 in a sum that is too narrow.
    grey = np.full(shape, (8 << profile.bits) // 9 + 1)
    flickers = [-change(0), change(enough - 1), -change(enough), change(enough)]
    return [0 * grey, grey, *(grey + plane for plane in flickers)]


def _extremes(profile: Profile, shape: Shape, rng: np.random.Generator) -> list[Array]:
    top = profile.pixel_format.max
    rows, columns = np.indices(shape)
    black, hot = np.zeros(shape, np.int64), np.zeros(shape, np.int64)
    hot[[0, 0, -1, -1, shape[0] // 2], [0, -1, 0, -1, shape[1] // 2]] = top
    ramp = np.linspace(0, top, black.size).astype(np.int64).reshape(shape)
    checks = (rows + columns) % 2 * top
    steps = [(columns >= shape[1] // 2) * top, (rows >= shape[0] // 2) * top]
    noise = [rng.integers(0, top + 1, shape) for _ in range(2)]
    return [
        black,
        black + top,
        hot,
        top - hot,
        *steps,
        ramp,
        top - ramp,
        checks,
        top - checks,
        *noise,
    ]
