"""`one-image`: what a single picture gives away about the pattern (Torle 2003, 3.4 and 7.6)."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from fpnuc.arrays import Array
from fpnuc.clip import Clip
from fpnuc.profile import Profile
from fpnuc.registration.imaging import nearest_good, spread
from fpnuc.settings import setting
from fpnuc.table import Table
from fpnuc.table_model import TableModel

_LONGEST_GRID = 16  # pixels; the periods that are searched
_DARKEST = 0.05  # of the mean level; the logarithm of darker pixels would rule the filter
_ROUND_SHARE = 0.7  # of the smooth variation, which must be circular to pass for the lens's


@dataclass(frozen=True, kw_only=True)
class OneImageProfile(Profile):
    grid: int | None = setting(None, "period of the grid noise; 0 for no notch", low=0, high=256)
    equal_means: str = setting(
        "auto",
        "lines that get one mean; auto: both, as far as stripes outweigh the scene",
        choices=("auto", "rows", "columns", "both", "none"),
    )
    homomorphic: bool | None = setting(
        None,
        "divide by the smooth shading; auto: only if it is circular, as a lens's is",
        low=False,
    )
    shading_scale: float = setting(
        0.06, "sigma of the homomorphic filter, as a share of the side", low=0.005, high=1.0
    )
    frames: int = setting(0, "frames that are averaged into the image; 0 for all", low=0)


class OneImage(TableModel[OneImageProfile]):
    """Filters the mean of the frames so far. While correcting, again each time they double."""

    profile_type = OneImageProfile
    takes_table = True

    def _reset(self) -> None:
        super()._reset()
        self._start = self._table()
        self._sum, self._count = np.zeros(self.shape), 0

    def _step(self, frame: Array, out: Array) -> None:
        limit = self.profile.frames
        if not limit or self._count < limit:
            self._add(frame)
            if self._count == limit or self._count.bit_count() == 1:
                self._filter()
        super()._step(frame, out)

    def _estimate(self, clip: Clip) -> None:
        for frame in clip:
            self._add(frame)
            self.frames_seen += 1
            if self._count == self.profile.frames:
                break
        if self._count:
            self._filter()

    def _add(self, frame: Array) -> None:
        self._sum += frame
        self._count += 1

    def _filter(self) -> None:
        profile, start = self.profile, self._start
        image = self._sum / self._count * start.gain + start.offset
        image[start.bad] = image.ravel()[nearest_good(start.bad)]
        offset = -grid_noise(image, grid_period(image) if profile.grid is None else profile.grid)
        for axis, name in ((1, "rows"), (0, "columns")):
            means = (image + offset).mean(axis)
            if profile.equal_means == "auto":
                offset -= np.expand_dims(stripes(means), axis)
            elif profile.equal_means in (name, "both"):
                offset -= np.expand_dims(means - means.mean(), axis)
        gain = np.ones(self.shape)
        if profile.homomorphic is not False:
            log = log_image(image + offset, start.bad)
            scale = profile.shading_scale
            gain = shading_gain(log, scale) if profile.homomorphic else lens_gain(log, scale)
        gain, offset = gain * start.gain, gain * (start.offset + offset)
        self._use(Table.from_float(gain, offset, start.bad, profile, saturate=True))


def grid_noise(image: Array, period: int) -> Array:
    """The part of `image` that repeats every `period` pixels: what a notch at each harmonic takes.

    It is measured tile by tile, since the harmonics need not fall on the bins of a transform.
    """
    if period < 2 or 2 * period > min(image.shape):
        return np.zeros(image.shape)
    rows, columns = np.ogrid[: len(image), : image.shape[1]]
    noise: Array = _tile(image, period)[rows % period, columns % period]
    return noise


def grid_period(image: Array) -> int:
    """The period of the tile that two opposite quarters of `image` agree on best; 0 if none."""
    best, best_score = 0, 0.0
    for period in range(2, min(_LONGEST_GRID, min(image.shape) // 6) + 1):
        row, column = (side // 2 // period * period for side in image.shape)
        one, other = _tile(image[:row, :column], period), _tile(image[row:, column:], period)
        score = float((one + other).var() - 4 * (one - other).var())
        if score > 1.1 * best_score:  # a multiple of the period does as well, and no better
            best, best_score = period, score
    return best


def _tile(image: Array, period: int) -> Array:
    """The mean tile of `image` less its local mean, so that slopes of the scene stay out."""
    sums = np.pad(image - image.mean(), ((1, 0), (1, 0))).cumsum(axis=0).cumsum(axis=1)
    sums = sums[period:] - sums[:-period]
    local = (sums[:, period:] - sums[:, :-period]) / period**2
    down, across, half = len(local) // period, local.shape[1] // period, period // 2
    detail = (
        image[half : half + down * period, half : half + across * period]
        - local[: down * period, : across * period]
    )
    tile = detail.reshape(down, period, across, period).mean(axis=(0, 2))
    in_phase: Array = np.roll(tile - tile.mean(), half, axis=(0, 1))
    return in_phase


def stripes(means: Array) -> Array:
    """The white part of the lines' means, by a Wiener filter: the scene's part is smooth."""
    if len(means) < 8:
        return np.zeros(len(means))
    white = spread(np.diff(means, 2)) ** 2 / 6
    spectrum = np.fft.rfft(np.r_[means, means[::-1]] - means.mean(), norm="ortho")
    power = np.convolve(np.pad(np.abs(spectrum) ** 2, 4, "reflect"), np.ones(9) / 9, "valid")
    # A peak of the stripes' own periodogram is no sign of a scene.
    share = np.minimum(2 * white / np.maximum(power, 1e-12), 1)
    return np.fft.irfft(spectrum * share, norm="ortho")[: len(means)]


def log_image(image: Array, bad: Array) -> Array:
    """The logarithm, with bad pixels replaced and the darkest ones limited."""
    log: Array = np.log(np.maximum(image, max(_DARKEST * image.mean(), 0.5)))
    log[bad] = log.ravel()[nearest_good(bad)]
    return log


def shading_gain(log: Array, scale: float) -> Array:
    """The homomorphic filter, as a gain: it takes the low-pass out of the image's logarithm."""
    gain: Array = np.exp(log.mean() - _low_pass(log, scale))
    return gain


