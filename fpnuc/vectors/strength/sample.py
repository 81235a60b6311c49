"""Which near misses of its data path a set catches at the output.

A large frame is judged on its first and last rows and columns. The sums over the rest of the frame
are then those of the right data path.
"""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from fpnuc.arrays import Array
from fpnuc.datapath import DataPath
from fpnuc.datapath.graph import Graph
from fpnuc.datapath.interpreter import Canvas
from fpnuc.datapath.interpreter_kernel import ANY
from fpnuc.datapath.kernels.runner import word_dtype
from fpnuc.datapath.machine import Machine
from fpnuc.vectors.search.suspects import Lineup, Suspect
from fpnuc.vectors.vector_set import VectorSet

SAMPLE = 48, 64  # rows and columns
_LAST = 6  # of those, at the frame's far edge
_BATCH = 64  # frames


def _places(size: int, most: int) -> Array:
    return np.arange(size) if size <= most else np.r_[: most - _LAST, size - _LAST : size]


def sample_canvas(vectors: VectorSet, path: DataPath) -> Canvas:
    rows = _places(vectors.height, max(SAMPLE[0], SAMPLE[0] * SAMPLE[1] // vectors.width))
    columns = _places(vectors.width, SAMPLE[0] * SAMPLE[1] // len(rows))
    shape, stored = (vectors.height, vectors.width), vectors.tables()
    cut = {
        name: np.broadcast_to(stored[name], shape)[np.ix_(rows, columns)] for name in path.tables
    }
    return Canvas.of(cut, rows, columns)


def uncaught(vectors: VectorSet, lineup: Lineup, canvas: Canvas) -> list[Suspect]:
    states = {suspect: suspect.program.start(canvas) for suspect in lineup.suspects}
    pieces = _frames(vectors, lineup, canvas)
    while states and (batch := list(islice(pieces, _BATCH))):
        frames, expected, rest = map(np.array, zip(*batch, strict=True))
        for suspect, state in list(states.items()):
            own_rest = rest[:, _twins(suspect.miss.graph, lineup.graph)]
            end = suspect.program.first_difference(canvas, state, frames, expected, own_rest)
            if end < len(frames):
                del states[suspect]
    return list(states)


def _twins(changed: Graph, right: Graph) -> list[int]:
    """For each of a near miss's frame sums, the place of the right sum that it stands for."""
    lost = [place for place, total in enumerate(right.totals) if total not in changed.totals]
    return [
        right.totals.index(total)
        if total in right.totals
        else next((place for place in lost if right.totals[place].line == total.line), -1)
        for total in changed.totals
    ]


def _frames(vectors: VectorSet, lineup: Lineup, canvas: Canvas) -> Iterator[tuple[Array, ...]]:
    """Each frame's streams and right output on the canvas, and what the rest adds to each sum."""
    path, graph, shape = lineup.path, lineup.graph, (vectors.height, vectors.width)
    cut, state = np.ix_(canvas.rows, canvas.columns), lineup.program.start(canvas)
    sums = slice(len(graph.next), -1)
    whole = Machine(graph, vectors.tables()) if canvas.shape != shape and graph.totals else None
    out = np.empty(shape, word_dtype(path.out.min, path.out.max))
    dtypes = {name: word_dtype(s.format.min, s.format.max) for name, s in path.streams.items()}
    unjudged = _beside_gap(canvas)
    for given in vectors.frames_of(vectors.named("input")):
        frame = np.array(
            [np.broadcast_to(given[name], shape)[cut].ravel() for name in path.streams]
        )
        expected = lineup.program.record(canvas, state, frame[None])[0, 0]
        rest = np.zeros(len(graph.totals) + 1, np.int64)  # the last is for a sum without a twin
        if whole:
            whole.step({name: given[name].astype(dtype) for name, dtype in dtypes.items()}, out)
            rest[:-1] = whole.totals() - state[sums, 0]
            state[sums, 0] += rest[:-1]
        yield frame, np.where(unjudged, ANY, expected), rest


def _beside_gap(canvas: Canvas) -> Array:
    """Where a window would reach across the rows or columns that are left out."""
    rows, columns = (
        np.convolve(np.diff(places, append=places[-1] + 1) > 1, np.ones(5), "full")[2:-2] > 0
        for places in (canvas.rows, canvas.columns)
    )
    return (rows[:, None] | columns).ravel()
