"""Edits that differ only in a number, and the places where they are made."""

import ast
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

from fpnuc.datapath.expressions import DECLARATIONS
from fpnuc.datapath.misses.listing import Proposal
from fpnuc.datapath.misses.source import Edit, Site, Source, operand
from fpnuc.datapath.syntax import assignment, called

KNOB = "knob__"  # a table of one word, so that one graph serves a whole family


@dataclass(frozen=True)
class Family:
    kind: str
    line: int
    says: Callable[[int], str]
    edits: Callable[[int | str], list[Edit]]  # for a number, or for the text that reads the knob
    values: range  # from the mildest
    around: int | None = None  # if they are too many to try each: the right one
    constant: str = ""  # if it is the value of one

    def member(self, value: int) -> Proposal:
        constants = {self.constant: value} if self.constant else {}
        return Proposal(self.kind, self.line, self.says(value), "", self.edits(value), constants)


def guess(kind: str, line: int, says: str, *edits: Edit) -> Proposal:
    return Proposal(kind, line, says, "", list(edits))


def after(source: Source, statement: ast.stmt, text: str) -> Edit:
    """Another statement on the same line, so that the lines keep their numbers."""
    end = source.span(statement)[1]
    return end, end, f"; {text}"


def before(source: Source, statement: ast.stmt, text: str) -> Edit:
    start = source.span(statement)[0]
    return start, start, f"{text}; "


def declarations(source: Source) -> dict[str, ast.stmt]:
    """The lines of the streams, tables, states and constants."""
    lines = ((line, *assignment(line)) for line in source.lines)
    return {name: line for line, name, _, value in lines if called(value) in DECLARATIONS}


def alias(source: Source, state: str) -> list[Edit]:
    """What makes old_STATE hold the state as the frame found it."""
    if f"old_{state}" in source.path.declared.lines:
        return []
    return [after(source, declarations(source)[state], f"old_{state} = {state}")]


@dataclass(frozen=True)
class Word:
    """A value that a port has a wire or a register for."""

    text: str  # safe beside any operator
    name: str  # in a message
    line: int
    low: int
    high: int
    put: Callable[[str], Edit]  # another expression in its place


def words(source: Source, sites: list[Site]) -> Iterator[Word]:
    """A name that is read only once counts where it gets its value."""
    reads = Counter(s.node.id for s in source.sites.values() if isinstance(s.node, ast.Name))
    declared = declarations(source)
    for site in sites:
        name = site.node.id if isinstance(site.node, ast.Name) else ""
        once = reads[name] == 1 and name not in declared and name in source.path.declared.lines
        if not site.is_constant and site.high - site.low > 1 and not once:
            put = partial(source.replacing, site.node)
            yield Word(operand(site.node), site.name, site.node.lineno, site.low, site.high, put)
    for name, line in declared.items() if len(sites) == len(source.sites) else ():
        if (fmt := source.path.declared.formats.get(name)) and reads[name] > 1 and fmt.bits > 1:
            put = partial(_as_read, source, line, name)
            told = f"the stored {name}" if name in source.path.states else name
            yield Word(name, told, line.lineno, fmt.min, fmt.max, put)


def _as_read(source: Source, line: ast.stmt, name: str, new: str) -> Edit:
    return after(source, line, f"{name} = {new}")
