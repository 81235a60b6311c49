"""Values that come a frame late, and states and sums that are written at the wrong time."""

import ast
from collections.abc import Iterator

from fpnuc.datapath.graph import PER, PLACE
from fpnuc.datapath.misses.listing import Proposal
from fpnuc.datapath.misses.source import Site, Source, operand, text
from fpnuc.datapath.ranges import narrowest
from fpnuc.datapath.syntax import assignment, called, format_name
from fpnuc.vectors.diagnosis.guesses.family import Family, after, alias, before, guess
from fpnuc.vectors.diagnosis.guesses.swaps import scope

_PER = {varies: per for per, varies in PER.items()}


def timings(source: Source) -> Iterator[Proposal | Family]:
    for line in source.lines:
        name, _, value = assignment(line)
        if not (site := source.sites.get(value)) or isinstance(line, ast.AugAssign):
            continue
        if name in source.path.states:
            yield from _updates(source, name, site)
            yield from _counters(source, name, site)
        elif not site.is_constant:
            yield _late(source, name, site)
        yield from _uncleared(source, name, site)


def _state(name: str, word: str, varies: int = 0) -> str:
    per = _PER[varies & PLACE]
    return f"{name}: {word} = state({'' if per == 'pixel' else f'per={per!r}'})"


def _late(source: Source, name: str, site: Site) -> Proposal:
    word, late = format_name(narrowest(min(site.low, 0), site.high)), f"late_{name}"
    lines = f"{_state(late, word, site.values[0].varies)}; new_{name} = {text(site.node)}"
    return guess(
        "late",
        site.node.lineno,
        f"{name} comes a frame late",
        before(source, site.statement, lines),
        after(source, site.statement, f"{late} = wrap(new_{name}, {word})"),
        source.replacing(site.node, late),
    )


def _updates(source: Source, name: str, site: Site) -> Iterator[Proposal]:
    line, last, update = site.node.lineno, source.lines[-1], operand(site.node)
    above, anywhere = scope(source, site.statement), scope(source, last)
    flags = [flag for flag, ends in anywhere.items() if ends == (0, 1) and flag.isidentifier()]
    for flag in (*flags, "frame > 0", "frame == 0"):
        says = f"{name} is updated only if {flag}"
        if flag in above or flag not in anywhere:
            yield guess(
                "state", line, says, source.replacing(site.node, f"{update} if {flag} else {name}")
            )
        stored = after(source, last, f"{name} = {name} if {flag} else old_{name}")
        yield guess("state", line, f"{name} is stored only if {flag}", *alias(source, name), stored)
    stored = after(source, last, f"{name} = old_{name}")
    yield guess("state", line, f"{name} is never stored", *alias(source, name), stored)
    for other in (n for n in anywhere if n != name and n.isidentifier() and n not in flags):
        if abs(narrowest(*anywhere[other]).bits - source.path.states[name].format.bits) <= 1:
            says = f"{other} is stored in the place of {name}"
            yield guess("state", line, says, after(source, last, f"{name} = {other}"))


def _counters(source: Source, name: str, site: Site) -> Iterator[Family]:
    """The count goes on in a register of its own, and only what is read from it is limited."""
    match site.node:
        case ast.Call(args=[ast.BinOp(left=ast.Name(id=read), right=step), limit]) if read == name:
            free, added = f"free_{name}", operand(step)
        case _:
            return

    def family(first: str, counted: str) -> Family:
        def edits(n: int | str) -> list[tuple[int, int, str]]:
            lines = f"{_state(free, 'u24')}; {free} = {counted.format(f'(1 << {n}) - 1')}"
            new = f"{called(site.node)}({free}, {text(limit)})"
            return [before(source, site.statement, lines), source.replacing(site.node, new)]

        def says(n: int) -> str:
            return f"{name} is counted in {n} bits, and wraps to {first}"

        return Family("counter", site.node.lineno, says, edits, range(16, 1, -1))

    yield family("0", f"{free} + {added} & {{}}")
    yield family("1", f"({free} + {added} - 1 & {{}}) + 1")


def _uncleared(source: Source, name: str, site: Site) -> Iterator[Proposal]:
    """The register that takes the result is no wider for it, so that may wrap."""
    start, end = source.span(site.node)
    word = format_name(narrowest(site.low, site.high))
    for call in (node for node in ast.walk(site.node) if called(node) == "frame_sum"):
        assert isinstance(call, ast.Call)
        sums = f"sums_{name}"
        lines = f"{_state(sums, 's44')}; {sums} = wrap({sums} + {text(call)}, s44)"
        edits = before(source, site.statement, lines), source.replacing(call, sums)
        says = f"`{text(call)}` is never cleared"
        yield guess("sum", call.lineno, says, *edits)
        yield guess(
            "sum", call.lineno, says, (start, start, "wrap("), (end, end, f", {word})"), *edits
        )
