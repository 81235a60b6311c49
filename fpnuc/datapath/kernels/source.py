"""A plan as the text of a module of numba functions.

The text holds numbers and names of its own making, and no word of the user's file. It imports
nothing of fpnuc, so the text alone decides what the kernels do.
"""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from fpnuc.datapath.graph import COLUMN, PLACE, ROW, Node
from fpnuc.datapath.kernels.fission import Step, row_loops
from fpnuc.datapath.kernels.lanes import HEADER, lane, statements
from fpnuc.datapath.kernels.narrowing import is_hot, is_narrow
from fpnuc.datapath.kernels.plan import Pass, Patch, Plan, storage

_COARSE = 14  # a row has at most 2**13 pixels, so the bits below this sum to under 2**32

Operand = Node | str  # a node that is given, or the name of a plane that the kernels write
Offset = tuple[int, int]


@dataclass(frozen=True)
class Function:
    name: str
    operands: list[Operand]  # its arguments, after the first two


class Module:
    """`dtypes` has those of the named planes and of the hot inputs."""

    def __init__(self, plan: Plan, dtypes: Mapping[Operand, np.dtype[Any]]) -> None:
        self.plan, self.dtypes = plan, dict(dtypes)
        sources = [node for step in plan.passes for node in step.padded]
        self.padded = {node: f"padded{i}" for i, node in enumerate(sources)}
        self.dtypes |= {name: storage(node.low, node.high) for node, name in self.padded.items()}
        self.dtypes |= {"places": np.dtype(np.int64), "patched": self.dtypes["out"]}
        self.text = HEADER
        self.passes = [
            self._add(f"pass{i}", partial(_Writer.loop, step=step))
            for i, step in enumerate(plan.passes)
        ]
        self.patch = None
        if plan.patch:
            self.patch = self._add("patch", partial(_Writer.patch, patch=plan.patch))

    def dtype(self, operand: Operand) -> np.dtype[Any]:
        if isinstance(operand, str) or operand in self.dtypes:
            return self.dtypes[operand]
        return storage(operand.low, operand.high)

    def _add(self, name: str, write: "Callable[[_Writer], list[str]]") -> Function:
        writer = _Writer(self)
        body = write(writer)
        names = ", ".join(["first", "end", *writer.operands.values()])
        kinds = ["int64", "int64"]
        for operand in writer.operands:
            if isinstance(operand, Node) and not operand.varies & PLACE:
                kinds.append("int64")
            else:
                only_read = operand not in writer.written
                kinds.append(f"types.Array({self.dtype(operand)}, 2, 'C', readonly={only_read})")
        options = "cache=CACHE, nogil=True, error_model='numpy'"
        self.text += f"\n\n@njit(({', '.join(kinds)}), {options})\ndef {name}({names}):\n"
        self.text += "".join(f"    {line}\n" for line in body)
        return Function(name, list(writer.operands))


def _indented(lines: list[str]) -> list[str]:
    return [f"    {line}" for line in lines]


