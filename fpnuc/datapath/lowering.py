"""A whole file as a graph, for one frame size."""

import ast
from collections.abc import Mapping

from fpnuc.datapath.builder import Builder, too_wide
from fpnuc.datapath.declarations import Declarations
from fpnuc.datapath.expressions import DECLARATIONS, Expressions, as_number, on_line
from fpnuc.datapath.graph import PER, PLACE, TIME, Graph, Node
from fpnuc.datapath.operations import Operations, signed_bits
from fpnuc.datapath.ranges import Range
from fpnuc.datapath.syntax import Mistake, assignment, called, is_docstring


class Lowering:
    def __init__(
        self,
        declared: Declarations,
        constants: Mapping[str, int],
        build: Builder,
        width: int,
        height: int,
    ) -> None:
        self._declared, self._constants, self._build = declared, constants, build
        self._ops = Operations(build, width, height)
        self._expressions = Expressions(self._ops)
        self._expressions.later = declared.lines
        self.names = self._expressions.names
        self._inputs: dict[str, Node] = {}
        self._taps: dict[str, Node] = {}
        self._lines: dict[tuple[str, int], Node] = {}
        self._last: dict[str, ast.stmt] = {}

    def graph(self, name: str, body: list[ast.stmt], bounds: Mapping[str, Range]) -> Graph:
        self._bounds = bounds
        lines = [statement for statement in body if not is_docstring(statement)]
        self._last = {assignment(s)[0]: s for s in lines if not isinstance(s, ast.FunctionDef)}
        for statement in lines:
            self._build.line = statement.lineno
            with on_line(statement.lineno):
                if isinstance(statement, ast.FunctionDef):
                    self._expressions.define(statement)
                else:
                    self._assign(statement)
        ops, taps = self._ops, self._taps
        graph = Graph(
            name,
            ops.width,
            ops.height,
            self._inputs,
            taps["out"],
            {state: taps[state] for state in self._declared.states},
            {tap: taps[tap] for tap in self._declared.taps},
            tuple(ops.totals),
            tuple(ops.checks.values()),
            self._expressions.sites,
            self._lines,
        )
        _check_widths(graph)
        return graph

    def _assign(self, statement: ast.stmt) -> None:
        name, fmt, value = assignment(statement)
        declared = self._declared
        if (kind := called(value)) in DECLARATIONS:
            self.names[name] = self._declare(name, kind)
        else:
            self._expressions.assign(statement, self.names)
        # A state or the output may be assigned many times, and only its last value must fit.
        kept = name == "out" or name in declared.states
        if self._last[name] is statement if kept else fmt is not None:
            self._build.line = statement.lineno
            node = as_number(self.names[name], value)
            self.names[name] = self._taps[name] = self._ops.checked(
                node, declared.formats[name], name
            )
            state = declared.states.get(name)
            if state and node.varies & PLACE & ~PER[state.per]:
                raise Mistake(
                    f"{name} has one word for each {state.per}, and this value differs within a "
                    f"{state.per}; take per= from its declaration, or use frame_sum()"
                )
        if isinstance(result := self.names[name], Node):
            self._lines[name, statement.lineno] = result

    def _declare(self, name: str, kind: str) -> Node:
        declared = self._declared
        if kind == "constant":
            return self._build.node(self._constants[name])
        signal = (declared.streams | declared.tables | declared.states)[name]
        varies = PER[signal.per] | (0 if kind == "table" else TIME)
        low, high = self._bounds.get(name, (signal.format.min, signal.format.max))
        leaf = self._build.leaf(kind, name, low, high, varies)
        self._inputs[name] = leaf
        return leaf


def _check_widths(graph: Graph) -> None:
    for node in graph.nodes:
        if node.low < -(1 << 63) or node.high >= 1 << 63:
            raise Mistake(too_wide(signed_bits(node.low, node.high)), node.line)
