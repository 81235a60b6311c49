"""A flat: each pixel's statistics under a uniform source, and what may be wrong with it."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import legendre

from fpnuc.arrays import Array, as_counts
from fpnuc.calibration.screening import spoilt_frames
from fpnuc.clip import Clip

_SATURATED_SHARE = 0.01
_SCENE_OVER_PATTERN = 0.45
_SCENE_OVER_SHADING = 0.08  # a polynomial fits smooth shading no better than this
_SHADING_DEGREE = 8
_STEEPEST_SHADING = 0.1  # RMS, as a share of the level


@dataclass(frozen=True)
class Flat:
    name: str
    frames: int
    mean: Array
    variance: Array  # over time, without the drift common to all pixels; 0 for a single frame
    lowest: Array
    highest: Array
    ceiling: int  # the count at which the converter clips
    left_out: dict[int, str]  # the frames that were not averaged, and what is wrong with each

    @classmethod
    def measure(cls, clip: Clip, bits: int) -> "Flat":
        """Over the clip's sound frames."""
        left_out = spoilt_frames(clip)
        shape = (clip.height, clip.width)
        step = max(1, min(shape) // 64)
        total, squares = np.zeros(shape), np.zeros(shape)
        lowest, highest = np.full(shape, 65535, np.uint16), np.zeros(shape, np.uint16)
        first, frames, total_drift = np.zeros(shape), 0, 0.0
        for index, frame in enumerate(clip):
            if index in left_out:
                continue
            counts = as_counts(frame, bits, f"{clip.name}: frame {index}")
            first = counts.astype(np.float64) if frames == 0 else first
            change = counts - first
            drift = float(np.median(change[::step, ::step])) if change.size >= 16 else 0.0
            change -= drift
            frames, total_drift = frames + 1, total_drift + drift
            total += change
            squares += change * change
            np.minimum(lowest, counts, out=lowest)
            np.maximum(highest, counts, out=highest)
        variance = np.maximum(squares - total * total / frames, 0) / max(frames - 1, 1)
        mean = first + (total + total_drift) / frames
        return cls(
            clip.name, frames, mean, variance, lowest, highest, _ceiling(highest, bits), left_out
        )

    @property
    def clipped(self) -> Array:
        """Pixels that touched either end of the range."""
        return np.asarray((self.lowest == 0) | (self.highest >= self.ceiling))

    def noise(self, usable: Array) -> float:
        """The typical pixel's temporal noise in counts; 0 if one frame cannot tell."""
        if self.frames < 2:
            return 0.0
        median_of_chi_square = (1 - 2 / (9 * (self.frames - 1))) ** 3
        return float(np.sqrt(np.median(self.variance[usable]) / median_of_chi_square))

    def saturation(self) -> str | None:
        """How the flat saturates, if it does."""
        high, low = np.mean(self.highest >= self.ceiling), np.mean(self.lowest == 0)
        if high > _SATURATED_SHARE:
            return f"{self.name}: {high:.0%} of its pixels saturate at {self.ceiling}"
        live = self.mean[self.lowest > 0]
        # Dead pixels read 0 too, but stand apart from the rest.
        if low > _SATURATED_SHARE and (not live.size or np.percentile(live, 1) < spread(live) + 2):
            return f"{self.name}: {low:.0%} of its pixels saturate at 0"
        return None


def _ceiling(highest: Array, bits: int) -> int:
    """Full scale, or a lower count at which the values pile up, as 14 bits do in 16."""
    top = int(highest.max())
    at_top = np.count_nonzero(highest == top)
    if bits == 16 and top in (4095, 16383, 32767) and at_top > 1:
        return top
    just_below = np.count_nonzero((highest < top) & (highest >= max(top - 8, 0)))
    piled = at_top > 2 * max(8, int(just_below)) and np.unique(highest[highest < top]).size > 16
    return top if piled else (1 << bits) - 1


def spread(values: Array) -> float:
    """A standard deviation that a tenth of outliers hardly moves."""
    return float(np.percentile(np.abs(values - np.median(values)), 68.27))


def shows_scene(level: Array, good: Array) -> str | None:
    """Why this picture does not look uniform, if it does not.

    A fixed pattern is fine-grained or striped, and optics add smooth shading. Shapes in between
    are a scene.
    """
    if min(level.shape) < 12:
        return None
    side = int(np.clip(min(level.shape) // 12, 2, 8))
    level = np.where(good, level, np.nan)
    steps = [np.diff(level, axis=axis) for axis in (0, 1)]
    steps = [step[np.isfinite(step)] for step in steps]
    if not min(step.size for step in steps):
        return None
    grains = np.array([spread(step) for step in steps]) / np.sqrt(2)
    pattern = grains.max()
    means, filled = _block_means(level, side)
    if np.count_nonzero(filled) < 24:
        return None
    y, x = np.meshgrid(*(np.linspace(-1, 1, n) for n in means.shape), indexing="ij")
    degree = min(min(means.shape) // 2, _SHADING_DEGREE)
    basis = legendre.legvander2d(y[filled], x[filled], [degree, degree])
    basis = basis[:, np.add.outer(np.arange(degree + 1), np.arange(degree + 1)).ravel() <= degree]
    shading = basis @ np.linalg.lstsq(basis, means[filled])[0]
    # Stripes average out only along one side of a block.
    twists = np.diff(np.diff(level, axis=0), axis=1)
    stripes = np.sum(grains**2) - spread(np.nan_to_num(twists)) ** 2 / 2
    by_chance = max(pattern**2, 1.5 * stripes) / side
    shapes = np.sqrt(max(0, np.var(means[filled] - shading) - by_chance))
    if shapes > max(_SCENE_OVER_PATTERN * pattern, _SCENE_OVER_SHADING * shading.std(), 1):
        return f"shapes of {shapes:.0f} counts RMS stand above a pixel pattern of {pattern:.0f}"
    if shading.std() > max(_STEEPEST_SHADING * abs(shading.mean()), 2 * pattern):
        return f"its level runs from {shading.min():.0f} to {shading.max():.0f} across the frame"
    return None


def _block_means(level: Array, side: int) -> tuple[Array, Array]:
    """The mean of each block's finite values, and which blocks are at least half finite."""
    rows, columns = level.shape[0] // side, level.shape[1] // side
    blocks = level[: rows * side, : columns * side].reshape(rows, side, columns, side)
    counts = np.isfinite(blocks).sum(axis=(1, 3))
    return np.nansum(blocks, axis=(1, 3)) / np.maximum(counts, 1), 2 * counts >= side * side