def lens_gain(log: Array, scale: float) -> Array:
    """The homomorphic gain if it depends on little but the radius, cut to that part; else 1."""
    rows, columns = np.ogrid[: len(log), : log.shape[1]]
    squared = (rows - rows.mean()) ** 2 + (columns - columns.mean()) ** 2
    squared = squared / max(squared.max(), 1)
    terms = np.stack([(squared**n - np.mean(squared**n)).ravel() for n in (1, 2)], axis=1)
    weights = np.linalg.lstsq(terms, (log - log.mean()).ravel(), rcond=None)[0]
    circular = (terms @ weights).reshape(log.shape)
    if _low_pass(log - circular, scale).var() > (1 - _ROUND_SHARE) * _low_pass(log, scale).var():
        return np.ones(log.shape)
    gain: Array = np.exp(-circular)
    return gain


def _low_pass(image: Array, scale: float) -> Array:
    """A Gaussian blur with mirrored edges, through the few cosines that it lets pass."""
    (down, fade_down), (across, fade_across) = (_cosines(side, scale) for side in image.shape)
    blurred: Array = down.T @ (down @ image @ across.T * np.outer(fade_down, fade_across)) @ across
    return blurred


@lru_cache(maxsize=8)
def _cosines(side: int, scale: float) -> tuple[Array, Array]:
    orders = np.arange(min(side, int(1.3 / scale) + 2))  # the next is under 1/4000
    basis = np.cos(np.pi * np.outer(orders, np.arange(side) + 0.5) / side)
    basis /= np.linalg.norm(basis, axis=1, keepdims=True)
    return basis, np.exp(-((np.pi * orders * scale) ** 2) / 2)
