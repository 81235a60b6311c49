"""A netlist run clock by clock on terms. Whatever is X, Z or undriven takes any value, anew."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import groupby
from typing import TypeAlias

from hw_model.proof.cells import GATES, Operands, pick
from hw_model.proof.logic import Logic, Term, width
from hw_model.proof.netlist import REGISTERS, Bit, Cell, Netlist

_LONGEST_RUN = 512

Drive: TypeAlias = Iterable[tuple[Sequence[Bit], Term]]  # nets, lowest first, and their word
Known: TypeAlias = Mapping[Bit, str]  # the bits of registers that are surely 0 or 1


class Nets:
    """Every net's value in one clock."""

    def __init__(self, logic: Logic, drive: Drive) -> None:
        self._logic = logic
        self._sources: dict[Bit, tuple[Term, int]] = {}
        for bits, term in drive:
            self.set(bits, term)

    def set(self, bits: Sequence[Bit], term: Term) -> None:
        self._sources |= {bit: (term, place) for place, bit in enumerate(bits)}

    def get(self, bits: Sequence[Bit]) -> Term:
        def run_of(item: tuple[int, Bit]) -> tuple[Term | bool, int]:
            if source := self._sources.get(item[1]):
                return source[0], source[1] - item[0]
            return item[1] in ("0", "1"), 0

        parts = []
        for _, items in groupby(enumerate(bits), lambda item: _comparable(*run_of(item))):
            run = [bit for _, bit in items]
            if source := self._sources.get(run[0]):
                parts.append(self._logic.part(*source, len(run)))
            elif run[0] in ("0", "1"):
                parts.append(self._logic.number(int("".join(map(str, run[::-1])), 2), len(run)))
            else:
                parts.append(self._logic.free(len(run)))
        return self._logic.join(parts)


def _comparable(source: Term | bool, offset: int) -> tuple[object, int]:
    return (str(source) if isinstance(source, bool) else source.id()), offset


class Circuit:
    """Starts in any state that agrees with `known`. A memory that is written starts unknown."""

    def __init__(self, logic: Logic, netlist: Netlist, known: Known) -> None:
        self._logic, self._netlist = logic, netlist
        given = Nets(logic, ())
        self._state = {
            cell: given.get([known.get(bit, "x") for bit in cell.output])
            for cell in netlist.registers
        }
        self._past: list[Nets] = []

    def tick(self, drive: Drive) -> Nets:
        """The nets just before the clock's edge. The registers then take it."""
        self._logic.check_time()
        nets = Nets(self._logic, drive)
        for cell in self._netlist.cells:
            if cell.output:
                nets.set(cell.output, self._output(cell, nets))
        self._state = {cell: self._next(cell, nets) for cell in self._state}
        self._past.append(nets)
        return nets

    def known(self) -> Known:
        found: dict[Bit, str] = {}
        for cell, term in self._state.items():
            for place, bit in enumerate(cell.output):
                if (value := self._logic.constant(self._logic.part(term, place, 1))) is not None:
                    found[bit] = str(value)
        return found

    def _output(self, cell: Cell, nets: Nets) -> Term:
        if cell.kind in REGISTERS:
            return self._loaded(cell, nets, self._state[cell])
        if cell.memory:
            return self._read(cell.memory, nets.get([*cell.inputs["ADDR"], "0"]))
        ports = {name: nets.get(bits or ["0"]) for name, bits in cell.inputs.items()}
        signs = bool(cell.number("A_SIGNED")), bool(cell.number("B_SIGNED"))
        return GATES[cell.kind](Operands(self._logic, cell.kind, ports, *signs, len(cell.output)))

    def _active(self, cell: Cell, nets: Nets, port: str) -> Term:
        return self._logic.equal(nets.get(cell.inputs[port]), cell.number(f"{port}_POLARITY"))

    def _loaded(self, cell: Cell, nets: Nets, otherwise: Term) -> Term:
        for port in {"ARST", "ALOAD"} & {*cell.inputs}:
            value = cell.inputs.get("AD") or list(reversed(cell.parameters["ARST_VALUE"]))
            return self._logic.choose(self._active(cell, nets, port), nets.get(value), otherwise)
        return otherwise

    def _next(self, cell: Cell, nets: Nets) -> Term:
        value = nets.get(cell.inputs["D"])
        if "EN" in cell.inputs:
            value = self._logic.choose(self._active(cell, nets, "EN"), value, self._state[cell])
        return self._loaded(cell, nets, value)

    def _read(self, memory: Cell, address: Term) -> Term:
        """`address` has a 0 on top. One that is outside the memory reads anything."""
        logic, bits, size = self._logic, memory.number("WIDTH"), memory.number("SIZE")
        wide = logic.resize(address, max(width(address), 34), False)
        index = logic.make("BV_SUB", wide, logic.number(memory.number("OFFSET"), width(wide)))
        word = logic.free(bits)
        if not memory.number("WR_PORTS"):
            places = (size - 1).bit_length() or 1
            digits = memory.parameters["INIT"][::-1].ljust(bits << places, "x")
            get = Nets(logic, ()).get
            words = [get(digits[low : low + bits]) for low in range(0, bits << places, bits)]
            word = pick(logic, words, logic.part(index, 0, places))
        for nets in self._past:
            word = self._written(memory, nets, address, word)
        return logic.choose(logic.within(index, 0, size - 1), word, logic.free(bits))

    def _written(self, memory: Cell, nets: Nets, address: Term, word: Term) -> Term:
        """Where two ports write one bit at once and the later has no priority, it is unknown."""
        logic, ports, masks = self._logic, memory.number("WR_PORTS"), list[Term]()

        def mixed(mask: Term, new: Term, old: Term) -> Term:
            operands = Operands(logic, "", {"A": old, "B": new, "S": mask}, False, False, 0)
            return GATES["$bwmux"](operands)

        for port in range(ports):
            enable, place, data = (
                memory.inputs[name][
                    port * (n := len(memory.inputs[name]) // ports) : (port + 1) * n
                ]
                for name in ("WR_EN", "WR_ADDR", "WR_DATA")
            )
            hit = logic.equal(nets.get([*place, "0"]), address)
            mask = logic.choose(hit, nets.get(enable), logic.number(0, len(data)))
            word = mixed(mask, nets.get(data), word)
            for earlier, other in enumerate(masks):
                if not memory.number("WR_PRIORITY_MASK") >> (port * ports + earlier) & 1:
                    word = mixed(logic.make("BV_AND", mask, other), logic.free(len(data)), word)
            masks.append(mask)
        return word


def known_states(
    logic: Logic, netlist: Netlist, known: Known, drive: Callable[[], Drive], clocks: int
) -> list[Known]:
    """What is sure after 0, 1, 2 ... clocks of `drive`. The last holds for the rest of `clocks`."""
    states = [known]
    for clock in range(clocks):
        if clock == _LONGEST_RUN:
            return [*states, known_always(logic, netlist, states[-1], drive)]
        circuit = Circuit(logic, netlist, states[-1])
        circuit.tick(drive())
        if (known := circuit.known()) == states[-1]:
            break
        states.append(known)
    return states


def known_always(logic: Logic, netlist: Netlist, known: Known, drive: Callable[[], Drive]) -> Known:
    """The part of `known` that stays so, however many clocks of `drive` follow."""
    while True:
        after = known_states(logic, netlist, known, drive, 1)[-1]
        kept = {bit: value for bit, value in known.items() if after.get(bit) == value}
        if kept == known:
            return kept
        known = kept
