"""An endless moving scene under a fixed pattern, in integers."""

from collections.abc import Iterator

import numpy as np

from fpnuc.arrays import Array
from fpnuc.vectors.stimulus.dice import Dice


def _triangle(phase: Array) -> Array:
    """From -64 to 64 and back, every 256."""
    return np.asarray(np.abs((phase & 255) - 128) - 64)


def moving_scene(shape: tuple[int, int], top: int, dice: Dice) -> Iterator[Array]:
    """Waves whose contrast fades across the frame, seen with uneven gains and offsets."""
    rows, columns = np.indices(shape)
    gain = 256 + dice.within(40, shape)
    offset = top * 9 // 20 + dice.within(top // 24, shape)
    contrast = gain * top * (columns + 1) // shape[1]
    across = down = 0
    while True:
        across, down = across + dice.number(8, 48), down + dice.number(8, 48)
        waves = _triangle(14 * columns + 6 * rows + across) + _triangle(10 * rows - down)
        yield offset + (contrast * waves * 3 >> 18) + dice.within(3, shape)
