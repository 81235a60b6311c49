from typing import Any

import numpy as np

from fpnuc.arrays import Array
from fpnuc.model import Model
from fpnuc.vectors.stimulus import stimulus
from tools.make_golden import Recipe


def faint_start(model: Model[Any], frames: int | None, seed: int) -> Array:
    """Only half the pixels move, and little: a tiny spread over a deviation of 0."""
    start = np.full((3, *model.shape), 100, np.uint16)
    start[1:, ::2] += 10
    return np.concatenate([start, stimulus(model, frames, seed)])


RECIPES = [
    Recipe("cs", "default", (5, 4)),
    Recipe("cs", "deghost", (11, 7), {"deghost": True, "window": 8}),
    Recipe(
        "cs",
        "narrow",
        (8, 8),
        {
            "bits": 8,
            "state_frac": 1,
            "gain_bits": 7,
            "gain_frac": 3,
            "gain_limit": 3,
            "window": 4,
            "warmup": False,
            "state_rounding": "half_away",
            "gain_rounding": "half_even",
            "output_rounding": "floor",
            "deghost": True,
            "gate": "pixel",
        },
        stimulus=faint_start,
    ),
]
