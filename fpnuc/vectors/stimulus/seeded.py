"""Seeded words for the tables and streams of a data path that nothing else gives."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from fpnuc.arrays import Array
from fpnuc.datapath import DataPath, Signal
from fpnuc.errors import FpnucWarning, InputError
from fpnuc.methods import create
from fpnuc.model import Model
from fpnuc.profile import Profile
from fpnuc.streaming.own import DatapathModel, DatapathProfile
from fpnuc.table import Table
from fpnuc.vectors.search.frames import misses_left
from fpnuc.vectors.search.shapes import mixed_words
from fpnuc.vectors.stimulus.tables import extreme_table

_TABLES_TRIED = 3


def _words(signal: Signal, width: int, height: int, rng: np.random.Generator) -> Array:
    return mixed_words(signal.format, signal.shape(width, height), rng)


def _tables(path: DataPath, width: int, height: int, seed: int, attempt: int) -> dict[str, Array]:
    """Words such as a camera has at half the pixels, and any at the others.

    A flag that marks bad pixels has them in each arrangement.
    """
    rng = np.random.default_rng([seed, 1, attempt])
    bits = min(max(path.streams["pixel"].format.bits, 8), 16)
    camera = extreme_table(Profile(bits=bits), width, height, seed + attempt)
    camera = camera.replace(gain_words=np.maximum(camera.gain_words, 1))
    usual: dict[str, Array] = {}
    with warnings.catch_warnings(action="ignore", category=FpnucWarning), suppress(InputError):
        usual = path.fill(camera, saturate=True)
    anywhere, tables = rng.random((height, width)) < 0.5, {}
    for name, signal in path.tables.items():
        words = _words(signal, width, height, rng)
        if signal.per == "pixel" and signal.format.bits == 1:
            words = usual.get(name, camera.bad * (signal.format.max or -1))
        elif signal.per == "pixel" and name in usual:
            words = np.where(anywhere & ~camera.bad, words, usual[name])
            words = np.where(
                camera.bad & (usual[name] != 0), _words(signal, width, height, rng), words
            )
        tables[name] = words.astype(np.int64)
    return tables


def seeded_model(
    profile: DatapathProfile,
    width: int,
    height: int,
    table: Table | None,
    seed: int,
    searched: bool = False,
) -> Model[Any]:
    """The data path's model. `table` fills what it can, and the other tables are seeded.

    With `searched`, they are those of a few under which the search leaves the fewest near misses.
    """
    path = DatapathModel.definition(profile)
    filled = path.declared.fills if table else {}
    models: list[tuple[int, Model[Any]]] = []
    for attempt in range(_TABLES_TRIED):
        words = {
            n: w for n, w in _tables(path, width, height, seed, attempt).items() if n not in filled
        }
        model = create(
            path.name, width=width, height=height, table=table, profile=profile, words=words
        )
        if not (searched and words) or path.states:
            return model
        models.append((misses_left(path, width, height, model.words, seed), model))
        if not models[-1][0]:
            break
    return min(models, key=lambda pair: pair[0])[1]


def seeded_streams(
    model: Model[Any], pixels: Iterable[Array], seed: int
) -> Iterator[dict[str, Array]]:
    """Each of these frames with words for the model's other streams."""
    rng = np.random.default_rng([seed, 2])
    streams = model.datapath.streams if model.datapath else {}
    for frame in pixels:
        given = {"pixel": frame}
        missing = (signal for name, signal in streams.items() if name not in given)
        yield given | {s.name: _words(s, model.width, model.height, rng) for s in missing}
