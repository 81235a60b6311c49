"""Clips that put a value just at a limit, or just past it, found by bisection."""

import numpy as np

from fpnuc.arrays import Array
from fpnuc.datapath.graph import PLACE, Node, in_order
from fpnuc.vectors.search.hunt import DRAW_COST, Hunt
from fpnuc.vectors.search.shapes import Shapes
from fpnuc.vectors.search.suspects import Edge

_STEP_COST = 6  # frames, for the NumPy calls of one halving


def trials_at(edge: Edge, hunt: Hunt, shapes: Shapes, count: int) -> Array:
    """Each is a lead-in, a frame that lies at the edge, and frames in which that can show."""
    rng, (value, limit) = shapes.rng, edge
    nodes = [value, limit] if isinstance(limit, Node) else [value]
    program = hunt.lineup.watching(*nodes)
    leaves = {node.op for node in in_order(nodes)}
    is_plane = any(node.varies & PLACE for node in nodes)
    lag = int(not is_plane or ("state" in leaves and rng.random() < 0.15))
    of_frame = not is_plane or ("neighbour" in leaves and rng.random() < 0.4)

    lead = [shapes.fresh(count, 0) for _ in range(rng.choice([0, 2]))]
    lead += [shapes.after(lead[-1])] if lead and rng.random() < 0.2 else []
    last = lead[-1] if lead else np.broadcast_to(hunt.last, (count, *hunt.last.shape))
    start, end = _ends(last, shapes)
    trials = np.stack([*lead, start, shapes.fresh(count, 0)], 1)
    strictly = rng.random() < 0.7

    def beyond(frame: Array) -> Array:
        trials[:, len(lead)] = shapes.legal(frame)
        hunt.budget.spend(_STEP_COST)
        seen = hunt.foresee(program, trials[:, : len(lead) + lag + 1])[:, -1, 1:]
        bound = seen[:, 1:] if isinstance(limit, Node) else limit
        passed = seen[:, :1] > bound if strictly else seen[:, :1] >= bound
        return np.asarray(passed.any(-1, keepdims=True) if of_frame else passed)

    # Each pixel goes its own way from `start` to `end`; or all share one way, a count at a time.
    gaps, sign = np.minimum(abs(end - start), 1 << 40), np.sign(end - start)
    if of_frame:
        order = rng.permutation(gaps.shape[-1])
        ahead = np.empty_like(gaps)
        ahead[..., order] = gaps[..., order].cumsum(-1) - gaps[..., order]
        in_turn = rng.random() < 0.6
        high = gaps.sum(-1).max(-1) if in_turn else gaps.max((1, 2)) * len(order)
        high = high[:, None, None]
    else:
        high = gaps.max(1, keepdims=True)

    def at(way: Array) -> Array:
        if of_frame:
            way = way - ahead if in_turn else (way + order) // len(order)
        return np.asarray(start + sign * np.minimum(np.maximum(way, 0), gaps))

    low = np.zeros_like(high)
    side = beyond(start)
    while (high - low > 1).any():
        middle = (low + high) >> 1
        same = beyond(at(middle)) == side
        low, high = np.where(same, middle, low), np.where(same, high, middle)
    both = np.concatenate([trials, trials])
    both[:, len(lead)] = shapes.legal(np.concatenate([at(low), at(high)]))
    return both


def trial_toward(edge: Edge, hunt: Hunt, shapes: Shapes, length: int) -> Array:
    """A long clip that drives a value as near a far limit as a few random changes will."""
    value, limit = edge
    program = hunt.lineup.watching(value)
    sign = -1 if isinstance(limit, int) and limit < 0 else 1

    def height(clip: Array) -> int:
        hunt.budget.spend(DRAW_COST)
        return int((sign * hunt.foresee(program, clip[None])[0, :-1, 1]).max())

    best = max((shapes.designed(hunt.last, length) for _ in range(4)), key=height)
    return max([best, *(shapes.overlaid(best, hunt.last) for _ in range(2))], key=height)[None]


def _ends(last: Array, shapes: Shapes) -> tuple[Array, Array]:
    """Two frames to search between. They differ in one stream."""
    rng, count = shapes.rng, len(last)
    kind = rng.integers(0, 5)
    start = last if kind < 2 else shapes.nudged(last, 6) if kind < 4 else shapes.after(last)
    region = shapes.region(count)
    if len(shapes.streams) > 1:
        region = region & (np.arange(last.shape[1]) == rng.integers(0, last.shape[1]))[:, None]
    if rng.random() < 0.2:
        start = np.where(region, shapes.flipped(start), start)
    return shapes.legal(start), shapes.legal(np.where(region, shapes.flipped(start), start))
