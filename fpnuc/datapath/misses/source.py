"""A data path's text as something to edit: its expressions, their ranges and their surroundings."""

import ast
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate

from fpnuc.datapath.definition import DataPath
from fpnuc.datapath.expressions import DECLARATIONS
from fpnuc.datapath.graph import Graph, Node
from fpnuc.datapath.syntax import assignment, called, is_docstring

Edit = tuple[int, int, str]  # the bytes from and to, and what takes their place

_LOOSEST_FIRST = (
    (ast.IfExp,),
    (ast.Or,),
    (ast.And,),
    (ast.Not,),
    (ast.Compare,),
    (ast.BitOr,),
    (ast.BitXor,),
    (ast.BitAnd,),
    (ast.LShift, ast.RShift),
    (ast.Add, ast.Sub),
    (ast.Mult,),
    (ast.USub, ast.UAdd, ast.Invert),
)


def _binding(node: ast.AST) -> int:
    kind = getattr(node, "op", node)
    tighter = (i for i, kinds in enumerate(_LOOSEST_FIRST) if isinstance(kind, kinds))
    return next(tighter, len(_LOOSEST_FIRST))


def text(node: ast.AST) -> str:
    return ast.unparse(node)


def operand(node: ast.expr) -> str:
    """Its text, safe beside any operator."""
    return text(node) if _binding(node) == len(_LOOSEST_FIRST) else f"({text(node)})"


@dataclass(frozen=True)
class Site:
    """One expression of the file. In a function it has a value for each call."""

    node: ast.expr
    parent: ast.AST
    statement: ast.stmt  # at the top of the file
    values: list[Node]
    name: str  # what a message calls it

    @property
    def low(self) -> int:
        return min(value.low for value in self.values)

    @property
    def high(self) -> int:
        return max(value.high for value in self.values)

    @property
    def is_constant(self) -> bool:
        return all(value.op == "const" for value in self.values)


class Source:
    def __init__(self, path: DataPath, graph: Graph | None = None) -> None:
        self.path, self._data = path, path.text.encode()
        self._values = graph.sites if graph else {}
        self._starts = [0, *accumulate(map(len, self._data.splitlines(keepends=True)))]
        self.lines = [
            s for s in path.body if not (is_docstring(s) or isinstance(s, ast.FunctionDef))
        ]
        self.sites = {
            site.node: site for line in path.body for site in self._below(line, line, line)
        }

    def _below(self, node: ast.AST, own: ast.stmt, top: ast.stmt) -> Iterator[Site]:
        if called(node) in DECLARATIONS:
            return
        for child in ast.iter_child_nodes(node):
            if isinstance(child, ast.expr) and child in self._values:
                whole = node is own and isinstance(own, ast.Assign | ast.AnnAssign)
                name = assignment(own)[0] if whole else _short(child)
                yield Site(child, node, top, self._values[child], name)
            yield from self._below(child, child if isinstance(child, ast.stmt) else own, top)

    def span(self, node: ast.expr | ast.stmt) -> tuple[int, int]:
        assert node.end_lineno is not None and node.end_col_offset is not None
        start = self._starts[node.lineno - 1] + node.col_offset
        return start, self._starts[node.end_lineno - 1] + node.end_col_offset

    def replacing(self, node: ast.expr, new: str) -> Edit:
        """The lines keep their numbers."""
        parent = self.sites[node].parent if node in self.sites else None
        beside_operator = isinstance(parent, ast.expr) and not isinstance(parent, ast.Call)
        breaks = "\n" * ((node.end_lineno or node.lineno) - node.lineno)
        if breaks or (
            beside_operator and _binding(ast.parse(new, mode="eval").body) < _binding(node)
        ):
            new = f"({new}{breaks})"
        return *self.span(node), new

    def edited(self, edits: list[Edit]) -> str:
        data = self._data
        for start, end, new in sorted(edits, reverse=True):
            data = data[:start] + new.encode() + data[end:]
        return data.decode()

    def assignments(self, name: str, before: ast.stmt) -> list[ast.stmt]:
        above = (line for line in self.lines if self.span(line) < self.span(before))
        return [line for line in above if assignment(line)[0] == name]

    def resolved(self, node: ast.expr) -> ast.expr:
        """For a name: the expression that it stands for, if that would mean the same here."""
        site = self.sites.get(node)
        if not isinstance(node, ast.Name) or not site or site.statement not in self.lines:
            return node
        if not (earlier := self.assignments(node.id, site.statement)):
            return node
        value = assignment(earlier[-1])[2]
        unchanged = all(
            self.assignments(used.id, earlier[-1]) == self.assignments(used.id, site.statement)
            for used in ast.walk(value)
            if isinstance(used, ast.Name)
        )
        return self.resolved(value) if unchanged and value in self.sites else node


def _short(node: ast.expr) -> str:
    shown = text(node)
    return f"`{shown if len(shown) <= 44 else shown[:41] + '...'}`"
