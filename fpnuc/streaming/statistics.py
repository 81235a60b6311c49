"""Each pixel's sum and sum of squares over a block of frames, and their mean and deviation."""

import numpy as np

from fpnuc.arrays import Array, plane
from fpnuc.bands import HEAVY, run_bands
from fpnuc.fixed.jit import kernel
from fpnuc.fixed.ops import square_root


@kernel
def _accumulate_rows(
    first: int,
    end: int,
    frame: Array,
    mask: Array | None,
    counts: Array,
    sums: Array,
    squares: Array,
) -> None:
    for row in range(first, end):
        pixels, count, total, square = frame[row], counts[row], sums[row], squares[row]
        for i in range(pixels.size):
            pixel = np.uint32(pixels[i])
            if mask is not None:
                pixel = np.uint32(pixel * mask[row, i])
                count[i] += mask[row, i]
            total[i] += pixel
            square[i] += np.uint32(pixel * pixel)


@kernel
def _move_into(totals: Array, recent: Array) -> None:
    for i in range(totals.size):
        totals[i] += recent[i]
        recent[i] = 0


@kernel
def _moment_rows(
    first: int,
    end: int,
    counts: Array,
    sums: Array,
    squares: Array,
    frac: int,
    means: Array,
    deviations: Array,
) -> None:
    for row in range(first, end):
        for i in range(counts.shape[1]):
            count, total = np.int64(counts[row, i]), np.int64(sums[row, i])
            mean = (total << frac) // count  # U14.6
            whole, part = mean >> frac, mean & ((1 << frac) - 1)
            # The squares about the mean's whole part are exact, so nothing cancels.
            scatter = squares[row, i] - whole * (2 * total - count * whole)  # U36.0
            variance = (scatter << 2 * frac) // count - part * part  # U28.12
            means[row, i] = mean
            deviations[row, i] = square_root(variance)  # U14.6


def moments(counts: Array, sums: Array, squares: Array, frac: int) -> tuple[Array, Array]:
    """The mean and the standard deviation, each floored to `frac` fraction bits."""
    means, deviations = np.empty((2, *sums.shape), np.int64)
    run_bands(_moment_rows, sums.shape, counts, sums, squares, frac, means, deviations, cost=HEAVY)
    return means, deviations


class BlockStatistics:
    def __init__(self, shape: tuple[int, int], top: int, frames: int) -> None:
        """For up to `frames` frames of pixels up to `top`."""
        self._shape = shape
        self._counts = np.zeros(shape, np.int32)  # of the frames that came with a mask
        self._unmasked = 0
        self.sums = plane(shape, np.uint32 if frames * top < 1 << 32 else np.int64)
        # Squares gather in 32 bits for as many frames as is safe, which halves the memory traffic.
        self._squares = np.zeros(shape, np.int64)
        self._capacity, self._pending = ((1 << 32) - 1) // top**2, 0
        self._recent = plane(shape, np.uint32) if self._capacity > 1 else None

    @property
    def counts(self) -> Array:
        return self._counts + self._unmasked

    @property
    def squares(self) -> Array:
        self._carry()
        return self._squares

    def _carry(self) -> None:
        if self._recent is not None:
            _move_into(self._squares.ravel(), self._recent.ravel())
        self._pending = 0

    def add(self, frame: Array, mask: Array | None) -> None:
        if self._pending == self._capacity:
            self._carry()
        squares = self._squares if self._recent is None else self._recent
        run_bands(_accumulate_rows, self._shape, frame, mask, self._counts, self.sums, squares)
        self._pending += 1
        self._unmasked += mask is None

    def moments(self, frac: int) -> tuple[Array, Array]:
        return moments(self.counts, self.sums, self.squares, frac)
