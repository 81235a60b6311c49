"""A large frame as copies of a small tile, so that it can be searched as quickly as one.

The copies are mirrored. A window then sees at a seam what it sees at the tile's border.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from fpnuc.arrays import Array
from fpnuc.datapath.interpreter import Canvas

WHOLE = 512  # pixels; a frame this small is its own tile


@dataclass(frozen=True)
class Tiling:
    rows: Array  # for each row of the frame, the tile's row that it copies
    columns: Array

    @classmethod
    def of(cls, width: int, height: int) -> "Tiling":
        if width * height <= WHOLE:
            return cls(np.arange(height), np.arange(width))
        rows = _side(height, max(12, 192 // width))
        return cls(_mirrored(height, rows), _mirrored(width, _side(width, max(16, 192 // rows))))

    @property
    def shape(self) -> tuple[int, int]:
        return int(self.rows.max()) + 1, int(self.columns.max()) + 1

    @property
    def is_whole(self) -> bool:
        return self.shape == (len(self.rows), len(self.columns))

    def canvas(self, tables: Mapping[str, Array]) -> Canvas:
        """The top left tile, with the frame's far edges, and each pixel counted for its copies."""
        height, width = self.shape
        rows, columns = (
            np.r_[: copies.max(), len(copies) - 1] for copies in (self.rows, self.columns)
        )
        weights = np.outer(np.bincount(self.rows), np.bincount(self.columns))
        return Canvas.of({n: w[:height, :width] for n, w in tables.items()}, rows, columns, weights)

    def spread(self, tile: Array) -> Array:
        return tile.reshape(self.shape).take(self.columns, 1).take(self.rows, 0)


def _side(whole: int, wanted: int) -> int:
    """A length near `wanted`; one that divides `whole` keeps each frame-wide mean exact."""
    near = range(wanted * 2 // 3, wanted * 3 // 2 + 1)
    return min(whole, min(near, key=lambda size: (whole % size != 0, abs(size - wanted))))


def _mirrored(whole: int, size: int) -> Array:
    places = np.arange(whole) % (2 * size)
    return np.minimum(places, 2 * size - 1 - places)
