"""The mistakes that people make. Each function gives those of one kind at one expression."""

import ast
from collections.abc import Callable, Iterator
from copy import copy

from fpnuc.datapath.misses.source import Site, Source, operand, text
from fpnuc.datapath.ranges import narrowest
from fpnuc.datapath.syntax import called, format_name, format_named
from fpnuc.fixed.format import ROUNDINGS, Format

Change = tuple[str, str, str]  # the expression's new text; what is then so; what would show it

_WORDS = ("shift", "divide", "sum", "frame_sum", "abs", "rank", "isqrt")
_SMALL_RANGE = 16  # a port may look a divisor or a count this small up in a table
_OTHER_COMPARISON = {ast.Gt: ast.GtE, ast.GtE: ast.Gt, ast.Lt: ast.LtE, ast.LtE: ast.Lt}
_SIGNS = {ast.Gt: ">", ast.GtE: ">=", ast.Lt: "<", ast.LtE: "<="}


def _args(site: Site, *functions: str) -> list[ast.expr]:
    """The arguments, if the expression calls one of these."""
    return (
        site.node.args if isinstance(site.node, ast.Call) and called(site.node) in functions else []
    )


def changed(node: ast.expr, **fields: object) -> str:
    other = copy(node)
    vars(other).update(fields)
    return text(other)


def rounded(node: ast.expr) -> tuple[str, ast.expr, ast.expr, str] | None:
    """The function, both operands and the rule of an expression that rounds."""
    match node:
        case ast.BinOp(left=value, op=ast.RShift(), right=places):
            return "shift", value, places, "floor"
        case ast.Call(args=[value, by, rule]) if called(node) in ("shift", "divide"):
            return called(node), value, by, text(rule)
    return None


def roundings(site: Site, source: Source) -> Iterator[Change]:
    if not (parts := rounded(site.node)):
        return
    function, value, by, rule = parts
    for other in ROUNDINGS:
        tie = rule.startswith("half") and other.startswith("half")
        needs = "an exact tie" if tie else "a remainder"
        if {rule, other} in ({"floor", "toward_zero"}, {"half_up", "half_away"}):
            needs += " in a negative value"
        new = f"{function}({text(value)}, {text(by)}, {other})"
        yield new, f"{site.name} is rounded by {other}, not {rule}", f"{needs} there"
    match source.resolved(value):
        case ast.BinOp(left=a, op=ast.Add() | ast.Sub() as op, right=b) if function == "shift":
            sign = "+" if isinstance(op, ast.Add) else "-"
            new = f" {sign} ".join(f"shift({text(x)}, {text(by)}, {rule})" for x in (a, b))
            yield new, f"the terms of {site.name} are rounded one by one", "fractions that carry"


def _is_word(site: Site, source: Source) -> bool:
    """Whether a port has a register or a wire for it. Such a name counts where it is read."""
    if site.is_constant or site.high - site.low < 2:
        return False
    if isinstance(site.node, ast.Name):
        return site.node.id in (*source.path.declared.formats, "row", "column")
    return isinstance(site.node, ast.BinOp) or bool(_args(site, *_WORDS)) or _is_line(site)


def _is_line(site: Site) -> bool:
    return isinstance(site.parent, ast.Assign | ast.AnnAssign)


def _kept_in(site: Site, signed: bool, bits: int, needed: int) -> Change:
    new = f"wrap({text(site.node)}, {format_name(Format(signed, bits))})"
    what = f"{site.name} is kept in {bits} bits, and can need {needed}"
    return new, what, f"a value of {site.name} that needs more than {bits} bits"


def widths(site: Site, source: Source) -> Iterator[Change]:
    if not _is_word(site, source):
        return
    fmt = narrowest(site.low, site.high)
    shorter = {fmt.bits - 1, fmt.bits - 2, 32}  # 32 is an int of C
    for bits in sorted((n for n in shorter if 0 < n < fmt.bits), reverse=True):
        yield _kept_in(site, fmt.signed, bits, fmt.bits)


def signs(site: Site, source: Source) -> Iterator[Change]:
    node = site.node
    stored = _is_line(site) and site.name in source.path.declared.formats
    named = isinstance(node, ast.Name) or _is_line(site)
    if _is_word(site, source) and (site.low < 0 or named) and not stored:
        fmt = narrowest(site.low, site.high)
        new = f"wrap({text(node)}, {format_name(Format(not fmt.signed, fmt.bits))})"
        if fmt.signed:
            yield new, f"the signed {site.name} is read as unsigned", "a negative value there"
        else:
            yield new, f"the unsigned {site.name} is read as signed", "its top bit set"
    for value in _args(site, "abs"):
        yield text(value), f"{site.name} lacks its abs()", "a negative value there"
    match node:
        case ast.BinOp(op=ast.Add()) if not site.is_constant:
            yield (
                changed(node, op=ast.Sub()),
                f"{site.name} subtracts",
                "a second term that is not 0",
            )
        case ast.BinOp(left=a, op=ast.Sub(), right=b) if not site.is_constant:
            yield changed(node, op=ast.Add()), f"{site.name} adds", "a second term that is not 0"
            if called(site.parent) != "abs":
                what = f"{site.name} has its terms swapped"
                yield changed(node, left=b, right=a), what, "unequal terms"


