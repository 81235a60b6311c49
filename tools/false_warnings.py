"""How often `calibrate` finds fault with sound flats: python -m tools.false_warnings [COUNT]

Each seed draws a size, a pattern, shading, noise, drift, and the numbers of flats and frames.
"""

import sys
import warnings

import numpy as np

from fpnuc.arrays import Array
from fpnuc.calibration.reference import calibrate

SHAPES = {(24, 32): 0.15, (60, 80): 0.55, (120, 160): 0.25, (256, 320): 0.04, (512, 640): 0.01}


def sound_flats(seed: int) -> list[Array]:
    rng = np.random.default_rng(seed)
    shape = height, width = list(SHAPES)[rng.choice(len(SHAPES), p=list(SHAPES.values()))]
    y, x = np.indices(shape) / width
    radius = np.hypot(y - rng.uniform(0.2, 0.55), x - rng.uniform(0.3, 0.7))
    gain = rng.normal(1, rng.choice([0, 0.005, 0.04]), shape) - rng.uniform(0, 0.2) * radius**2
    offset = rng.normal(0, rng.choice([0, 10, 100]), shape)
    offset += rng.normal(0, rng.choice([0, 5, 60]), width)
    offset += rng.normal(0, rng.choice([0, 5, 30]), (height, 1))
    offset += rng.uniform(0, 200) * np.sin(np.pi / 2 * radius.clip(0, 1)) ** rng.choice([2, 4, 8])
    count, noise = rng.choice([1, 2, 3, 8, 16, 32]), rng.choice([0.4, 1.5, 3, 10])
    flats = []
    for level in np.linspace(5000, 11000, rng.choice([1, 1, 2, 3])):
        drift = rng.normal(0, 2) * np.linspace(0, 1, count)[:, None, None]
        lines = rng.normal(0, noise * rng.choice([0, 0.5]), (count, height, 1))
        frames = gain * (level + drift) + offset + lines + rng.normal(0, noise, (count, *shape))
        flats.append(np.rint(frames).astype(np.uint16))
    return flats


def main() -> None:
    count, warned, marked = int(sys.argv[1]) if sys.argv[1:] else 1000, 0, 0
    for seed in range(count):
        flats = sound_flats(seed)
        with warnings.catch_warnings(record=True) as said:
            warnings.simplefilter("always")
            bad = int(calibrate(*flats).table.bad.sum())
        warned, marked = warned + bool(said), marked + bool(bad)
        if said or bad:
            print(f"seed {seed}, {flats[0].shape}: {bad} bad", *(w.message for w in said), sep="; ")
    print(f"of {count} calibrations, {warned} gave a warning and {marked} marked a pixel bad")


if __name__ == "__main__":
    main()
