"""Small clips with known truth, made without the code under test."""

from functools import cache

import numpy as np

import fpnuc
from fpnuc.analysis.simulator import pan

SHAPE = (64, 80)


@cache
def scene(seed=0, size=256):
    """A periodic random scene with the falling spectrum of a natural one."""
    rng = np.random.default_rng(seed)
    radius = np.hypot(np.fft.fftfreq(size)[:, None], np.fft.fftfreq(size))
    spectrum = (
        np.fft.fft2(rng.normal(size=(size, size))) * np.exp(-30 * radius**2) / (radius + 0.02)
    )
    picture = np.fft.ifft2(spectrum).real
    return 7000 + 600 * picture / picture.std()


def ideal_pair(rows, columns, side=128):
    """Two views of the scene, shifted by the shift theorem and so by no interpolation of ours."""
    f = np.fft.fftfreq(256)
    turn = np.exp(2j * np.pi * (f[:, None] * rows + f * columns))
    return scene()[:side, :side], np.fft.ifft2(np.fft.fft2(scene()) * turn).real[:side, :side]


def looping(frames, speed):
    """Origins along a path that keeps turning."""
    heading = 0.21 * np.arange(frames) + np.sin(np.arange(frames) / 3)
    return 80.3 + np.cumsum(speed * np.c_[np.sin(heading), np.cos(heading)], axis=0)


def pattern(shape=SHAPE, white=80, column=40, seed=1):
    rng = np.random.default_rng(seed)
    return rng.normal(0, white, shape) + rng.normal(0, column, shape[1])


def film(origins, offset=None, gain=1.0, shape=SHAPE):
    """The noisy frames and the true ones."""
    truth = pan(scene(), np.asarray(origins, float), shape, "cubic")
    offset = pattern(shape) if offset is None else offset
    noise = np.random.default_rng(2).normal(0, 2, truth.shape)
    return np.rint(gain * truth + offset + noise).astype(np.uint16), truth


def model(method, frames, /, **settings):
    return fpnuc.create(method, width=frames.shape[-1], height=frames.shape[-2], **settings)


def left_over(table, noisy, truth):
    """The error that `table` leaves in the last frame, its level aside."""
    return (noisy[-1] * table.gain + table.offset - truth[-1])[~table.bad].std()
