"""Directed stimulus for `gcs` and `lcs`. docs/stimulus-blocks.md says what each block is for."""

from collections.abc import Callable, Iterator
from itertools import islice, product
from typing import Any

import numpy as np

from fpnuc.arrays import Array
from fpnuc.streaming.blocks import FEWEST_SAMPLES
from fpnuc.streaming.gcs import BlockCorrector
from fpnuc.vectors.stimulus.block_rig import BlockRig, Outcome, Plan
from fpnuc.vectors.stimulus.dice import Dice
from fpnuc.vectors.stimulus.first_block import gain_block
from fpnuc.vectors.stimulus.gate import gate_edges, least_motion
from fpnuc.vectors.stimulus.scene import moving_scene
from fpnuc.vectors.stimulus.tuning import nearest_with_rest, tuned

_MOST_RECOVERIES = 10
_FEWEST_FRAMES = 256  # short blocks are cheap, so a set has many of them
# Levels and swings, in 16ths of full scale. The wide ones reach the top bit of the spread's sum.
_WIDE = [(8, 8), (9, 8), (7, 8)]
_NARROW = [*product((11, 14, 15, 5, 2), [8]), *product((8, 11, 5), [2])]


def block_frames(model: BlockCorrector[Any], dice: Dice, allowed: int) -> Iterator[Array]:
    """Three blocks, which have the widest sums, and more while they fit in `allowed` frames."""
    rig, profile = BlockRig(model), model.profile

    def has_room(blocks: int) -> bool:
        return model.frames_seen + blocks * int(profile.block + profile.swap_delay) <= allowed

    def harsh() -> Iterator[Array]:
        yield from gain_block(rig, dice)
        yield from rig.show(rig.lens.probes(dice))

    # A pixel that the harsh block leaves at a rail never comes back while gains are estimated.
    harsh_later = profile.gain and profile.cascade_gain and has_room(7)
    yield from _mild_block(rig, dice) if harsh_later else harsh()
    yield from _drift_edges(rig, dice, has_room)
    if profile.pixel_gate != "none" and has_room(2):
        yield from _few_samples(rig, dice)
    if harsh_later:
        yield from harsh()
    # A frame that is wrongly accepted shows when the next block ends.
    yield from rig.show(gate_edges(profile, rig.lens, dice))
    yield from _wide_drift(rig, dice)
    yield from rig.show(rig.lens.rounding_edges(0, rig.lens.top, dice))
    scene = moving_scene(model.shape, rig.lens.top, dice)
    yield from rig.show(islice(scene, max(min(allowed, _FEWEST_FRAMES) - model.frames_seen, 2)))


def _drift_edges(rig: BlockRig, dice: Dice, has_room: Callable[[int], bool]) -> Iterator[Array]:
    """Once the table is even enough, a block that just renews it and one that just does not."""
    for turn in range(_MOST_RECOVERIES * (not rig.model.estimates_gain)):
        if not has_room(4) or _steady_plan(rig, _WIDE + _NARROW * (turn > _MOST_RECOVERIES - 3)):
            break
        evened = np.abs(_excess(rig)).max() < rig.lens.top // 64
        yield from _recovery(rig, dice)
        if evened:
            break
    for over in (1, 0) if has_room(3) else (0,):
        plan = _steady_plan(rig, _WIDE + _NARROW) or _calm_plan(rig, 8, 8)
        yield from _threshold(rig, dice, plan, over)


def _look_at_table(rig: BlockRig, dice: Dice) -> Iterator[Array]:
    """Left out where these frames would upset the block that they fall in."""
    if rig.left >= 16 and not rig.model.estimates_gain:
        yield from rig.show(rig.lens.rounding_edges(0, rig.lens.top, dice))


