"""Frames on both sides of each threshold of the frame gate and the pixel gate."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from fpnuc.arrays import Array
from fpnuc.streaming.deghost import OPEN_SHARE, GatedProfile
from fpnuc.vectors.stimulus.dice import Dice
from fpnuc.vectors.stimulus.lens import Lens, window_sum
from fpnuc.vectors.stimulus.tuning import after, first_reaching, tuned

_TRIES = 12


def least_motion(profile: GatedProfile) -> int:
    """A step of every pixel that both gates let through."""
    area = 9 if profile.pixel_gate == "window" else 1
    opening = profile.gate_limit // area if profile.pixel_gate != "none" else 0
    return max(profile.still_limit(1), opening) + 2


def gate_edges(profile: GatedProfile, lens: Lens, dice: Dice) -> Iterator[Array]:
    """The gates judge what comes through `lens`.

    Each trial ends with a frame far from the rest, which is accepted or not by the trial's result.
    """
    shape, top = lens.table.bad.shape, lens.top
    pixels = shape[0] * shape[1]

    def trial(level: int, change: Callable[[Array], Array]) -> Iterator[Array]:
        base, far = lens.raw(level), lens.raw(top - dice.between(0, top // 4, shape))
        yield from (far, base, change(base), lens.raw(dice.between(top // 2, top, shape)))

    def of_sum(total: int) -> Callable[[Array], Array]:
        return partial(_with_total_change, total, lens, dice)

    if profile.frame_gate:
        limit = profile.still_limit(pixels)
        # A sum that is too narrow takes a power of two for no change at all.
        widest = 1 << max(int((lens.high - lens.low).sum()), 1).bit_length() - 1
        yield from trial(0, of_sum(widest))
        for step in (top, (top + 1) // 2):  # and so does a narrow difference with these
            yield from trial(0, partial(_with_steps, step, lens))
        if profile.pixel_gate == "none":
            yield from trial(top // 4, of_sum(limit))
            yield from trial(top // 4, of_sum(limit + 1))
        else:
            enough = -(-pixels // OPEN_SHARE)
            for total in (limit, limit + 1):
                yield from trial(top // 4, partial(_with_spots, total, enough, profile, lens, dice))
            for count in (enough - 1, enough, 1 << pixels.bit_length() - 1):
                yield from trial(top // 4, partial(_with_passing, count, profile, lens, dice))
    if profile.pixel_gate != "none":
        area = 9 if profile.pixel_gate == "window" else 1
        step = profile.gate_limit // area

        def about_the_limit(base: Array) -> Array:
            steps = step + dice.between(-2, 2, shape) + (area == 1) * dice.between(0, 1, shape)
            steps += dice.between(0, area - 1, shape) < profile.gate_limit % area
            return lens.raw(lens.seen(base) + dice.signs(shape) * steps)

        for _ in range(3):
            yield from trial(top // 4, about_the_limit)
        widest = 1 << (area * top).bit_length() - 1
        yield from trial(0, lambda _: lens.raw(-(-widest // area)))


def _with_total_change(
    total: int, lens: Lens, dice: Dice, base: Array, where: Array | None = None
) -> Array:
    before = lens.seen(base)
    direction = np.ones_like(base) if where is None else where

    def change(raw: Array) -> int:
        return int(np.abs(lens.seen(np.maximum(raw, base)) - before).sum())

    return np.maximum(tuned(base, direction, change, total, lens.top, dice, _TRIES), base)


def _with_steps(step: int, lens: Lens, base: Array) -> Array:
    """Each pixel rises by just this much, or stays."""
    before = lens.seen(base)
    raised = lens.raw(before + step)
    return np.where(lens.apart & (lens.seen(raised) - before == step), raised, base)


def _with_spots(
    total: int, count: int, profile: GatedProfile, lens: Lens, dice: Dice, base: Array
) -> Array:
    """The change is in so few pixels that they pass the pixel gate."""
    size = -(-count // 9) if profile.pixel_gate == "window" else count
    usable = ~lens.table.bad & (lens.high - lens.low > lens.top // 2)
    usable[[0, -1]] &= len(base) < 3
    order = np.where(usable, dice.ranks(base.shape), base.size)
    spots = order <= np.sort(order, axis=None)[min(size, base.size - 1)]
    return _with_total_change(total, lens, dice, base, spots.astype(np.int64))


def _with_passing(count: int, profile: GatedProfile, lens: Lens, dice: Dice, base: Array) -> Array:
    """A change that is not still, and that `count` pixels pass the pixel gate with."""
    before = lens.seen(base)
    flicker = profile.still_limit(1) + 2

    def passing(raw: Array) -> int:
        change = np.abs(lens.seen(raw) - before)
        if profile.pixel_gate == "window":
            change = window_sum(change)
        return int(np.count_nonzero(change > profile.gate_limit))

    def raised(head_start: Array, steps: int) -> Array:
        return lens.raw(before + flicker + np.maximum(steps + head_start, 0) // base.size)

    longest = 4 * least_motion(profile) * base.size
    for _ in range(_TRIES):
        frame = partial(raised, -dice.between(0, longest, base.shape))
        steps = first_reaching(after(frame, passing), count, 0, 2 * longest)
        if passing(frame(steps)) == count:
            break
    return frame(steps)
