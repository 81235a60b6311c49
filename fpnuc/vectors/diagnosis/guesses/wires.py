"""What a mistake does in HDL, where a wire is often wider than the register that it feeds."""

import ast
from collections.abc import Iterator

from fpnuc.datapath.misses.kinds import rounded
from fpnuc.datapath.misses.listing import Proposal
from fpnuc.datapath.misses.source import Edit, Site, Source, operand, text
from fpnuc.datapath.ranges import narrowest
from fpnuc.datapath.syntax import assignment, called, format_name
from fpnuc.vectors.diagnosis.guesses.family import after, guess


def with_wide_wires(source: Source) -> str | None:
    """The same arithmetic, but a state is cut to its format only where it is stored or summed."""
    words = {n: format_name(s.format) for n, s in source.path.states.items() if s.per == "pixel"}
    cuts = "; ".join(f"{name} = wrap({name}, {word})" for name, word in words.items())
    edits = [
        source.replacing(site.node, f"wrap({name}, {words[name]})")
        for site in source.sites.values()
        if called(site.parent) == "frame_sum" and (name := text(site.node)) in words
    ]
    return source.edited([*edits, after(source, source.lines[-1], cuts)]) if words else None


def logical_shifts(source: Source, sites: list[Site]) -> Iterator[Proposal]:
    """`>>` for `>>>` sets high bits, so the widths of the wires after it matter."""
    for site in sites:
        parts = rounded(site.node)
        if not parts or parts[0] != "shift" or parts[3] not in ("floor", "half_up"):
            continue
        _, value, count, rule = parts
        if (seen := source.sites[value]).low >= 0:
            continue
        half = f" + (1 << {operand(count)} >> 1)" * (rule == "half_up")
        least = narrowest(seen.low, seen.high).bits
        for bits in dict.fromkeys([*range(least, least + 6), max(least, 32)]):
            says = f"{site.name} shifts zeros into a negative value of {bits} bits: >> for >>>"
            new = source.replacing(
                site.node, f"wrap({operand(value)}{half}, u{bits}) >> {operand(count)}"
            )
            states, sums = (_cut(source, site, bits, states_only) for states_only in (True, False))
            for cuts in {(): 0, states: 0, sums: 0}:
                yield guess("unsigned", site.node.lineno, says, *cuts, new)


def _cut(source: Source, start: Site, bits: int, states_only: bool) -> tuple[Edit, ...]:
    """Makes signed wires of the sums from `start` on."""
    edits: list[Edit] = []
    for site in source.sites.values():
        later = source.span(site.node)[1] >= source.span(start.node)[1]
        adds = isinstance(site.node, ast.BinOp) and isinstance(site.node.op, ast.Add | ast.Sub)
        inner = isinstance(site.parent, ast.BinOp) or site.statement not in source.lines
        stored = not inner and assignment(site.statement)[0] in source.path.states
        fits = narrowest(site.low, site.high).bits <= bits
        if later and adds and fits and (stored if states_only else not inner):
            first, end = source.span(site.node)
            edits += [(first, first, "wrap("), (end, end, f", s{bits})")]
    return tuple(edits)
