from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from fpnuc.arrays import Array
from fpnuc.model import Model
from fpnuc.vectors.stimulus import camera
from fpnuc.vectors.stimulus.default import default_frames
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


def as_made(model: Model[Any], frames: int | None, seed: int) -> Array:
    """What `fpnuc vectors make` gives."""
    return np.stack(list(default_frames(model, frames, seed)))


RECIPES = [
    Recipe("camera", "default", (14, 9), frames=68, seed=1, stimulus=spells),
    Recipe("defects", "default", (9, 7), frames=72, stimulus=spells),
    Recipe("destripe", "default", (18, 27), frames=8, stimulus=spells),
]

# For planted faults. At 800 pixels the two quorums differ; 15 and 8 lines fill a word and a band;
# the reciprocal of 13 would round up.
_OTHER_RULES = {"output_rounding": "half_even", "overflow": "wrap"}
LONG_RECIPES = [
    Recipe("defects", "long", (32, 25), {"output_rounding": "half_even"}, stimulus=as_made),
    Recipe("destripe", "long", (15, 8), _OTHER_RULES, stimulus=as_made),
    Recipe("adaptive", "long", (32, 25), GUARDS, stimulus=as_made),
    Recipe("camera", "long", (16, 13), {"bits": 16, **_OTHER_RULES}, stimulus=as_made),
]