def limits_of(site: Site, source: Source) -> tuple[ast.expr, int, int] | None:
    match _args(site, "saturate", "clamp"):
        case [value, ast.Name(id=name)] if fmt := format_named(name):
            return value, fmt.min, fmt.max
        case [value, low, high] if source.sites[low].is_constant and source.sites[high].is_constant:
            return value, source.sites[low].low, source.sites[high].high
    return None


def clamps(site: Site, source: Source) -> Iterator[Change]:
    match _args(site, "wrap"):
        case [value, kept_in]:
            new = f"saturate({text(value)}, {text(kept_in)})"
            yield new, f"{site.name} saturates, and should wrap", "a value outside its format"
    if len(args := _args(site, "min", "max")) == 2:
        for kept, limit in (args, args[::-1]):
            what = f"{site.name} lacks its limit of {text(limit)}"
            yield text(kept), what, "a value beyond that limit"
    if not (limits := limits_of(site, source)):
        return
    value, low, high = limits
    inner, fmt = text(value), narrowest(low, high)
    word, it = format_name(fmt), f"`{inner}`" if len(inner) < 30 else "the value"
    above, below = f"{it} above {high}", f"{it} below {low}"
    yield (
        f"wrap({inner}, {word})",
        f"{site.name} wraps, and should saturate",
        f"{below} or above {high}",
    )
    yield f"wrap(max({inner}, {low}), {word})", f"{site.name} has no upper clamp", above
    yield f"wrap(min({inner}, {high}), {word})", f"{site.name} has no lower clamp", below
    for new_low, new_high in ((low + 1, high), (low, high - 1)):
        what = f"{site.name} is clamped to {new_low} to {new_high}, not {low} to {high}"
        yield f"clamp({inner}, {new_low}, {new_high})", what, f"{it} at that limit"
    for test, given, beyond in ((f"> {high}", high - 1, above), (f"< {low}", low + 1, below)):
        new = f"{given} if {operand(value)} {test} else {text(site.node)}"
        yield new, f"{site.name} gives {given} for {beyond}", f"{beyond}, where one count shows"
    for edge, side in ((high + 1, "upper"), (low - 1, "lower")):
        new = f"wrap({inner}, {word}) if {operand(value)} == {edge} else {text(site.node)}"
        yield new, f"the {side} clamp of {site.name} acts one count late", f"{it} at exactly {edge}"

    seen = source.sites[value]
    whole = narrowest(seen.low, seen.high)
    short = dict.fromkeys([*range(fmt.bits + 1, fmt.bits + 5), 24])
    for bits in (bits for bits in short if fmt.bits < bits < whole.bits - 2):
        cut = f"wrap({inner}, {format_name(Format(whole.signed, bits))})"
        new = changed(site.node, args=[ast.Name(cut), *_args(site, "saturate", "clamp")[1:]])
        yield new, f"the clamp of {site.name} sees only {bits} bits", f"{it} beyond {bits} bits"
    match rounded(source.resolved(value)):
        case ("shift", exact, places, rule) if rule != "floor" and source.sites[places].is_constant:
            n = source.sites[places].low
            early = f"clamp({text(exact)}, {low << n}, {((high + 1) << n) - 1})"
            needs = f"a value that rounds up to {high + 1}"
            what = f"{site.name} is clamped before it is rounded, so the carry wraps"
            yield f"wrap(shift({early}, {n}, {rule}), {word})", what, needs
            new = (
                f"wrap({inner}, {word}) if {operand(exact)} >> {n} == {high} else {text(site.node)}"
            )
            yield new, f"the clamp of {site.name} does not see the rounding's carry", needs
    match source.resolved(value):
        case ast.BinOp(left=first, op=ast.Add() | ast.Sub()) as total:
            early = changed(total, left=ast.Name(f"clamp({text(first)}, {low}, {high})"))
            what = f"{site.name} is clamped before its last term is added, too"
            yield (
                f"clamp({early}, {low}, {high})",
                what,
                "a first term out of range, and a sum within",
            )


def conditions(site: Site, source: Source) -> Iterator[Change]:
    match node := site.node:
        case ast.Compare(ops=ops):
            for i, op in enumerate(ops):
                if other := _OTHER_COMPARISON.get(type(op)):
                    what = f"{site.name} has {_SIGNS[other]} for {_SIGNS[type(op)]}"
                    new = changed(node, ops=[*ops[:i], other(), *ops[i + 1 :]])
                    yield new, what, "both sides equal, where that decides"
            yield from _coarse_tests(node, site, source)
        case ast.BoolOp(op=op, values=values):
            swapped, names = (
                (ast.Or(), "or for and") if isinstance(op, ast.And) else (ast.And(), "and for or")
            )
            yield changed(node, op=swapped), f"{site.name} has {names}", "conditions that disagree"
            for i, value in enumerate(values):
                rest = [*values[:i], *values[i + 1 :]]
                new = changed(node, values=rest) if len(rest) > 1 else text(rest[0])
                yield new, f"{site.name} ignores `{text(value)}`", "that condition deciding alone"
        case ast.IfExp(test=test, body=body, orelse=orelse):
            for arm, truth, opposite in ((body, "true", "false"), (orelse, "false", "true")):
                what = f"{site.name} takes `{text(test)}` as always {truth}"
                yield text(arm), what, f"a case where it is {opposite}"
                new = changed(node, **{"body" if arm is body else "orelse": ast.Constant(0)})
                what = f"{site.name} is 0 where `{text(test)}` is {truth}"
                yield new, what, "such a case, whose value is not 0"


