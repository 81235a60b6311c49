"""A data path's near misses at one size, ready to run, with what is known of each."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

from fpnuc.datapath import DataPath, NearMiss, near_misses
from fpnuc.datapath.builder import NodeTable
from fpnuc.datapath.graph import Node, in_order
from fpnuc.datapath.interpreter import Program
from fpnuc.datapath.misses.harmless import Prover
from fpnuc.datapath.misses.listing import written_out

Edge = tuple[Node, Node | int]  # a near miss shows where the first passes the second

_COMPARING = ("lt", "le", "eq", "ne", "min", "max")


@dataclass(eq=False)
class Suspect:
    miss: NearMiss
    lineup: "Lineup"

    @property
    def weight(self) -> int:
        """Its share of the effort. Many a word never needs its top bit, so a width gets less."""
        return 1 if self.miss.kind in ("width", "sign") else 6

    @property
    def is_of_a_threshold(self) -> bool:
        """Whether its line gives a flag, so that bisection is what finds it."""
        lines = self.lineup.graph.lines.items()
        return any(line == self.miss.line and node.is_flag for (_, line), node in lines)

    @cached_property
    def program(self) -> Program:
        return Program(self.miss.graph)

    @cached_property
    def harmless(self) -> bool:
        return self.lineup.prover.harmless(self.miss.datapath)

    @cached_property
    def probe(self) -> Program | None:
        """The right data path, watching the changed line's right and wrong values."""
        right, own = self.lineup.graph.lines, self.miss.graph.lines
        changed = (at for at in right if own.get(at, right[at]) is not right[at])
        if (at := next(changed, None)) is None:
            return None
        leaves = (node for node in in_order([own[at]]) if node.op == "total")
        return self.lineup.watching(right[at], own[at]) if self.lineup.nodes >= {*leaves} else None

    @cached_property
    def edges(self) -> list[Edge]:
        """The limits that it adds, then the right path's limits that it changes, nearest first."""
        right, own = self.lineup.graph.nodes, self.miss.graph.nodes
        common = set(right) & set(own)
        edges: list[Edge] = []
        for node in (node for node in (*own, *right) if node not in common and node.args):
            a, b = node.args[0], node.args[-1]
            sides = [side.key if side.op == "const" else side for side in (a, b)]
            if node.op == "and" and b.op == "const" and b.key > 1:
                # A signed word is wrapped with half its range added.
                shifted = a not in self.lineup.nodes and a.op == "add" and a.args[1].op == "const"
                value, low = (a.args[0], -a.args[1].key) if shifted else (a, 0)
                edges += [(value, low + b.key), (value, low - 1)]
            elif node.op in _COMPARING:
                edges.append((b, sides[0]) if a.op == "const" else (a, sides[1]))
        nodes = self.lineup.nodes
        return [
            (a, b)
            for a, b in edges
            if a in nodes and (b in nodes if isinstance(b, Node) else a.low <= b <= a.high)
        ]


class Lineup:
    def __init__(self, path: DataPath, width: int, height: int) -> None:
        shared: NodeTable = {}
        self.path, self.graph = path, path.graph(width, height, shared)
        self.nodes = set(self.graph.nodes)
        self.program = Program(self.graph)
        self.suspects = [Suspect(miss, self) for miss in near_misses(path, width, height, shared)]
        self.watching = lru_cache(maxsize=None)(lambda *nodes: Program(self.graph, nodes))

    @cached_property
    def prover(self) -> Prover:
        return Prover(self.path, self.graph.width, self.graph.height)

    @cached_property
    def longest_count(self) -> int:
        """The largest number that a counter of frames is compared with, here or in a near miss."""
        counters: set[Node] = set()
        for node in self.graph.nodes:
            if node.op in ("add", "sub"):
                for state, step in (node.args, node.args[::-1]):
                    if state.op == "state" and -1 <= step.low <= step.high <= 1:
                        counters |= {state, node}
        longest = 0
        for node in self.graph.nodes:
            if node.op == "frame":
                counters.add(node)
                longest = max(longest, 128)
            elif counters.intersection(node.args):
                numbers = [arg.key for arg in node.args if arg.op == "const"]
                if node.op in _COMPARING or (node.op == "and" and numbers and numbers[0] < 1 << 12):
                    longest = max([longest, *numbers])
                if node.op in ("min", "max", "and", "select") and not node.is_flag:
                    counters.add(node)
        return longest


def lineup_of(path: DataPath, width: int, height: int) -> Lineup:
    return _lineup(written_out(path).text, path.name, width, height)


@lru_cache(maxsize=8)
def _lineup(text: str, name: str, width: int, height: int) -> Lineup:
    return Lineup(DataPath(text, name), width, height)
