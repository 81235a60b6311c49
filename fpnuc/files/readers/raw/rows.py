"""Rows that are not picture: telemetry, and a preview stacked with the counts."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fpnuc.arrays import Array
from fpnuc.files.readers.sizes import Size

MOST_TELEMETRY = 8  # rows
_FOREIGN = 6  # times the usual step from row to row
_COLUMNS = 192
_FRAMES = 6


@dataclass(frozen=True)
class Extra:
    """The rows above and below the picture in each frame."""

    top: int
    bottom: int
    is_preview: bool


class Rows:
    """A run of pixels, cut into rows of one width."""

    def __init__(self, pixels: Array, size: Size) -> None:
        count = min(len(pixels) // size.width, _FRAMES * (2 * size.height + MOST_TELEMETRY))
        self._stored = pixels[: count * size.width].reshape(count, size.width)
        with np.errstate(all="ignore"):
            thinned = self._stored[:, :: -(-size.width // _COLUMNS)].astype(np.float32)
        self._rows = np.nan_to_num(thinned).clip(-1e9, 1e9)
        self._steps = np.abs(np.diff(self._rows, axis=0)).mean(axis=1)
        self._grey = (self._rows // 256 == 128).all(axis=1)  # as in YUYV with no colour

    def find_extra(self, height: int, total: int | None) -> Extra | None:
        """What parts pictures of this height, in a file of `total` rows if that is known."""
        if height < 8 or len(self._rows) <= height:
            return None
        for period in range(height + 1, min(3 * height, len(self._rows)) + 1):
            divides = total is not None and total % period == 0
            if divides or period <= height + MOST_TELEMETRY or period == 2 * height:
                found = list(self._fitting(height, period, divides))
                if len(found) == 1:
                    return found[0]
        return None

    def split(self, size: Size) -> tuple[Size, Extra] | None:
        """A sensor's picture and its extra rows, if this size is both together."""
        if size.rank == 2 or len(self._rows) < size.height:
            return None
        for height in range(size.height - 1, max(size.height // 3, 7), -1):
            picture = Size(size.width, height)
            if picture.rank == 2 or 2 * height == size.height:
                found = list(self._fitting(height, size.height, True))
                if len(found) == 1 and (picture.rank == 2 or found[0].is_preview):
                    return picture, found[0]
        return None

    def has_seams(self, height: int) -> bool:
        """Whether the picture breaks every `height` rows, as it does between frames."""
        seams = self._steps[height - 1 :: height]
        return bool(len(seams) and (seams > 1.5 * np.median(self._steps)).all())

    def _fitting(self, height: int, period: int, divides: bool) -> Iterator[Extra]:
        count, extra = min(len(self._rows) // period, _FRAMES), period - height
        if count < 2 and not divides:
            return
        frames = self._rows[: count * period].reshape(count, period, -1)
        stored = self._stored[: count * period].reshape(count, period, -1)
        grey = self._grey[: count * period].reshape(count, period)
        jumps = np.r_[np.inf, self._steps[: period - 1], np.inf]  # before each row
        seams = jumps > _FOREIGN * np.quantile(self._steps, 0.25)
        for top in np.flatnonzero(seams[: extra + 1] & seams[height:]).tolist()[:20]:
            inside = slice(top, top + height)
            grey_outside = np.delete(grey, inside, axis=1).all() and not grey[:, inside].any()
            others = np.delete(frames, inside, axis=1)
            if not (grey_outside or _stands_apart(frames[:, inside], others)):
                continue
            blocks = stored[0, :top], stored[0, top + height :]
            preview = extra > MOST_TELEMETRY and is_preview(max(blocks, key=len))
            # Without a preview, many rows might be a frame of another level.
            repeated = count > 1 and extra % height
            if preview and is_preview(stored[0, inside]):
                continue
            if extra <= MOST_TELEMETRY or preview or repeated:
                yield Extra(top, extra - top, preview)


def _stands_apart(pictures: Array, others: Array) -> bool:
    """Whether each picture's end rows belong to it, and every other row is unlike them."""
    steps = np.abs(np.diff(pictures, axis=1)).mean(axis=2)
    limit = _FOREIGN * np.median(steps, axis=1, keepdims=True)
    if not limit.all() or (steps[:, [0, -1]] > limit).any():
        return False
    ends = (pictures[:, :1], pictures[:, -1:])
    return all((np.abs(others - end).mean(axis=2) > limit).all() for end in ends)


def is_preview(rows: Array) -> bool:
    """Whether 16-bit words are a picture for the eye: luma beside chroma, or alone."""
    if rows.dtype.itemsize != 2:
        return False
    words = rows[len(rows) // 8 : len(rows) - len(rows) // 8].astype(np.int32) & 0xFFFF
    for luma, chroma in ((words & 255, words >> 8), (words >> 8, words & 255)):
        if np.mean(np.abs(chroma - 128) <= 1) > 0.95 and np.ptp(chroma) < np.ptp(luma) / 8:
            return True
    if words.max() < 256:
        return bool(np.ptp(words) > 200)  # stretched over the range, as a dark frame is not
    blue_to_red, blue_to_blue = (np.abs(words[:, n:] - words[:, :-n]).mean() for n in (1, 2))
    return bool(blue_to_red > 3 * blue_to_blue + 1024)
