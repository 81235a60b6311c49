"""A data path: the text of a block's arithmetic, and all that follows from it."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from copy import copy
from pathlib import Path
from typing import Self

import numpy as np

from fpnuc.arrays import Array
from fpnuc.datapath.builder import Builder, NodeTable
from fpnuc.datapath.declarations import Declarations
from fpnuc.datapath.expressions import on_line
from fpnuc.datapath.graph import Graph, Node, Signal
from fpnuc.datapath.lowering import Lowering
from fpnuc.datapath.ranges import Range
from fpnuc.datapath.real import real_value
from fpnuc.datapath.syntax import MAX_TEXT, Mistake, format_name, parse
from fpnuc.errors import InputError, nearest, warn
from fpnuc.files.text import decode_text
from fpnuc.table import Table


class DataPath:
    """docs/datapath.md describes the language. A mistake raises `InputError`, with its line."""

    def __init__(self, text: str, name: str = "data path") -> None:
        self.text, self.name = text, name
        with self._named():
            self.body = parse(text)
            self.declared = declared = Declarations.of(self.body)
        self.constants: Mapping[str, int] = declared.constants
        self.streams: Mapping[str, Signal] = declared.streams
        self.tables: Mapping[str, Signal] = declared.tables
        self.states: Mapping[str, Signal] = declared.states
        self.taps: Mapping[str, Signal] = declared.taps
        self.out = declared.formats["out"]
        self._graphs: dict[tuple[int, int], Graph] = {}

    @classmethod
    def load(cls, path: str | Path) -> Self:
        most = 4 * MAX_TEXT + 4  # bytes, in the widest encoding
        try:
            with Path(path).open("rb") as file:
                data = file.read(most + 1)
        except OSError as error:
            raise InputError(f"{path}: {error.strerror}") from None
        if len(data) > most:
            raise InputError(f"{path}: is too long; a data path has at most {MAX_TEXT} characters")
        return cls(decode_text(data, str(path)), str(path))

    @contextmanager
    def _named(self) -> Iterator[None]:
        try:
            yield
        except Mistake as mistake:
            raise mistake.in_file(self.name) from None

    def with_constants(self, values: Mapping[str, int]) -> Self:
        """The same text, with other values for some of its constants."""
        for key in values:
            if key not in self.constants:
                known = nearest(key, self.constants) if self.constants else "it has none"
                raise InputError(f"{self.name} has no constant '{key}'; {known}")
        changed = copy(self)
        changed.constants, changed._graphs = {**self.constants, **values}, {}
        return self if changed.constants == self.constants else changed

    def graph(
        self,
        width: int,
        height: int,
        shared: NodeTable | None = None,
        bounds: Mapping[str, Range] | None = None,
    ) -> Graph:
        """Graphs that are made with one `shared` have the same node for the same formula.

        With `bounds`, the graph holds only while each state is within its range there.
        """
        usual = shared is None and not bounds
        if usual and (width, height) in self._graphs:
            return self._graphs[width, height]
        with self._named():
            lowering = Lowering(self.declared, self.constants, Builder(shared), width, height)
            graph = lowering.graph(self.name, self.body, bounds or {})
        if usual:
            self._graphs[width, height] = graph
        return graph

    def check(self) -> None:
        """Find mistakes before the frame size is known: those that two unlike sizes both show."""
        try:
            self.graph(16, 12)
        except InputError:
            self.graph(641, 513)

    def fill(self, table: Table, saturate: bool = False) -> dict[str, Array]:
        """The words of each table that has an expression, rounded to nearest and ties to even.

        Words that do not fit are refused. At bad pixels, or with `saturate`, they are limited.
        """
        width, height = table.width, table.height
        rows, columns = np.indices((height, width), sparse=True)
        names = {"GAIN": table.gain, "OFFSET": table.offset, "BAD": table.bad, "width": width}
        names |= {"height": height, "row": rows, "column": columns}
        words = {}
        with self._named():
            lowering = Lowering(self.declared, self.constants, Builder(), width, height)
            lowering.graph(self.name, self.body, {})
            for name, value in lowering.names.items():
                if isinstance(value, Node) and value.op == "const":
                    names[name] = float(value.key)
            for name, expression in self.declared.fills.items():
                with on_line(expression.lineno):
                    values = np.broadcast_to(real_value(expression, names), table.bad.shape)
                    words[name] = _rounded(values, table.bad, self.tables[name], saturate)
                    names[name] = words[name]
        return words


def _rounded(values: Array, bad: Array, signal: Signal, saturate: bool) -> Array:
    fmt = signal.format
    if axes := {"pixel": (), "row": (1,), "column": (0,), "frame": (0, 1)}[signal.per]:
        all_bad = np.asarray(bad.all(axes, keepdims=True))
        with np.errstate(all="ignore"):
            values = values.mean(axes, keepdims=True, where=~bad | all_bad)
        bad = all_bad
    words = np.rint(values)
    misfit = ~((words >= fmt.min) & (words < float(fmt.max + 1)))
    if misfit.any():
        refused = misfit & ~bad & ~(saturate & ~np.isnan(words))
        row, column = np.argwhere(refused if refused.any() else misfit)[0]
        problem = (
            f"{np.count_nonzero(misfit)} of the words of {signal.name} do not fit "
            f"{format_name(fmt)}, such as {values[row, column]:.6g} at row {row}, column {column}"
        )
        if refused.any():
            raise Mistake(f"{problem}; widen it, or write table(saturate(..., {format_name(fmt)}))")
        warn(f"{problem}; {'' if saturate else 'they are bad pixels, '}limited to that range")
    whole = np.where(misfit, 0, words).astype(np.int64)
    return np.where(misfit & (words > 0), fmt.max, np.where(misfit & (words < 0), fmt.min, whole))
