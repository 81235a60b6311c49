"""Directed stimulus for `median-cs`. Each spell fills the window, so its statistics are its own."""

from collections.abc import Iterator

import numpy as np

from fpnuc.arrays import Array
from fpnuc.streaming.median_cs import MedianCs
from fpnuc.table import Table
from fpnuc.vectors.stimulus.dice import Dice
from fpnuc.vectors.stimulus.gate import gate_edges, least_motion
from fpnuc.vectors.stimulus.lens import Lens


def median_frames(model: MedianCs, dice: Dice, allowed: int) -> Iterator[Array]:
    top = model.profile.pixel_format.max
    for index, wanted in enumerate(_script(model, dice)):
        if index == allowed:
            return
        frame = np.clip(wanted, 0, top).astype(np.uint16)
        model.process(frame)
        yield frame


def _script(model: MedianCs, dice: Dice) -> Iterator[Array]:
    profile, shape = model.profile, model.shape
    top, window = profile.pixel_format.max, profile.window
    kind = dice.ranks(shape) % 32
    stir = least_motion(profile) * profile.deghost
    phase = dice.between(0, 1, shape)

    # A few samples, all alike in weight, have means that end in exact halves.
    yield np.zeros(shape, np.int64) if profile.deghost else dice.between(0, top, shape)

    # Bright and faint: the top bit of the level's sum, and the lowest gain on the few that swing.
    bright = top - top // 64 - dice.between(0, top // 32, shape)
    for turn in range(window + 2):
        frame = bright + dice.within(max(top // 64, 2) >> kind % 4, shape)
        frame = np.where(kind == 0, (turn + phase) % 2 * top, frame)
        frame = np.where(kind == 1, bright - dice.between(0, top // 8, shape), frame)
        yield np.where(kind == 2, top, np.where(kind == 3, top // 64, frame))
    yield from _outliers(model, dice)

    # From rail to rail: the top bits of the deviations, and the highest gain on the few that rest.
    for turn in range(window + 2):
        frame = np.abs((turn + phase) % 2 * top - dice.between(0, top // 256, shape) * (kind > 7))
        resting = (kind & 1) * top + (1 - 2 * (kind & 1)) * dice.between(0, kind // 2, shape)
        yield np.where(kind < 4, resting, frame)
    yield from _outliers(model, dice)

    # At rest, with no spread and so a gain of 1. The level ends in a half, and each output too.
    still = top // 4 * 2 + dice.ranks(shape) % 2
    for turn in range(window + 2):
        yield still + turn % 2 * stir
    for turn in range(12):
        yield still + dice.within(turn // 4 + 1, shape) * dice.one_in(1 + 32 * (turn < 2), shape)
    yield from _outliers(model, dice)

    # Every kind of window: deviations of all sizes, with many equal samples or with none.
    reach = np.maximum(top // 3 >> dice.between(0, 3, shape), 1)
    grain = np.where(kind < 8, np.maximum(reach // 2, 1), 1)
    centre = top // 2 + dice.within(top // 6, shape)
    for turn in range(max(window + 2, 64)):
        yield centre + dice.within(reach, shape) // grain * grain
        if turn % 16 == 15:
            yield from _outliers(model, dice)
    if profile.deghost:
        yield from gate_edges(
            profile, Lens(Table.identity(model.width, model.height, profile)), dice
        )


def _outliers(model: MedianCs, dice: Dice) -> Iterator[Array]:
    """Samples that the median takes little notice of: at each clamp's edge, and at the far rail."""
    profile, shape = model.profile, model.shape
    top = profile.pixel_format.max
    for _ in range(2):
        mean, gain = (model.taps()[name] for name in ("mean", "gain"))
        rails = dice.between(0, 1, shape) * top << profile.state_frac
        centred = (rails - mean.sum() // mean.size << profile.gain_frac) // gain
        yield (mean + centred >> profile.state_frac) + dice.between(-1, 2, shape)
    yield (model.taps()["median"] < top // 2) * top
