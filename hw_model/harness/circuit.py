"""The top of a harness, in no language: nets, the parts that they join, and the design."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

from hw_model.simulators.ports import Port

TOP = "fpnuc_tb"


@dataclass(frozen=True)
class Net:
    """A knob is a count that is a parameter of the top, and can be set for each run."""

    name: str
    kind: Literal["flag", "vector", "count", "knob", "text"]
    bits: int = 1


@dataclass(frozen=True)
class Bits:
    net: Net
    low: int
    bits: int
    inverted: bool = False
    copies: int = 1  # of a single bit

    @classmethod
    def of(cls, net: Net) -> "Bits":
        return cls(net, 0, net.bits)

    def part(self, low: int, bits: int) -> "Bits":
        return Bits(self.net, self.low + low, bits, self.inverted)


@dataclass(frozen=True)
class Constant:
    value: int
    bits: int


Piece = Bits | Constant
# At a part's port: a bool is a flag's level, an int a count, and None leaves it open.
Value = Net | Constant | bool | int | str | None


def width(piece: Piece) -> int:
    return piece.bits * (piece.copies if isinstance(piece, Bits) else 1)


def resized(source: Bits, bits: int, signed: bool = False) -> list[Piece]:
    more = bits - source.bits
    if more <= 0:
        return [source.part(0, bits)]
    sign = Bits(source.net, source.low + source.bits - 1, 1, source.inverted, more)
    return [source, sign if signed else Constant(0, more)]


@dataclass(frozen=True)
class Join:
    """A net made of pieces, lowest first. With a `start` value, it changes as the clock falls."""

    net: Net
    pieces: Sequence[Piece]
    start: int | None = None


@dataclass(frozen=True)
class Gate:
    net: Net
    operation: Literal["and", "or"]
    flags: Sequence[Net]


@dataclass(frozen=True)
class Part:
    """An instance of a module of verilog/ or vhdl/."""

    module: str
    label: str
    parameters: dict[str, Value]
    ports: dict[str, Value]


STEP = Net("step", "flag")  # the harness's clock, which rises just before the design's
CLOCK = Net("design_clock", "flag")
INPUT_FOLDER, OUTPUT_FOLDER = Net("DIR", "text"), Net("OUT_DIR", "text")


@dataclass
class Circuit:
    nets: list[Net] = field(default_factory=list)
    knobs: dict[str, int] = field(default_factory=dict)
    joins: list[Join] = field(default_factory=list)
    gates: list[Gate] = field(default_factory=list)
    parts: list[Part] = field(default_factory=list)
    design_ports: dict[Port, Net | None] = field(default_factory=dict)
    _names: set[str] = field(default_factory=lambda: {"step", "design_clock", "dut", "clk"})

    def _unique(self, name: str) -> str:
        """VHDL's names have no case, and no underscore at an end or beside another."""
        name = stem = re.sub(r"[\W_]+", "_", name, flags=re.A).strip("_")
        count = 1
        while name.lower() in self._names:
            name = f"{stem}_{(count := count + 1)}"
        self._names.add(name.lower())
        return name

    def _add(self, net: Net) -> Net:
        self.nets.append(net)
        return net

    def flag(self, name: str) -> Net:
        return self._add(Net(self._unique(name), "flag"))

    def vector(self, name: str, bits: int) -> Net:
        return self._add(Net(self._unique(name), "vector", bits))

    def count(self, name: str) -> Net:
        return self._add(Net(self._unique(name), "count", 32))

    def knob(self, name: str) -> Net:
        net = Net(self._unique(name), "knob", 32)
        self.knobs[net.name] = 0
        return net

    def join(self, name: str, pieces: Sequence[Piece]) -> Net:
        net = self.vector(name, sum(map(width, pieces)))
        self.joins.append(Join(net, pieces))
        return net

    def flag_of(self, name: str, source: Bits) -> Net:
        """Whether any of the bits is set."""
        if source.bits > 1:
            flags = [self.flag_of(name, source.part(low, 1)) for low in range(source.bits)]
            return self.gate(name, "or", flags)
        if source.net.kind == "flag" and not source.inverted:
            return source.net
        net = self.flag(name)
        self.joins.append(Join(net, [source]))
        return net

    def gate(self, name: str, operation: Literal["and", "or"], flags: Sequence[Net]) -> Net:
        net = self.flag(name)
        self.gates.append(Gate(net, operation, flags))
        return net

    def place(self, module: str, label: str, parameters: dict[str, Value], **ports: Value) -> None:
        label = self._unique(f"{label}_{module}")
        self.parts.append(Part(module, label, parameters, {"step": STEP, **ports}))
