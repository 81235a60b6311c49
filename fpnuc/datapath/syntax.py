"""A data path's text as a syntax tree, within the limits on its size. Nothing is executed."""

import ast
import re
import warnings

from fpnuc.errors import InputError
from fpnuc.fixed.format import Format

MAX_TEXT = 65_536  # characters
MAX_DEPTH = 120  # operations inside one another, through the calls of functions too
MAX_FORMAT_BITS = 63


class Mistake(Exception):
    """What is wrong with a line. `DataPath` turns it into an `InputError` that names the file."""

    def __init__(self, message: str, line: int = 0) -> None:
        super().__init__(message)
        self.line = line

    def in_file(self, name: str) -> InputError:
        return InputError(f"{name}, line {self.line}: {self}" if self.line else f"{name}: {self}")


def parse(text: str) -> list[ast.stmt]:
    if len(text) > MAX_TEXT:
        raise Mistake(f"has {len(text)} characters; a data path has at most {MAX_TEXT}")
    try:
        with warnings.catch_warnings(action="ignore"):
            body = ast.parse(text).body
    except SyntaxError as error:
        line = error.lineno or 1
        raise Mistake(_syntax_advice(error.msg, text.split("\n")[line - 1 : line]), line) from None
    except (RecursionError, MemoryError):
        raise Mistake(too_deep()) from None
    except ValueError as error:
        raise Mistake(f"is not a data path: {error}") from None
    for statement in body:
        if _depth(statement) > MAX_DEPTH:
            raise Mistake(too_deep(), statement.lineno)
    return body


def too_deep() -> str:
    return f"operations are nested more than {MAX_DEPTH} deep; give the inner ones their own lines"


def _depth(tree: ast.AST) -> int:
    depth, level = 0, [tree]
    while level and depth <= MAX_DEPTH:
        depth, level = depth + 1, [child for node in level for child in ast.iter_child_nodes(node)]
    return depth


_HABITS = {
    r">>>|<<<": "write >> or <<; values keep their sign",
    r"\?.*:": "write `a if c else b` for c ? a : b",
    r"&&|\|\||!(?!=)": "write and, or and not",
    r"\d'[sS]?[bdhBDH]": "write a number without its width, such as 255 or 0xff",
    r"^\s*(//|--|/\*)": "a comment starts with #",
}


def _syntax_advice(message: str, lines: list[str]) -> str:
    if "nested" in message:
        return too_deep()
    if "digits" in message:
        return "the number is too long; a word has at most 64 bits"
    code = "".join(lines).partition("#")[0][:500]
    advice = next((say for habit, say in _HABITS.items() if re.search(habit, code)), None)
    return f"{message}; {advice or 'a line is NAME = EXPRESSION, in the syntax of Python'}"


def format_named(name: str) -> Format | None:
    """The format that a name such as u14 or s17 stands for."""
    if not (match := re.fullmatch(r"([us])([0-9]{1,9})", name)):
        return None
    if not 1 <= int(match[2]) <= MAX_FORMAT_BITS:
        raise Mistake(f"{name} is no format to compute in; use 1 to {MAX_FORMAT_BITS} bits")
    return Format(match[1] == "s", int(match[2]))


def format_of(node: ast.expr) -> Format:
    fmt = format_named(node.id) if isinstance(node, ast.Name) else None
    if fmt is None:
        raise Mistake(f"{quoted(node)} is not a format; write one such as u14 or s17")
    return fmt


def format_name(fmt: Format) -> str:
    return f"{'s' if fmt.signed else 'u'}{fmt.bits}"


def quoted(node: ast.AST) -> str:
    """The start of a piece of the file, for a message."""
    try:
        text = ast.unparse(node).partition("\n")[0]
    except ValueError:  # a number with too many digits to print
        text = "..."
    return f"`{text if len(text) <= 40 else text[:37] + '...'}`"


def called(node: ast.AST | None) -> str:
    """The name of the function that `node` calls; empty if it is no such call."""
    return node.func.id if isinstance(node, ast.Call) and isinstance(node.func, ast.Name) else ""


def assignment(statement: ast.stmt) -> tuple[str, Format | None, ast.expr]:
    """A line's name, its format if it has one, and its value."""
    match statement:
        case ast.Assign(targets=[ast.Name(id=name)], value=value):
            return name, None, value
        case ast.AnnAssign(target=ast.Name(id=name), annotation=annotation, value=ast.expr() as v):
            return name, format_of(annotation), v
        case ast.AugAssign(target=ast.Name(id=name) as target, op=op, value=value):
            return name, None, ast.copy_location(ast.BinOp(target, op, value), statement)
        case ast.AnnAssign(target=ast.Name(id=name)):
            raise Mistake(f"{name} has no value; add = stream(), = table() or = state()")
        case ast.If():
            raise Mistake("there is no if statement; write `x = a if c else b`")
        case ast.For() | ast.While():
            raise Mistake("there are no loops; each line runs for all pixels, and see window()")
    raise Mistake(f"{quoted(statement)} is not part of the language; write NAME = EXPRESSION")


def is_docstring(statement: ast.stmt) -> bool:
    match statement:
        case ast.Expr(value=ast.Constant(value=str())):
            return True
    return False
