"""Directed stimulus for `kalman`, which sees a block's sums and the span of its last frame."""

from collections.abc import Iterator
from itertools import chain, islice

import numpy as np

from fpnuc.arrays import Array
from fpnuc.streaming.kalman import Kalman
from fpnuc.vectors.stimulus.dice import Dice
from fpnuc.vectors.stimulus.lens import Lens

# Each block's level and its last frame's span, in 32nds of full scale. The filter trusts a block
# with no span most, and learns gains best from levels that are far apart.
_BLOCKS = ((31, 0), (9, 32), (1, 0), (6, 0), (1, 0), (6, 0))
_FEWEST_FRAMES = 256  # short blocks are cheap, so a set has many of them


def kalman_frames(model: Kalman, dice: Dice, allowed: int) -> Iterator[Array]:
    top = model.profile.pixel_format.max
    for wanted in _script(model, dice, allowed):
        frame = np.clip(wanted, 0, top).astype(np.uint16)
        model.process(frame)
        yield frame


def _script(model: Kalman, dice: Dice, allowed: int) -> Iterator[Array]:
    top, block, shape = model.profile.pixel_format.max, model.profile.block, model.shape
    kind = (dice.ranks(shape) - 1) % 32
    blocks = min(max(len(_BLOCKS), _FEWEST_FRAMES // block), max(allowed // block, 2))
    for index in range(blocks):
        level, span = (top * part // 32 for part in _BLOCKS[index % len(_BLOCKS)])
        reach = min(level, top - level)
        mean = level + dice.within(reach, shape)
        # Dead, stuck at white, far too steep, and falling as the scene rises.
        odd = [0, top, (level > top // 8) * top, (level < top // 8) * top]
        mean = np.select([kind == n for n in range(len(odd))], odd, mean)
        probes = list(islice(Lens(model.table).probes(dice), block // 16 * bool(index)))
        yield from probes
        noise = np.minimum(np.minimum(mean, top - mean), top // 64)
        for _ in range(block - len(probes) - 1):
            yield mean + dice.within(noise, shape)
        yield mean if block == 1 else np.where(span, (kind & 1) * span, level)
    lens = Lens(model.table)
    yield from chain(lens.probes(dice), lens.rounding_edges(0, top, dice))
