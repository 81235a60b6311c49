"""A table or a state whose words reach the wrong pixel, as when a memory's latency is forgotten."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from fpnuc.arrays import Array
from fpnuc.datapath import DataPath
from fpnuc.datapath.graph import Graph
from fpnuc.datapath.interpreter import Canvas, Program
from fpnuc.vectors.comparison import plural
from fpnuc.vectors.diagnosis.cause import Cause
from fpnuc.vectors.diagnosis.evidence import PERFECT, Evidence, Planes, Seen

_LAGS = (1, -1, 2, -2)
_MOST_PIXELS = 1 << 22  # the interpreter holds a whole frame of each value


def find_skew(evidence: Evidence, path: DataPath) -> Cause | None:
    vectors = evidence.vectors
    pixels, graph = vectors.width * vectors.height, path.graph(vectors.width, vectors.height)
    if not 8 <= pixels <= _MOST_PIXELS:
        return None
    groups = {f"the {name}": [name] for name in path.tables}
    groups |= {f"the stored {n}": [n] for n, s in path.states.items() if s.per == "pixel"}
    if len(words := [name for name, table in path.tables.items() if table.format.bits > 1]) > 1:
        groups = {"the table": list(path.tables), " with ".join(words): words} | groups
    program = Program(graph, [graph.taps[name] for name in evidence.signals[1:]])
    for lag, (what, names) in product(_LAGS, groups.items()):
        text = f"skew: {what} comes {plural(abs(lag), 'pixel')} {'late' if lag > 0 else 'early'}"
        if evidence.judged(_run(evidence, program, names, lag, None))[0] == PERFECT:
            return Cause("skew", text)
        # A table's first or last words then come from outside it, and could be anything.
        if graph.totals or names[0] in path.states or evidence.differing < 8:
            continue
        spoilt = _spoilt(graph, lag)
        blamed = any(stage.differing_places[~spoilt].any() for stage in evidence.stages)
        if blamed and evidence.judged(_run(evidence, program, names, lag, spoilt))[0] == PERFECT:
            end = "start" if lag > 0 else "end"
            left = f"{plural(int(spoilt.sum()), 'pixel')} at each frame's {end}"
            return Cause("skew", f"{text}; {left} may get words from outside the table")
    return None


def _spoilt(graph: Graph, lag: int) -> Array:
    reach = int(any(node.op == "neighbour" for node in graph.nodes))
    places = np.zeros((graph.height, graph.width), bool)
    places[: 1 + reach, : abs(lag) + reach] = True
    return places if lag > 0 else places[::-1, ::-1]


def _run(
    evidence: Evidence, program: Program, names: list[str], lag: int, spoilt: Array | None
) -> Iterator[tuple[Planes, Seen]]:
    graph = program.graph
    shape = graph.height, graph.width
    tables = dict(evidence.tables)
    for name in tables.keys() & names:
        tables[name] = np.roll(np.broadcast_to(tables[name], shape), lag)
    canvas = Canvas.whole(tables, graph.width, graph.height)
    state, skewed = program.start(canvas), [i for i, name in enumerate(graph.next) if name in names]
    for given, seen in evidence.frames():
        frame = np.array([[np.broadcast_to(words, shape).ravel() for words in given.values()]])
        planes = program.record(canvas, state, frame).reshape(-1, *shape)
        state[skewed] = np.roll(state[skewed], lag, axis=1)
        if spoilt is not None:
            seen = {name: (got, known & ~spoilt) for name, (got, known) in seen.items()}
        yield dict(zip(evidence.signals, planes, strict=True)), seen
