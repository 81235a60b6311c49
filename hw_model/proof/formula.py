"""A data path's values at one pixel, as terms. Each is signed, and as wide as its range needs."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial, reduce
from itertools import product

from fpnuc.datapath.graph import Node, in_order
from hw_model.proof.logic import Logic, Term, width

_WRAPPING = {"add": "BV_ADD", "sub": "BV_SUB", "and": "BV_AND", "or": "BV_OR", "xor": "BV_XOR"}
_COMPARISONS = {"lt": "BV_SLT", "le": "BV_SLE", "eq": "EQUAL", "ne": "DISTINCT"}
_OTHERS = (
    "const",
    "mul",
    "div",
    "shl",
    "shr",
    "min",
    "max",
    "abs",
    "select",
    "bit_length",
    "isqrt",
)
LOCAL = {*_WRAPPING, *_COMPARISONS, *_OTHERS}  # what needs nothing but its arguments


def signed_bits(low: int, high: int) -> int:
    return max(~low, high, 0).bit_length() + 1


def evaluate(logic: Logic, roots: Iterable[Node], leaves: Mapping[Node, Term]) -> dict[Node, Term]:
    values = dict(leaves)
    for node in in_order(roots):
        if node not in values:
            bits = signed_bits(node.low, node.high)
            term = _operation(logic, node, bits, [values[arg] for arg in node.args])
            # A sign bit that is plainly 0 saves the solver much of its work.
            known = logic.resize(term, max(bits - (node.low >= 0), 1), True)
            values[node] = logic.resize(known, bits, False)
            if node.op == "mul":
                logic.offer(term, partial(_forms, logic, node, values))
    return values


def _operation(logic: Logic, node: Node, bits: int, narrow: list[Term]) -> Term:
    if node.op == "const":
        return logic.number(node.key, bits)
    bits = max(bits, *map(width, narrow))
    args = [logic.resize(term, bits, True) for term in narrow]
    a, b, zero = args[0], args[-1], logic.number(0, bits)
    if node.op in _WRAPPING:
        return logic.make(_WRAPPING[node.op], a, b)
    if node.op in _COMPARISONS:
        return logic.resize(logic.bit(logic.make(_COMPARISONS[node.op], a, b)), 2, False)
    negative = logic.make("BV_SLT", a, zero)
    match node.op:
        case "mul":
            return logic.operate("BV_MUL", a, b, (node.low, node.high))
        case "div":  # below zero, floor(a / b) is ~(~a / b)
            top = node.args[0]
            flip = zero if top.low >= 0 else logic.choose(negative, logic.number(-1, bits), zero)
            bounds = 0, max(top.high, ~top.low)
            quotient = logic.operate("BV_UDIV", logic.make("BV_XOR", a, flip), b, bounds)
            return logic.make("BV_XOR", quotient, flip)
        case "shl" | "shr":
            return logic.make("BV_SHL" if node.op == "shl" else "BV_ASHR", a, b)
        case "min" | "max":
            return logic.choose(logic.make("BV_SLT" if node.op == "min" else "BV_SGT", a, b), a, b)
        case "abs":
            return logic.choose(negative, logic.make("BV_NEG", a), a)
        case "select":
            return logic.choose(logic.nonzero(a), args[1], b)
        case "bit_length":
            length = zero
            for place in range(bits - 1):
                is_set = logic.nonzero(logic.part(a, place, 1))
                length = logic.choose(is_set, logic.number(place + 1, bits), length)
            return length
        case "isqrt":
            return _root(logic, logic.resize(a, bits + 1, False))
    raise NotImplementedError(node.op)


@dataclass(frozen=True)
class _Factor:
    term: Term
    low: int
    high: int


def _forms(
    logic: Logic, node: Node, values: Mapping[Node, Term], cuts: Collection[int]
) -> Iterator[Term]:
    """A product as designs often build it: multiplied out, or from partial products."""
    bits = sum(width(values[arg]) for arg in node.args) + 2

    def factor(of: Node) -> _Factor:
        return _Factor(values[of], of.low, of.high)

    def times(a: _Factor, b: _Factor) -> Term:
        corners = [p * q for p in (a.low, a.high) for q in (b.low, b.high)]
        own = width(a.term) + width(b.term)
        x, y = (logic.resize(one.term, own, True) for one in (a, b))
        return logic.resize(logic.operate("BV_MUL", x, y, (min(corners), max(corners))), bits, True)

    def pieces(whole: _Factor) -> Iterator[list[tuple[_Factor, int]]]:
        yield [(whole, 0)]
        for cut in (cut for cut in cuts if 0 < cut < signed_bits(whole.low, whole.high) - 1):
            low = logic.resize(logic.part(whole.term, 0, cut), cut + 1, False)
            high = logic.part(whole.term, cut, width(whole.term) - cut)
            top = _Factor(high, whole.low >> cut, whole.high >> cut)
            yield [(_Factor(low, 0, (1 << cut) - 1), 0), (top, cut)]

    for lefts, rights in product(*(pieces(factor(arg)) for arg in node.args)):
        partials = [
            logic.make("BV_SHL", times(a, b), logic.number(i + j, bits))
            for (a, i), (b, j) in product(lefts, rights)
        ]
        yield reduce(partial(logic.make, "BV_ADD"), partials)
    for one, other in (node.args, node.args[::-1]):
        if one.op in ("add", "sub"):
            yield logic.make(
                _WRAPPING[one.op], *(times(factor(a), factor(other)) for a in one.args)
            )


def _root(logic: Logic, rest: Term) -> Term:
    """Digit by digit, with no multiplier."""
    bits = width(rest)
    root = logic.number(0, bits)
    for place in range((bits - 3) // 2 * 2, -1, -2):
        digit = logic.number(1 << place, bits)
        trial = logic.make("BV_ADD", root, digit)
        fits = logic.make("BV_UGE", rest, trial)
        rest = logic.choose(fits, logic.make("BV_SUB", rest, trial), rest)
        half = logic.make("BV_SHR", root, logic.number(1, bits))
        root = logic.choose(fits, logic.make("BV_ADD", half, digit), half)
    return root
