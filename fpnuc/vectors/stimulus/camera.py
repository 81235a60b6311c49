"""Short spells of what a camera goes through, for `camera` and its blocks, at any frame size."""

from collections.abc import Iterator
from itertools import count, islice
from typing import Any

import numpy as np

from fpnuc.arrays import Array
from fpnuc.model import Model
from fpnuc.vectors.stimulus.dice import Dice

Shape = tuple[int, int]
_FRAMES = 1200


def defect_frames(model: Model[Any], dice: Dice, allowed: int) -> Iterator[Array]:
    top = model.profile.pixel_format.max
    return _counts(_with_defects(_noise(model.shape, top, dice), top, dice), top, allowed)


def stripe_frames(model: Model[Any], dice: Dice, allowed: int) -> Iterator[Array]:
    top = model.profile.pixel_format.max
    return _counts(_line_noise(model.shape, top, dice), top, allowed)


def guard_frames(model: Model[Any], dice: Dice, allowed: int) -> Iterator[Array]:
    """For the keys of `adaptive` that `camera` turns on."""
    top = model.profile.pixel_format.max
    return _counts(_sensors(model.shape, top, dice), top, allowed)


def camera_frames(model: Model[Any], dice: Dice, allowed: int) -> Iterator[Array]:
    top = model.profile.pixel_format.max
    return _counts(_with_defects(_sensors(model.shape, top, dice), top, dice, 24), top, allowed)


def _counts(frames: Iterator[Array], top: int, allowed: int) -> Iterator[Array]:
    for frame in islice(frames, min(allowed, _FRAMES)):
        yield np.clip(frame, 0, top).astype(np.uint16)


def _size(dice: Dice, most: int) -> int:
    """From 1 to `most`, as often in one octave as in another."""
    return dice.number(1, max(most >> dice.number(0, most.bit_length() - 1), 1))


def _patch(shape: Shape, dice: Dice, longest: int) -> tuple[slice, slice]:
    row, column = (dice.number(0, side - 1) for side in shape)
    return np.s_[row : row + dice.number(1, longest), column : column + dice.number(1, longest)]


def _noise(shape: Shape, top: int, dice: Dice) -> Iterator[Array]:
    """Mostly so faint that changes and steps often lie on their thresholds."""
    while True:
        level, reach = dice.number(0, top), dice.choice([1, 1, 2, 2, 3, _size(dice, top // 4)])
        for _ in range(dice.number(20, 60)):
            yield level + dice.within(reach, shape)


def _with_defects(
    frames: Iterator[Array], top: int, dice: Dice, rarity: int = 12
) -> Iterator[Array]:
    """One pixel in `rarity` has each kind of defect, for a while, and so do some patches."""
    last = next(frames)
    yield last
    shape = last.shape
    while True:
        stuck, blinking, far = (dice.one_in(rarity, shape) for _ in range(3))
        for longest in (2, 4, 7):
            stuck[_patch(shape, dice, longest)] = dice.number(0, 3) > 0
        far[_patch(shape, dice, 2)] = True
        last = np.where(stuck & dice.one_in(3, shape), dice.choice([0, 1, top - 1, top]), last)
        sizes = dice.between(8, dice.choice([24, 48, top]), shape) * dice.signs(shape)
        offsets = far * dice.within(dice.choice([24, 64, top]), shape)
        lit = np.zeros(shape, bool)
        for frame in islice(frames, dice.number(36, 80)):
            lit ^= blinking & dice.one_in(5, shape)
            stuck &= ~dice.one_in(150, shape)
            last = np.where(stuck, last, frame + offsets + lit * sizes)
            yield last


def _line_noise(shape: Shape, top: int, dice: Dice) -> Iterator[Array]:
    """Noise of every size, on a slope with an edge. It starts small, as the block's medians do."""
    rows, columns = np.indices(shape)
    for spell in count():
        size = _size(dice, top) if spell else 12
        grain, level = size >> dice.number(0, 4), dice.choice([top // 2, dice.number(0, top)])
        down, across = (size >> dice.choice([0, 0, 0, 2, 16]) for _ in range(2))
        scene = level + (dice.within(size, (1,)) * rows + dice.within(size, (1,)) * columns) // 4
        scene[_patch(shape, dice, max(shape))] += dice.within(12 * size, (1,))
        for _ in range(dice.number(6, 14)):
            lines = dice.within(down, (shape[0], 1)) + dice.within(across, (1, shape[1]))
            yield scene + lines + dice.within(grain, shape)


def _sensors(shape: Shape, top: int, dice: Dice) -> Iterator[Array]:
    """One kind of pattern after another, each ended by a shutter, with or without a freeze."""
    along = np.indices(shape)[int(shape[0] < 4)]
    sides = np.where(along > along.max() // 2, 1, -1)  # moving in opposite ways opens the gate
    for spell in count():
        kind = ("raw", "stripes", "gains", "lines", "raw", "mild")[spell % 6]
        size = top // 3 if kind == "raw" else dice.number(top // 64, top // 8)
        reach = {"gains": top // 6, "mild": _size(dice, top // 8)}.get(kind, 2 + size // 64)
        level, offset = dice.number(top // 3, top // 2), dice.within(size, shape)
        if kind == "raw":
            offset = dice.signs(shape) * dice.between(size // 2, size, shape)
            offset[_patch(shape, dice, 2)] = dice.choice([top, -top, top - level - 2 * reach])
        elif kind == "stripes":
            down = dice.choice([size, size // 16])
            offset = offset // 16 + offset[:1] + dice.within(down, (shape[0], 1))
        gains = 64 + dice.within(12 * (kind != "raw"), shape)
        hot, length = _patch(shape, dice, 4), dice.number(16, 40) if spell else 12
        for index in range(length + dice.number(2, 5)):
            swing = (-1) ** index * dice.number((reach + 1) // 2, reach)
            scene = swing * sides + dice.within(1 + reach // 16, shape)
            if kind == "gains" and index > length // 2:
                scene //= 8
                scene[hot] += top // 2
            if kind == "lines":
                scene += dice.within(size // 4, (shape[0], 1)) + dice.within(size // 4, shape[1:])
            frame = level + (scene * gains >> 6) + offset * (index < length)
            yield frame
            if index == length - 1:
                yield from [frame] * dice.choice([0, 2])
