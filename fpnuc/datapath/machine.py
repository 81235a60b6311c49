"""A graph with its tables and state, run frame by frame by whichever evaluator pays."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from fpnuc.arrays import Array
from fpnuc.datapath.graph import LAST_FRAME, PLACE, Graph, Node
from fpnuc.datapath.kernels.narrowing import is_hot
from fpnuc.datapath.kernels.runner import Kernels, Runner
from fpnuc.datapath.plain import Formula, Value, Values, as_value, carried_over, raise_failures
from fpnuc.errors import OutOfRange

LARGE_FRAME = 1 << 16  # pixels; such frames are compiled for at once
PATIENCE = 1 << 30  # operations that the plain evaluator does in the time of a compile
CALL_COST = 1500  # operations that one NumPy call costs


class _Evaluators:
    """What the machines of one graph share, so that a new table or a reset costs no compile."""

    def __init__(self, graph: Graph, out: np.dtype[Any]) -> None:
        self.graph, self._out, self._spent = graph, out, 0
        checked = [node for check in graph.checks for node in (check.failed, check.value)]
        self.plain = Formula(graph, [*graph.results, *graph.taps.values(), *checked])
        self.states = {graph.inputs[name]: node for name, node in graph.next.items()}
        self.frame = next((node for node in graph.nodes if node.op == "frame"), None)
        self._kernels: Kernels | None = None

    def kernels(self, at_once: bool) -> Kernels | None:
        """Called for each plain frame. Gives the kernels once they are worth their compile."""
        pixels = self.graph.width * self.graph.height
        self._spent += len(self.graph.nodes) * (pixels + CALL_COST)
        if self._kernels is None and (at_once or pixels >= LARGE_FRAME or self._spent > PATIENCE):
            self._kernels = Kernels(self.graph, self._out)
        return self._kernels if self._kernels and self._kernels.plan.possible else None


_evaluators = lru_cache(maxsize=128)(_Evaluators)


class Machine:
    """`compiled` forces one evaluator. Their bits are the same."""

    def __init__(
        self, graph: Graph, tables: Mapping[str, Array], compiled: bool | None = None
    ) -> None:
        self.graph, self.frames, self._compiled = graph, 0, compiled
        self._tables = {
            leaf: as_value(leaf, tables[name])
            for name, leaf in graph.inputs.items()
            if leaf.op == "table"
        }
        states = [graph.inputs[name] for name in graph.next]
        self._carried: Values = dict.fromkeys(graph.totals, 0)
        self._carried |= {leaf: as_value(leaf, _zeros(graph, leaf)) for leaf in states}
        self._runner: Runner | None = None
        self._known: Values = {}  # of the last frame: its inputs, or its plain results too
        self._formulas: dict[Node, Formula] = {}

    def step(self, streams: Mapping[str, Any], out: Array) -> None:
        """One frame into the contiguous `out`. A frame that is refused changes no state.

        A stream of planes is contiguous, in its `word_dtype`, and within its format. But a
        uint16 `pixel` is checked here, where that costs no pass of its own: see `OutOfRange`.
        """
        graph, shared = self.graph, _evaluators(self.graph, out.dtype)
        may_compile = self._runner is None and self._compiled is not False
        if may_compile and (kernels := shared.kernels(bool(self._compiled))):
            self._runner = Runner(kernels, self._tables, self._carried)
        inputs, planes = dict(self._carried), {}
        if shared.frame:
            inputs[shared.frame] = min(self.frames, LAST_FRAME)
        for name, words in streams.items():
            leaf = graph.inputs[name]
            if is_hot(leaf):
                planes[leaf] = words
            else:
                inputs[leaf] = as_value(leaf, words)

        if self._runner and (carried := self._runner.step(inputs, planes, out)) is not None:
            self._known = inputs | planes
        else:
            if streams["pixel"].max() > graph.inputs["pixel"].high:
                raise OutOfRange
            values = shared.plain(self._tables | _widened(inputs | planes))
            raise_failures(graph, values, self.frames)
            assert not self._runner, "a kernel refused a frame that is sound"
            out[...], self._known = values[graph.out], values
            carried = carried_over(graph, shared.states, graph.totals, values)
        self._carried = carried
        self.frames += 1

    def state(self, name: str) -> Value:
        """A state as the next frame finds it."""
        return self._carried[self.graph.inputs[name]]

    def totals(self) -> list[int]:
        """Each frame_sum over the last frame, in the order of the graph's."""
        return [self._carried[total] for total in self.graph.totals]

    def tap(self, name: str) -> Value:
        """A tap's value in the last frame, shaped as the plain evaluator has it."""
        node = self.graph.taps[name]
        if not self.frames:
            return as_value(node, _zeros(self.graph, node))
        if not self._runner:
            return self._known[node]
        if node in (stored := self._runner.stored()):
            return stored[node]
        # The kernels keep only what cannot be worked out afterwards.
        if node not in self._formulas:
            self._formulas[node] = Formula(self.graph, [node], stored)
        formula, known = self._formulas[node], self._tables | self._known | stored
        return formula(_widened({leaf: known[leaf] for leaf in formula.inputs}))[node]


def _zeros(graph: Graph, node: Node) -> Array:
    return np.zeros(graph.shape(node), np.int64)


def _widened(values: Values) -> Values:
    return {n: np.asarray(v, np.int64) if n.varies & PLACE else v for n, v in values.items()}
