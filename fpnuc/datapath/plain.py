"""The plain evaluator: one NumPy call for each node, in 64 bits. It needs no compile."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

import numpy as np

from fpnuc.arrays import Array
from fpnuc.datapath.graph import PLACE, Graph, Node, in_order
from fpnuc.datapath.ranges import EXACT
from fpnuc.errors import InputError

Value = Any  # an int for a value of the whole frame; else int64 (rows or 1, columns or 1)
Values = dict[Node, Value]

_POWERS = 1 << np.arange(63)


def _isqrt(values: Array) -> Array:
    """The float is a guess, which is never too low; integers decide."""
    root = np.minimum(np.sqrt(values).astype(np.int64) + 1, 3_037_000_499)
    for _ in range(2):
        root -= root * root > values
    return root


def _neighbour(step: tuple[int, int], values: Array) -> Array:
    for axis, move in enumerate(step):
        if move:
            values = values.take(np.arange(values.shape[axis]) + move, axis, mode="clip")
    return values


def fill_sources(missing: Array) -> Array:
    """For `fill`: the flat index that each pixel takes its value from, or -1 for 0."""
    own = np.where(missing, -1, np.arange(missing.size).reshape(missing.shape))
    own[:, 0] = np.maximum.accumulate(own[:, 0])
    return np.maximum.accumulate(own, axis=1)


def _fill(shape: tuple[int, int], values: Value, missing: Value) -> Array:
    sources = fill_sources(np.broadcast_to(missing, shape))
    return np.where(sources < 0, 0, np.broadcast_to(values, shape).ravel()[sources])


def _flag(compare: Callable[..., Array]) -> Callable[..., Array]:
    return lambda a, b: compare(a, b).astype(np.int64)


_ON_PLANES: dict[str, Callable[..., Any]] = EXACT | {
    "min": np.minimum,
    "max": np.maximum,
    "lt": _flag(np.less),
    "le": _flag(np.less_equal),
    "eq": _flag(np.equal),
    "ne": _flag(np.not_equal),
    "select": np.where,
    "bit_length": lambda values: np.searchsorted(_POWERS, values, "right").astype(np.int64),
    "isqrt": _isqrt,
}


class Formula:
    """Works out `roots` from the leaves, or from the nodes that are `given`."""

    def __init__(self, graph: Graph, roots: Iterable[Node], given: Iterable[Node] = ()) -> None:
        roots, known = list(roots), set(given)
        rows, columns = np.indices((graph.height, graph.width), np.int64, sparse=True)
        self.inputs: list[Node] = []
        self._fixed: Values = {}
        self._steps: list[tuple[Node, Callable[..., Any], list[Node]]] = []
        needed = set(roots)
        for node in reversed(in_order(roots, known.__contains__)):
            if node in known and node.op != "const":
                self.inputs.append(node)
            elif node.op in ("const", "row", "column"):
                self._fixed[node] = {"const": node.key, "row": rows, "column": columns}[node.op]
            elif not node.args:
                self.inputs.append(node)
            else:
                # Each plane is dropped after its last use, so a large frame costs only a few.
                self._steps.append((node, _operation(graph, node), list({*node.args} - needed)))
                needed.update(node.args)
        self._steps.reverse()

    def __call__(self, inputs: Mapping[Node, Value]) -> Values:
        values = {**self._fixed, **inputs}
        for node, operation, spent in self._steps:
            values[node] = operation(*[values[arg] for arg in node.args])
            for arg in spent:
                del values[arg]
        return values


def _operation(graph: Graph, node: Node) -> Callable[..., Any]:
    if node.op == "neighbour":
        return partial(_neighbour, node.key)
    if node.op == "fill":
        return partial(_fill, (graph.height, graph.width))
    return (_ON_PLANES if node.varies & PLACE else EXACT)[node.op]


def as_value(node: Node, words: Any) -> Value:
    return np.asarray(words, np.int64) if node.varies & PLACE else int(np.asarray(words).item())


def carried_over(
    graph: Graph, states: Mapping[Node, Node], totals: Iterable[Node], values: Values
) -> Values:
    """The next frame's values of these states' leaves, and of these totals."""
    carried: Values = {}
    for leaf, node in states.items():
        short = leaf.varies & PLACE != node.varies & PLACE
        carried[leaf] = np.full(graph.shape(leaf), values[node]) if short else values[node]
    for total in totals:
        value, pixels = values[total.key], graph.width * graph.height
        is_plane = total.key.varies & PLACE
        carried[total] = int(value.sum()) * (pixels // value.size) if is_plane else value * pixels
    return carried


def raise_failures(graph: Graph, values: Values, frame: int) -> None:
    for check in graph.checks:
        if np.any(failed := values[check.failed]):
            shape = graph.height, graph.width
            row, column = np.argwhere(np.broadcast_to(failed, shape))[0]
            value = np.broadcast_to(values[check.value], shape)[row, column]
            place = f"line {check.line}, frame {frame}, row {row}, column {column}"
            raise InputError(f"{graph.name}, {place}: {check.message.format(value)}")
