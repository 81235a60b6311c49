"""Stimuli and profiles that the adaptive tests share."""

import random

import numpy as np

from fpnuc.fixed.format import OVERFLOWS, ROUNDINGS
from tools.golden.adaptive import episodes
from tools.make_golden import Recipe

SIZES = [(1, 1), (1, 70), (66, 1), (2, 33), (3, 22), (8, 8), (11, 7), (4, 4)]


def random_recipe(seed):
    rng = random.Random(seed)
    settings = {
        "bits": rng.choice([8, 16, rng.randint(9, 15)]),
        "state_frac": rng.choice([3, 8, rng.randint(4, 7)]),
        "output_rounding": ROUNDINGS[seed % len(ROUNDINGS)],
        "overflow": rng.choice(OVERFLOWS),
        "gain": rng.random() < 0.8,
        "slowest": rng.choice([2, 10, rng.randint(3, 9)]),
        "period": rng.choice([1, 2, 3, 5]),
    }
    size = SIZES[seed % len(SIZES)]
    return Recipe("adaptive", str(seed), size, settings, frames=36, seed=seed, stimulus=episodes)


def _swings(rng, count, shape, reach):
    sides = np.where(np.indices(shape)[0] < shape[0] // 2, 1, -1)
    return np.array([(-1) ** i * rng.uniform(0.3, 1) * reach * sides for i in range(count)])


def _counts(frames, model):
    return np.clip(np.rint(frames), 0, model.profile.pixel_format.max).astype(np.uint16)


def _restless(rng, count, shape, size):
    """A pattern that is replaced every 46 frames, which keeps the rate and the limit high."""
    patterns = rng.uniform(-size, size, (count // 46 + 1, *shape))
    return np.repeat(patterns, 46, axis=0)[:count]


def lopsided(model, frames, seed):
    """Offsets and slopes too far out for their words, toward black or white by the seed."""
    rng = np.random.default_rng(seed)
    offset = 0.1 + _restless(rng, frames, model.shape, 0.09)
    offset[:, :, 3] = offset[:, 2, 6] = 0.98
    clip = offset + _swings(rng, frames, model.shape, 0.008)
    return _counts(model.profile.pixel_format.max * (1 - clip if seed % 2 else clip), model)


def patient(model, frames, seed):
    """A mild pattern for long enough to slow the rate, then a creep too slow to be motion."""
    rng = np.random.default_rng(seed)
    shape, count = model.shape, frames - 80
    scene = _swings(rng, count, shape, 300) + rng.normal(0, 25, (count, *shape))
    moving = 2000 + scene + rng.normal(0, 17, shape)
    still = np.repeat(moving[-1:], 80, axis=0)
    still[40:, :, ::3] += 2
    still[70:] += _swings(rng, 10, shape, 3)
    return _counts(np.concatenate([moving, still]), model)


def seasoned(model, frames, seed):
    """Long enough to settle, and then a pattern that grows until it is learnt anew."""
    rng = np.random.default_rng(seed)
    shape = (frames, *model.shape)
    growth = np.maximum(np.arange(frames) - (frames - 600), 0)[:, None, None] ** 2 / 600**2
    pattern = rng.normal(0, 300, model.shape) + growth * rng.normal(0, 80, model.shape)
    scene = _swings(rng, frames, model.shape, 150) + rng.normal(0, 10, shape)
    return _counts(3000 + scene + pattern, model)


# Not on a tiny frame, where chance alone restarts the rate.
SEASONED = Recipe("adaptive", "seasoned", (32, 24), frames=3000, stimulus=seasoned)
# One profile and size, so that they share one simulator build.
LONG = [
    Recipe("adaptive", label, (8, 8), {"bits": 16}, frames=frames, seed=seed, stimulus=stimulus)
    for label, stimulus, frames, seed in [
        ("dark", lopsided, 400, 10),
        ("bright", lopsided, 400, 9),
        ("patient", patient, 400, 0),
    ]
]
