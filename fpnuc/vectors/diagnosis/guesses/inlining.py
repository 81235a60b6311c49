"""A function's body written out at one call, so that a mistake can lie in that call alone."""

import ast
from collections.abc import Iterator
from copy import deepcopy

from fpnuc.datapath.misses.source import Source, text
from fpnuc.datapath.syntax import assignment, called, is_docstring

_LONGEST = 600  # characters


class _Substitution(ast.NodeTransformer):
    def __init__(self, names: dict[str, ast.expr]) -> None:
        self._names = names

    def visit_Name(self, node: ast.Name) -> ast.expr:
        return self._names.get(node.id, node)


def inlined(source: Source) -> Iterator[tuple[str, int]]:
    """For each call outside the functions: the file's new text, and the line that has changed."""
    functions = {line.name: line for line in source.path.body if isinstance(line, ast.FunctionDef)}
    for node, site in source.sites.items():
        outside = isinstance(node, ast.Call) and site.statement in source.lines
        if outside and called(node) in functions and (body := _body(functions[called(node)], node)):
            yield source.edited([source.replacing(node, body)]), site.statement.lineno


def _body(function: ast.FunctionDef, call: ast.expr) -> str | None:
    assert isinstance(call, ast.Call)
    names = dict(zip((arg.arg for arg in function.args.args), call.args, strict=True))
    for line in (line for line in function.body if not is_docstring(line)):
        name, value = ("", line.value) if isinstance(line, ast.Return) else assignment(line)[::2]
        names[name] = _Substitution(dict(names)).visit(deepcopy(value))  # type: ignore[arg-type]
        if len(text(names[name])) > _LONGEST:
            return None
    return text(names[""])
