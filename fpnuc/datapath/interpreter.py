"""Runs any graph on small frames through one kernel, for trying thousands of near misses.

It is some thirty times as fast as the plain evaluator there, and compiles nothing for a graph.
Like hardware, it goes on past a failed check.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from fpnuc.arrays import Array
from fpnuc.datapath.graph import PLACE, Graph, Node, in_order
from fpnuc.datapath.interpreter_kernel import OPS, run

_NOTHING = np.zeros((0, 0, 0), np.int64)


@dataclass(frozen=True)
class Canvas:
    """The pixels that are worked out: a whole frame, or some rows and columns of a larger one."""

    rows: Array  # their places in the frame
    columns: Array
    fixed: Array  # for each pixel: its row, its column, its weight in a sum, and each table's word

    @classmethod
    def of(
        cls,
        tables: Mapping[str, Array],
        rows: Array,
        columns: Array,
        weights: Array | int = 1,
    ) -> "Canvas":
        """`tables` are in the file's order, and already cut to these rows and columns."""
        planes = np.broadcast_arrays(rows[:, None], columns[None], weights, *tables.values())
        return cls(rows, columns, np.array(planes, np.int64).reshape(len(planes), -1))

    @classmethod
    def whole(cls, tables: Mapping[str, Array], width: int, height: int) -> "Canvas":
        return cls.of(tables, np.arange(height), np.arange(width))

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.rows), len(self.columns)

    @property
    def pixels(self) -> int:
        return int(self.fixed.shape[1])


class Program:
    """A graph as instructions. All arrays are contiguous int64, with each plane flat.

    `frames` is (frames, streams in the file's order, pixels), and a state is what `start` gives.
    `rest` is (frames, totals): what the pixels outside the canvas add to each sum.
    """

    def __init__(self, graph: Graph, watched: Sequence[Node] = ()) -> None:
        self.graph, self._watched = graph, 1 + len(watched)
        self._code, self._registers = _assemble(graph, watched)

    def start(self, canvas: Canvas) -> Array:
        """A row for each state and each total, and a last one that counts the frames."""
        return np.zeros(
            (len(self.graph.next) + len(self.graph.totals) + 1, canvas.pixels), np.int64
        )

    def record(
        self, canvas: Canvas, state: Array, frames: Array, rest: Array | None = None
    ) -> Array:
        """Advance `state`. Gives (frames, the output and then each watched node, pixels)."""
        return self.record_each(canvas, state, frames[None], rest, True)[0]  # type: ignore[no-any-return]

    def record_each(
        self,
        canvas: Canvas,
        state: Array,
        trials: Array,
        rest: Array | None = None,
        advance: bool = False,
    ) -> Array:
        """`record` for each of several clips, all from the same state, which stays as it is."""
        seen = np.empty((*trials.shape[:2], self._watched, canvas.pixels), np.int64)
        self._run(canvas, state, trials, rest, seen, _NOTHING, advance)
        return seen

    def first_difference(
        self,
        canvas: Canvas,
        state: Array,
        frames: Array,
        expected: Array,
        rest: Array | None = None,
    ) -> int:
        """Advance `state` until the output is not `expected` (frames, pixels), where that is not
        `ANY`. Gives that frame's index, or the number of frames."""
        return int(self._run(canvas, state, frames[None], rest, None, expected[None], True)[0])

    def first_differences(
        self, canvas: Canvas, state: Array, trials: Array, expected: Array
    ) -> Array:
        """`first_difference` for each of several clips, from a state that stays as it is."""
        return self._run(canvas, state, trials, None, None, expected, False)

    def _run(
        self,
        canvas: Canvas,
        state: Array,
        trials: Array,
        rest: Array | None,
        seen: Array | None,
        expected: Array,
        advance: bool,
    ) -> Array:
        ends: Array = run(
            self._code,
            self._registers,
            len(canvas.columns),
            canvas.fixed,
            state,
            np.ascontiguousarray(trials),
            _NOTHING[0:0].reshape(0, 0) if rest is None else np.ascontiguousarray(rest),
            _NOTHING[None] if seen is None else seen,
            np.ascontiguousarray(expected),
            advance,
        )
        return ends


def _assemble(graph: Graph, watched: Sequence[Node]) -> tuple[Array, int]:
    """Rows of (op, result, a, b, c, whether it is a plane), and the number of registers."""
    kinds = {
        kind: [n for n in graph.inputs.values() if n.op == kind] for kind in ("stream", "table")
    }
    carried = [*(graph.inputs[name] for name in graph.next), *graph.totals]
    slots: dict[Node, tuple[str, int]] = {n: ("stream", i) for i, n in enumerate(kinds["stream"])}
    slots |= {node: ("fixed", 3 + i) for i, node in enumerate(kinds["table"])}
    slots |= {node: ("state", i) for i, node in enumerate(carried)}
    roots = [*graph.results, *watched]
    order = in_order(roots)
    last_use = {arg: i for i, node in enumerate(order) for arg in node.args}
    last_use |= dict.fromkeys(roots, len(order))
    spread = {arg for node in order if node.varies & PLACE for arg in node.args} | {*roots}

    code: list[tuple[Any, ...]] = []
    where: dict[Node, int] = {}
    free: list[int] = []
    count = 0
    for index, node in enumerate(order):
        where[node], count = (free.pop(), count) if free else (count, count + 1)
        op, args = node.op, [where[arg] for arg in node.args]
        if node in slots:
            op, *args = slots[node]
        elif op in ("row", "column"):
            op, args = "fixed", [op == "column"]
        elif op == "const":
            args = [node.key]
        elif op == "neighbour":
            args += node.key
        is_plane = bool(node.varies & PLACE)
        code.append((OPS[op], where[node], *[*args, 0, 0, 0][:3], is_plane))
        if not is_plane and node in spread:
            code.append((OPS["spread"], where[node], 0, 0, 0, True))
        free += [where[arg] for arg in dict.fromkeys(node.args) if last_use[arg] == index]
    code += [
        (OPS["show"], i, where[node], 0, 0, True) for i, node in enumerate([graph.out, *watched])
    ]
    code += [
        (OPS["keep"], i, where[node], 0, 0, True) for i, node in enumerate(graph.next.values())
    ]
    for i, total in enumerate(graph.totals):
        code.append((OPS["sum"], len(graph.next) + i, where[total.key], i, 0, True))
    return np.array(code, np.int64), count
