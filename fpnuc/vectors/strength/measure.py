"""A set's strength: which near misses a port could have, and still pass it."""

import json
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any

from fpnuc.arrays import Array
from fpnuc.datapath import DataPath
from fpnuc.vectors.search.suspects import lineup_of
from fpnuc.vectors.strength.count import Count
from fpnuc.vectors.strength.keys import key_misses, try_misses
from fpnuc.vectors.strength.sample import sample_canvas, uncaught
from fpnuc.vectors.vector_set import VectorSet

_SMALL_SET = 1 << 22  # pixels
_measured: dict[str, Count] = {}  # by manifest, for a program that judges many dumps


@dataclass(frozen=True)
class Gap:
    """A near miss that the set does not catch."""

    kind: str
    text: str
    needs: str  # what would catch it
    line: int | None = None
    changed: str | None = None  # that line, with the mistake

    @property
    def title(self) -> str:
        return f"line {self.line}: {self.text}" if self.line else self.text

    def shown(self) -> str:
        changed = f"\n      {self.changed}" if self.changed else ""
        return f"  {self.title}{changed}\n      needs {self.needs}"


@dataclass(frozen=True)
class Strength:
    count: Count
    missed: list[Gap]
    harmless: list[Gap]  # proven to change no output

    def summary(self) -> dict[str, Any]:
        lists = {"missed": self.missed, "harmless": self.harmless}
        return {"strength": self.count.summary()} | {k: [*map(asdict, v)] for k, v in lists.items()}


def measure(vectors: VectorSet) -> Strength:
    """Only the output counts, since most ports have no taps."""
    path = vectors.datapath
    behind_table = path is not None and vectors.named("table").keys() != path.tables.keys()
    return _of_keys(vectors) if path is None or behind_table else _of_datapath(vectors, path)


def _of_datapath(vectors: VectorSet, path: DataPath) -> Strength:
    lineup, canvas = lineup_of(path, vectors.width, vectors.height), sample_canvas(vectors, path)
    missed, harmless = list[Gap](), list[Gap]()
    for suspect in uncaught(vectors, lineup, canvas):
        miss = suspect.miss
        gap = Gap(miss.kind, miss.text, miss.needs, miss.line, miss.changed_line)
        (harmless if suspect.harmless else missed).append(gap)
    sampled = canvas.pixels if canvas.pixels < vectors.width * vectors.height else None
    return Strength(
        Count(len(lineup.suspects), len(missed), len(harmless), sampled), missed, harmless
    )


def _of_keys(vectors: VectorSet) -> Strength:
    def frames() -> Iterator[tuple[Array, Array]]:
        return zip(vectors.planes("input"), vectors.planes("expected"), strict=True)

    model = vectors.model()
    misses = key_misses(model)
    missed, harmless = list[Gap](), list[Gap]()
    for miss, fate in zip(misses, try_misses(model, misses, frames), strict=True):
        if fate.caught is None:
            needs = miss.remedy if fate.tried else "a smaller set: this one was not run to its end"
            (harmless if miss.harmless else missed).append(Gap("key", miss.text, needs))
    return Strength(Count(len(misses), len(missed), len(harmless)), missed, harmless)


def count_of(vectors: VectorSet) -> Count | None:
    """The count that the set was made with. A small set that has none is measured now."""
    if vectors.strength or vectors.frames * vectors.width * vectors.height > _SMALL_SET:
        return vectors.strength
    if (key := json.dumps(vectors.manifest())) not in _measured:
        _measured[key] = measure(vectors).count
    return _measured[key]
