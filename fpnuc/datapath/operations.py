"""The language's operations, in terms of the graph's few."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import reduce
from itertools import product

from fpnuc.datapath.builder import MAX_FOLDED_BITS, Builder, Operand, share_after_shift, too_wide
from fpnuc.datapath.graph import COLUMN, LAST_FRAME, ROW, TIME, Check, Node
from fpnuc.datapath.ranges import narrowest
from fpnuc.datapath.syntax import Mistake, format_name
from fpnuc.fixed.format import Format
from fpnuc.fixed.rounding import rounded

Window = tuple[Node, ...]
AROUND = tuple(product((-1, 0, 1), repeat=2))
_UNWRAP_DEPTH = 4


class Operations:
    def __init__(self, build: Builder, width: int, height: int) -> None:
        self.build, self.width, self.height = build, width, height
        self.checks: dict[Node, Check] = {}
        self.totals: dict[Node, None] = {}
        self._wrapped: dict[Node, tuple[Node, int]] = {}
        self._reached = build.node(1)  # where the expression at hand is evaluated
        self.places = {
            "frame": build.leaf("frame", None, 0, LAST_FRAME, TIME),
            "row": build.leaf("row", None, 0, height - 1, ROW),
            "column": build.leaf("column", None, 0, width - 1, COLUMN),
            "width": build.node(width),
            "height": build.node(height),
        }

    @contextmanager
    def only_if(self, flag: Node | None) -> Iterator[None]:
        """As in Python, the arm that is not chosen cannot fail. None lifts every condition."""
        before = self._reached
        self._reached = self.build.node(1) if flag is None else self.build("and", before, flag)
        try:
            yield
        finally:
            self._reached = before

    def refuse(self, flag: Node, value: Node, message: str) -> None:
        failed = self.build("and", self._reached, flag)
        if failed.low:
            span = value.low if value.low == value.high else f"{value.low} to {value.high}"
            raise Mistake(message.format(span))
        if failed.high:
            self.checks.setdefault(failed, Check(failed, value, message, self.build.line))

    def checked(self, value: Node, fmt: Format, name: str) -> Node:
        build, word = self.build, format_name(fmt)
        outside = build("or", build("lt", value, fmt.min), build("lt", fmt.max, value))
        message = (
            f"{name} is {{}}, which does not fit {word}; "
            f"widen its format, or write saturate(..., {word}) or wrap(..., {word})"
        )
        self.refuse(outside, value, message)
        return self.wrap(value, fmt)

    def truth(self, value: Node) -> Node:
        return self.build("ne", value, 0)

    def clamp(self, value: Node, low: Operand, high: Operand) -> Node:
        return self.build("min", self.build("max", value, low), high)

    def saturate(self, value: Node, fmt: Format) -> Node:
        return self.clamp(value, fmt.min, fmt.max)

    def wrap(self, value: Node, fmt: Format) -> Node:
        build = self.build
        if value.fits(fmt):
            return value
        if (plain := self._unwrapped(value, fmt.bits, _UNWRAP_DEPTH)).fits(fmt):
            return plain
        word = build("and", value, fmt.mask) if value.high - fmt.min >= 1 << 63 else value
        result = build("add", build("and", build("add", word, -fmt.min), fmt.mask), fmt.min)
        self._wrapped[result] = value, fmt.bits
        return result

    def _unwrapped(self, value: Node, bits: int, depth: int) -> Node:
        """A value with the same low bits, without the wraps that do not touch those."""
        inner, kept = self._wrapped.get(value, (value, 0))
        if depth and kept >= bits:
            return self._unwrapped(inner, bits, depth - 1)
        if depth and value.op == "fill":
            return self.build(
                "fill", self._unwrapped(value.args[0], bits, depth - 1), value.args[1]
            )
        if not depth or value.op not in ("add", "sub", "select"):
            return value
        flag = value.args[:-2]
        args = [self._unwrapped(arg, bits, depth - 1) for arg in value.args[-2:]]
        if all(signed_bits(arg.low, arg.high) < 63 for arg in args):
            return self.build(value.op, *flag, *args)
        return value

    def _count(self, places: Node) -> Node:
        message = "the shift count is {}; write max(COUNT, 0), or shift the other way"
        self.refuse(self.build("lt", places, 0), places, message)
        return self.build("max", places, 0)

    def shift_left(self, value: Node, places: Node) -> Node:
        if places.high > MAX_FOLDED_BITS:
            raise Mistake(too_wide(f"over {MAX_FOLDED_BITS}"))
        return self.build("shl", value, self._count(places))

    def shift(self, value: Node, places: Node, rule: str) -> Node:
        build = self.build
        # Past the word's width, more places change nothing.
        widest = max(-value.low, value.high).bit_length() + (rule != "floor")
        if rule == "floor" and value.op != "const":
            widest = min(widest, 63)
        places = build("min", self._count(places), widest)
        if rule == "floor" or places.high == 0:
            return build("shr", value, places)
        unit = build("shl", 1, places)
        biased = build("add", value, self._bias(value, unit, rule))
        if rule == "half_even":
            odd = build("and", build("shr", value, places), self.truth(places))
            biased = build("add", biased, odd)
        result = build("shr", biased, places)
        return self._quotient(result, value, unit, rule, share_after_shift(value, places.low))

    def divide(self, dividend: Node, divisor: Node, rule: str) -> Node:
        build = self.build
        message = "division by zero; write max(DIVISOR, 1), or test the divisor with `if`"
        self.refuse(build("eq", divisor, 0), divisor, message)
        dividend = build("select", build("lt", divisor, 0), build("sub", 0, dividend), dividend)
        divisor = build("max", build("abs", divisor), 1)
        biased = build("add", dividend, self._bias(dividend, divisor, rule))
        if rule == "half_even":
            even_divisor = build("and", build("xor", divisor, 1), 1)
            odd = build("and", build("div", dividend, divisor), even_divisor)
            biased = build("add", biased, odd)
        result = build("div", biased, divisor)
        return self._quotient(result, dividend, divisor, rule, dividend.share_of or dividend)

    def _bias(self, dividend: Node, divisor: Node, rule: str) -> Node:
        """What to add before a floor. `half_even` then adds 1 to a tie above an odd quotient."""
        build = self.build
        most, negative = build("sub", divisor, 1), build("lt", dividend, 0)
        ties_up, ties_down = build("shr", divisor, 1), build("shr", most, 1)
        return {
            "floor": build.node(0),
            "toward_zero": build("select", negative, most, 0),
            "half_up": ties_up,
            "half_away": build("select", negative, ties_down, ties_up),
            "half_even": ties_down,
        }[rule]

    def _quotient(self, result: Node, top: Node, bottom: Node, rule: str, whole: Node) -> Node:
        """Give a rounded quotient the range that its steps, taken one by one, do not show."""
        ends = product((top.low, top.high), (bottom.low, bottom.high))
        corners = [rounded(dividend, divisor, rule) for dividend, divisor in ends]
        if min(corners) == max(corners):
            return self.build.node(corners[0])
        result.low, result.high = max(result.low, min(corners)), min(result.high, max(corners))
        if result is not whole:
            result.share_of = whole
        return result

    def isqrt(self, value: Node) -> Node:
        self.refuse(self.build("lt", value, 0), value, "isqrt of {}; write isqrt(max(..., 0))")
        return self.build("isqrt", self.build("max", value, 0))

    def window(self, value: Node, outside: Node | None) -> Window:
        build, cells = self.build, []
        for step in AROUND:
            cell = build("neighbour", value, key=step)
            for move, axis in zip(step, ("row", "column"), strict=True):
                if move and outside is not None:
                    place = self.places[axis]
                    at_edge = build("eq", place, place.high if move > 0 else 0)
                    cell = build("select", at_edge, outside, cell)
            cells.append(cell)
        return tuple(cells)

    def fold(self, op: str, values: Sequence[Node]) -> Node:
        return reduce(lambda a, b: self.build(op, a, b), values)

    def pick(self, cells: Sequence[Node], index: Node) -> Node:
        build = self.build
        outside = build("or", build("lt", index, 0), build("lt", 8, index))
        self.refuse(outside, index, "a window has places 0 to 8, not {}; write clamp(..., 0, 8)")
        result = cells[8]
        for place in range(7, -1, -1):
            result = build("select", build("le", index, place), cells[place], result)
        return result

    def rank(self, cells: Window, index: Node) -> Node:
        ordered = list(cells)
        for end in range(1, len(ordered)):
            for upper in range(end, 0, -1):
                pair = ordered[upper - 1 : upper + 1]
                ordered[upper - 1 : upper + 1] = self.build("min", *pair), self.build("max", *pair)
        return self.pick(ordered, index)

    def frame_sum(self, value: Node) -> Node:
        pixels = self.width * self.height
        low, high = min(pixels * value.low, 0), max(pixels * value.high, 0)
        if (bits := signed_bits(low, high)) > 64:
            raise Mistake(too_wide(bits))
        total = self.build.leaf("total", value, low, high, TIME)
        if total.op == "total":
            self.totals[total] = None
        return total


def signed_bits(low: int, high: int) -> int:
    return narrowest(min(low, -1), high).bits
