"""Seeded profiles from all over the range of each key."""

import random

from fpnuc.errors import InputError
from fpnuc.fixed.format import OVERFLOWS, ROUNDINGS
from fpnuc.methods import make_profile
from tools.make_golden import Recipe

SIZES = [(1, 1), (1, 5), (6, 1), (2, 2), (3, 4), (4, 3), (5, 2), (7, 6)]


def _settings(method, rng):
    def between(low, high):
        return rng.choice([low, high, rng.randint(low, high), rng.randint(low, high)])

    gain_bits, offset_bits = between(2, 24), between(2, 32)
    settings = {
        "bits": between(8, 16),
        "rounding": rng.choice(ROUNDINGS),
        "output_rounding": rng.choice(ROUNDINGS),
        "overflow": rng.choice(OVERFLOWS),
        "gain_bits": gain_bits,
        "gain_frac": between(0, gain_bits - 1),
    }
    if method == "apply":
        return settings | {
            "offset_bits": offset_bits,
            "offset_frac": rng.choice(["auto", between(0, min(offset_bits - 1, 23))]),
            "product_rounding": rng.choice(["none", *ROUNDINGS]),
            "bad_pixels": rng.choice(["replace", "replace", "zero", "keep"]),
        }
    settings |= {
        "window": rng.choice([0, 0, 1, 2, 3, 7, 8, 13, 1000, 65535, 65536]),
        "warmup": rng.random() < 0.6,
        "state_frac": between(0, 20),
        "weight_frac": between(8, 24),
        "deghost": rng.random() < 0.6,
        "exclude_still": rng.random() < 0.7,
        "gate": rng.choice(["window", "pixel", "none"]),
        "gate_threshold": rng.choice(["auto", "auto", 0, 300, 1 << 20]),
        "still_threshold": rng.choice(["auto", "auto", 0, 7.3, 65535]),
    }
    if method == "cs":
        settings["gain_limit"] = rng.choice([1, 2, 3, 4, 100, 256])
        settings["gain_rounding"] = rng.choice(ROUNDINGS)
    return settings


def random_recipe(method, seed):
    rng = random.Random(f"{method}{seed}")
    while True:
        settings = _settings(method, rng)
        try:
            make_profile(method, settings=settings)
        except InputError:
            continue
        return Recipe(method, str(seed), SIZES[seed % len(SIZES)], settings, frames=30, seed=seed)
