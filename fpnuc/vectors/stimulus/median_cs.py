"""Directed stimulus for `median-cs`. Each spell fills the window, so its statistics are its own."""

from collections.abc import Iterator
from copy import deepcopy
from functools import partial
from itertools import islice

import numpy as np

from fpnuc.arrays import Array
from fpnuc.fixed.rounding import rounded
from fpnuc.streaming.median_cs import MedianCs
from fpnuc.table import Table
from fpnuc.vectors.stimulus.dice import Dice
from fpnuc.vectors.stimulus.gate import gate_edges, least_motion
from fpnuc.vectors.stimulus.lens import Lens
from fpnuc.vectors.stimulus.tuning import each_first_reaching, nearest_with_rest, tuned

_SEARCHES = 6  # for ties
_SEARCHED_BITS = 1 << 23  # of state, all of which each trial copies


def median_frames(model: MedianCs, dice: Dice, allowed: int) -> Iterator[Array]:
    top = model.profile.pixel_format.max
    two_spells = 2 * model.profile.window + 11  # these have the widest sums
    for wanted in islice(_script(model, dice), max(allowed, two_spells)):
        frame = np.clip(wanted, 0, top).astype(np.uint16)
        model.process(frame)
        yield frame


def _script(model: MedianCs, dice: Dice) -> Iterator[Array]:
    profile, shape = model.profile, model.shape
    top, window = profile.pixel_format.max, profile.window
    kind = (dice.ranks(shape) - 1) % 32
    stir = least_motion(profile) * profile.deghost
    phase = dice.between(0, 1, shape)

    # A black first frame counts as still, and the second must be accepted all the same.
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

    # Every kind of window: deviations near four powers of two, with many equal samples or few.
    aim = np.maximum(top + 1 >> dice.between(3, 6, shape), 1)
    centre = top // 2 + dice.within(top // 6, shape)
    searches = _SEARCHES * (model.state_bits * kind.size <= _SEARCHED_BITS)
    for turn in range(window + 64):
        too_small = model.taps()["deviation"] < aim << profile.state_frac
        size = np.where(too_small, dice.between(aim, 2 * aim, shape), dice.between(0, aim, shape))
        size = np.where((turn < window) | (kind < 4), dice.between(0, 2 * aim, shape), size)
        frame = centre + dice.signs(shape) * (size - (kind < 4) * (size % aim))
        if searches and turn >= window + 16 and (deviation := _tying_deviation(model)):
            frame, searches = _with_ties(model, deviation, aim, dice), searches - 1
        yield frame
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


def _tying_deviation(model: MedianCs) -> int:
    """The deviation at which the next frame's gain is half way above an even word; 0 if none is."""
    profile, deviations = model.profile, model.taps()["deviation"]
    spread = rounded(int(deviations.sum()), deviations.size, profile.rounding_of("state"))
    lowest_bit = spread & -spread
    deviation = lowest_bit << profile.gain_frac + 1
    fits = spread // 3 < deviation < 3 * spread
    return int(deviation) if fits and spread // lowest_bit % 4 == 1 else 0


def _with_ties(model: MedianCs, deviation: int, aim: Array, dice: Dice) -> Array:
    """As many pixels as can take this deviation. The others put the level half way above even."""
    top, median = model.profile.pixel_format.max, model.taps()["median"]

    def tap(name: str, frame: Array) -> Array:
        trial = deepcopy(model)
        trial.process(np.clip(frame, 0, top))
        return trial.taps()[name]

    def means(frame: Array) -> int:
        return int(tap("mean", frame).sum())

    aimed = each_first_reaching(partial(tap, "deviation"), deviation, median, median + 2 * aim)
    tied = tap("deviation", aimed) == deviation
    frame = np.where(tied, aimed, median + aim)
    level = nearest_with_rest(means(frame), frame.size // 2, 2 * frame.size)
    return tuned(frame, 1 - tied, means, level, 16, dice, 8)
