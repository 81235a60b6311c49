"""The sets of lcs and gcs. They are small, since a block costs the solver 80 clocks a pixel."""

from typing import Any

import numpy as np

from fpnuc.arrays import Array
from fpnuc.model import Model
from fpnuc.profile import Profile
from fpnuc.table import Table
from fpnuc.vectors.stimulus import corner_table
from tools.make_golden import Recipe


def textured(model: Model[Any], frames: int | None, seed: int) -> Array:
    """Pairs of frames about a mean with detail at several scales, for levels=auto to weigh.

    One corner swings far more than the rest, and a pixel in it is stuck: its response is below 0.
    """
    rng, shape = np.random.default_rng(seed), model.shape
    rows, columns = np.indices(shape)
    stack: list[Array] = []
    while len(stack) < (frames or 0):
        waves = rng.uniform(0, 25) * np.sin(columns / rng.uniform(1, 4) + rows / rng.uniform(1, 4))
        mean = np.rint(128 + waves + rng.normal(0, rng.uniform(5, 25), shape))
        swing = rng.integers(2, 9, shape) + 60 * (columns + rows > sum(shape) - 8)
        swing[-2, -2] = 0
        stack += [mean - swing, mean + swing]
    return np.array(np.clip(stack[:frames], 0, 255), np.uint16)


def moods(model: Model[Any], frames: int | None, seed: int) -> Array:
    """Blocks of three frames and a spare: five of a steady sensor, then frozen and wild ones."""
    rng, top = np.random.default_rng(seed), model.profile.pixel_format.max
    stack: list[Array] = []
    for unevenness, contrast in [*[(0, 6)] * 5, (20, 0), (50, top), (90, 9), (90, 40)]:
        pattern = rng.normal(top / 2, unevenness, model.shape)
        stack += [pattern + rng.uniform(-contrast, contrast, model.shape) for _ in range(4)]
    return np.array(np.clip(np.rint(stack[:frames]), 0, top), np.uint16)


def one_bad_pixel(profile: Profile, width: int, height: int, _seed: int) -> Table:
    table = Table.identity(width, height, profile)
    return table.replace(bad=np.arange(width * height).reshape(height, width) == 1)


NARROW = {"bits": 8, "gain_bits": 7, "gain_frac": 4, "cascade_gain": True}

RECIPES = [
    Recipe("lcs", "default", (9, 6), {"block": 6}, frames=22),
    Recipe(
        "lcs",
        "deghost",
        (6, 5),
        {
            "block": 10,
            "swap_delay": 2,
            "deghost": True,
            "gate_threshold": 2500,
            "cascade_gain": True,
            "levels": 8,
            "cascade_levels": 2,
            "state_frac": 2,
            "state_rounding": "half_away",
            "gain_rounding": "toward_zero",
        },
        table=corner_table,
    ),
    # With this seed 4 E_2 is just 3 E_1, and level 3 would pass the test as well.
    Recipe(
        "lcs",
        "auto",
        (13, 9),
        NARROW
        | {
            "block": 2,
            "levels": "auto",
            "state_frac": 0,
            "offset_bits": 12,
            "offset_frac": 2,
            "rounding": "half_even",
        },
        frames=5,
        seed=61,
        stimulus=textured,
    ),
    Recipe(
        "gcs",
        "gated",
        (5, 4),
        {"block": 7, "deghost": True, "gate": "pixel", "exclude_still": False},
        frames=36,
        table=corner_table,
    ),
    # With this seed one block's drift is the most that keeps the table, another's is a little
    # more, and the first block's would not have been enough.
    Recipe(
        "gcs",
        "narrow",
        (4, 3),
        NARROW
        | {
            "block": 3,
            "swap_delay": 1,
            "exclude_still": False,
            "drift_threshold": 1400,
            "gain_limit": 3,
            "state_frac": 2,
            "offset_bits": 8,
            "offset_frac": 0,
            "state_rounding": "floor",
            "gain_rounding": "half_even",
        },
        seed=250,
        table=one_bad_pixel,
        stimulus=moods,
    ),
]
