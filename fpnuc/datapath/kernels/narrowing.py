"""Rewrites that keep a value's bits and let it be worked out in 32-bit lanes."""

from collections.abc import Iterable

from fpnuc.datapath.builder import Builder
from fpnuc.datapath.graph import PLACE, TIME, Node, in_order


def is_hot(node: Node) -> bool:
    """Whether it has a new value for each pixel of each frame. Only those need a kernel."""
    return node.varies == PLACE | TIME


def is_narrow(node: Node) -> bool:
    return node.low >= -(1 << 31) and node.high < 1 << 31


def narrowed(roots: Iterable[Node]) -> dict[Node, Node]:
    """The replacement of each node. A `div` with a key may give any value above that for one."""
    build, new = Builder(), dict[Node, Node]()
    for old in in_order(roots, lambda node: not is_hot(node)):
        node = old
        if is_hot(old) and old.args:
            args = tuple(new[arg] for arg in old.args)
            node = Node(old.op, args, old.key, old.low, old.high, old.varies, old.line)
            node = _capped(node, build) or _split(node, build) or _regrouped(node, build) or node
        new[old] = node
    return new


def _capped(node: Node, build: Builder) -> Node | None:
    """A quotient that is clamped next need only be right below the clamp."""
    if node.op != "min" or node.args[1].op != "const":
        return None
    inner, cap = node.args[0], node.args[1].key
    quotient = inner.args[0] if inner.op == "max" else inner
    if quotient.op != "div" or not is_hot(quotient) or quotient.low >= cap:
        return None
    result = Node("div", quotient.args, cap, quotient.low, cap + 1, quotient.varies, node.line)
    return build("min", result if inner is quotient else build("max", result, inner.args[1]), cap)


def _regrouped(node: Node, build: Builder) -> Node | None:
    """(a + b) + c as a + (b + c), where b and c need no kernel."""
    inner, last = node.args[0], node.args[-1]
    if node.op != "add" or inner.op != "add" or is_hot(last) or is_hot(inner.args[1]):
        return None
    rest = build("add", inner.args[1], last)
    if is_hot(rest) or not is_narrow(rest) or not is_hot(inner):
        return None
    return Node("add", (inner.args[0], rest), None, node.low, node.high, node.varies, node.line)


def summands(node: Node) -> list[Node]:
    if node.op == "add" and is_hot(node) and not is_narrow(node):
        return [*summands(node.args[0]), *summands(node.args[1])]
    return [node]


def _split(node: Node, build: Builder) -> Node | None:
    """(a * b + c) >> n, as two narrow products: of a's high bits, and of its low bits."""
    if node.op != "shr" or node.args[1].op != "const" or is_narrow(node.args[0]):
        return None
    terms, places = summands(node.args[0]), node.args[1].key
    hot = [term for term in terms if is_hot(term)]
    if len(hot) != 1 or hot[0].op != "mul" or not all(map(is_narrow, hot[0].args)):
        return None
    rest = build.node(0)
    for term in terms:
        rest = rest if term is hot[0] else build("add", rest, term)
    if max(-rest.low, rest.high) >= 1 << 63:
        return None
    for a, b in (hot[0].args, hot[0].args[::-1]):
        for cut in range(min(places, 30), 0, -1):
            mask = (1 << cut) - 1
            low = build("add", build("mul", build("and", a, mask), b), build("and", rest, mask))
            high = build("add", build("mul", build("shr", a, cut), b), build("shr", rest, cut))
            result = build("shr", build("add", high, build("shr", low, cut)), places - cut)
            steps = in_order([result], lambda step: step in hot[0].args or not is_hot(step))
            if all(map(is_narrow, steps)):
                return result
    return None