def _coarse_tests(node: ast.Compare, site: Site, source: Source) -> Iterator[Change]:
    """A word of over 16 bits has a fraction, which a test for 0 may overlook."""
    value = source.sites[node.left]
    bits = narrowest(value.low, value.high).bits
    if text(node.comparators[0]) == "0" and bits > 16 and text(node.left) != "frame":
        new = changed(node, left=ast.Name(f"({operand(node.left)} >> {bits - 14})"))
        yield new, f"{site.name} sees only the top 14 bits", f"a small {value.name} that is not 0"


def steps_from(value: int, is_count: bool = False) -> list[int]:
    """The numbers that are written by mistake for this one."""
    doubled = [] if is_count else [2 * value, value // 2]
    return [n for n in dict.fromkeys([value + 1, value - 1, *doubled]) if n != value]


def is_count(site: Site) -> bool:
    match site.parent:
        case ast.BinOp(op=ast.LShift() | ast.RShift(), right=places):
            return places is site.node
        case ast.Call(args=[_, places, *_]) if called(site.parent) in ("shift", "rank"):
            return places is site.node
    return isinstance(site.parent, ast.Subscript)


def numbers(site: Site, source: Source) -> Iterator[Change]:
    node, counts = site.node, is_count(site)
    if isinstance(node, ast.Constant) and isinstance(node.value, int):
        within = source.sites[site.parent].name if site.parent in source.sites else site.name
        for other in steps_from(node.value, counts):
            if other >= 0:
                yield str(other), f"{within} has {other} for {node.value}", "values at that number"
    elif counts or (isinstance(node, ast.Name) and node.id in ("width", "height", "row", "column")):
        for sign in "+-":
            yield f"{operand(node)} {sign} 1", f"{site.name} is off by {sign}1", "any value there"


def divisions(site: Site, source: Source) -> Iterator[Change]:
    if not (parts := rounded(site.node)):
        return
    function, value, by, rule = parts
    seen = source.sites[by]
    if not seen.is_constant and seen.high - seen.low < _SMALL_RANGE:
        for n in range(max(seen.low, function == "divide"), seen.high + 1):
            new = f"{function}({text(value)}, {operand(by)} + ({operand(by)} == {n}), {rule})"
            yield new, f"{site.name} takes {n + 1} where {seen.name} is {n}", f"{seen.name} at {n}"
    if function == "divide" and called(by) == "max":
        guarded = _args(seen, "max")[0]
        new = f"{text(site.node)} if {operand(guarded)} != 0 else 0"
        yield new, f"{site.name} is 0 where `{text(guarded)}` is 0", "a divisor of 0"


def counters(site: Site, source: Source) -> Iterator[Change]:
    if any(value.op == "frame" for value in site.values) and text(site.node) == "frame":
        for bits in (4, 8):
            what = f"the frame counter wraps at {1 << bits}"
            yield f"wrap(frame, u{bits})", what, f"more than {1 << bits} frames"
    match _args(site, "min"):
        case [ast.BinOp(op=ast.Add()) as count, limit] if source.sites[limit].is_constant:
            bits = max(source.sites[limit].high.bit_length(), 1)
            what = f"{site.name} does not stop at {text(limit)}, and wraps at {1 << bits}"
            yield f"wrap({text(count)}, u{bits})", what, f"a count that reaches {1 << bits}"


def frame_edges(site: Site, source: Source) -> Iterator[Change]:
    for value in _args(site, "frame_sum"):
        places = {"first": "row + column == 0", "last": "row + column == width + height - 2"}
        for which, place in places.items():
            what, needs = f"{site.name} leaves out the {which} pixel", "that pixel deciding"
            yield f"frame_sum(0 if {place} else {text(value)})", what, needs
    if args := _args(site, "fill"):
        yield text(args[0]), f"{site.name} is not filled in", "a missing pixel"


def window_borders(node: ast.Call) -> Iterator[Change]:
    value, needs = text(node.args[0]), "values at the frame's border that differ from it"
    for outside, name in (("", "the nearest value"), (", 0", "0"), (f", {value}", "the centre")):
        yield (
            f"window({value}{outside})",
            f"the window of `{value}` has {name} past the border",
            needs,
        )


KINDS: dict[str, Callable[[Site, Source], Iterator[Change]]] = {
    "rounding": roundings,
    "clamp": clamps,
    "counter": counters,
    "condition": conditions,
    "constant": numbers,
    "sign": signs,
    "width": widths,
    "division": divisions,
    "border": frame_edges,
}
