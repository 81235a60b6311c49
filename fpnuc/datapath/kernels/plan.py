"""Which values a kernel works out, in which pass, and what it is given.

All that is the same for a whole row, column or clip is left to the plain evaluator. A window reads
a padded plane that an earlier pass wrote. Bad-pixel replacement, which a table switches on at a few
places, runs only at those.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fpnuc.datapath.graph import PLACE, TIME, Graph, Node, in_order
from fpnuc.datapath.kernels.narrowing import is_hot, narrowed

MAX_HOT_NODES = 400  # more would take longer to compile than most runs do

_STORAGE = (np.uint8, np.int8, np.uint16, np.int16, np.int32, np.int64)


def storage(low: int, high: int) -> np.dtype[Any]:
    return np.dtype(next(t for t in _STORAGE if np.iinfo(t).min <= low <= high <= np.iinfo(t).max))


def hot_order(roots: Iterable[Node]) -> list[Node]:
    return in_order(roots, lambda node: not is_hot(node))


def _is_window(node: Node) -> bool:
    return node.op == "neighbour" and is_hot(node)


def _depths(roots: Iterable[Node]) -> dict[Node, int]:
    """How many windows lie between each node and the inputs."""
    depths: dict[Node, int] = {}
    for node in hot_order(roots):
        below = (depths[arg] for arg in node.args) if is_hot(node) else ()
        depths[node] = max(below, default=0) + _is_window(node)
    return depths


@dataclass
class Pass:
    """One loop over the frame. It returns the pixels' bits, a failure flag, and its sums."""

    padded: list[Node] = field(default_factory=list)  # for the windows of later passes
    stores: dict[str, Node] = field(default_factory=dict)  # by the name of the plane
    sums: list[Node] = field(default_factory=list)
    failures: list[Node] = field(default_factory=list)
    checks_pixels: bool = False


@dataclass(frozen=True)
class Patch:
    """The output is `value` where `flag` equals `when`, and elsewhere `usual`."""

    flag: Node
    when: int
    value: Node
    usual: Node


class Plan:
    def __init__(self, graph: Graph, check_pixels: bool) -> None:
        self.graph = graph
        out = graph.out
        self.missing = None  # of a last `fill`, if the tables alone decide it
        if out.op == "fill" and not out.args[1].varies & TIME:
            out, self.missing = out.args

        self.states = {n: node for n, node in graph.next.items() if is_hot(graph.inputs[n])}
        self.totals = [total for total in graph.totals if is_hot(total.key)]
        self.kept = self._underivable_taps()
        failures = [check.failed for check in graph.checks if is_hot(check.failed)]
        # A refused frame must leave the state as it was.
        self.in_place = not failures
        stores = {"out": out} | {f"new{i}": node for i, node in enumerate(self.states.values())}
        stores |= {f"tap{i}": node for i, node in enumerate(self.kept)}
        sums = [total.key for total in self.totals]

        new = narrowed([*stores.values(), *sums, *failures])
        last = Pass([], {name: new[node] for name, node in stores.items()})
        last.sums, last.failures = [new[node] for node in sums], [new[node] for node in failures]
        hot = [node for node in hot_order(new.values()) if is_hot(node)]
        self.possible = len(hot) <= MAX_HOT_NODES and all(node.op != "fill" for node in hot)
        self.patch = None if self.states else _patch(last.stores["out"])
        if self.patch:
            last.stores["out"] = self.patch.usual

        depths = _depths([*last.stores.values(), *last.sums, *last.failures])
        self.passes = [Pass() for _ in range(max(depths.values()))]
        for source in dict.fromkeys(node.args[0] for node in depths if _is_window(node)):
            self.passes[depths[source]].padded.append(source)
        if check_pixels and self.states and self.in_place and not self.passes:
            self.passes.append(Pass())
        self.passes.append(last)
        self.passes[0].checks_pixels = check_pixels

    def _underivable_taps(self) -> list[Node]:
        """The taps that need the old state, which the kernel overwrites. Others can wait."""
        new_states = set(self.states.values())
        lost: set[Node] = set()
        for node in hot_order(self.graph.taps.values()):
            stale = node.op == "state" or any(arg in lost for arg in node.args)
            if stale and is_hot(node) and node not in new_states:
                lost.add(node)
        return [node for node in dict.fromkeys(self.graph.taps.values()) if node in lost]


def _patch(out: Node) -> Patch | None:
    if out.op != "select" or not is_hot(out) or out.args[0].varies != PLACE:
        return None
    flag, chosen, other = out.args
    for when, value, usual in ((1, chosen, other), (0, other, chosen)):
        depths = _depths([value, usual])
        if (depths[value], depths[usual]) == (
            1,
            0,
        ) and out.low <= usual.low <= usual.high <= out.high:
            return Patch(flag, when, value, usual)
    return None
