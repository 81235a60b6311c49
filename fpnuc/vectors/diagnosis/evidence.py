"""A port's known words, and how near to all of them a model or a data path comes."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fpnuc.arrays import Array
from fpnuc.datapath import DataPath
from fpnuc.datapath.kernels.runner import word_dtype
from fpnuc.datapath.machine import Machine
from fpnuc.vectors.comparison import Comparison
from fpnuc.vectors.vector_set import VectorSet

Planes = Mapping[str, Array]  # by the data path's names
Seen = Mapping[str, tuple[Array, Array]]  # the port's values, and where they are known

_KEPT = 1 << 18  # words of a stream that are read only once


class Score(NamedTuple):
    """The greater, the nearer to the port."""

    reach: int  # the first frame that differs
    there: float = 0  # minus the distance in that frame
    soon: float = 0  # and in all frames up to a few after the one to beat


PERFECT, HOPELESS = Score(1 << 62), Score(-1)


def distances(values: Array, got: Array, wrong: Array) -> Array:
    """About how many bits of each word are wrong."""
    return np.asarray(np.log2(2 + np.abs((values - got).astype(np.float64))) * wrong)


class Budget:
    """Work in about microseconds. It is counted, so that a diagnosis is the same on any machine."""

    def __init__(self, seconds: float) -> None:
        self.renew(seconds)

    def renew(self, seconds: float) -> None:
        self._left = seconds * 1e6

    def spend(self, work: float) -> None:
        self._left -= work

    def __bool__(self) -> bool:
        return self._left > 0


class Evidence:
    def __init__(self, vectors: VectorSet, stages: Sequence[Comparison]) -> None:
        """`stages` are the output, then any taps."""
        self.vectors, self.stages = vectors, stages
        self.signals = [vectors.streams[stage.name].signal for stage in stages]
        self.differing = sum(stage.differing for stage in stages)
        self.tables = vectors.tables()

    @cached_property
    def _kept(self) -> list[tuple[Planes, Seen]]:
        return list(self._read())

    def _read(self) -> Iterator[tuple[Planes, Seen]]:
        given = self.vectors.frames_of(self.vectors.named("input"))
        seen = zip(*(stage.planes() for stage in self.stages), strict=True)
        for inputs, planes in zip(given, seen, strict=True):
            yield inputs, dict(zip(self.signals, planes, strict=True))

    def frames(self) -> Iterator[tuple[Planes, Seen]]:
        """For each frame: what the port was given, and what it gave."""
        return iter(self._kept) if self.stages[0].size <= _KEPT else self._read()

    def judged(self, results: Iterable[tuple[Planes, Seen]]) -> tuple[Score, Array | None]:
        """The score of these frames, and the wrong places in the first that has any."""
        for index, (planes, seen) in enumerate(results):
            wrong = {name: known & (planes[name] != got) for name, (got, known) in seen.items()}
            if any(places.any() for places in wrong.values()):
                far = sum(distances(planes[n], seen[n][0], wrong[n]).sum() for n in wrong)
                return Score(index, -float(far)), np.any(list(wrong.values()), axis=0)
        return PERFECT, None

    def machine(self, path: DataPath, compiled: bool | None = False) -> Machine:
        return Machine(path.graph(self.vectors.width, self.vectors.height), self.tables, compiled)

    def run(self, path: DataPath, machine: Machine) -> Iterator[tuple[Planes, Seen]]:
        """What the machine of a data path gives for each whole frame, and what the port gave."""
        shape, out = self.vectors.shape[1:], path.out
        for given, seen in self.frames():
            formats = {name: path.streams[name].format for name in given}
            streams = {n: given[n].astype(word_dtype(f.min, f.max)) for n, f in formats.items()}
            planes = {"out": np.empty(shape, word_dtype(out.min, out.max))}
            machine.step(streams, planes["out"])
            planes |= {name: np.broadcast_to(machine.tap(name), shape) for name in self.signals[1:]}
            yield planes, seen
