"""The part of a set on which guesses are tried first: a few hundred pixels of each frame."""

from collections import Counter
from collections.abc import Callable, Iterator
from itertools import islice
from math import inf

import numpy as np

from fpnuc.arrays import Array
from fpnuc.datapath import DataPath
from fpnuc.datapath.graph import Graph
from fpnuc.datapath.interpreter import Canvas, Program
from fpnuc.vectors.diagnosis.evidence import PERFECT, Budget, Evidence, Score, distances
from fpnuc.vectors.diagnosis.guesses.family import KNOB

_SOON = 8  # frames after the first wrong one, by which guesses are ranked
_SMALL_FRAME, _FEW_WORDS, _MOST_WORDS = 512, 1 << 15, 1 << 21


class Sample:
    """Small frames are whole. Of large ones it has the rows and columns of some wrong pixels.

    What the other pixels add to a frame_sum is then taken from `path`, which the guesses are edits
    of. So a score on such a sample is an estimate.
    """

    def __init__(
        self,
        evidence: Evidence,
        path: DataPath,
        frame: int,
        wrong: Array,
        budget: Budget,
        compiled: bool | None,
    ) -> None:
        """`path` first differs from the port in `frame`, at the places that are `wrong`."""
        self._evidence, self._budget, self._horizon = evidence, budget, frame + _SOON
        (height, width), self._size = wrong.shape, wrong.shape[::-1]
        self._graph = graph = path.graph(width, height)
        self.whole = wrong.size <= _SMALL_FRAME or wrong.size * (frame + 4) <= _FEW_WORDS
        self._rows, self._columns = np.arange(height), np.arange(width)
        windowed = any(node.op in ("neighbour", "fill") for node in graph.nodes)
        if not self.whole:
            spots = np.argwhere(wrong)[_spread(int(wrong.sum()), 4 if windowed else 14)]
            self._rows = _around(spots[:, 0], height, 2 * windowed)
            self._columns = _around(spots[:, 1], width, 2 * windowed)
        self._pixels = self._rows.size * self._columns.size
        self._weight = round(wrong.size / self._pixels)
        self._tables = {name: self._cut(words) for name, words in evidence.tables.items()}
        count = max(_MOST_WORDS // self._pixels, self._horizon) if self.whole else frame + 2 * _SOON
        self._rest: Array | None = None
        self._load(path, count)
        if not self.whole:
            self._follow(path, windowed, compiled)
        self.bar = Score(0, 0, -inf)
        self.bar = self.scorer(path)(0)

    def _cut(self, plane: Array) -> Array:
        whole = np.broadcast_to(plane, self._size[::-1])
        return whole if self.whole else whole[np.ix_(self._rows, self._columns)]

    def _load(self, path: DataPath, count: int) -> None:
        frames = [
            (
                [self._cut(given[name]) for name in path.streams],
                [self._cut(got) for got, _ in seen.values()],
                [self._cut(known) for _, known in seen.values()],
            )
            for given, seen in islice(self._evidence.frames(), count)
        ]
        self._given, self._got, self._known = (
            np.array(planes).reshape(len(frames), -1, self._pixels)
            for planes in zip(*frames, strict=True)
        )

    def _follow(self, path: DataPath, windowed: bool, compiled: bool | None) -> None:
        """Find the rest of each sum, and forget the words that the cut itself spoils."""
        graph, canvas = self._graph, self._canvas(self._graph)
        if windowed:
            height, width = self._size[::-1]
            self._known &= np.outer(
                _inner(self._rows, height), _inner(self._columns, width)
            ).ravel()
        machine = self._evidence.machine(path, compiled)
        program = self._program(graph)
        state, totals = program.start(canvas), slice(len(graph.next), -1)
        self._rest = np.zeros((len(self._given), len(graph.totals)), np.int64)
        for index, (planes, _) in enumerate(
            islice(self._evidence.run(path, machine), len(self._given))
        ):
            (seen,) = program.record(canvas, state, self._given[index : index + 1])
            self._known[index] &= seen == [self._cut(plane).ravel() for plane in planes.values()]
            self._rest[index] = np.array(machine.totals(), np.int64) - state[totals, 0]
            state[totals, 0] = machine.totals()

    def _canvas(self, graph: Graph) -> Canvas:
        names = (name for name, leaf in graph.inputs.items() if leaf.op == "table")
        tables = {name: self._tables.get(name, np.array(0)) for name in names}
        return Canvas.of(tables, self._rows, self._columns, self._weight)

    def _program(self, graph: Graph) -> Program:
        return Program(graph, [graph.taps[name] for name in self._evidence.signals[1:]])

    def _rest_for(self, graph: Graph) -> Array | None:
        """An edited sum has the rest of the one that stood in its place."""
        if self._rest is None or len(graph.totals) == len(self._graph.totals):
            return self._rest
        own = {place: index for index, place in enumerate(_places(self._graph))}
        picked = [own.get(place, own.get((place[0], 0), -1)) for place in _places(graph)]
        return np.pad(self._rest, ((0, 0), (0, 1)))[:, picked]

    def scorer(self, path: DataPath) -> Callable[[int], Score]:
        """Scores `path` for any word in its knob. Raises InputError if it is no data path."""
        self._budget.spend(3 * len(path.text))
        graph = path.graph(*self._size)
        self._budget.spend(12 * len(graph.nodes))
        program, canvas, rest = self._program(graph), self._canvas(graph), self._rest_for(graph)
        knob = 3 + list(path.tables).index(KNOB) if KNOB in path.tables else None

        def score(word: int) -> Score:
            if knob is not None:
                canvas.fixed[knob] = word
            state, first, far = program.start(canvas), None, 0.0
            for span in self._spans():
                given = self._given[span]
                self._budget.spend(30 + len(given) * len(graph.nodes) * (self._pixels + 50) / 2000)
                seen = program.record(canvas, state, given, None if rest is None else rest[span])
                if (wrong := (seen != self._got[span]) & self._known[span]).any():
                    each = distances(seen, self._got[span], wrong).sum(axis=(1, 2))
                    at = int(np.flatnonzero(each)[0])
                    first = first or (span.start + at, -float(each[at]))
                    far += float(each.sum()) * (span.start < self._horizon)
                if first and span.stop >= self._horizon:
                    break
                if first and -far < self.bar.soon:
                    return Score(*first, -inf)
            return Score(*first, -far) if first else PERFECT

        return score

    def _spans(self) -> Iterator[slice]:
        """Short at first, since most guesses are wrong at once. One ends at the horizon."""
        start = 0
        while start < len(self._given):
            stop = start + min(2 * start + 2, 48)
            stop = min(stop, self._horizon) if start < self._horizon else stop
            yield slice(start, stop)
            start = stop


def _places(graph: Graph) -> Iterator[tuple[int, int]]:
    """Each sum's line, and its number on that line."""
    seen = Counter[int]()
    for total in graph.totals:
        yield total.line, seen[total.line]
        seen[total.line] += 1


def _spread(size: int, count: int) -> Array:
    return np.unique(np.linspace(0, size - 1, count).astype(int))


def _around(spots: Array, size: int, reach: int) -> Array:
    """These rows or columns with their neighbours; the first and the last; and others if few."""
    middles = np.union1d(spots, _spread(size, max((5 if reach else 16) - np.unique(spots).size, 2)))
    return np.unique(np.clip(middles[:, None] + np.arange(-reach, reach + 1), 0, size - 1))


def _inner(kept: Array, size: int) -> Array:
    """Which of these rows or columns have their true neighbours beside them."""
    joined = np.diff(kept, prepend=-1, append=size) == 1
    return np.asarray(joined[:-1] & joined[1:])
