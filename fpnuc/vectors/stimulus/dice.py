"""Random integers that are the same on every machine."""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from fpnuc.arrays import Array

T = TypeVar("T")
Shape = tuple[int, ...]


class Dice:
    """NumPy promises a generator's raw bits for all its releases, but not its distributions."""

    def __init__(self, seed: int, purpose: str = "") -> None:
        self._bits = np.random.PCG64([seed, *purpose.encode()])

    def between(self, low: ArrayLike, high: ArrayLike, shape: Shape) -> Array:
        """Both ends included."""
        raw = (self._bits.random_raw(shape) >> np.uint64(1)).view(np.int64)
        values: Array = raw % (np.subtract(high, low, dtype=np.int64) + 1) + low
        return values

    def within(self, reach: ArrayLike, shape: Shape) -> Array:
        return self.between(np.negative(reach), reach, shape)

    def signs(self, shape: Shape) -> Array:
        return np.asarray(2 * self.between(0, 1, shape) - 1)

    def one_in(self, count: int, shape: Shape) -> Array:
        return np.asarray(self.between(1, count, shape) == 1)

    def number(self, low: int, high: int) -> int:
        return low + int(self._bits.random_raw()) % (high - low + 1)

    def choice(self, options: Sequence[T]) -> T:
        return options[self.number(0, len(options) - 1)]

    def ranks(self, shape: Shape) -> Array:
        """Each of 0, 1, 2 ... once."""
        return np.argsort(self._bits.random_raw(shape), axis=None, kind="stable").reshape(shape)
