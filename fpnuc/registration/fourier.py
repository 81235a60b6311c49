"""Global motion from the Fourier phase (Torle 2003, chapter 4)."""

from __future__ import annotations

from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fpnuc.registration.imaging import Image, Shift, frame_pair, spread

Spectrum = NDArray[np.complexfloating[Any, Any]]

_PEAK_SIGMA = 1.0  # pixels; a rounded peak suits the second-degree fit
_FLOOR = 8.0  # frequencies weaker than this many times the pattern count for less
_SIGNIFICANT = 5.0  # standard deviations of the surface; chance reaches about 4.5
_PEAK_RADIUS = 5
_OUTER = 0.35  # cycles a pixel beyond which a frame is taken to hold little but pattern
_RINGS = 16  # of frequencies inside that limit


def fourier_shift(reference: ArrayLike, moving: ArrayLike, expansion: int = 2) -> Shift:
    """The camera's motion from `reference` to `moving`, up to half the frame's size.

    `expansion` is Torle's phase scale C; 1 leaves the second-degree fit alone. The confidence is
    the peak's lead over the best other peak, the pattern's aside: 0 for a tie, 1 for no rival.
    """
    first, second = frame_pair(reference, moving)
    phase = _phase(first, second)
    surface = np.fft.irfft2(phase, first.shape)
    peak = _climb(surface, _scene_peak(surface))
    if not surface[_around(surface, peak, 0)].item() > 0:
        return Shift(0.0, 0.0, 0.0)
    position = _fit(surface, peak)
    if expansion > 1:
        size = np.abs(phase)
        expanded = size * (phase / np.maximum(size, np.finfo(np.float32).tiny)) ** expansion
        wide = np.fft.irfft2(expanded, first.shape)
        # Two motions give C + 1 peaks (4.3): the first estimate says which is the scene's.
        row, column = np.rint(position * expansion).astype(int)
        finer = _fit(wide, _climb(wide, (row, column))) / expansion
        if np.abs(finer - position).max() < 0.5:
            position = finer
    return Shift(float(position[0]), float(position[1]), _lead(surface, peak))


@lru_cache(maxsize=4)
def _masks(height: int, width: int) -> tuple[Image, Image, NDArray[np.intp]]:
    """The window, the weight of each frequency, and the number of the ring that it lies on."""
    window = np.outer(np.hanning(height + 1)[:-1], np.hanning(width + 1)[:-1])
    radius = np.hypot(np.fft.fftfreq(height)[:, None], np.fft.rfftfreq(width))
    weight = np.exp(-2 * (np.pi * _PEAK_SIGMA * radius) ** 2)
    # Stripes lie on the two axes, and the window spreads them by one bin.
    weight[[0, 1, -1]] = 0
    weight[:, :2] = 0
    rings = np.minimum(radius / _OUTER * _RINGS, _RINGS).astype(np.intp)
    rings[weight == 0] = _RINGS + 1
    return window.astype(np.float32), weight.astype(np.float32), rings


def _phase(first: Image, second: Image) -> Spectrum:
    """Eq. 4.1, less the power of a white pattern, and weighted to where the scene is strong."""
    window, weight, rings = _masks(*first.shape)
    f = np.fft.rfft2((first - first.mean()) * window, norm="ortho")
    g = np.fft.rfft2((second - second.mean()) * window, norm="ortho")
    cross = f * g.conj()
    power = np.abs(cross)
    sizes = np.maximum(np.bincount(rings.ravel()), 1)
    by_ring = np.bincount(rings.ravel(), power.ravel()) / sizes + 1e-20
    floor = float(by_ring[_RINGS])
    whitening, outer = 1 / (power + _FLOOR * floor), rings == _RINGS
    pattern = max(0.0, float(np.average(cross.real[outer], weights=whitening[outer])))
    scene_share = np.maximum(1 - floor / by_ring, 0.01).astype(np.float32)
    phase: Spectrum = (cross - pattern) * (whitening * weight * scene_share[rings])
    return phase


def _scene_peak(surface: Image) -> tuple[int, int]:
    """Where to look for the scene's peak.

    Whatever stands still adds its autocorrelation, which is even. The odd part of the surface is
    therefore free of the false peak, for a pattern of any spectrum.
    """
    odd = surface - np.roll(surface[::-1, ::-1], 1, axis=(0, 1))
    if odd.max() <= _SIGNIFICANT * spread(odd):
        return 0, 0
    row, column = divmod(int(np.argmax(odd)), surface.shape[1])
    height, width = surface.shape
    return (row + height // 2) % height - height // 2, (column + width // 2) % width - width // 2


def _around(surface: Image, at: tuple[int, int], radius: int) -> tuple[NDArray[np.intp], ...]:
    steps = np.arange(-radius, radius + 1)
    return np.ix_((at[0] + steps) % surface.shape[0], (at[1] + steps) % surface.shape[1])


def _climb(surface: Image, at: tuple[int, int]) -> tuple[int, int]:
    """The local maximum that lies uphill of `at`."""
    while True:
        patch = surface[_around(surface, at, 1)]
        if not patch.max() > patch[1, 1]:
            return at[0], at[1]
        row, column = divmod(int(np.argmax(patch)), 3)
        at = (at[0] + row - 1, at[1] + column - 1)


def _fit(surface: Image, peak: tuple[int, int]) -> Image:
    """The top of a second-degree surface through the 3x3 pixels around `peak`."""
    p = surface[_around(surface, peak, 1)].astype(np.float64)
    if p.min() > 0:
        p = np.log(p)  # the peak is near Gaussian: this undoes the pull to whole pixels (4.2)
    slope = np.array([p[2, 1] - p[0, 1], p[1, 2] - p[1, 0]]) / 2
    twist = (p[2, 2] + p[0, 0] - p[0, 2] - p[2, 0]) / 4
    bend = [[p[0, 1] + p[2, 1] - 2 * p[1, 1], twist], [twist, p[1, 0] + p[1, 2] - 2 * p[1, 1]]]
    step = np.linalg.lstsq(np.array(bend), -slope, rcond=None)[0]
    top: Image = np.array(peak) + np.clip(step, -1, 1)
    return top


def _lead(surface: Image, peak: tuple[int, int]) -> float:
    others = surface.copy()
    for centre in (peak, (0, 0)):
        others[_around(surface, centre, _PEAK_RADIUS)] = 0
    height = surface[_around(surface, peak, 0)].item()
    return float(np.clip(1 - others.max() / height, 0, 1))
