"""What Yosys's word-level cells compute. Where Verilog gives X, they give any value."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import reduce

from hw_model.proof.logic import Logic, Term, width

_WORDS = {
    "$add": "BV_ADD",
    "$sub": "BV_SUB",
    "$and": "BV_AND",
    "$or": "BV_OR",
    "$xor": "BV_XOR",
    "$xnor": "BV_XNOR",
}
_ORDERS = {"$lt": "LT", "$le": "LE", "$gt": "GT", "$ge": "GE"}
_EQUALITIES = {"$eq": "EQUAL", "$eqx": "EQUAL", "$ne": "DISTINCT", "$nex": "DISTINCT"}


@dataclass(frozen=True)
class Operands:
    logic: Logic
    kind: str
    ports: Mapping[str, Term]
    signed_a: bool
    signed_b: bool
    bits: int  # of the result

    @property
    def signed(self) -> bool:
        return self.signed_a and self.signed_b

    def a(self, bits: int) -> Term:
        return self.logic.resize(self.ports["A"], bits, self.signed_a)

    def both(self, bits: int = 0) -> list[Term]:
        """A and B in one width, which by default holds either."""
        bits = bits or max(width(self.ports[name]) for name in "AB")
        return [self.logic.resize(self.ports[name], bits, self.signed) for name in "AB"]

    def truth(self, truth: Term) -> Term:
        return self.logic.resize(self.logic.bit(truth), self.bits, False)


def _reduced(cell: Operands) -> Term:
    kind = {"and": "BV_REDAND", "xor": "BV_REDXOR", "xnor": "BV_REDXOR"}
    bit = cell.logic.make(kind.get(cell.kind.removeprefix("$reduce_"), "BV_REDOR"), cell.ports["A"])
    return cell.truth(cell.logic.equal(bit, int(cell.kind not in ("$reduce_xnor", "$logic_not"))))


def _logical(cell: Operands) -> Term:
    truths = (cell.logic.nonzero(cell.ports[name]) for name in "AB")
    return cell.truth(cell.logic.make("AND" if cell.kind == "$logic_and" else "OR", *truths))


def _ordered(cell: Operands) -> Term:
    kind = f"BV_{'S' if cell.signed else 'U'}{_ORDERS[cell.kind]}"
    return cell.truth(cell.logic.make(kind, *cell.both()))


def _shifted(cell: Operands) -> Term:
    logic, places = cell.logic, cell.ports["B"]
    own = max(width(cell.ports["A"]), cell.bits)
    bits = max(own, width(places))
    arithmetic = cell.kind == "$sshr" and cell.signed_a
    kind = "BV_ASHR" if arithmetic else "BV_SHL" if cell.kind.endswith("l") else "BV_SHR"
    value = logic.resize(cell.a(own), bits, arithmetic)
    return logic.part(logic.make(kind, value, logic.resize(places, bits, False)), 0, cell.bits)


def _selected(cell: Operands) -> Term:
    """Bits from place B up, which may be negative. Outside A they are 0, or for $shiftx unknown."""
    logic, value = cell.logic, cell.ports["A"]
    if cell.kind == "$shift":
        value = cell.a(max(width(value), cell.bits))
    bits = max(width(value), cell.bits, width(cell.ports["B"]) + 1)
    places = logic.resize(cell.ports["B"], bits, cell.signed_b)

    def moved(word: Term) -> Term:
        word = logic.resize(word, bits, False)
        up = logic.make("BV_SHL", word, logic.make("BV_NEG", places))
        negative = logic.make("BV_SLT", places, logic.number(0, bits))
        return logic.part(
            logic.choose(negative, up, logic.make("BV_SHR", word, places)), 0, cell.bits
        )

    if cell.kind == "$shift":
        return moved(value)
    outside = logic.make("BV_NOT", moved(logic.number(-1, width(value))))
    return logic.make("BV_OR", moved(value), logic.make("BV_AND", outside, logic.free(cell.bits)))


def _divided(cell: Operands) -> Term:
    """Toward zero, and a remainder has the sign of A."""
    logic = cell.logic
    bits = max(cell.bits, *(width(cell.ports[name]) for name in "AB"))
    a, b = cell.both(bits)
    zero = logic.number(0, bits)
    below = [logic.make("BV_SLT" if cell.signed else "BV_ULT", term, zero) for term in (a, b)]

    def negated(truth: Term, term: Term) -> Term:
        return logic.choose(truth, logic.make("BV_NEG", term), term)

    sizes = map(negated, below, (a, b))
    if cell.kind == "$div":
        result = negated(logic.make("XOR", *below), logic.operate("BV_UDIV", *sizes))
    else:
        result = negated(below[0], logic.operate("BV_UREM", *sizes))
    return logic.part(logic.choose(logic.nonzero(b), result, logic.free(bits)), 0, cell.bits)


def _power(cell: Operands) -> Term:
    """Only powers of two are known, as in `2 ** n`."""
    logic, a, b = cell.logic, cell.a(max(width(cell.ports["A"]), 2) + 1), cell.ports["B"]
    bits = max(cell.bits, width(b) + 1)
    places = logic.resize(b, bits, cell.signed_b)
    power = logic.part(logic.make("BV_SHL", logic.number(1, bits), places), 0, cell.bits)
    return logic.choose(logic.equal(a, 2), power, logic.free(cell.bits))


def _one_of(cell: Operands) -> Term:
    """With two selects high at once, the result is unknown."""
    logic, selects, result = cell.logic, cell.ports["S"], cell.ports["A"]
    for index in range(width(selects)):
        word = logic.part(cell.ports["B"], index * cell.bits, cell.bits)
        result = logic.choose(logic.nonzero(logic.part(selects, index, 1)), word, result)
    if width(selects) == 1:
        return result
    several = logic.nonzero(logic.make("BV_AND", selects, logic.make("BV_DEC", selects)))
    return logic.choose(several, logic.free(cell.bits), result)


def pick(logic: Logic, words: list[Term], index: Term) -> Term:
    """words[index], of 2 ** width(index) words."""

    def halved(words: list[Term], place: int) -> list[Term]:
        high = logic.nonzero(logic.part(index, place, 1))
        return [logic.choose(high, b, a) for a, b in zip(words[::2], words[1::2], strict=True)]

    return reduce(halved, range(width(index)), words)[0]


def _indexed(cell: Operands) -> Term:
    lows = range(0, width(cell.ports["A"]), cell.bits)
    words = [cell.logic.part(cell.ports["A"], low, cell.bits) for low in lows]
    return pick(cell.logic, words, cell.ports["S"])


def _spread(cell: Operands) -> Term:
    logic, word, index = cell.logic, cell.ports["A"], cell.ports["S"]
    zero, places = logic.number(0, width(word)), range(1 << width(index))
    return logic.join([logic.choose(logic.equal(index, place), word, zero) for place in places])


def _bitwise_choice(cell: Operands) -> Term:
    logic, (a, b, mask) = cell.logic, (cell.ports[name] for name in "ABS")
    return logic.make("BV_XOR", a, logic.make("BV_AND", mask, logic.make("BV_XOR", a, b)))


def _three_state(cell: Operands) -> Term:
    driven = cell.logic.nonzero(cell.ports["EN"])
    return cell.logic.choose(driven, cell.ports["A"], cell.logic.free(cell.bits))


GATES: dict[str, Callable[[Operands], Term]] = {
    **dict.fromkeys(("$buf", "$pos"), lambda c: c.a(c.bits)),
    "$not": lambda c: c.logic.make("BV_NOT", c.a(c.bits)),
    "$neg": lambda c: c.logic.make("BV_NEG", c.a(c.bits)),
    **dict.fromkeys(_WORDS, lambda c: c.logic.make(_WORDS[c.kind], *c.both(c.bits))),
    "$mul": lambda c: c.logic.operate("BV_MUL", *c.both(c.bits)),
    **dict.fromkeys(("$div", "$mod"), _divided),
    "$pow": _power,
    **dict.fromkeys(_EQUALITIES, lambda c: c.truth(c.logic.make(_EQUALITIES[c.kind], *c.both()))),
    **dict.fromkeys(_ORDERS, _ordered),
    **{f"$reduce_{name}": _reduced for name in ("and", "or", "xor", "xnor", "bool")},
    "$logic_not": _reduced,
    **dict.fromkeys(("$logic_and", "$logic_or"), _logical),
    **dict.fromkeys(("$shl", "$sshl", "$shr", "$sshr"), _shifted),
    **dict.fromkeys(("$shift", "$shiftx"), _selected),
    **dict.fromkeys(("$mux", "$pmux"), _one_of),
    "$bmux": _indexed,
    "$demux": _spread,
    "$bwmux": _bitwise_choice,
    "$tribuf": _three_state,
}
