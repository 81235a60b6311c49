"""Which stimulus each block gets."""

from collections.abc import Iterator
from itertools import repeat
from typing import Any

from fpnuc.methods import is_datapath
from fpnuc.model import Model
from fpnuc.vectors.stimulus.plain import stimulus
from fpnuc.vectors.stimulus.seeded import seeded_streams


def default_frames(model: Model[Any], frames: int | None = None, seed: int = 0) -> Iterator[Any]:
    """The frames of a set that is given none, one at a time. `model` is left as it is."""
    if is_datapath(model.method):
        return seeded_streams(model, repeat(None, frames or 32), seed)
    return iter(stimulus(model, frames, seed))
