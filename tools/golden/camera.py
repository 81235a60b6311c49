from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from fpnuc.arrays import Array
from fpnuc.model import Model
from fpnuc.vectors.stimulus import camera
from fpnuc.vectors.stimulus.dice import Dice
from tools.make_golden import Recipe

GUARDS = dict.fromkeys(("guard_gain", "shutter", "raw_sensor", "chase_stripes"), True)
_DIRECTORS: dict[str, Callable[[Model[Any], Dice, int], Iterator[Array]]] = {
    "adaptive": camera.guard_frames,
    "camera": camera.camera_frames,
    "defects": camera.defect_frames,
    "destripe": camera.stripe_frames,
}


def spells(model: Model[Any], frames: int | None, seed: int) -> Array:
    return np.stack(list(_DIRECTORS[model.method](model, Dice(seed), frames or 100)))


RECIPES = [
    Recipe("camera", "default", (12, 10), frames=68, seed=1, stimulus=spells),
    Recipe("defects", "default", (9, 7), frames=72, stimulus=spells),
    Recipe("destripe", "default", (18, 27), frames=8, stimulus=spells),
]
