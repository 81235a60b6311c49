"""One signal or operator in the place of another."""

import ast
from collections.abc import Iterator
from itertools import product

from fpnuc.datapath.graph import PLACE
from fpnuc.datapath.misses.kinds import changed, is_count, rounded
from fpnuc.datapath.misses.listing import Proposal
from fpnuc.datapath.misses.source import Site, Source, operand, text
from fpnuc.datapath.ranges import Range, narrowest
from fpnuc.datapath.syntax import assignment, called
from fpnuc.vectors.diagnosis.guesses.family import alias, guess

Swap = tuple[str, str, str]  # the kind; the expression's new text; what is then so

_COMPARISONS = {
    ast.Lt: "<",
    ast.LtE: "<=",
    ast.Gt: ">",
    ast.GtE: ">=",
    ast.Eq: "==",
    ast.NotEq: "!=",
}
_BORDER = "row == 0 or row == height - 1 or column == 0 or column == width - 1"
_WINDOW_PARTS = {
    "top row": (0, 1, 2),
    "bottom row": (6, 7, 8),
    "left column": (0, 3, 6),
    "right column": (2, 5, 8),
    "corners": (0, 2, 6, 8),
    **{f"place {place}": (place,) for place in range(9)},
}


def swaps(source: Source, sites: list[Site]) -> Iterator[Proposal]:
    scopes = {line: scope(source, line) for line in source.lines}
    for site in sites:
        known, line = scopes.get(site.statement, {}), site.node.lineno
        for kind, new, says in (*_operators(site), *_sums(site, known), *_counts(site, source)):
            yield guess(kind, line, says, source.replacing(site.node, new))
        if not isinstance(site.node, ast.Name) or site.node.id not in known:
            continue
        own, reader = site.node.id, assignment(site.statement)[0]
        for other in (n for n in known if n != own and _alike(known[n], known[own])):
            says = f"{reader} takes {other if other.isidentifier() else f'`{other}`'} for {own}"
            yield guess("signal", line, says, source.replacing(site.node, other))
        for state in source.path.states:
            if len(source.assignments(state, site.statement)) > 1 and _alike(
                known[state], known[own]
            ):
                says = f"{reader} takes {state} from before its update for {own}"
                yield guess(
                    "state",
                    line,
                    says,
                    *alias(source, state),
                    source.replacing(site.node, f"old_{state}"),
                )


def scope(source: Source, statement: ast.stmt) -> dict[str, Range]:
    """The names above a line, and the conditions inside those lines, with their ranges."""
    known: dict[str, Range] = {}
    for line in source.lines[: source.lines.index(statement)]:
        name, fmt, value = assignment(line)
        if site := source.sites.get(value):
            known[name] = site.low, site.high
        elif fmt or name in source.path.constants:
            known[name] = (fmt.min, fmt.max) if fmt else (source.path.constants[name],) * 2
        for part in ast.walk(value):
            if isinstance(part, ast.BoolOp | ast.Compare) and part is not value:
                known[text(part)] = 0, 1
    return known


def _alike(a: Range, b: Range) -> bool:
    bits = sorted(narrowest(*ends).bits for ends in (a, b))
    return (bits[0] == 1) == (bits[1] == 1) and bits[1] - bits[0] <= 4


