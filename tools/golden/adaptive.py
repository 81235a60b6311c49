from typing import Any

import numpy as np

from fpnuc.arrays import Array
from fpnuc.model import Model
from tools.make_golden import Recipe


def episodes(model: Model[Any], frames: int | None, seed: int) -> Array:
    """Short spells of each thing that adaptive tells apart, on a frame of any size.

    The two halves of the scene move in opposite ways, which opens the gate on a tiny frame.
    """
    rng = np.random.default_rng(seed)
    shape, top = model.shape, model.profile.pixel_format.max
    along = np.indices(shape)[int(shape[0] < 4)]
    sides = np.where(along > along.max() / 2, 1, -1)
    ramp = np.indices(shape).sum(0) / sum(shape) - 0.5
    stack: list[Array] = []
    size, swing = top * 2.0 ** rng.uniform(-8, -3), 1
    gain, offset = np.ones(shape), rng.normal(0, size, shape)
    while len(stack) < (frames or 40):
        kind = rng.choice(["step", "step", "gain", "clean", "ramp", "still", "jump", "wild"])
        size = top * 2.0 ** rng.uniform(-9, -2)
        if kind == "step":
            offset = rng.normal(0, size, shape) + rng.normal(0, size, (1, shape[1]))
        elif kind == "gain":
            gain = rng.lognormal(0, rng.choice([0.05, 0.8]), shape)
        elif kind == "clean":
            gain, offset = np.ones(shape), np.zeros(shape)
        elif kind == "ramp":
            offset = offset + 4 * size * ramp
        elif kind == "wild":
            offset = rng.choice([-0.45, 0.45], shape, p=[0.8, 0.2]) * top * rng.choice([-1, 1])
        reach, texture = top * 2.0 ** rng.uniform(-6, -2), 2.0 ** rng.uniform(-6, -1)
        frozen = rng.random(shape) < rng.choice([0, 0.15])
        for index in range(2 if kind in ("still", "jump") else rng.integers(3, 10)):
            swing = -swing
            scene = reach * (swing * rng.uniform(0.2, 1) * sides + rng.normal(0, texture, shape))
            frame = top / 2 + gain * scene + offset
            if stack and kind in ("still", "jump"):
                frame = stack[-1] + rng.integers(-1, 2, shape) + 5 * (kind == "jump")
            elif index:
                frame = np.where(frozen, stack[-1], frame)
            stack.append(np.clip(np.rint(frame), 0, top))
    return np.array(stack[: frames or 40], np.uint16)


RECIPES = [
    Recipe("adaptive", "default", (8, 8), frames=14, seed=13, stimulus=episodes),
    Recipe(
        "adaptive",
        "wide",
        (7, 9),
        {"bits": 16, "period": 2, "slowest": 4, "rounding": "half_even"},
        frames=34,
        seed=101,
        stimulus=episodes,
    ),
    Recipe(
        "adaptive",
        "narrow",
        (10, 6),
        {"bits": 8, "period": 1, "state_frac": 4, "rounding": "floor", "overflow": "wrap"},
        frames=45,
        seed=125,
        stimulus=episodes,
    ),
    Recipe(
        "adaptive",
        "line",
        (62, 1),
        {"bits": 10, "period": 3, "state_frac": 3, "gain": False},
        frames=12,
        seed=104,
        stimulus=episodes,
    ),
]
