"""Proofs that a near miss gives the right output for every clip. Not proven is not disproven.

Both graphs are built for the states that the right one can reach. If they then have the same output
and the same next states, they stay in step for ever. Where a line's two values are not one formula,
they may still be one in each of some cases: ranges of a value that both use.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import islice

from fpnuc.datapath.builder import Builder, NodeTable
from fpnuc.datapath.definition import DataPath
from fpnuc.datapath.graph import Graph, Node, in_order
from fpnuc.datapath.reachable import state_bounds
from fpnuc.datapath.syntax import Mistake
from fpnuc.errors import InputError

_LINES = 4  # that differ, within which a harmless change must have vanished
_PIVOTS = 10
_CASES = 24
_SMALL = 4096  # a larger range is split only by its sign
_LEAST_LAST_ARGUMENT = {"div": 1, "shl": 0, "shr": 0, "isqrt": 0, "bit_length": 0}


class Prover:
    def __init__(self, path: DataPath, width: int, height: int) -> None:
        self._size, self._bounds = (width, height), state_bounds(path, width, height)
        self._path, self._made = path, NodeTable()
        self._right = path.graph(width, height, self._made, self._bounds)

    def harmless(self, changed: DataPath) -> bool:
        made = dict(self._made)
        try:
            other = changed.graph(*self._size, made, self._bounds)
            if self._in_step(other, {}, made) or self._counts_on_unseen(changed, other):
                return True
            lines = self._right.lines.items()
            pairs = ((ours, other.lines[at]) for at, ours in lines if at in other.lines)
            for ours, theirs in islice((p for p in pairs if p[0] is not p[1]), _LINES):
                if self._equal(ours, theirs, made) and self._in_step(other, {theirs: ours}, made):
                    return True
        except (InputError, Mistake):
            pass
        return False

    def _in_step(self, other: Graph, merged: Mapping[Node, Node], made: NodeTable) -> bool:
        new, totals = dict(merged), {total.key: total for total in self._right.totals}
        for total in other.totals:
            new[total] = totals.get(_rebuilt([total.key], new, Builder(made))[0], total)
        roots = _rebuilt([other.out, *other.next.values()], new, Builder(made))
        return roots == [self._right.out, *self._right.next.values()]

    def _counts_on_unseen(self, changed: DataPath, graph: Graph) -> bool:
        """Whether it only lets a counter go a little further, where that makes no difference.

        The right counter is then always the least of the wrong one and its own top.
        """
        counters = (name for name, state in changed.states.items() if state.per == "frame")
        if all(graph.next[name].high == self._right.next[name].high for name in counters):
            return False
        bounds = state_bounds(changed, *self._size)
        if len(names := [name for name in bounds if bounds[name] != self._bounds[name]]) != 1:
            return False
        (name,), made = names, NodeTable()
        (low, top), (its_low, its_top) = self._bounds[name], bounds[name]
        if changed.states[name].per != "frame" or its_low != low or not 0 < its_top - top <= 4:
            return False
        right, other = (path.graph(*self._size, made, bounds) for path in (self._path, changed))
        if len(right.totals) != len(other.totals):
            return False
        counter, place = right.inputs[name], 1 + list(right.next).index(name)
        totals = dict(zip(other.totals, right.totals, strict=True))
        for first, last in [(low, top - 1), *((n, n) for n in range(top, its_top + 1))]:
            build = Builder(made)
            value = build.leaf("case", counter, first, last, counter.varies)
            ours = _rebuilt(right.results, {counter: build("min", value, top)}, build)
            theirs = _rebuilt(other.results, {counter: value} | totals, build)
            theirs[place] = build("min", theirs[place], top)
            if ours != theirs:
                return False
        return True

    def _equal(self, ours: Node, theirs: Node, made: NodeTable) -> bool:
        if ours.op == theirs.op == "fill":
            pairs = zip(ours.args, theirs.args, strict=True)
            return all(a is b or self._equal(a, b, made) for a, b in pairs)
        pivots = islice(dict.fromkeys(self._pivots(ours, theirs)), _PIVOTS)
        return any(_equal_by_cases(ours, theirs, pivot, Builder(made)) for pivot in pivots)

    def _pivots(self, ours: Node, theirs: Node) -> Iterator[Node]:
        """The values that both use, at the edge of what differs."""
        common = set(in_order([ours])) & set(in_order([theirs]))
        for node in in_order([theirs, ours], common.__contains__):
            if node in common and node.op != "const":
                yield node


def _equal_by_cases(ours: Node, theirs: Node, pivot: Node, build: Builder) -> bool:
    cases = [(pivot.low, pivot.high)]
    for _ in range(_CASES):
        low, high = cases.pop()
        stand_in = {pivot: build.leaf("case", pivot, low, high, pivot.varies)}
        first, second = _rebuilt([ours, theirs], stand_in, build, one_pixel=True)
        if first is not second:
            if low == high or (high - low > _SMALL and not low < 0 <= high):
                return False
            middle = -1 if low < 0 <= high else (low + high) // 2
            cases += [(low, middle), (middle + 1, high)]
        if not cases:
            return True
    return False


def _rebuilt(
    roots: Sequence[Node], given: Mapping[Node, Node], build: Builder, one_pixel: bool = False
) -> list[Node]:
    """`roots` with some nodes replaced. What holds for `one_pixel` says nothing of the others."""
    new = dict(given)

    def is_given(node: Node) -> bool:
        return node in given or (one_pixel and node.op in ("neighbour", "fill"))

    for node in in_order(roots, is_given):
        args = () if is_given(node) else tuple(new[arg] for arg in node.args)
        if not args or args == node.args:
            new.setdefault(node, node)
            continue
        if args[-1].low < _LEAST_LAST_ARGUMENT.get(node.op, args[-1].low) or (
            node.op in ("select", "fill") and not args[node.op == "fill"].is_flag
        ):
            raise Mistake("a range that the operation needs was lost")
        new[node] = build(node.op, *args, key=node.key)
    return [new[root] for root in roots]
