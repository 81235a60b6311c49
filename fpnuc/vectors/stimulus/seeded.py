"""Seeded words for the tables and streams of a data path that nothing else gives."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from fpnuc.arrays import Array
from fpnuc.datapath import Signal
from fpnuc.methods import create
from fpnuc.model import Model
from fpnuc.streaming.own import DatapathProfile
from fpnuc.table import Table


def _words(signal: Signal, width: int, height: int, rng: np.random.Generator) -> Array:
    """Any words, and the format's two ends more often."""
    fmt, shape = signal.format, signal.shape(width, height)
    words = rng.integers(fmt.min, fmt.max, shape, endpoint=True)
    return np.where(rng.random(shape) < 1 / 8, rng.choice([fmt.min, fmt.max], shape), words)


def seeded_model(
    profile: DatapathProfile, width: int, height: int, table: Table | None, seed: int
) -> Model[Any]:
    """The data path's model. `table` fills what it can, and the other tables are seeded."""
    path, rng = profile.path, np.random.default_rng([seed, 1])
    filled = path.declared.fills if table else {}
    words = {n: _words(s, width, height, rng) for n, s in path.tables.items() if n not in filled}
    return create(path.name, width=width, height=height, table=table, profile=profile, words=words)


def seeded_streams(
    model: Model[Any], pixels: Iterable[Array | None], seed: int
) -> Iterator[dict[str, Array]]:
    """Each of these frames with words for the model's other streams. None is seeded too."""
    rng = np.random.default_rng([seed, 2])
    streams = model.datapath.streams if model.datapath else {}
    for frame in pixels:
        given = {} if frame is None else {"pixel": frame}
        missing = (signal for name, signal in streams.items() if name not in given)
        yield given | {s.name: _words(s, model.width, model.height, rng) for s in missing}