def _operators(site: Site) -> Iterator[Swap]:
    node, name, own = site.node, site.name, operand(site.node)
    if site.is_constant:
        return
    if (site.low, site.high) == (0, 1):
        yield "condition", f"not {own}", f"{name} is inverted"
        for level in (0, 1):
            yield "condition", str(level), f"{name} is always {level}"
            yield "border", f"{level} if {_BORDER} else {own}", f"{name} is {level} at the border"
    else:
        yield "signal", "0", f"{name} is 0"
        yield "sign", f"-{own}", f"{name} is negated"
        for sign in "+-":
            yield "constant", f"{own} {sign} 1", f"{name} is off by {sign}1"
        yield "binary_point", f"{own} << 1", f"{name} is doubled"
        yield "binary_point", f"{own} >> 1", f"{name} is halved"
        if site.low < 0:
            yield "sign", f"abs({text(node)})", f"{name} loses its sign"
            yield "clamp", f"max({text(node)}, 0)", f"{name} is clamped at 0"
    if isinstance(node, ast.Name) and site.high < 1 << 17 and not site.values[0].varies & PLACE:
        for n, sign in product((1 << bit for bit in range(1, site.high.bit_length())), "+-"):
            says = f"{name} is off by {sign}1 where it is {n}"
            yield "counter", f"{own} {sign} ({own} == {n})", says
    if name == "out":
        for other in ("pixel", "0"):
            yield "border", f"{other} if {_BORDER} else {own}", f"out is {other} at the border"
            yield "condition", f"{own} if frame > 0 else {other}", f"out is {other} in frame 0"
    match node:
        case ast.BinOp(left=left, op=op, right=right):
            for kept, lost in ((left, right), (right, left))[
                : 1 + isinstance(op, ast.Add | ast.Mult)
            ]:
                yield "signal", text(kept), f"{name} lacks `{text(lost)}`"
        case ast.Compare(ops=[op]) if type(op) in _COMPARISONS:
            for comparison, sign in _COMPARISONS.items():
                says = f"{name} has {sign} for {_COMPARISONS[type(op)]}"
                yield "condition", changed(node, ops=[comparison()]), says
        case ast.Call(args=[value]) if called(node) == "abs":
            new = f"max({text(value)}, ~{operand(value)})"
            yield "sign", new, f"{name} inverts a negative value's bits, and does not add 1"
            yield "sign", f"max({text(value)}, 0)", f"{name} is 0 for a negative value"
            yield "sign", f"max(-{operand(value)}, 0)", f"{name} is 0 for a positive value"
        case ast.Call() if called(node) in ("min", "max"):
            swapped = "min" if called(node) == "max" else "max"
            yield "condition", changed(node, func=ast.Name(swapped)), f"{name} takes the {swapped}"
        case ast.Call(args=[value, *_]) if called(node) in ("clamp", "saturate"):
            yield "clamp", text(value), f"{name} is not clamped"


def _sums(site: Site, known: dict[str, Range]) -> Iterator[Swap]:
    match site.node:
        case ast.Call(args=[cells]) if called(site.node) == "sum":
            for part, places in _WINDOW_PARTS.items():
                new = " - ".join([text(site.node), *(f"{operand(cells)}[{i}]" for i in places)])
                yield "window", new, f"{site.name} misses the window's {part}"
            for times in ("", "9 * "):
                says = f"{site.name} takes {times.replace('*', 'times')}the centre alone"
                yield "window", f"{times}{operand(cells)}[4]", says
        case ast.Call(args=[value]) if called(site.node) == "frame_sum":
            counted = {
                "the last pixel": "row < height - 1 or column < width - 1",
                "the first pixel": "row > 0 or column > 0",
                "the last line": "row < height - 1",
                "the last column": "column < width - 1",
            }
            flags = (name for name, ends in known.items() if ends == (0, 1) and name.isidentifier())
            counted |= {f"the pixels without {flag}": flag for flag in flags}
            for part, condition in counted.items():
                new = f"frame_sum({operand(value)} if {condition} else 0)"
                yield "sum", new, f"{site.name} misses {part}"


def _counts(site: Site, source: Source) -> Iterator[Swap]:
    """A shift or a divisor that varies is fixed, or is one less in one case."""
    if not (parts := rounded(site.node)) or (by := source.sites[parts[2]]).is_constant:
        return
    function, value, count, rule = parts[0], text(parts[1]), operand(parts[2]), parts[3]
    for n in range(max(by.low, not is_count(by)), by.high + 1) if by.high - by.low < 32 else ():
        yield (
            "constant",
            f"{function}({value}, {n}, {rule})",
            f"{site.name} takes {n} for {by.name}",
        )
        new = f"{function}({value}, {count} - ({count} == {n + 1}), {rule})"
        yield "constant", new, f"{site.name} takes {n} where {by.name} is {n + 1}"
