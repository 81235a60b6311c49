"""The logic that some outputs of a design depend on, and what a proof cannot take in it."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from typing import Any, TypeAlias

from fpnuc.errors import InputError
from hw_model.proof.cells import GATES

Bit: TypeAlias = int | str  # a net's number, or one of the constants 0, 1, x and z

REGISTERS = ("$dff", "$dffe", "$adff", "$adffe", "$aldff", "$aldffe")
MEMORY, READ = "$mem_v2", "read"
_OUTPUTS = {"Y", "Q", "RD_DATA"}
_ASYNCHRONOUS = ("ARST", "ALOAD", "AD")


@dataclass(eq=False)
class Cell:
    kind: str
    parameters: Mapping[str, str]
    inputs: Mapping[str, list[Bit]]
    output: list[Bit]
    place: str  # file and line
    memory: "Cell | None" = None  # that a READ reads

    def number(self, name: str) -> int:
        return int(self.parameters.get(name) or "0", 2)

    def at_once(self) -> list[Bit]:
        """The inputs that reach the output within the clock."""
        names = _ASYNCHRONOUS if self.kind in REGISTERS else self.inputs
        return [bit for name in names for bit in self.inputs.get(name, ())]

    def stored(self) -> list[Bit]:
        """The inputs that reach the output in a later clock."""
        cell = self.memory or self
        names = ("WR_EN", "WR_ADDR", "WR_DATA") if self.memory else ("D", "EN")
        keeps = self.memory or self.kind in REGISTERS
        return [bit for name in names for bit in cell.inputs.get(name, ())] if keeps else []


class Module:
    """Yosys's JSON of a flat module. Buffers are taken out, so a net has one number throughout."""

    def __init__(self, top: str, module: Mapping[str, Any]) -> None:
        self.top, self.names, self.initial = top, dict[Bit, str](), dict[Bit, str]()
        self.drivers: dict[Bit, list[Cell]] = defaultdict(list)
        self._aliases: dict[Bit, Bit] = {}
        ports = module["ports"].items()
        self.inputs = {name: port["bits"] for name, port in ports if port["direction"] == "input"}
        cells = [cell for entry in module["cells"].values() for cell in _cells(entry)]
        outside = [port["bits"] for _, port in ports if port["direction"] == "input"]
        self._find_aliases(cells, {bit for bits in outside for bit in bits})
        for cell in cells:
            cell.inputs = {name: self._nets(bits) for name, bits in cell.inputs.items()}
            for bit in cell.output:
                self.drivers[bit].append(cell)
        for cell in (cell.memory for cell in cells if cell.memory):
            cell.inputs = {name: self._nets(bits) for name, bits in cell.inputs.items()}
        self.signals: dict[str, list[Bit]] = {}  # the ports, and what has a name inside
        for name, net in module["netnames"].items():
            digits = reversed(net["attributes"].get("init", ""))
            self.initial |= {b: d for b, d in zip(net["bits"], digits, strict=False) if d in "01"}
            if not net["hide_name"]:
                self.signals[name] = self._nets(net["bits"])
                self.names |= dict.fromkeys(net["bits"], name)
        self.ports = list(module["ports"])
        for bits in outside:
            for bit in bits:
                self.drivers[bit].append(Cell("port", {}, {}, bits, top))

    def _find_aliases(self, cells: list[Cell], ports: set[Bit]) -> None:
        counts: dict[Bit, int] = defaultdict(int, dict.fromkeys(ports, 1))
        for bit in (bit for cell in cells for bit in cell.output):
            counts[bit] += 1
        for cell in cells:
            if cell.kind == "$buf":
                pairs = zip(cell.output, cell.inputs["A"], strict=True)
                self._aliases |= {bit: source for bit, source in pairs if counts[bit] == 1}

    def _nets(self, bits: Iterable[Bit]) -> list[Bit]:
        nets = []
        for bit in bits:
            passed = set()
            while bit in self._aliases and bit not in passed:
                passed.add(bit)
                bit = self._aliases[bit]
            nets.append(bit)
        return nets

    def name(self, cell: Cell) -> str:
        if cell.memory:
            return cell.memory.parameters["MEMID"].lstrip("\\")
        return next((self.names[bit] for bit in cell.output if bit in self.names), "a signal")


def _cells(entry: Mapping[str, Any]) -> Iterator[Cell]:
    """A memory gives a cell for each port that reads it."""
    kind, wires = entry["type"], entry["connections"]
    place = re.sub(r"(:\d+)\.\d+.*", r"\1", entry["attributes"].get("src", "")).rpartition("/")[2]
    directions = entry.get("port_directions", {})
    known = kind.startswith("$")
    outs = [n for n in wires if (n in _OUTPUTS if known else directions.get(n) != "input")]
    inputs = {name: bits for name, bits in wires.items() if name not in outs}
    cell = Cell(kind, entry["parameters"], inputs, [b for n in outs for b in wires[n]], place)
    if kind != MEMORY:
        yield cell
        return
    bits, address = cell.number("WIDTH"), cell.number("ABITS")
    for port in range(cell.number("RD_PORTS")):
        place_bits = {"ADDR": inputs["RD_ADDR"][port * address : (port + 1) * address]}
        yield Cell(READ, {}, place_bits, cell.output[port * bits : (port + 1) * bits], place, cell)


