"""Every near miss of a data path, each as an edit of its text."""

import ast
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from fpnuc.datapath.builder import NodeTable
from fpnuc.datapath.definition import DataPath
from fpnuc.datapath.graph import Graph, Node
from fpnuc.datapath.misses.kinds import KINDS, steps_from, window_borders
from fpnuc.datapath.misses.source import Edit, Source, text
from fpnuc.datapath.reachable import reachable_graph
from fpnuc.datapath.syntax import assignment, called, format_name
from fpnuc.errors import InputError

MAX_WORK = 3_000_000  # near misses times operations; past this, an even sample is taken


@dataclass(frozen=True, eq=False)
class NearMiss:
    kind: str
    line: int
    text: str  # what a port with this mistake does
    needs: str  # what a set must hold to show it
    datapath: DataPath  # with the mistake; its lines have the same numbers
    graph: Graph
    constants: Mapping[str, int] = field(default_factory=dict)  # if it is one of these

    @property
    def changed_line(self) -> str:
        return self.datapath.text.split("\n")[self.line - 1].partition("#")[0].strip()


@dataclass(frozen=True)
class Proposal:
    kind: str
    line: int
    text: str
    needs: str
    edits: list[Edit]
    constants: Mapping[str, int] = field(default_factory=dict)


def behaviour(graph: Graph) -> tuple[Node, ...]:
    """Graphs from one node table do the same if these are the same."""
    return graph.out, *graph.next.values()


def near_misses(
    path: DataPath, width: int, height: int, shared: NodeTable | None = None
) -> list[NearMiss]:
    """In the order of the lines. Edits that plainly change nothing, or repeat one, are left out."""
    path, shared = written_out(path), {} if shared is None else shared
    graph = path.graph(width, height, shared)
    source = Source(path, reachable_graph(path, width, height))
    proposals = sorted(proposed(source), key=lambda proposal: proposal.line)
    seen, misses = {behaviour(graph)}, []
    for proposal in proposals[:: len(proposals) * len(graph.nodes) // MAX_WORK + 1]:
        try:
            changed = DataPath(source.edited(proposal.edits), path.name)
            its_graph = changed.graph(width, height, shared)
        except InputError:  # such as a word that has become too wide
            continue
        if behaviour(its_graph) not in seen:
            seen.add(behaviour(its_graph))
            what = proposal.kind, proposal.line, proposal.text, proposal.needs
            misses.append(NearMiss(*what, changed, its_graph, proposal.constants))
    return misses


def proposed(source: Source) -> Iterator[Proposal]:
    yield from _constants(source)
    for site in source.sites.values():
        for kind, changes in KINDS.items():
            for new, what, needs in changes(site, source):
                yield Proposal(
                    kind, site.node.lineno, what, needs, [source.replacing(site.node, new)]
                )
    for node in (node for line in source.path.body for node in ast.walk(line)):
        if isinstance(node, ast.Call) and called(node) == "window" and node.args:
            for new, what, needs in window_borders(node):
                yield Proposal("border", node.lineno, what, needs, [source.replacing(node, new)])
    yield from _old_states(source)


def constant_lines(source: Source) -> Iterator[tuple[str, ast.expr]]:
    for line in source.lines:
        name, _, value = assignment(line)
        if called(value) == "constant":
            yield name, value


def _constants(source: Source) -> Iterator[Proposal]:
    for name, call in constant_lines(source):
        value = source.path.constants[name]
        for other in steps_from(value):
            what, needs = f"{name} is {other}, not {value}", "a value or a count between the two"
            edits = [source.replacing(call, f"constant({other})")]
            yield Proposal("constant", call.lineno, what, needs, edits, {name: other})


def _old_states(source: Source) -> Iterator[Proposal]:
    """A state is read before its update, where its new value is meant: directly, or by a name."""
    for site in source.sites.values():
        if not isinstance(site.node, ast.Name) or site.statement not in source.lines:
            continue
        direct = site.node.id in source.path.states
        used = site.node if direct else source.resolved(site.node)
        for state in source.path.states:
            lines = source.assignments(state, site.statement)
            old, renamed = f"old_{state}", ast.parse(text(used))
            names = [n for n in ast.walk(renamed) if isinstance(n, ast.Name) and n.id == state]
            if len(lines) < 2 or not names or old in source.path.declared.lines:
                continue
            for name in names:
                name.id = old
            end = source.span(lines[0])[1]
            edits = [(end, end, f"; {old} = {state}"), source.replacing(site.node, text(renamed))]
            what = f"{assignment(site.statement)[0]} uses {state} from before its update"
            yield Proposal("state", site.node.lineno, what, f"a change of {state}", edits)


def written_out(path: DataPath) -> DataPath:
    """The same data path, with the values of its constants in its text."""
    if path.constants == path.declared.constants:
        return path
    source = Source(path)
    edits = [
        source.replacing(c, f"constant({path.constants[n]})") for n, c in constant_lines(source)
    ]
    return DataPath(source.edited(edits), path.name)


def with_wraps(path: DataPath, width: int, height: int) -> DataPath:
    """A near miss as a file to keep: each word that can leave its format wraps, as in a port."""
    path = written_out(path)
    source, edits = Source(path), []
    risky = {check.line for check in path.graph(width, height).checks if "not fit" in check.message}
    for line in source.lines:
        name, _, value = assignment(line)
        if line.lineno in risky and name in path.declared.formats:
            new = f"wrap({text(value)}, {format_name(path.declared.formats[name])})"
            start = f"{name} = " if isinstance(line, ast.AugAssign) else ""
            edits.append(source.replacing(value, start + new))
    return DataPath(source.edited(edits), path.name)
