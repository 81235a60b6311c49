"""Seeded random profiles, from all over the range of every key, and vector sets of them."""

import random

from fpnuc.errors import InputError
from fpnuc.methods import create, make_profile
from fpnuc.vectors.make import make_set
from fpnuc.vectors.stimulus import corner_table, stimulus

# Keys whose whole range would take too many frames, or would leave nothing to learn from.
NARROWED = {
    "window": [0, 0, 1, 2, 3, 8, 11, 16, 100, 65536],
    "block": [2, 3, 5, 8, 9, 12],
    "swap_delay": [0, 0, 1, 3],
    "gate_threshold": ["auto", "auto", 0, 40, 700],
    "still_threshold": ["auto", "auto", 0, 0.3, 20.5],
    "drift_threshold": [0, 1, 30, 100, 400, 4095],
    "gain_limit": [1, 2, 3, 4, 4, 7, 256],
    "levels": ["auto", "auto", 1, 2, 3, 5, 8],
    "gain": [True, True, True, False],
    "scan": ["none"],
}


def _value(key, spec, rng):
    if key in NARROWED:
        return rng.choice(NARROWED[key])
    if spec.auto and rng.random() < 0.4:
        return "auto"
    if spec.choices or spec.kind is bool:
        return rng.choice(spec.choices or (False, True))
    return rng.choice([spec.low, spec.high, *(rng.randint(spec.low, spec.high) for _ in range(4))])


def random_profile(method, rng):
    keys = make_profile(method).settings()
    while True:
        try:
            values = {key: _value(key, spec, rng) for key, spec in keys.items()}
            return make_profile(method, settings=values)
        except InputError:
            continue


def random_set(folder, method, seed, largest=19):
    rng = random.Random(f"{method} {seed}")
    profile = random_profile(method, rng)
    width, height = (rng.choice([1, 2, *range(1, largest + 1)]) for _ in range(2))
    with_table = method == "apply" or (method in ("gcs", "lcs") and rng.random() < 0.6)
    table = corner_table(profile, width, height, seed) if with_table else None
    model = create(method, width=width, height=height, table=table, profile=profile)
    frames = stimulus(model, seed=seed, frames=4 if method == "apply" else 48)
    return make_set(folder, model, frames)
