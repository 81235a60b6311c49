"""Clips to write, and a short way to read them back."""

import warnings

import numpy as np

from fpnuc.errors import FpnucWarning
from fpnuc.files.frames import ReadOptions, open_clip


def noise(frames=5, height=12, width=16, top=16383, seed=0):
    dtype = np.uint8 if top < 256 else np.uint16
    return np.random.default_rng(seed).integers(0, top + 1, (frames, height, width)).astype(dtype)


def footage(frames=6, height=48, width=64):
    """A drifting scene under a fixed pattern, as a 14-bit camera gives it."""
    rng = np.random.default_rng(1)
    time, y, x = np.ogrid[:frames, :height, :width]
    scene = 7000 + 600 * np.sin((x + time) / 9) * np.cos(y / 11)
    pattern = rng.normal(0, 20, (height, width)) + rng.normal(0, 20, width)
    return np.rint(scene + pattern + rng.normal(0, 3, scene.shape)).astype(np.uint16)


def load(source, **options):
    clip = open_clip(source, ReadOptions(**options))
    stack = np.concatenate(list(clip.chunks()))
    assert stack.dtype == clip.dtype
    assert clip.count in (None, len(stack))
    return stack


def reads_as(expected, source, warning=None, **options):
    """The source gives exactly these frames, and no warning but the one named."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        stack = load(source, **options)
    np.testing.assert_array_equal(stack, expected.reshape(-1, *expected.shape[-2:]))
    said = [str(w.message) for w in caught if w.category is FpnucWarning]
    assert any(warning in text for text in said) if warning else not said, said


def cut(path, count):
    path.write_bytes(path.read_bytes()[:-count])
    return path
