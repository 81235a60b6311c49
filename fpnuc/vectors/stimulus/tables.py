"""Seeded starting tables."""

import numpy as np

from fpnuc.profile import Profile
from fpnuc.table import Table


def corner_table(profile: Profile, width: int, height: int, seed: int = 0) -> Table:
    """Mostly a plausible table, with extreme words, rounding ties and bad pixels of each kind."""
    rng = np.random.default_rng([seed, 1])
    shape, gain, offset = (height, width), profile.gain_format, profile.offset_format
    gains = np.rint(rng.normal(1, 0.15, shape) * gain.one)
    offsets = np.rint(rng.normal(0, profile.pixel_format.max / 16, shape) * offset.one)
    kind = rng.integers(0, 8, shape)
    halves = [gain.one // 2, gain.one + gain.one // 2, gain.one]
    gains = np.where(kind < 2, rng.choice(halves, shape), gains)
    offsets = np.where(kind < 2, offsets - offsets % max(offset.one // 2, 1), offsets)
    gains = np.where(kind == 2, rng.choice([0, 1, gain.max, gain.max - 1], shape), gains)
    offsets = np.where(kind == 3, rng.choice([offset.min, -1, 0, offset.max], shape), offsets)
    gains = np.where(kind == 4, rng.integers(0, gain.max + 1, shape), gains)
    offsets = np.where(kind == 4, rng.integers(offset.min, offset.max + 1, shape), offsets)

    bad = rng.random(shape) < 0.08
    if min(shape) >= 6:
        # Clusters whose middle has no good neighbour: at the start, the left edge and inside.
        bad[:2, :2] = bad[-3:, :2] = bad[1:4, -4:-1] = bad[-1, -1] = True
    elif bad.size > 2:
        bad[height // 2, width // 2] = True
    gains = np.clip(gains, 0, gain.max).astype(np.int64)
    return Table(gains, np.clip(offsets, offset.min, offset.max).astype(np.int64), bad, profile)
