"""Makes the nodes of a graph: each only once, with its range, and folded where that is known."""

from typing import Any

from fpnuc.datapath.graph import COLUMN, PLACE, ROW, Node
from fpnuc.datapath.ranges import EXACT, range_of
from fpnuc.datapath.syntax import Mistake

MAX_FOLDED_BITS = 256  # constants may pass 64 bits on their way to a result that does not

Operand = Node | int
NodeTable = dict[tuple[Any, ...], Node]


class Builder:
    """Builders that share `made` give the same node for the same formula."""

    def __init__(self, made: NodeTable | None = None) -> None:
        self.made: NodeTable = {} if made is None else made
        self.line = 0

    def leaf(self, op: str, key: Any, low: int, high: int, varies: int) -> Node:
        if low == high and op != "const":
            return self.node(low)
        identity = op, key, low, high, varies
        if identity not in self.made:
            self.made[identity] = Node(op, (), key, low, high, varies, self.line)
        return self.made[identity]

    def node(self, value: Operand) -> Node:
        if isinstance(value, Node):
            return value
        _check_width(value, value)
        return self.leaf("const", value, value, value, 0)

    def __call__(self, op: str, *operands: Operand, key: Any = None) -> Node:
        args = tuple(map(self.node, operands))
        if (identity := (op, key, args)) not in self.made:
            self.made[identity] = self._simpler(op, args, key) or self._new(op, args, key)
        return self.made[identity]

    def _new(self, op: str, args: tuple[Node, ...], key: Any) -> Node:
        varies = PLACE if op == "fill" else 0
        for arg in args:
            varies |= arg.varies
        if op in EXACT and all(arg.op == "const" for arg in args):
            return self.node(EXACT[op](*(arg.key for arg in args)))
        low, high = range_of(op, args)
        _check_width(low, high)
        if low == high:
            return self.node(low)
        return Node(op, args, key, low, high, varies, self.line, _share(op, args))

    def _simpler(self, op: str, args: tuple[Node, ...], key: Any) -> Node | None:
        a, b = args[0], args[-1]
        left, right = (arg.key if arg.op == "const" else None for arg in (a, b))
        match op:
            case "add" | "mul" | "and" | "or" | "xor" if left is not None and right is None:
                return self(op, b, a)
            case "add" | "sub" | "or" | "xor" | "shl" | "shr" | "fill" if right == 0:
                return a
            case "add" if right is not None and a.op == "add" and a.args[1].key == -right:
                return a.args[0] if a.args[1].op == "const" else None
            case "mul" | "div" if right == 1:
                return a
            case "div" if right is not None and right.bit_count() == 1:
                return self("shr", a, right.bit_length() - 1)
            case "and" if right is not None and (right + 1) & right == 0:
                return a if right == -1 or 0 <= a.low <= a.high <= right else None
            case "min" | "max" if a is b or a.high <= b.low or b.high <= a.low:
                return a if (a.high <= b.low) == (op == "min") else b
            case "abs" if a.low >= 0:
                return a
            case "select" if left is not None or args[1] is b:
                return b if left == 0 else args[1]
            case "ne" if right == 0 and a.is_flag:
                return a
            case "neighbour":
                moved = key[0] * bool(a.varies & ROW), key[1] * bool(a.varies & COLUMN)
                return a if moved == (0, 0) else None if moved == key else self(op, a, key=moved)
        return None


def _check_width(low: int, high: int) -> None:
    if max(-low, high).bit_length() > MAX_FOLDED_BITS:
        raise Mistake(too_wide(f"over {MAX_FOLDED_BITS}"))


def too_wide(bits: object) -> str:
    return (
        f"a value here can need {bits} bits, and 64 with the sign is the most that is computed; "
        "bound an operand with saturate(), wrap() or clamp(), or shift it down first"
    )


def _share(op: str, args: tuple[Node, ...]) -> Node | None:
    if op in ("shr", "div"):
        return share_after_shift(args[0], args[1].low if op == "shr" else 0)
    if op == "select":
        arms = [arm for arm in args[1:] if not arm.low == arm.high == 0]
        wholes = {arm.share_of or arm for arm in arms}
        return wholes.pop() if len(wholes) == 1 else None
    if op == "mul":
        return next((x.share_of or x for x, y in (args, args[::-1]) if y.is_flag), None)
    return None


def share_after_shift(value: Node, places: int) -> Node:
    """What `value`, shifted down by at least `places` and rounded in any way, is a share of."""
    if value.op == "mul":
        for whole, weight in (value.args, value.args[::-1]):
            if whole.op == "sub" and weight.low >= 0 and weight.high <= 1 << places:
                return whole
    return value.share_of or value
