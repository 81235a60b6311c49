"""The expression inside table(): real arithmetic on a .nuc table's GAIN, OFFSET and BAD."""

import ast
from collections.abc import Callable, Iterable, Mapping
from functools import reduce
from typing import Any

import numpy as np

from fpnuc.arrays import Array
from fpnuc.datapath.syntax import Mistake, called, format_of, quoted
from fpnuc.errors import nearest

PLANES = ("GAIN", "OFFSET", "BAD")
PLACES = ("row", "column", "width", "height")

_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.FloorDiv: np.floor_divide,
    ast.Pow: np.power,
    ast.LShift: lambda a, n: a * np.exp2(n),
    ast.RShift: lambda a, n: np.floor(a / np.exp2(n)),
    ast.USub: np.negative,
    ast.UAdd: np.positive,
    ast.Not: np.logical_not,
    ast.And: lambda a, b: np.where(a != 0, b, a),
    ast.Or: lambda a, b: np.where(a != 0, a, b),
    ast.Lt: np.less,
    ast.LtE: np.less_equal,
    ast.Gt: np.greater,
    ast.GtE: np.greater_equal,
    ast.Eq: np.equal,
    ast.NotEq: np.not_equal,
}


def check_real(node: ast.expr, names: Iterable[str]) -> None:
    real_value(node, dict.fromkeys([*PLANES, *PLACES, *names], 1.0))


def real_value(node: ast.expr, names: Mapping[str, Any]) -> Array:
    with np.errstate(all="ignore"):
        return np.asarray(_value(node, names), np.float64)


def _value(node: ast.expr, names: Mapping[str, Any]) -> Any:
    def of(part: ast.expr) -> Array:
        return real_value(part, names)

    match node:
        case ast.Constant(value=int(number) | float(number)) if abs(number) < 1e300:
            return float(number)
        case ast.Name(id=name):
            if name not in names:
                hint = f"did you mean {name.upper()}?" if name.upper() in PLANES else ""
                raise Mistake(f"table() cannot use '{name}'; {hint or nearest(name, names)}")
            return names[name]
        case ast.BinOp(left=left, op=op, right=right) if type(op) in _OPERATORS:
            return _OPERATORS[type(op)](of(left), of(right))
        case ast.UnaryOp(op=op, operand=operand) if type(op) in _OPERATORS:
            return _OPERATORS[type(op)](of(operand))
        case ast.Compare(left=left, ops=[op], comparators=[right]) if type(op) in _OPERATORS:
            return _OPERATORS[type(op)](of(left), of(right))
        case ast.BoolOp(op=op, values=values):
            return reduce(_OPERATORS[type(op)], map(of, values))
        case ast.IfExp(test=test, body=body, orelse=orelse):
            return np.where(of(test) != 0, of(body), of(orelse))
        case ast.Call(args=args, keywords=[]):
            match called(node), args:
                case "abs", [value]:
                    return np.abs(of(value))
                case "min" | "max" as name, [_, _, *_]:
                    return reduce(np.minimum if name == "min" else np.maximum, map(of, args))
                case "clamp", [value, low, high]:
                    return np.clip(of(value), of(low), of(high))
                case "saturate", [value, fmt]:
                    return np.clip(of(value), format_of(fmt).min, format_of(fmt).max)
    raise Mistake(
        f"table() cannot work out {quoted(node)}; write GAIN, OFFSET, BAD, numbers and constants "
        "with + - * /, `a if c else b`, abs, min, max, clamp or saturate"
    )
