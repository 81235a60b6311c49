"""Seeded starting tables."""

import numpy as np

from fpnuc.arrays import Array
from fpnuc.profile import Profile
from fpnuc.table import Table
from fpnuc.vectors.stimulus.dice import Dice

# Bad pixels with each count of good neighbours, and with none in each corner's and edge's way.
_BAD_PIXELS = (
    "XXX...X........X",
    "XXX.......XXX...",
    "..........XXXX..",
    "...X..X...XXX.X.",
    ".......X........",
    "X..............X",
    ".........X......",
    "XX...XX..X......",
    "XX...XXX.X......",
    "XX...XXX........",
    "..............XX",
    "...XXX........XX",
)
_RINGS = 256  # ways for a pixel's eight neighbours to be good or bad


def corner_table(profile: Profile, width: int, height: int, seed: int = 0) -> Table:
    """Mostly a plausible table, with extreme words, rounding ties and bad pixels of each kind.

    Committed sets hold it, so it is fixed.
    """
    rng = np.random.default_rng([seed, 1])
    shape, gain, offset = (height, width), profile.gain_format, profile.offset_format
    gains = np.rint(rng.normal(1, 0.15, shape) * gain.one)
    offsets = np.rint(rng.normal(0, profile.pixel_format.max / 16, shape) * offset.one)
    kind = rng.integers(0, 8, shape)
    halves = [gain.one // 2, gain.one + gain.one // 2, gain.one]
    gains = np.where(kind < 2, rng.choice(halves, shape), gains)
    offsets = np.where(kind < 2, offsets - offsets % max(offset.one // 2, 1), offsets)
    gains = np.where(kind == 2, rng.choice([0, 1, gain.max, gain.max - 1], shape), gains)
    offsets = np.where(kind == 3, rng.choice([offset.min, -1, 0, offset.max], shape), offsets)
    gains = np.where(kind == 4, rng.integers(0, gain.max + 1, shape), gains)
    offsets = np.where(kind == 4, rng.integers(offset.min, offset.max + 1, shape), offsets)

    bad = rng.random(shape) < 0.08
    if min(shape) >= 6:
        # Clusters whose middle has no good neighbour: at the start, the left edge and inside.
        bad[:2, :2] = bad[-3:, :2] = bad[1:4, -4:-1] = bad[-1, -1] = True
    elif bad.size > 2:
        bad[height // 2, width // 2] = True
    gains = np.clip(gains, 0, gain.max).astype(np.int64)
    return Table(gains, np.clip(offsets, offset.min, offset.max).astype(np.int64), bad, profile)


def extreme_table(profile: Profile, width: int, height: int, seed: int = 0) -> Table:
    """The table of `--table corners`.

    Only a few pixels have words that pin their output to a rail. The rest keep the whole range, so
    that a block behind the table can still be led to its own corners.
    """
    dice, shape = Dice(seed, "table"), (height, width)
    gain, offset, top = profile.gain_format, profile.offset_format, profile.pixel_format.max
    bad = _bad_pixels(shape, dice)
    kind = dice.between(0, 15, shape)
    gains = dice.between(gain.one, gain.one * 5 // 4, shape)
    gains = np.where(kind < 2, dice.between(gain.one, gain.max, shape), gains)
    gains = np.where(kind == 2, dice.between(gain.one * 3 // 4, gain.one, shape), gains)
    gains = np.where(kind == 3, gain.one * dice.between(2, 3, shape) // 2, gains)
    gains = np.clip(gains, 0, gain.max)
    # The offset takes back a part of what the gain adds at full scale.
    added = (gains - gain.one) / gain.one * top * offset.one
    offsets = np.rint(-added * dice.between(0, 1024, shape) / 1024).clip(offset.min, offset.max)
    offsets = offsets.astype(np.int64)
    offsets -= (kind == 3) * (offsets % max(offset.one // 2, 1))

    middle, lowest = top * offset.one // 2, -(gain.max - gain.one) * top * offset.one // gain.one
    extremes = [
        (gain.max, offset.one * 5 + 1),
        (gain.max, offset.min),
        (gain.max, offset.max),
        (0, middle),
        (gain.max, lowest | 1),
        (gain.max - 1, -1),
        (1, middle + offset.one // 2),
        (gain.max // 2 + 1, 1),
        (gain.one, -offset.one // 2),
        (gain.one, offset.one // 2),
    ]
    good = np.flatnonzero(~bad)
    places = good[dice.ranks(good.shape)][: (good.size + 1) // 2]
    for place, words in zip(places, extremes, strict=False):
        gains.flat[place], offsets.flat[place] = words
    gains = np.where(bad, dice.between(0, gain.max, shape), gains)
    offsets = np.where(bad, dice.between(offset.min, offset.max, shape), offsets)
    return Table(gains, np.clip(offsets, offset.min, offset.max), bad, profile)


def _bad_pixels(shape: tuple[int, int], dice: Dice) -> Array:
    """A quarter of the picture in each corner; between them, each ring of neighbours in turn."""
    picture = np.array([[mark == "X" for mark in line] for line in _BAD_PIXELS])
    bad, taken = np.zeros((2, *shape), bool)
    ends = [
        np.r_[: min((size + 1) // 2, whole // 2), -min(size // 2, whole // 2) : 0]
        for size, whole in zip(shape, picture.shape, strict=True)
    ]
    corners = np.ix_(*ends)
    bad[corners], taken[corners] = picture[corners], True
    if 2 * bad.sum() > bad.size:
        bad[...] = False
        bad[shape[0] // 2, shape[1] // 2] = bad.size > 2

    rows, columns = shape[0] // 3, shape[1] // 3
    tiles = taken[: 3 * rows, : 3 * columns].reshape(rows, 3, columns, 3)
    free = np.argwhere(~tiles.any(axis=(1, 3)))
    count = _RINGS if len(free) >= _RINGS else len(free) // 2
    for (y, x), ring in zip(
        3 * free[dice.ranks((len(free),))[:count]], dice.ranks((_RINGS,)), strict=False
    ):
        bad[y : y + 3, x : x + 3] = np.insert(ring >> np.arange(8) & 1, 4, 1).reshape(3, 3)
    return bad
