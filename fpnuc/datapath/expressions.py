"""An expression of the file as nodes of the graph. A function is inlined at each call."""

import ast
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from fpnuc.datapath.graph import Node
from fpnuc.datapath.operations import Operations, Window
from fpnuc.datapath.syntax import (
    MAX_DEPTH,
    Mistake,
    assignment,
    format_named,
    is_docstring,
    quoted,
    too_deep,
)
from fpnuc.errors import nearest
from fpnuc.fixed.format import ROUNDINGS, Format

MAX_STEPS = 20_000  # expressions, with every function inlined
MAX_NODES = 20_000

Value = Node | Window | Format | str  # a str is a rounding rule
Names = Mapping[str, Value]

DECLARATIONS = ("stream", "table", "state", "constant")
USAGE = {
    "abs": "abs(v)",
    "min": "min(a, b, ...)",
    "max": "max(a, b, ...)",
    "bit_length": "bit_length(v)",
    "isqrt": "isqrt(v)",
    "clamp": "clamp(v, low, high)",
    "saturate": "saturate(v, FORMAT)",
    "wrap": "wrap(v, FORMAT)",
    "shift": "shift(v, n, RULE)",
    "divide": "divide(a, b, RULE)",
    "window": "window(v) or window(v, OUTSIDE)",
    "sum": "sum(w), for a window w",
    "rank": "rank(w, n), for a window w",
    "frame_sum": "frame_sum(v)",
    "fill": "fill(v, missing)",
}
_BINARY = {
    ast.Add: "add",
    ast.Sub: "sub",
    ast.Mult: "mul",
    ast.BitAnd: "and",
    ast.BitOr: "or",
    ast.BitXor: "xor",
}
_COMPARISONS = {
    ast.Lt: "lt",
    ast.LtE: "le",
    ast.Gt: "lt",
    ast.GtE: "le",
    ast.Eq: "eq",
    ast.NotEq: "ne",
}
_INSTEAD = {
    ast.Div: "/ gives a fraction; write divide(a, b, RULE), such as divide(a, b, half_up)",
    ast.FloorDiv: "there is no //; write divide(a, b, floor)",
    ast.Mod: "there is no %; write a - b * divide(a, b, floor), or wrap(a, FORMAT)",
    ast.Pow: "there is no **; write 1 << n, or a * a",
}


@contextmanager
def on_line(line: int) -> Iterator[None]:
    """Blame this line for a mistake that has none yet."""
    try:
        yield
    except Mistake as mistake:
        mistake.line = mistake.line or line
        raise