class _Writer:
    def __init__(self, module: Module) -> None:
        self._module, self._graph = module, module.plan.graph
        self.operands: dict[Operand, str] = {}
        self.written: set[Operand] = set()
        self._values: dict[tuple[Node, Offset], str] = {}
        self._steps: list[Step] = []
        self._usual: Node | None = None  # in a patch: the node that the output plane holds

    def _operand(self, operand: Operand) -> str:
        return self.operands.setdefault(operand, f"a{len(self.operands)}")

    def _cell(self, plane: Operand, place: str) -> str:
        """A place to store to."""
        self.written.add(plane)
        return f"{self._operand(plane)}[{place}]"

    def _value(self, node: Node, offset: Offset = (0, 0)) -> str:
        """The variable that holds `node`'s value at the pixel that is `offset` away."""
        if node.op == "const":
            return f"{lane(node)}({node.key})"
        if not node.varies & PLACE:
            return f"{lane(node)}({self._operand(node)})"
        if (node, offset) not in self._values:
            name = self._values[node, offset] = f"v{len(self._values)}"
            self._steps.append(self._define(node, offset, name))
        return self._values[node, offset]

    def _define(self, node: Node, offset: Offset, name: str) -> Step:
        y, x = ("y", "down", "up")[offset[0]], ("x", "right", "left")[offset[1]]
        if node is self._usual:
            cell = f"{self._operand('out')}[{y}, {x}]"
        elif not is_hot(node) or not node.args:
            place = f"{y if node.varies & ROW else 0}, {x if node.varies & COLUMN else 0}"
            cell = f"{self._operand(node)}[{place}]"
        elif node.op != "neighbour":
            lines = statements(node, name, partial(self._value, offset=offset))
            return Step(lines, _variables(lines, but=name), name, lane(node))
        elif self._usual is None:
            plane = self._operand(self._module.padded[node.args[0]])
            cell = f"{plane}[y + {node.key[0] + 1}, x + {node.key[1] + 1}]"
        else:
            cell = self._value(node.args[0], node.key)
        return Step([f"{name} = {lane(node)}({cell})"], (), name, lane(node), node.op != "state")

    def _do(self, *lines: str) -> None:
        self._steps.append(Step([*lines], _variables(lines)))

    def loop(self, step: Pass) -> list[str]:
        plan, graph = self._module.plan, self._graph
        start = ["seen = uint16(0)", "failed = int32(0)"]
        row_start, row_end = list[str](), list[str]()
        if step.checks_pixels:
            self._do(f"seen = or_(seen, uint16({self._value(graph.inputs['pixel'])}))")
        for node in step.padded:
            self._do(
                f"{self._cell(self._module.padded[node], 'y + 1, x + 1')} = {self._value(node)}"
            )
        olds = {f"new{i}": graph.inputs[name] for i, name in enumerate(plan.states)}
        jobs: list[tuple[int | str, Node]] = [*step.stores.items(), *enumerate(step.sums)]
        # In the file's order, so that a state is stored and summed while it is at hand.
        for name, node in sorted(jobs, key=lambda job: job[1].line):
            value = self._value(node)
            if isinstance(name, int):
                before, each, after = _summing(f"sum{name}", node, value, graph.width)
                start.append(f"sum{name} = int64(0)")
                row_start, row_end = row_start + before, row_end + after
                self._do(*each)
            elif plan.in_place and name in olds:
                self._value(olds[name])  # a later line may need the old value
                self._do(f"{self._cell(olds[name], 'y, x')} = {value}")
            else:
                self._do(f"{self._cell(name, 'y, x')} = {value}")
        for node in step.failures:
            self._do(f"failed = or_(failed, {self._value(node)})")
        buffers, row = row_loops(self._steps, graph.width)
        # An early pass goes upward, which leaves the first rows in the cache for the last.
        rows = "range(first, end)" if step.stores else "range(end - 1, first - 1, -1)"
        results = ", ".join(["seen", "failed", *(f"sum{i}" for i in range(len(step.sums)))])
        each_row = _indented([*row_start, *row, *row_end])
        return [*start, *buffers, f"for y in {rows}:", *each_row, f"return {results}"]

    def patch(self, patch: Patch) -> list[str]:
        """All values are found before any is stored, since each reads its neighbours' output."""
        self._usual, places = patch.usual, self._operand("places")
        here = f"y, x = {places}[i, 0], {places}[i, 1]"
        around = [
            f"up, down = max(y - 1, 0), min(y + 1, {self._graph.height - 1})",
            f"left, right = max(x - 1, 0), min(x + 1, {self._graph.width - 1})",
        ]
        self._do(f"{self._cell('patched', '0, i')} = {self._value(patch.value)}")
        found = [line for step in self._steps for line in step.lines]
        stored = f"{self._cell('out', 'y, x')} = {self._cell('patched', '0, i')}"
        loop = "for i in range(first, end):"
        return [loop, *_indented([here, *around, *found]), loop, *_indented([here, stored])]


def _variables(lines: Iterable[str], but: str = "") -> tuple[str, ...]:
    return tuple(name for name in re.findall(r"\bv[0-9]+\b", " ".join(lines)) if name != but)


def _summing(total: str, node: Node, value: str, width: int) -> tuple[list[str], ...]:
    """The lines before a row, for each pixel, and after the row."""
    if not is_narrow(node):
        return [], [f"{total} += {value}"], []
    wrapped, coarse = f"{total}w", f"{total}c"
    before, each = [f"{wrapped} = int32(0)"], [f"{wrapped} = add_({wrapped}, {value})"]
    if width * max(-node.low, node.high) < 1 << 31:
        return before, each, [f"{total} += {wrapped}"]
    # Two sums that stay in 32 bits: one that overflows, and one of the high bits alone.
    most = f"(int64({coarse}) << {_COARSE})"
    return (
        [*before, f"{coarse} = int32(0)"],
        [*each, f"{coarse} = add_({coarse}, shr_({value}, int32({_COARSE})))"],
        [f"{total} += {most} + (({wrapped} - {most}) & 0xFFFFFFFF)"],
    )