def _mild_block(rig: BlockRig, dice: Dice) -> Iterator[Array]:
    top, shape = rig.lens.top, rig.model.shape
    yield from rig.show(islice(rig.lens.probes(dice), rig.left // 4))
    mean, swing = top // 2 + dice.within(top // 64, shape), top // 3 + dice.within(top // 64, shape)
    yield from rig.run(Plan(mean, swing))


def _calm_plan(rig: BlockRig, level: int, swing: int) -> Plan:
    """Every pixel alike, as far as its range lets it be. Both are in 16ths of full scale."""
    top = rig.lens.top
    return Plan(*(np.full(rig.model.shape, top * part // 16) for part in (level, swing)))


def _steady_plan(rig: BlockRig, choices: list[tuple[int, int]]) -> Plan | None:
    """The first that would keep the table."""
    for plan in (_calm_plan(rig, *choice) for choice in choices):
        solution = rig.foresee(plan).solution
        if solution.drift <= solution.steady:
            return plan
    return None


def _excess(rig: BlockRig) -> Array:
    """By how much each offset is too high for its pixel to cover the range, or its middle."""
    (black, white), top = rig.lens.ends, rig.lens.top
    short = np.maximum(black, 0) + np.minimum(white - top, 0)
    excess = np.where(white - black < top, (black + white - top) // 2, short)
    return np.where(rig.lens.table.bad, 0, excess)


def _recovery(rig: BlockRig, dice: Dice) -> Iterator[Array]:
    """Bring the pixels that the table has pinned to a rail back toward the middle."""
    lens, top, excess = rig.lens, rig.lens.top, _excess(rig)
    worst = int(excess.max() if excess.max() > top * 5 // 4 else excess.min())
    swing = max(least_motion(rig.profile), top // 64)
    ambient = min(max(top // 2 - worst * (abs(worst) > top * 5 // 4), swing), top - swing)
    mean = np.clip(ambient + excess, swing, top - swing)
    plan = Plan(np.clip(mean, lens.low, lens.high), np.full_like(mean, swing))
    yield from rig.run(plan, lambda last: _with_level_tie(rig, dice, last))
    yield from _look_at_table(rig, dice)


def _with_level_tie(rig: BlockRig, dice: Dice, last: Array) -> Array:
    def total(frame: Array) -> int:
        return int(rig.outcome(frame).mean.sum())

    target = nearest_with_rest(total(last), last.size // 2, last.size)
    return tuned(last, np.ones_like(last), total, target, 64, dice, rig.tries)


def _drift_block(
    rig: BlockRig, dice: Dice, plan: Plan, signs: Array, error: Callable[[Outcome], int]
) -> Iterator[Array]:
    """Move the plan's means along `signs` until `error` is 0."""
    top = rig.lens.top

    def planned(mean: Array) -> Plan:
        return plan._replace(mean=plan.mean + signs * np.maximum(signs * (mean - plan.mean), 0))

    def finish(last: Array) -> Array:
        return tuned(last, signs, lambda f: error(rig.outcome(f)), 0, top // 8, dice, rig.tries)

    short = signs.size + (4 << rig.profile.state_frac)  # it is easier to add drift than to take it
    mean = tuned(plan.mean, signs, lambda m: error(rig.foresee(planned(m))), -short, top, dice)
    yield from rig.run(planned(mean), finish)
    yield from _look_at_table(rig, dice)


def _threshold(rig: BlockRig, dice: Dice, plan: Plan, over: int) -> Iterator[Array]:
    """A drift that is `over` the most that keeps the table."""

    def error(outcome: Outcome) -> int:
        return outcome.solution.drift - outcome.solution.steady - over

    yield from _drift_block(rig, dice, plan, dice.signs(rig.model.shape), error)


def _wide_drift(rig: BlockRig, dice: Dice) -> Iterator[Array]:
    """Neighbours at opposite rails, for a drift that a narrow sum would take for 0."""
    lens, top = rig.lens, rig.lens.top
    signs = 1 - 2 * (np.indices(rig.model.shape).sum(0) % 2)
    swing = np.full_like(signs, 4 * least_motion(rig.profile))
    # A few pixels rest at the rails themselves, for the largest sums.
    resting = dice.one_in(16, signs.shape)
    plan = Plan(np.where(resting, (signs > 0) * top, top // 2), swing)
    widest = rig.foresee(Plan(np.where(signs > 0, lens.high - swing, lens.low + swing), swing))
    target = 1 << max(widest.solution.drift, 1).bit_length() - 1
    yield from _drift_block(rig, dice, plan, signs, lambda found: found.solution.drift - target)


def _few_samples(rig: BlockRig, dice: Dice) -> Iterator[Array]:
    """A third of the pixels stand still with one sample too few, and a third with just enough."""
    model, lens, top = rig.model, rig.lens, rig.lens.top
    shape, fewest = model.shape, min(FEWEST_SAMPLES, rig.profile.block)
    third = 3 * np.indices(shape)[int(shape[1] > shape[0])] // max(shape)
    last_moves = np.choose(third, [fewest - 1, rig.profile.block, fewest])
    frame = np.zeros(shape, np.int64)
    while rig.left > 1 and model.gathered < fewest:
        gathered = model.gathered
        fresh = lens.raw(top // 8 + gathered % 2 * top // 2 + dice.between(0, top // 4, shape))
        frame = np.where(gathered < last_moves, fresh, frame)
        yield from rig.show([frame])
        if model.gathered <= gathered:
            break
    for turn in range(rig.left + rig.profile.swap_delay):
        frame = np.where(third == 1, lens.raw(top // 8 + turn % 2 * top // 2), frame)
        yield from rig.show([frame])
    # The next block's first frame counts even where it has not changed.
    yield from rig.show([rig.lens.raw(np.where(third == 1, top, lens.seen(frame)))])
    yield from _look_at_table(rig, dice)