class Netlist:
    """The cells behind `outputs`, each after those that reach it within a clock.

    `clocks` has each net of the one clock, with the level at which it ticks. `steady` are the
    inputs that never change, and `resets` are the nets of the one reset.
    """

    def __init__(
        self,
        module: Module,
        outputs: Iterable[Bit],
        clocks: Mapping[Bit, int],
        steady: Collection[Bit] = (),
        resets: Collection[Bit] = (),
    ) -> None:
        self.module, self._clocks = module, clocks
        needs: dict[Cell, list[Cell]] = {}
        waiting = self._drivers(outputs)
        while waiting:
            if (cell := waiting.pop()) not in needs:
                self._check(cell)
                needs[cell] = self._drivers(cell.at_once())
                waiting += needs[cell] + self._drivers(cell.stored())
        try:
            self.cells = list(TopologicalSorter(needs).static_order())
        except CycleError as error:
            names = sorted({module.name(cell) for cell in error.args[1]} - {"a signal"})
            what = f"there is a loop with no register{' through ' * bool(names)}{', '.join(names)}"
            raise self._refused(error.args[1][0], what) from None
        self.registers = [cell for cell in self.cells if cell.kind in REGISTERS]
        for register in self.registers:
            self._check_asynchronous(register, steady, resets)

    def _refused(self, cell: Cell, what: str) -> InputError:
        return InputError(f"{cell.place or self.module.top}: cannot prove this design: {what}")

    def _drivers(self, bits: Iterable[Bit]) -> list[Cell]:
        found: dict[Cell, None] = {}
        for bit in bits:
            cells = self.module.drivers.get(bit, [])
            if len(cells) > 1 or (cells and isinstance(bit, str)):
                raise self._refused(cells[0], f"{self.module.name(cells[0])} has several drivers")
            if bit in self._clocks:
                raise self._refused(cells[0], "its clock is also used as data")
            found |= {cell: None for cell in cells if cell.kind != "port"}
        return list(found)

    def _check(self, cell: Cell) -> None:
        name = self.module.name(cell)
        if cell.kind in REGISTERS:
            self._check_clock(cell, cell.inputs["CLK"][0], cell.number("CLK_POLARITY"))
        elif memory := cell.memory:
            clocked = memory.number("WR_CLK_ENABLE").bit_count() == memory.number("WR_PORTS")
            special = ("RD_CLK_ENABLE", "RD_WIDE_CONTINUATION", "WR_WIDE_CONTINUATION")
            if not clocked or any(map(memory.number, special)):
                raise self._refused(cell, f"the memory {name} has a kind of port that is not known")
            for port, net in enumerate(memory.inputs["WR_CLK"]):
                self._check_clock(cell, net, memory.number("WR_CLK_POLARITY") >> port & 1)
        elif "latch" in cell.kind:
            raise self._refused(cell, f"{name} is a latch; assign it in every branch")
        elif cell.kind not in GATES:
            raise self._refused(cell, f"{name} comes from a {cell.kind}, whose logic is not known")

    def _check_clock(self, cell: Cell, net: Bit, level: int) -> None:
        name = self.module.name(cell)
        if not self._clocks:
            raise self._refused(cell, f"{name} is a register, and the map has no clock")
        if net not in self._clocks:
            raise self._refused(cell, f"{name} runs on a second clock, or a gated one")
        if level != self._clocks[net]:
            raise self._refused(cell, f"{name} runs on the clock's other edge")

    def _check_asynchronous(
        self, cell: Cell, steady: Collection[Bit], resets: Collection[Bit]
    ) -> None:
        """A reset that is made of several signals can pulse between two edges, unseen."""
        sources, waiting, seen = set[Bit | None](), cell.at_once(), set()
        while waiting:
            bit = waiting.pop()
            if bit in seen or bit in ("0", "1") or bit in steady:
                continue
            seen.add(bit)
            driver = next(iter(self.module.drivers.get(bit, [])), None)
            if driver and driver.kind in GATES:
                waiting += driver.at_once()
            elif bit in resets:
                sources.add("the reset")
            else:
                sources.add(bit if driver and driver.kind in REGISTERS else None)
        if len(sources) > 1 or None in sources:
            what = "has an asynchronous load that is neither the map's reset nor one register"
            raise self._refused(cell, f"{self.module.name(cell)} {what}")

    def reach(self, sources: Iterable[Bit]) -> Iterator[set[Bit]]:
        """For each clock from now on, the nets that `sources` of this clock may have changed."""
        reached = set(sources)
        while True:
            for cell in self.cells:
                if not reached.isdisjoint(cell.at_once()):
                    reached.update(cell.output)
            yield reached
            reached = {bit for cell in self.cells for bit in _kept(cell, reached)}


def _kept(cell: Cell, reached: set[Bit]) -> Iterable[Bit]:
    if cell.kind == "$dff":
        return (q for d, q in zip(cell.inputs["D"], cell.output, strict=True) if d in reached)
    held = cell.kind not in GATES and not reached.isdisjoint(cell.output)
    holds = held and (cell.memory or "EN" in cell.inputs)
    return cell.output if holds or not reached.isdisjoint(cell.stored()) else ()
