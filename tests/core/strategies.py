"""Seeded cases for the property tests: a profile, a size and frames that reach the corners."""

import numpy as np

import fpnuc
from fpnuc.fixed.format import OVERFLOWS, ROUNDINGS

SHAPES = [(1, 1), (1, 5), (4, 1), (2, 2), (3, 5), (5, 4), (7, 6), (2, 19)]


def pick(rng, *options):
    return options[rng.integers(len(options))]


def _shared_keys(rng):
    gain_bits = pick(rng, 6, 12, 16, 16, 18, 24)
    offset_bits = pick(rng, 10, 16, 24, 24, 32)
    return {
        "bits": int(rng.integers(8, 17)),
        "rounding": pick(rng, *ROUNDINGS, "half_up", "floor"),
        "output_rounding": pick(rng, *[None] * 8, *ROUNDINGS),
        "product_rounding": pick(rng, *["none"] * 10, *ROUNDINGS),
        "overflow": pick(rng, *OVERFLOWS, "saturate"),
        "gain_bits": gain_bits,
        "gain_frac": gain_bits - pick(rng, 1, 2, 2, 4, 6),
        "offset_bits": offset_bits,
        "offset_frac": pick(rng, None, None, 0, 3, offset_bits // 2),
        "bad_pixels": pick(rng, "replace", "replace", "zero", "keep"),
    }


def _method_keys(rng, bits):
    scale = 2 ** (bits - 8)
    low = int(rng.integers(100)) * scale
    return {
        "state_rounding": pick(rng, *[None] * 8, *ROUNDINGS),
        "gain_rounding": pick(rng, *[None] * 8, *ROUNDINGS),
        "gain_limit": pick(rng, 1, 2, 4, 4, 7, 256),
        "deghost": pick(rng, False, True),
        "gate": pick(rng, "window", "window", "pixel", "none"),
        "gate_threshold": pick(rng, 0, 3, 40 * scale, 500 * scale),
        "exclude_still": pick(rng, True, True, False),
        "still_threshold": pick(rng, 0.0, 0.75, 20.0 * scale),
        "warmup": pick(rng, True, True, False),
        "weight_frac": pick(rng, 8, 20, 24),
        "block": pick(rng, 2, 3, 5, 9),
        "swap_delay": pick(rng, 0, 0, 1, 3),
        "gain": pick(rng, True, True, False),
        "cascade_gain": pick(rng, True, False),
        "drift_threshold": pick(rng, 0, 1, 100, 250),
        "levels": pick(rng, None, None, 1, 2, 3, 8),
        "cascade_levels": pick(rng, 1, 2),
        "sigma": pick(rng, None, None, 1, 30 * scale),
        "alpha": pick(rng, 0.3, 0.95),
        "beta": pick(rng, 0.7, 0.95),
        "noise_sigma": pick(rng, 0.5, 3.0),
    } | pick(rng, {}, {"t_min": low, "t_max": low + 101 * scale})


def random_profile(method, rng):
    known = fpnuc.make_profile(method).settings()
    while True:
        keys = _shared_keys(rng)
        keys |= _method_keys(rng, keys["bits"])
        keys["window"] = pick(rng, 0, 1, 2, 3, 4, 4, 8, 11, 128)
        if "state_frac" in known:
            spec = known["state_frac"]
            keys["state_frac"] = int(rng.integers(spec.low, spec.high + 1))
        try:
            return fpnuc.make_profile(
                method, settings={k: v for k, v in keys.items() if k in known}
            )
        except fpnuc.InputError:
            continue


def random_frames(rng, bits, shape, count):
    """Noise of every size, rails, repeats and small steps."""
    top = 2**bits - 1
    frames = [rng.integers(0, top + 1, shape)]
    while len(frames) < count:
        step = pick(rng, 0, 1, 3, top // 8, top // 8, top, 8 * top)
        frames.append(np.clip(frames[-1] + rng.integers(-step, step + 1, shape), 0, top))
    return np.array(frames, np.uint16)
