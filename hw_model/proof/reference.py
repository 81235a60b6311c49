"""The data path's side of a proof: what goes in with a pixel, and what must come out."""

import ast
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

from fpnuc.datapath import DataPath
from fpnuc.datapath.graph import Node, Signal, in_order
from fpnuc.errors import InputError
from fpnuc.fixed.format import FLAG, Format
from hw_model.harness.port_map import MARKS
from hw_model.proof.formula import LOCAL, evaluate
from hw_model.proof.logic import Logic, Term

PLACES = ("row", "column")
_ASSUMED = "fpnuc_assumed_"
_AS_STREAM = "hand the value in through a port, and declare it in the data path with stream()"
_NEIGHBOURS = "a proof is of one pixel at a time, so leave that stage out (bad_pixels=keep)"
_NOT_LOCAL = {
    "neighbour": f"the pixel's neighbours; {_NEIGHBOURS}",
    "fill": f"the pixel's neighbours; {_NEIGHBOURS}",
    "total": f"a sum over the frame before; {_AS_STREAM}",
    "frame": f"the frame's number; {_AS_STREAM}",
}


def _with_assumptions(datapath: DataPath, assumed: Sequence[str]) -> DataPath:
    """The data path with a tap for each condition."""
    text = datapath.text
    for index, condition in enumerate(assumed):
        try:
            plain = ast.unparse(ast.parse(condition.strip(), mode="eval"))
        except (SyntaxError, ValueError, RecursionError, MemoryError):
            raise InputError(
                f"--assume needs a condition such as 'gain < 99': {condition}"
            ) from None
        text = f"{text}\n{_ASSUMED}{index}: u1 = ({plain}) != 0"
    name = f"{datapath.name} with --assume"
    return DataPath(text, name).with_constants(datapath.constants) if assumed else datapath


def uses_size(datapath: DataPath) -> bool:
    names = (node for node in ast.walk(ast.parse(datapath.text)) if isinstance(node, ast.Name))
    return any(name.id in ("width", "height") for name in names)


def signals_of(datapath: DataPath) -> dict[str, Signal]:
    """The words that a port can bring."""
    return {**datapath.streams, **datapath.tables, **datapath.states}


@dataclass(frozen=True, eq=False)
class Pixel:
    """Signed terms, by their names in the port map."""

    inputs: Mapping[str, Term]
    outputs: Mapping[str, Term]
    next: Mapping[str, Term]  # of each state that comes in
    allowed: Term  # it meets the assumptions
    failures: Sequence[Term]  # for each of the reference's checks


class Reference:
    """The part of a data path that gives the outputs `read` from the inputs `driven`.

    With `sized`, frames have just this size, and the marks follow from the place. Else the size
    only bounds the place.
    """

    def __init__(
        self,
        datapath: DataPath,
        size: tuple[int, int],
        driven: Collection[str],
        read: Collection[str],
        sized: bool,
        assumed: Sequence[str],
    ) -> None:
        self.at_size = partial(
            Reference, datapath, driven=driven, read=read, sized=sized, assumed=assumed
        )
        self.datapath, self.sized = datapath, sized
        self.needs_size = sized and (uses_size(datapath) or bool({*driven} & {*PLACES, *MARKS}))
        self.graph = graph = _with_assumptions(datapath, assumed).graph(*size)
        self.signals = signals = signals_of(datapath)
        self.streams = list(datapath.streams)
        self.driven = {*driven, *(["bad"] if "good" in driven and "good" not in signals else [])}
        self.results = {"pixel": graph.out} | {n: graph.taps[n] for n in read if n in graph.taps}
        self.states = [name for name in graph.next if name in driven]
        self.assumed = [node for name, node in graph.taps.items() if name.startswith(_ASSUMED)]
        for name in self.states:
            if name not in read:
                raise InputError(
                    f"[inputs] has the state '{name}', so [outputs] must have it too; "
                    "else what the design writes back would go unchecked"
                )
        for root in (*self.results.values(), *self.assumed):
            if lack := self._lack(root):
                raise InputError(f"cannot prove {graph.name}: it needs {lack}")
        # To leave out a check is to assume less.
        self.checks = [check for check in graph.checks if not self._lack(check.failed)]
        self.roots = [*self.results.values(), *self.assumed, *(c.failed for c in self.checks)]
        self.roots += [graph.next[name] for name in self.states]
        self.leaves = {n: n.key or n.op for n in in_order(self.roots) if n.op not in LOCAL}

    def _lack(self, root: Node) -> str | None:
        nodes = in_order([root])
        for node in (node for node in nodes if node.op in _NOT_LOCAL):
            return _NOT_LOCAL[node.op]
        for node in nodes:
            if node.op not in LOCAL and (name := node.key or node.op) not in self.driven:
                return f"'{name}', which is not in the map's [inputs]; it must come through a port"
        return None

    def formats(self) -> dict[str, Format]:
        """Of each input of a pixel."""
        sides = zip(PLACES, (self.graph.height, self.graph.width), strict=True)
        places = {name: Format(False, max(side - 1, 1).bit_length()) for name, side in sides}
        own = {name: signal.format for name, signal in self.signals.items()}
        return dict.fromkeys((*MARKS, "good"), FLAG) | places | own

    def pixel(self, logic: Logic, word: Callable[[str, Format], Term]) -> Pixel:
        """`word` gives the bits of an input, in its format."""
        inputs = {
            name: logic.resize(word(name, fmt), fmt.bits + 1, fmt.signed)
            for name, fmt in self.formats().items()
        }
        return self.pixel_of(logic, inputs)

    def pixel_of(self, logic: Logic, given: Mapping[str, Term]) -> Pixel:
        inputs, graph = dict(given), self.graph
        ends = {"row": graph.height - 1, "column": graph.width - 1}
        truths = {}
        if "bad" in self.signals and "good" not in self.signals:
            truths["good"] = logic.equal(inputs["bad"], 0)
        if self.sized:
            last = [logic.equal(inputs[name], end) for name, end in ends.items()]
            truths["sof"] = logic.every(logic.equal(inputs[name], 0) for name in PLACES)
            truths |= {"eol": last[1], "eof": logic.every(last)}
        for name in truths.keys() - self.signals.keys():
            inputs[name] = logic.resize(logic.bit(truths[name]), 2, False)
        values = evaluate(logic, self.roots, {n: inputs[name] for n, name in self.leaves.items()})
        failures = [logic.nonzero(values[check.failed]) for check in self.checks]
        conditions = [logic.within(inputs[name], 0, end) for name, end in ends.items()]
        conditions += [logic.nonzero(values[node]) for node in self.assumed]
        return Pixel(
            inputs,
            {mark: inputs[mark] for mark in MARKS}
            | {n: values[r] for n, r in self.results.items()},
            {name: values[graph.next[name]] for name in self.states},
            logic.every([*conditions, *map(logic.negate, failures)]),
            failures,
        )
