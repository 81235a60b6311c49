"""Any value for a number, and any width or precision for a word."""

import ast
from collections import defaultdict
from collections.abc import Callable, Iterator

from fpnuc.datapath.misses.kinds import is_count, limits_of, rounded
from fpnuc.datapath.misses.listing import constant_lines
from fpnuc.datapath.misses.source import Edit, Site, Source, operand, text
from fpnuc.datapath.ranges import narrowest
from fpnuc.datapath.syntax import called
from fpnuc.vectors.comparison import plural
from fpnuc.vectors.diagnosis.guesses.family import Family, Word, after, declarations, words

Number = int | str


def any_constants(source: Source) -> Iterator[Family]:
    return (_constant(source, name, call) for name, call in constant_lines(source))


def any_values(source: Source, sites: list[Site]) -> Iterator[Family]:
    if len(sites) == len(source.sites):
        for name in source.path.states:
            yield _start(source, name)
    alike: dict[tuple[ast.stmt, int], list[Site]] = defaultdict(list)
    for site in sites:
        parent = source.sites.get(site.parent) if isinstance(site.parent, ast.expr) else None
        if site.is_constant and site.low == site.high and not (parent and parent.is_constant):
            yield _number(source, [site])
            alike[site.statement, abs(site.low)].append(site)
        yield from _limits(source, site)
        yield from _biases(source, site)
    yield from (_number(source, same) for (_, n), same in alike.items() if len(same) > 1 and n > 1)


def _span(value: int, signed: bool) -> range:
    reach = 1 << max(value.bit_length() + 3, 16)
    return range(-reach * signed, reach)


def _constant(source: Source, name: str, call: ast.expr) -> Family:
    value = source.path.constants[name]
    return Family(
        "constant",
        call.lineno,
        lambda n: f"{name} is {n}, not {value}",
        lambda n: [source.replacing(call, f"constant({n})" if isinstance(n, int) else n)],
        _span(value, True),
        value,
        name,
    )


def _start(source: Source, name: str) -> Family:
    line, fmt = declarations(source)[name], source.path.states[name].format
    return Family(
        "state",
        line.lineno,
        lambda n: f"{name} starts at {n}, not 0",
        lambda n: [after(source, line, f"{name} = {name} if frame > 0 else {n}")],
        range(-2 + fmt.min, fmt.max + 1),
        0,
    )


def _number(source: Source, same: list[Site]) -> Family:
    """One number, or all of one size in a line, each with its own sign."""
    first, value = same[0], same[0].low
    within = source.sites[first.parent].name if first.parent in source.sites else first.name
    was = str(value) if text(first.node) == str(value) else f"{text(first.node)} = {value}"

    def edits(n: Number) -> list[Edit]:
        negated = str(-n) if isinstance(n, int) else f"-{n}"
        return [source.replacing(s.node, str(n) if s.low == value else negated) for s in same]

    def says(n: int) -> str:
        return f"{within} has {n} for {was}{', each time' * (len(same) > 1)}"

    if any(map(is_count, same)):
        return Family("binary_point", first.node.lineno, says, edits, range(value + 17), value)
    return Family("constant", first.node.lineno, says, edits, _span(value, True), value)


def _limits(source: Source, site: Site) -> Iterator[Family]:
    if not (found := limits_of(site, source)):
        return
    inner, low, high = text(found[0]), *found[1:]

    def family(end: str, new: str, values: range, around: int | None) -> Family:
        return Family(
            "clamp",
            site.node.lineno,
            lambda n: f"{site.name} is clamped {end.format(n)}",
            lambda n: [source.replacing(site.node, f"clamp({inner}, {new.format(n)})")],
            values,
            around,
        )

    if called(site.node) == "saturate":
        yield family(f"from {{}}, not {low}", f"{{}}, {high}", range(low, high), low)
        yield family(f"at {{}}, not {high}", f"{low}, {{}}", range(low, high + 1), high)
    if low < 0:
        bits = range(narrowest(low, high).bits + 2, 1, -1)
        yield family("to {} signed bits", "-1 << {0} - 1, (1 << {0} - 1) - 1", bits, None)


def _biases(source: Source, site: Site) -> Iterator[Family]:
    """Another constant added before a rounding, or to what is clamped or put out."""
    node = site.node

    def family(kind: str, says: str, new: str, scale: Site) -> Family:
        reach = 1 << min(max(-scale.low, scale.high).bit_length(), 40)
        return Family(
            kind,
            node.lineno,
            says.format,
            lambda n: [source.replacing(node, new.format(n).replace("+ -", "- "))],
            range(-reach, reach),
            0,
        )

    if site.is_constant:
        return
    if parts := rounded(node):
        function, value, by, _ = parts
        new = f"{function}({operand(value)} + {{}}, {text(by)}, floor)"
        says = f"{site.name} adds {{}} before it is floored"
        yield family("rounding", says, new, source.sites[value])
    if called(site.parent) in ("saturate", "wrap", "clamp") or site.name == "out":
        yield family("constant", f"{site.name} is off by {{:+}}", f"{operand(node)} + {{}}", site)


def any_widths(source: Source, sites: list[Site]) -> Iterator[Family]:
    for word in words(source, sites):
        yield from _widths(word)


def _widths(word: Word) -> Iterator[Family]:
    fmt, value = narrowest(word.low, word.high), word.text

    def family(
        kind: str, says: Callable[[int], str], exact: str, general: str, values: range
    ) -> Family:
        def edits(n: Number) -> list[Edit]:
            return [word.put((exact if isinstance(n, int) else general or exact).format(n))]

        return Family(kind, word.line, says, edits, values)

    def kept(sign: str) -> Callable[[int], str]:
        return lambda n: f"{word.name} is kept in {n} {sign} bits"

    # Verilog makes a whole expression unsigned for one unsigned term, at any width.
    widest = min(fmt.bits + 6, 50) if fmt.signed else fmt.bits - 1
    unsigned = f"wrap({value}, u{{}})", f"{value} & (1 << {{}}) - 1"
    yield family(
        "unsigned" if fmt.signed else "width", kept("unsigned"), *unsigned, range(widest, 0, -1)
    )
    half = "(1 << {0} - 1)"
    signed = f"wrap({value}, s{{}})", f"({value} + {half} & (1 << {{0}}) - 1) - {half}"
    yield family("width", kept("signed"), *signed, range(fmt.bits - fmt.signed, 1, -1))
    ends = f"-{half}, {half} - 1" if fmt.signed else "0, (1 << {0}) - 1"
    clamped = f"saturate({value}, {'s' if fmt.signed else 'u'}{{}})", f"clamp({value}, {ends})"
    yield family(
        "clamp",
        lambda n: f"{word.name} saturates in {n} bits",
        *clamped,
        range(fmt.bits - 1, 1, -1),
    )

    def lowest(verb: str) -> Callable[[int], str]:
        return lambda n: f"{word.name} {verb} its lowest {plural(n, 'bit')}"

    cuts = {"loses": f"{value} >> {{0}}", "rounds away": f"shift({value}, {{0}}, half_up)"}
    for verb, cut in cuts.items():
        yield family("rounding", lowest(verb), f"{cut} << {{0}}", "", range(1, fmt.bits))
