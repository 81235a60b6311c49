"""Which stimulus each block gets."""

from collections.abc import Iterator
from typing import Any

from fpnuc.arrays import Array
from fpnuc.model import Model
from fpnuc.vectors.stimulus.plain import stimulus


def default_frames(model: Model[Any], frames: int | None = None, seed: int = 0) -> Iterator[Array]:
    """The frames of a set that is given none, one at a time. `model` is left as it is."""
    return iter(stimulus(model, frames, seed))
