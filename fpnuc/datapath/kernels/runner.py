"""Runs a graph's kernels on one frame after another."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from fpnuc.arrays import Array, aligned
from fpnuc.bands import run_bands
from fpnuc.datapath.graph import PLACE, TIME, Graph, Node, in_order
from fpnuc.datapath.kernels.cache import compiled
from fpnuc.datapath.kernels.narrowing import is_hot
from fpnuc.datapath.kernels.plan import Plan, storage
from fpnuc.datapath.kernels.source import Module, Operand
from fpnuc.datapath.plain import Formula, Values, carried_over, fill_sources

_LIGHT_PASS = 12  # operations a pixel


def word_dtype(low: int, high: int) -> np.dtype[Any]:
    """How a stream or an output with this range is handed over."""
    return np.dtype(np.uint16) if 0 <= low <= high < 1 << 16 else storage(low, high)


class Kernels:
    """All that the models of one graph share."""

    def __init__(self, graph: Graph, out: np.dtype[Any]) -> None:
        pixel = graph.inputs["pixel"]
        self.plan = plan = Plan(graph, pixel.low == 0 and pixel.high < 0xFFFF)
        if not plan.possible:
            return
        dtypes: dict[Operand, np.dtype[Any]] = {"out": out}
        for leaf in graph.inputs.values():
            dtypes[leaf] = (word_dtype if leaf.op == "stream" else storage)(leaf.low, leaf.high)
        dtypes |= {f"new{i}": dtypes[graph.inputs[name]] for i, name in enumerate(plan.states)}
        dtypes |= {f"tap{i}": storage(node.low, node.high) for i, node in enumerate(plan.kept)}
        self.source = source = Module(plan, dtypes)
        self.module = compiled(source.text)
        self.cost = 1 + sum(map(is_hot, graph.nodes)) // _LIGHT_PASS

        functions = [*source.passes, *filter(None, [source.patch])]
        operands = dict.fromkeys(operand for f in functions for operand in f.operands)
        self.given = [node for node in operands if isinstance(node, Node) and not is_hot(node)]
        self.small_states = {
            graph.inputs[name]: node for name, node in graph.next.items() if name not in plan.states
        }
        self.small_totals = [total for total in graph.totals if total not in plan.totals]
        self.small_checks = [check.failed for check in graph.checks if not is_hot(check.failed)]
        small = [*self.given, *self.small_states.values(), *self.small_checks]
        small += [total.key for total in self.small_totals]
        fixed = [n for n in in_order(small, lambda n: not n.varies & TIME) if not n.varies & TIME]
        flags = filter(None, [plan.missing, plan.patch.flag if plan.patch else None])
        self.once = Formula(graph, [*fixed, *flags])
        self.each_frame = Formula(graph, small, fixed)
        self.fixed = fixed


class Runner:
    """The kernels, with one model's planes."""

    def __init__(self, kernels: Kernels, tables: Values, carried: Values) -> None:
        self._kernels, plan, source = kernels, kernels.plan, kernels.source
        graph = self._graph = plan.graph
        self._shape = graph.height, graph.width
        once = kernels.once(tables)
        self._fixed = {node: once[node] for node in kernels.fixed}
        self._planes: dict[Operand, Any] = {
            node: aligned(once[node], source.dtype(node)) if node.varies else once[node]
            for node in kernels.given
            if not node.varies & TIME
        }
        self._changing = [node for node in kernels.given if node.varies & TIME]
        self._olds = [graph.inputs[name] for name in plan.states]
        self._planes |= {leaf: aligned(carried[leaf], source.dtype(leaf)) for leaf in self._olds}
        shapes = {f"tap{i}": self._shape for i in range(len(plan.kept))}
        shapes |= {f"new{i}": self._shape for i in range(len(self._olds)) if not plan.in_place}
        shapes |= dict.fromkeys(source.padded.values(), (graph.height + 2, graph.width + 2))
        if plan.patch:
            places = np.ascontiguousarray(np.argwhere(once[plan.patch.flag] == plan.patch.when))
            self._planes["places"], shapes["patched"] = places, (1, len(places))
        self._planes |= {
            n: aligned(np.zeros(shape), source.dtype(n)) for n, shape in shapes.items()
        }
        self._holes = self._sources = np.zeros(0, np.int64)
        if plan.missing is not None:
            missing = np.broadcast_to(once[plan.missing], self._shape)
            self._holes = np.flatnonzero(missing)
            self._sources = fill_sources(missing).ravel()[self._holes]

    def step(self, inputs: Values, streams: Mapping[Node, Array], out: Array) -> Values | None:
        """What the next frame carries over; None if a check fails, and the state is unchanged."""
        kernels, planes = self._kernels, self._planes
        plan, source = kernels.plan, kernels.source
        small = kernels.each_frame(inputs | self._fixed)
        for flag in kernels.small_checks:
            if small[flag].any() if flag.varies & PLACE else small[flag]:
                return None
        for node in self._changing:
            value = small[node]
            planes[node] = np.array(value, source.dtype(node)) if node.varies & PLACE else value
        planes.update(streams.items())
        planes["out"] = out
        highest = self._graph.inputs["pixel"].high
        for step, function in zip(plan.passes, source.passes, strict=True):
            args = [planes[operand] for operand in function.operands]
            kernel, cost = (
                getattr(kernels.module, function.name),
                kernels.cost if step.stores else 1,
            )
            bands = run_bands(kernel, self._shape, *args, cost=cost)
            if any(band[0] > highest or band[1] for band in bands):
                return None
            for node in step.padded:
                _repeat_border(planes[source.padded[node]])
        self._mend(out)

        carried = carried_over(self._graph, kernels.small_states, kernels.small_totals, small)
        for i, total in enumerate(plan.totals, 2):
            carried[total] = sum(band[i] for band in bands)
        for i, leaf in enumerate(self._olds):
            if not plan.in_place:
                planes[leaf], planes[f"new{i}"] = planes[f"new{i}"], planes[leaf]
            carried[leaf] = planes[leaf]
        return carried

    def _mend(self, out: Array) -> None:
        if (patch := self._kernels.source.patch) and (count := len(self._planes["places"])):
            args = [self._planes[operand] for operand in patch.operands]
            getattr(self._kernels.module, patch.name)(0, count, *args)
        if self._holes.size:
            flat = out.reshape(-1)
            flat[self._holes] = np.where(self._sources < 0, 0, flat[self._sources])

    def stored(self) -> Values:
        """The planes that the last frame left, by the node whose values they hold."""
        plan, planes = self._kernels.plan, self._planes
        states = zip(plan.states.values(), self._olds, strict=True)
        kept = {node: planes[f"tap{i}"] for i, node in enumerate(plan.kept)}
        return kept | {node: planes[leaf] for node, leaf in states if is_hot(node)}


def _repeat_border(padded: Array) -> None:
    padded[:, 0], padded[:, -1] = padded[:, 1], padded[:, -2]
    padded[0], padded[-1] = padded[1], padded[-2]
