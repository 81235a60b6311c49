"""What a sample of frames says of the sensor and the scene, with no registration."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np

from fpnuc.arrays import Array
from fpnuc.registration.imaging import spread
from fpnuc.solve.defects import Filler, dead_pixels, far_offsets
from fpnuc.solve.frames import ROUNDING_NOISE, box, evenly, moments
from fpnuc.solve.gains import Sample, gain_variances
from fpnuc.solve.raw import raw_offsets

_TILE = 12
_DWARFS = 4.0  # times the scene's changes: a pixel pattern this large is a raw sensor's


@dataclass(frozen=True)
class Survey:
    """All values are in counts, whatever the stated pixel width."""

    level: float
    contrast: float  # standard deviation of the scene
    noise: float  # temporal
    darkest: int  # values at either end may be clipped, and are not used
    brightest: int
    bad: Array
    changing: Array  # where the scene differs between most frames
    shapes: Array  # where the mean frame shows more than pixel pattern and stripes
    gross: Array  # offsets too large for a robust fit to reach, which starts from them
    raw: bool  # the pattern dwarfs the scene, and all of it is in `gross`
    gains: Array  # the variances of gain that the clip shows: of pixels, columns and rows

    @classmethod
    def of(cls, frames: Sequence[Array]) -> Survey:
        mean, deviation = moments(frames)
        low, high = reduce(np.minimum, frames), reduce(np.maximum, frames)
        noise = _noise(frames)
        bad = dead_pixels(frames, deviation, low, high, noise)
        good, fill = ~bad, Filler(bad)
        level, mean = float(mean[good].mean()), fill(mean.astype(np.float32))
        changes = float(np.sqrt(np.mean(deviation[good] ** 2)))
        grain = spread(np.diff(np.diff(mean, 2, axis=0), 2, axis=1)) / 6
        raw = grain > _DWARFS * changes
        gross = raw_offsets(evenly(frames, 48), mean, fill, noise) if raw else far_offsets(mean)
        gross = np.where(good, gross - gross[good].mean(), 0).astype(np.float32)
        contrast = np.sqrt(changes**2 + box(fill(mean - gross), 3)[good].var())
        darkest, brightest = int(low[good].min()), int(high[good].max())

        def sample(frame: Array) -> Sample:
            change = fill(frame - mean)
            return Sample(change, box(change, 1), (frame > darkest) & (frame < brightest) | bad)

        return cls(
            level=level,
            contrast=max(float(contrast), 1.0),
            noise=noise,
            darkest=darkest,
            brightest=brightest,
            bad=bad,
            changing=_changing(frames, noise),
            shapes=_shapes(mean if raw else mean - gross, max(grain, noise)),
            gross=gross,
            raw=raw,
            gains=gain_variances(frames, sample, noise)[:3],  # regions need a second view
        )

    @cached_property
    def fill(self) -> Filler:
        return Filler(self.bad)

    def usable(self, frame: Array) -> Array:
        usable: Array = (frame > self.darkest) & (frame < self.brightest) | self.bad
        return usable


def _shapes(mean: Array, grain: float) -> Array:
    for axis in (0, 1):
        mean = mean - np.median(mean, axis, keepdims=True)
    detail = box(mean, 2) - box(mean, 6)
    # A mean of 25 pixels keeps a fifth of the grain.
    return np.asarray(np.abs(detail - np.median(detail)) > 0.7 * grain)


def _noise(frames: Sequence[Array]) -> float:
    """From the finest detail of frame differences, in the tiles where the scene adds least."""
    tiles = []
    for index in range(0, len(frames) - 1, max(len(frames) // 12, 1)):
        change = frames[index + 1].astype(np.float32) - frames[index]
        power = np.diff(np.diff(change, 2, axis=0), 2, axis=1) ** 2 / 72
        side = min(_TILE, *power.shape)
        rows, columns = power.shape[0] // side, power.shape[1] // side
        tiled = power[: rows * side, : columns * side].reshape(rows, side, columns, side)
        tiles.append(tiled.mean(axis=(1, 3)).ravel())
    powers = np.concatenate(tiles)
    powers = powers[powers > 0]  # saturated tiles have no noise
    return max(float(np.percentile(powers, 25)) ** 0.5 if len(powers) else 0, ROUNDING_NOISE)


def _distant_changes(frames: Sequence[Array]) -> Iterator[Array]:
    """Differences of frames that are an eighth to a half of the clip apart, as 3x3 means."""
    for turn, index in enumerate(range(0, len(frames), max(len(frames) // 16, 1))):
        other = (index + max(len(frames) * (1 + turn % 4) // 8, 1)) % len(frames)
        yield box(frames[other].astype(np.float32) - frames[index], 1)


def still_share(frames: Sequence[Array], noise: float) -> float:
    """How much of the picture differs by no more than noise between typical distant frames."""
    changes = (change - np.median(change[::3, ::3]) for change in _distant_changes(frames))
    return float(np.median([np.mean(np.abs(change) < noise) for change in changes]))


def _changing(frames: Sequence[Array], noise: float) -> Array:
    votes = np.zeros(frames[0].shape)
    for change in _distant_changes(frames):
        detail = box((change - box(change, 4)) ** 2, 4)  # blind to a change of level
        votes += np.sign(detail - 2 * (2 * noise**2 / 9))
    changing: Array = votes > 0
    return changing
