"""The Gaussian pyramid of `lcs`, on words. Each level is rounded once and keeps its format."""

import numpy as np

from fpnuc.arrays import Array
from fpnuc.fixed.jit import inlined, kernel
from fpnuc.fixed.ops import shift_round
from fpnuc.fixed.rules import Rule, shift_rule


@inlined
def _mirrored(index: int, length: int) -> int:
    """Index -1 is 1, and `length` is length - 2; with one sample, both are that sample."""
    if index < 0:
        return min(1, length - 1)
    return index if index < length else max(length - 2, 0)


@kernel
def _reduce(image: Array, sixteenth: Rule) -> Array:
    height, width = image.shape
    coarse = np.empty(((height + 1) // 2, (width + 1) // 2), np.int64)
    columns = np.empty(width, np.int64)
    for row in range(coarse.shape[0]):
        up, down = _mirrored(2 * row - 1, height), _mirrored(2 * row + 1, height)
        for x in range(width):
            columns[x] = image[up, x] + 2 * image[2 * row, x] + image[down, x]
        for column in range(coarse.shape[1]):
            left, right = _mirrored(2 * column - 1, width), _mirrored(2 * column + 1, width)
            total = columns[left] + 2 * columns[2 * column] + columns[right]
            coarse[row, column] = shift_round(total, sixteenth)
    return coarse


@kernel
def _expand(coarse: Array, height: int, width: int, quarter: Rule) -> Array:
    """Even indices take a coarse sample, odd ones the mean of two. The last sample repeats."""
    image = np.empty((height, width), np.int64)
    for row in range(height):
        upper, lower = coarse[row >> 1], coarse[min((row + 1) >> 1, coarse.shape[0] - 1)]
        for column in range(width):
            left, right = column >> 1, min((column + 1) >> 1, coarse.shape[1] - 1)
            total = upper[left] + upper[right] + lower[left] + lower[right]
            image[row, column] = shift_round(total, quarter)
    return image


class Pyramid:
    def __init__(self, rounding: str) -> None:
        self._sixteenth, self._quarter = shift_rule(rounding, 4), shift_rule(rounding, 2)

    def lowpass(self, image: Array, levels: int) -> Array:
        """Down `levels` times, and up again."""
        if not levels:
            return image
        coarse = self.lowpass(_reduce(image, self._sixteenth), levels - 1)
        return _expand(coarse, image.shape[0], image.shape[1], self._quarter)

    def choose_levels(self, image: Array, most: int) -> int:
        """As many levels as the energy keeps falling for (Zhang and Zhao 2008, 3.A.2).

        A level's energy is the floored mean magnitude of its Laplacian. A pattern's energy falls
        from level to level, by at least 1/sqrt(2), and a scene's rises.
        """
        before = 0
        for level in range(most):
            coarse = _reduce(image, self._sixteenth)
            band = image - _expand(coarse, image.shape[0], image.shape[1], self._quarter)
            energy = int(np.abs(band).sum()) // band.size
            if level and 4 * energy >= 3 * before:
                return level
            image, before = coarse, energy
        return most