class Expressions:
    def __init__(self, operations: Operations) -> None:
        self.ops, self.build = operations, operations.build
        self.names: dict[str, Value] = {}
        self.later: dict[str, int] = {}  # the line that first assigns each of the file's names
        self.sites: dict[ast.expr, list[Node]] = {}
        self._functions: dict[str, ast.FunctionDef] = {}
        self._calling: list[str] = []
        self._steps = self._depth = 0
        self._most_nodes = len(self.build.made) + MAX_NODES

    def define(self, function: ast.FunctionDef) -> None:
        given = function.args
        extras = given.posonlyargs, given.vararg, given.kwonlyargs, given.kwarg, given.defaults
        if any(extras) or function.decorator_list or function.returns:
            raise Mistake(f"write def {function.name}(a, b): with plain names and nothing else")
        if any(arg.annotation for arg in given.args):
            raise Mistake("a parameter takes no format; write saturate() or wrap() inside")
        *lines, last = function.body
        for statement in lines:
            with on_line(statement.lineno):
                if isinstance(statement, ast.Return):
                    raise Mistake("a function has one return, on its last line")
                if not is_docstring(statement):
                    assignment(statement)
        if not isinstance(last, ast.Return) or last.value is None:
            raise Mistake(f"{function.name} must end with `return VALUE`", last.lineno)
        self._functions[function.name] = function

    def value(self, node: ast.expr, names: Names) -> Value:
        self._steps += 1
        self._depth += 1
        outer, self.build.line = self.build.line, node.lineno
        try:
            if self._depth > MAX_DEPTH:
                raise Mistake(too_deep())
            if self._steps > MAX_STEPS or len(self.build.made) > self._most_nodes:
                raise Mistake(f"the file has over {MAX_STEPS} operations, with functions inlined")
            result = self._value(node, names)
        except Mistake as mistake:
            mistake.line = mistake.line or node.lineno
            raise
        finally:
            self._depth -= 1
            self.build.line = outer
        if isinstance(result, Node):
            self.sites.setdefault(node, []).append(result)
        return result

    def number(self, node: ast.expr, names: Names) -> Node:
        return as_number(self.value(node, names), node)

    def _value(self, node: ast.expr, names: Names) -> Value:
        build, ops = self.build, self.ops
        match node:
            case ast.Constant(value=int(number)):
                return build.node(int(number))
            case ast.Constant(value=float(number)):
                raise Mistake(
                    f"{number} is a float, and every value is an integer; scale it to a whole "
                    "number and shift back, such as x * 3 >> 2 for x * 0.75"
                )
            case ast.Constant(value=str(text)) if text in ROUNDINGS:
                raise Mistake(f"write the rule {text} without quotes")
            case ast.Name(id=name):
                return self._named(name, names)
            case ast.BinOp():
                return self._binary(node, names)
            case ast.UnaryOp(op=op, operand=operand):
                value = self.number(operand, names)
                if isinstance(op, ast.Not):
                    return build("eq", value, 0)
                if isinstance(op, ast.UAdd):
                    return value
                return build("sub", -1 if isinstance(op, ast.Invert) else 0, value)
            case ast.BoolOp():
                return self._logical(node, names)
            case ast.Compare():
                return self._compare(node, names)
            case ast.IfExp(test=test, body=body, orelse=orelse):
                chosen = ops.truth(self.number(test, names))
                with ops.only_if(chosen):
                    first = self.number(body, names)
                with ops.only_if(build("eq", chosen, 0)):
                    return build("select", chosen, first, self.number(orelse, names))
            case ast.Subscript(value=cells, slice=place) if not isinstance(place, ast.Slice):
                window, index = self._window(cells, names), self.number(place, names)
                from_end = index.op == "const" and -9 <= index.key < 0
                return ops.pick(window, build("add", index, 9) if from_end else index)
            case ast.Subscript():
                raise Mistake("there are no slices; for bits, write wrap(v >> LOW, FORMAT)")
            case ast.Call(func=ast.Name(id=name), args=args, keywords=keywords):
                if keywords and name not in DECLARATIONS:
                    raise Mistake(f"give the arguments of {name} in order, without names")
                inlined = name in self._functions
                return (self._inline if inlined else self._call)(name, args, names)
        raise Mistake(
            f"{quoted(node)} is not part of the language; write whole numbers, names, operators "
            f"and calls of {', '.join(USAGE)}"
        )

    def _named(self, name: str, names: Names) -> Value:
        if name in names:
            return names[name]
        if name in self.ops.places:
            return self.ops.places[name]
        if name in ROUNDINGS:
            return name
        if fmt := format_named(name):
            return fmt
        if name in self.later:
            raise Mistake(
                f"{name} has no value until line {self.later[name]}; for its value from the "
                f"frame before, declare `{name}: FORMAT = state()` above"
            )
        if name in ("GAIN", "OFFSET", "BAD"):
            raise Mistake(f"{name} stands only inside table(), as in `k: u16 = table({name})`")
        raise Mistake(f"unknown name '{name}'; {nearest(name, [*names, *self.ops.places])}")

    def _binary(self, node: ast.BinOp, names: Names) -> Node:
        kind = type(node.op)
        if kind not in (*_BINARY, ast.LShift, ast.RShift):
            raise Mistake(_INSTEAD.get(kind, f"{quoted(node)} is not part of the language"))
        left, right = self.number(node.left, names), self.number(node.right, names)
        if kind is ast.LShift:
            return self.ops.shift_left(left, right)
        if kind is ast.RShift:
            return self.ops.shift(left, right, "floor")
        return self.build(_BINARY[kind], left, right)

    def _logical(self, node: ast.BoolOp, names: Names) -> Node:
        build, op = self.build, "and" if isinstance(node.op, ast.And) else "or"
        result = self.number(node.values[0], names)
        for operand in node.values[1:]:
            goes_on = self.ops.truth(result) if op == "and" else build("eq", result, 0)
            with self.ops.only_if(goes_on):
                other = self.number(operand, names)
            if result.is_flag and other.is_flag:
                result = build(op, result, other)
            else:
                result = build("select", goes_on, other, result)
        return result

    def _compare(self, node: ast.Compare, names: Names) -> Node:
        result, left = self.build.node(1), self.number(node.left, names)
        for op, operand in zip(node.ops, node.comparators, strict=True):
            if type(op) not in _COMPARISONS:
                raise Mistake("there is no `in` or `is`; compare with ==, and join with `or`")
            with self.ops.only_if(result):
                right = self.number(operand, names)
            pair = (right, left) if isinstance(op, ast.Gt | ast.GtE) else (left, right)
            result = self.build("and", result, self.build(_COMPARISONS[type(op)], *pair))
            left = right
        return result

    def _window(self, node: ast.expr, names: Names) -> Window:
        cells = self.value(node, names)
        if not isinstance(cells, tuple):
            raise Mistake(f"{quoted(node)} is not a window; write window(...) around it")
        return cells

    def _rule(self, node: ast.expr, names: Names) -> str:
        word = node.id if isinstance(node, ast.Name) else ""
        rule = names.get(word) if isinstance(names.get(word), str) else word
        if rule not in ROUNDINGS:
            advice = nearest(word, ROUNDINGS) + ", without quotes" * isinstance(node, ast.Constant)
            raise Mistake(f"{quoted(node)} is not a rounding rule; {advice}")
        return str(rule)

    def _format(self, node: ast.expr, names: Names) -> Format:
        word = node.id if isinstance(node, ast.Name) else ""
        fmt = format_named(word) or names.get(word)
        if not isinstance(fmt, Format):
            raise Mistake(f"{quoted(node)} is not a format; write one such as u14 or s17")
        return fmt

    def _call(self, name: str, args: list[ast.expr], names: Names) -> Value:
        build, ops = self.build, self.ops

        def number(node: ast.expr) -> Node:
            return self.number(node, names)

        def everywhere(node: ast.expr) -> Node:
            """For an operation that reads other pixels, which no condition here covers."""
            with ops.only_if(None):
                return number(node)

        match name, args:
            case "abs", [value]:
                return build("abs", number(value))
            case "bit_length", [value]:
                return build("bit_length", build("abs", number(value)))
            case "isqrt", [value]:
                return ops.isqrt(number(value))
            case "min" | "max" | "sum", [cells]:
                return ops.fold("add" if name == "sum" else name, self._window(cells, names))
            case "min" | "max", [_, _, *_]:
                return ops.fold(name, [number(arg) for arg in args])
            case "clamp", [value, low, high]:
                return ops.clamp(number(value), number(low), number(high))
            case "saturate" | "wrap", [value, fmt]:
                fit = ops.wrap if name == "wrap" else ops.saturate
                return fit(number(value), self._format(fmt, names))
            case "shift" | "divide", [value, by, rule]:
                scale = ops.shift if name == "shift" else ops.divide
                return scale(number(value), number(by), self._rule(rule, names))
            case "window", [value]:
                return ops.window(everywhere(value), None)
            case "window", [value, outside]:
                return ops.window(everywhere(value), number(outside))
            case "rank", [cells, index]:
                return ops.rank(self._window(cells, names), number(index))
            case "frame_sum", [value]:
                return ops.frame_sum(everywhere(value))
            case "fill", [value, missing]:
                return build("fill", everywhere(value), ops.truth(everywhere(missing)))
        if name in USAGE:
            rules = f", where RULE is one of {', '.join(ROUNDINGS)}" * ("RULE" in USAGE[name])
            raise Mistake(f"write {USAGE[name]}{rules}")
        if name in DECLARATIONS:
            raise Mistake(f"{name}() stands alone on a line, outside functions")
        raise Mistake(f"unknown function '{name}'; {nearest(name, [*USAGE, *self._functions])}")

    def _inline(self, name: str, args: list[ast.expr], names: Names) -> Value:
        function = self._functions[name]
        parameters = [arg.arg for arg in function.args.args]
        if len(args) != len(parameters):
            raise Mistake(f"write {name}({', '.join(parameters)})")
        if name in self._calling:
            raise Mistake(f"{name} calls itself, so it cannot be inlined; write the steps out")
        own = self.names | {p: self.value(a, names) for p, a in zip(parameters, args, strict=True)}
        *lines, last = function.body
        assert isinstance(last, ast.Return) and last.value
        self._calling.append(name)
        for statement in (line for line in lines if not is_docstring(line)):
            self.assign(statement, own)
        result = self.value(last.value, own)
        self._calling.pop()
        return result

    def assign(self, statement: ast.stmt, names: dict[str, Value]) -> str:
        name, fmt, expression = assignment(statement)
        value = self.value(expression, names)
        if fmt is not None:
            self.build.line = statement.lineno
            with on_line(statement.lineno):
                value = self.ops.checked(as_number(value, expression), fmt, name)
        names[name] = value
        return name


def as_number(value: Value, node: ast.AST) -> Node:
    if isinstance(value, tuple):
        raise Mistake(f"{quoted(node)} is a window; write sum(w), w[i] or rank(w, n)")
    if not isinstance(value, Node):
        raise Mistake(f"{quoted(node)} is a rule or a format, where a number is needed")
    return value
