"""Short spells of what a camera goes through, for `camera` and its blocks, at any frame size."""

from collections.abc import Iterator
from itertools import chain, count, islice
from typing import Any

import numpy as np

from fpnuc.arrays import Array
from fpnuc.model import Model
from fpnuc.streaming.adaptive_control import RAW_OLDEST, AdaptiveProfile
from fpnuc.vectors.stimulus.dice import Dice
from fpnuc.vectors.stimulus.guards import halves, threshold_frames

Shape = tuple[int, int]
_FRAMES = 1200  # of random spells
_ROOM_FOR_THRESHOLDS, _ROOM_FOR_OLD_AGE = 512, 2800


def defect_frames(model: Model[Any], dice: Dice, allowed: int) -> Iterator[Array]:
    top = model.profile.pixel_format.max
    return _counts(_with_defects(_noise(model.shape, top, dice), top, dice), top, allowed)


def stripe_frames(model: Model[Any], dice: Dice, allowed: int) -> Iterator[Array]:
    top = model.profile.pixel_format.max
    return _counts(_line_noise(model.shape, top, dice), top, allowed)


def guard_frames(model: Model[Any], dice: Dice, allowed: int) -> Iterator[Array]:
    """For the keys of `adaptive` that `camera` turns on."""
    spells = _sensors(model.shape, model.profile.pixel_format.max, dice)
    return _around_spells(spells, model.profile, model.shape, dice, allowed)


def camera_frames(model: Model[Any], dice: Dice, allowed: int) -> Iterator[Array]:
    top = model.profile.pixel_format.max
    spells = _with_defects(_sensors(model.shape, top, dice), top, dice, 40)
    return _around_spells(spells, model.profile.adaptive, model.shape, dice, allowed)


def _around_spells(
    spells: Iterator[Array], profile: AdaptiveProfile, shape: Shape, dice: Dice, allowed: int
) -> Iterator[Array]:
    """As far as there is room, the thresholds come first, and then a raw sensor that grows old."""
    top, parts = profile.pixel_format.max, []
    if allowed >= _ROOM_FOR_THRESHOLDS:
        parts.append(threshold_frames(profile, shape[1], shape[0], dice))
    if allowed >= _ROOM_FOR_OLD_AGE and profile.raw_sensor:
        old = islice(_sensor("raw", shape, top, dice), RAW_OLDEST + 100)
        parts.append(_counts(chain(old, [np.full(shape, top // 2)]), top, allowed))
    return islice(chain(*parts, _counts(spells, top, allowed)), allowed)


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
        for longest in (2, 4, 7) if rarity < 16 else (3,):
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
        if spell % 16 == 2:
            yield from _swelling_lines(shape, top, dice)
        size = _size(dice, top) if spell else 12
        grain, level = size >> dice.number(0, 4), dice.choice([top // 2, dice.number(0, top)])
        down, across = (size >> dice.choice([0, 0, 0, 2, 16]) for _ in range(2))
        scene = level + (dice.within(size, (1,)) * rows + dice.within(size, (1,)) * columns) // 4
        scene[_patch(shape, dice, max(shape))] += dice.within(12 * size, (1,))
        for _ in range(dice.number(6, 14)):
            lines = dice.within(down, (shape[0], 1)) + dice.within(across, (1, shape[1]))
            yield scene + lines + dice.within(grain, shape)


def _swelling_lines(shape: Shape, top: int, dice: Dice) -> Iterator[Array]:
    """Lines that mostly alternate, and grow slowly enough to be followed up to both rails."""
    axis = dice.number(0, 1)
    lines, size = (shape[axis],), 8
    while size < 2 * top:
        signs = 1 - 2 * (np.cumsum(~dice.one_in(5, lines)) % 2)
        sizes = signs * dice.between(size // 2, size, lines)
        yield np.broadcast_to(top // 2 + np.expand_dims(sizes, 1 - axis), shape)
        size += size // 2 if size < 512 else size // 8


def _sensors(shape: Shape, top: int, dice: Dice) -> Iterator[Array]:
    """One kind of pattern after another, each ended by a shutter."""
    for spell in count():
        kind = ("raw", "stripes", "gains", "lines", "stripes", "raw", "mild")[spell % 7]
        longest = 12 if spell == 0 else 24 if spell < 7 else 48
        frames = list(
            islice(_sensor(kind, shape, top, dice), dice.number(longest // 2 + 4, longest))
        )
        yield from frames
        yield from _shutter(frames[-1], dice, gradual=spell % 6 == 5)


def _sensor(kind: str, shape: Shape, top: int, dice: Dice) -> Iterator[Array]:
    sides = halves(shape)
    size = top // 3 if kind == "raw" else dice.number(top // 32, top // 8)
    if kind in ("stripes", "lines"):
        size = min(size, 120)  # or it would pass for a raw sensor
    reach = {"gains": top // 8, "mild": 3 + _size(dice, size)}.get(kind, 4 + size // 64)
    level, pattern = dice.number(top // 3, top // 2), dice.within(size, shape)
    if kind == "raw":
        pattern = dice.signs(shape) * dice.between(size // 2, size, shape)
        pattern[_patch(shape, dice, 2)] = dice.choice([top, -top, top - level - 2 * reach])
    elif kind == "stripes":
        down = dice.within(dice.choice([size, size // 16]), (shape[0], 1))
        pattern = pattern // 8 + pattern[:1] + down
    gains, hot = 64 + dice.within(12, shape), _patch(shape, dice, 4)
    for index, lines in enumerate(_sliding_lines(shape, dice)):
        swing = (-1) ** index * dice.number((reach + 1) // 2, reach)
        scene = swing * sides + dice.within(1 + reach // 16, shape)
        if kind == "gains" and index > 8:
            scene //= 8
            scene[hot] += top // 2 - dice.number(0, top // 2)
        elif kind == "lines":
            scene += dice.within(reach // 2, (shape[0], 1)) + dice.within(reach // 2, shape[1:])
        elif kind == "raw":
            scene += (lines * reach >> 9) + 4 * reach * (index % 64 in range(7, 12))
            if index % 256 in range(24, 36):  # so harsh that the widest sums fill
                scene = (-1) ** index * sides * (top // 3) + (lines * top >> 11)
        yield level + (scene * gains >> 6) + pattern


def _sliding_lines(shape: Shape, dice: Dice) -> Iterator[Array]:
    """Rows and columns within 256 in all, at speeds up to and beyond those that are followed."""
    textures = [dice.within(128, (side + 16,)) for side in shape]
    while True:
        speeds = dice.within(dice.choice([2, 8]), (2,))
        for _ in range(dice.number(2, 4)):
            textures = [np.roll(line, speed) for line, speed in zip(textures, speeds, strict=True)]
            yield textures[0][: shape[0], None] + textures[1][: shape[1]]


def _shutter(last: Array, dice: Dice, gradual: bool) -> Iterator[Array]:
    """Perhaps a freeze, and then no pattern: at once, or on a few more pixels in each frame."""
    level, places = int(last.sum()) // last.size, np.arange(last.size).reshape(last.shape)
    yield from [last] * dice.choice([0, 2])
    for share in range(36, 64) if gradual else ():
        yield np.where(192 * places < share * last.size, level + share, last)
    yield np.full(last.shape, level)
