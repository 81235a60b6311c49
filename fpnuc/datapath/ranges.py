"""What each operation gives: on Python integers, and as the range of its result."""

import math
import operator
from collections.abc import Callable, Sequence

from fpnuc.datapath.graph import Node
from fpnuc.fixed.format import Format

Range = tuple[int, int]

EXACT: dict[str, Callable[..., int]] = {
    "add": operator.add,
    "sub": operator.sub,
    "mul": operator.mul,
    "and": operator.and_,
    "or": operator.or_,
    "xor": operator.xor,
    "shl": operator.lshift,
    "shr": operator.rshift,
    "div": operator.floordiv,
    "min": min,
    "max": max,
    "abs": abs,
    "lt": lambda a, b: int(a < b),
    "le": lambda a, b: int(a <= b),
    "eq": lambda a, b: int(a == b),
    "ne": lambda a, b: int(a != b),
    "select": lambda chosen, a, b: a if chosen else b,
    "bit_length": int.bit_length,
    "isqrt": math.isqrt,
}


def narrowest(low: int, high: int) -> Format:
    """The smallest format that holds a range."""
    if low >= 0:
        return Format(False, max(high.bit_length(), 1))
    return Format(True, 1 + max((~low).bit_length(), max(high, 0).bit_length()))


def range_of(op: str, args: Sequence[Node]) -> Range:
    a, b = args[0], args[-1]
    match op:
        case "add":
            return _within(_toward(a, b) or _toward(b, a), a.low + b.low, a.high + b.high)
        case "sub":
            return _within(_away(a, b), a.low - b.high, a.high - b.low)
        case "mul" if a is b:
            least, most = _magnitudes(a)
            return least * least, most * most
        case "abs":
            return _magnitudes(a)
        case "and" | "or" | "xor":
            return _bitwise(op, a, b)
        case "eq" | "ne":
            apart = a.high < b.low or b.high < a.low
            return (int(op == "ne"),) * 2 if apart else (0, 1)
        case "select":
            return min(args[1].low, b.low), max(args[1].high, b.high)
        case "neighbour":
            return a.low, a.high
        case "fill":
            return min(a.low, 0), max(a.high, 0)
        case "bit_length" | "isqrt":
            return EXACT[op](a.low), EXACT[op](a.high)
    # The rest are monotonic in each argument, so their extremes lie at the corners.
    corners = [EXACT[op](x, y) for x in (a.low, a.high) for y in (b.low, b.high)]
    return min(corners), max(corners)


def _magnitudes(a: Node) -> Range:
    return max(a.low, -a.high, 0), max(-a.low, a.high)


def _within(other: Range | None, low: int, high: int) -> Range:
    return (low, high) if other is None else (max(low, other[0]), min(high, other[1]))


def _toward(start: Node, step: Node) -> Range | None:
    """start + (a share of target - start), as in every running mean, stays between the two."""
    gap = step.share_of or step
    if gap.op != "sub" or gap.args[1] is not start:
        return None
    return min(start.low, gap.args[0].low), max(start.high, gap.args[0].high)


def _away(start: Node, step: Node) -> Range | None:
    """The same, written start - (a share of start - target), or as the leak a - (a >> n)."""
    if step.op == "shr" and step.args[0] is start and step.args[1].op == "const":
        places = step.args[1].key
        return start.low - (start.low >> places), start.high - (start.high >> places)
    gap = step.share_of or step
    if gap.op != "sub" or gap.args[0] is not start:
        return None
    return min(start.low, gap.args[1].low), max(start.high, gap.args[1].high)


def _bitwise(op: str, a: Node, b: Node) -> Range:
    if op == "and" and max(a.low, b.low) >= 0:
        return 0, min(x.high for x in (a, b) if x.low >= 0)
    both = narrowest(min(a.low, b.low), max(a.high, b.high))
    return max(a.low, b.low) if op == "or" and not both.signed else both.min, both.max
