"""What a bench plays: one word a beat, a pixel with its tlast and tuser, or a reset."""

import numpy as np

from fpnuc.arrays import Array

TLAST, TUSER, RESET = 1 << 16, 1 << 17, 1 << 18


def video_beats(frames: Array) -> Array:
    """Well-formed video, in the shape of `frames`."""
    beats = frames.astype(np.uint32)
    beats[:, :, -1] |= TLAST
    beats[:, 0, 0] |= TUSER
    return beats


def with_reset(beats: Array, after: int) -> Array:
    """The first `after` beats, a reset of one clock, and then all of them."""
    flat = beats.ravel()
    return np.concatenate([flat[:after], np.array([RESET], flat.dtype), flat])
