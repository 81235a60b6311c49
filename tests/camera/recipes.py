"""Profiles, sizes and stimuli for the exact tests of camera and its blocks."""

import random

from fpnuc.fixed.format import OVERFLOWS, ROUNDINGS
from tools.golden.camera import GUARDS, spells
from tools.make_golden import Recipe

SIZES = [(16, 12), (1, 1), (1, 70), (66, 1), (3, 29), (19, 27), (2, 2), (48, 43)]


def random_recipe(method, seed, frames=200):
    rng = random.Random(seed)
    settings = {
        "bits": (14, 8, 16, rng.randint(9, 15))[seed % 4],
        "output_rounding": ROUNDINGS[seed % len(ROUNDINGS)],
        "overflow": rng.choice(OVERFLOWS),
    }
    if method in ("adaptive", "camera"):
        settings |= {"state_frac": rng.choice([3, 8, 8, 5]), "period": rng.choice([2, 5, 16])}
    if method == "adaptive":
        settings |= {key: seed % 3 == 0 or rng.random() < 0.5 for key in GUARDS}
    size = SIZES[seed % len(SIZES)]
    return Recipe(method, str(seed), size, settings, frames=frames, seed=seed, stimulus=spells)
