"""Directed stimulus for `gcs` and `lcs`. docs/stimulus.md says what each block of frames is for."""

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
    """At least two blocks, and more while they fit in `allowed` frames."""
    rig, profile = BlockRig(model), model.profile
    length, top = profile.block + profile.swap_delay, rig.lens.top

    def has_room(blocks: int) -> bool:
        return model.frames_seen + blocks * length <= allowed

    yield from gain_block(rig, dice)
    yield from rig.show(rig.lens.probes(dice))
    # A frame that is wrongly accepted shows when a block ends. Its table had best be an even one.
    if gate_first := not has_room(_MOST_RECOVERIES + 6):
        yield from rig.show(gate_edges(profile, rig.lens, dice))
    for turn in range(_MOST_RECOVERIES):
        plan = _steady_plan(rig, _WIDE if turn < _MOST_RECOVERIES - 2 else _WIDE + _NARROW)
        if plan or not has_room(3) or np.abs(_excess(rig)).max() < top // 64:
            break
        yield from _recovery(rig, dice)
    for over in (1, 0):
        plan = _steady_plan(rig, _WIDE + _NARROW)
        if over or (plan and has_room(1)):
            yield from _threshold(rig, dice, plan or _calm_plan(rig, 8, 8), over)
    if profile.pixel_gate != "none" and has_room(1):
        yield from _few_samples(rig, dice)
    if profile.gain and profile.cascade_gain and has_room(1):
        yield from gain_block(rig, dice)
    if not gate_first:
        yield from rig.show(gate_edges(profile, rig.lens, dice))
    if has_room(1):
        yield from _wide_drift(rig, dice)
    yield from rig.show(rig.lens.rounding_edges(0, rig.lens.top, dice))
    scene = moving_scene(model.shape, rig.lens.top, dice)
    yield from rig.show(islice(scene, max(min(allowed, _FEWEST_FRAMES) - model.frames_seen, 2)))


def _look_at_table(rig: BlockRig, dice: Dice) -> Iterator[Array]:
    if rig.left >= 16:
        yield from rig.show(rig.lens.rounding_edges(0, rig.lens.top, dice))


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
    return np.where(white - black < top, (black + white - top) // 2, short) * ~rig.lens.table.bad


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
        rougher = np.sign(rig.lens.table.offset_words - rig.outcome(last).solution.offsets)
        reach = top // 8
        return tuned(last, rougher, lambda f: error(rig.outcome(f)), 0, reach, dice, rig.tries)

    mean = tuned(plan.mean, signs, lambda mean: error(rig.foresee(planned(mean))), 0, top, dice)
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
        moving = lens.raw(top // 8 + turn % 2 * top // 2)
        yield from rig.show([np.where(third == 1, moving, frame)])
    yield from _look_at_table(rig, dice)
