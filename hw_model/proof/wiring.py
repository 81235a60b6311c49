"""A port map's pins as the nets of a design."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

from fpnuc.errors import InputError, nearest
from fpnuc.fixed.format import Format
from hw_model.harness.map_values import Pin
from hw_model.harness.port_map import PortMap
from hw_model.proof.circuit import Drive, Nets
from hw_model.proof.logic import Logic, Term, width
from hw_model.proof.netlist import Bit, Module, Netlist

# For a name in [inputs], a lane and a pin's width: the word on that pin.
Words = Callable[[str, int, int], Term]


@dataclass(frozen=True)
class Wire:
    pin: Pin
    nets: list[Bit]

    def level(self, logic: Logic, term: Term) -> Term:
        return logic.make("BV_NOT", term) if self.pin.inverted else term

    def read(self, logic: Logic, nets: Nets) -> Term:
        return self.level(logic, nets.get(self.nets))

    def check_holds(self, name: str, fmt: Format) -> None:
        if len(self.nets) < fmt.bits:
            raise InputError(
                f"{name} needs {fmt.bits} bits, and {self.pin.port} has {len(self.nets)}; "
                "give the design's formats in the data path, or with --profile, --bits or --set"
            )


class Wiring:
    """`read` are the names in [outputs] that are to be proven."""

    def __init__(self, module: Module, ports: PortMap, read: Iterable[str], any_case: bool) -> None:
        self._module, self._any_case = module, any_case
        self._taken: set[Bit] = set()
        self._mapped: set[str] = set()
        clocks, self._resets = (list(map(self._control, p)) for p in (ports.clocks, ports.resets))
        self.inputs = {n: list(map(self._driver, pins)) for n, pins in ports.inputs[0].items()}
        self.outputs = {name: list(map(self._reader, ports.outputs[name])) for name in read}
        self._fixed: dict[Bit, str] = {}
        for pin, value in ports.ties:
            self._tie(self._driver(pin), value)
        self.zeroed = sorted(n for n in self._mapped if not self._taken >= {*module.inputs[n]})
        for name in self.zeroed:
            self._fixed |= {net: "0" for net in module.inputs[name] if net not in self._taken}
        self.netlist = Netlist(
            module,
            [net for wires in self.outputs.values() for wire in wires for net in wire.nets],
            {clock.nets[0]: int(not clock.pin.inverted) for clock in clocks},
            self._fixed,
            [reset.nets[0] for reset in self._resets],
        )

    def _name(self, pin: Pin) -> str:
        for name in self._module.signals:
            if name == pin.port or (self._any_case and name.lower() == pin.port.lower()):
                return name
        hint = nearest(pin.port, self._module.ports)
        raise InputError(f"{self._module.top} has no port '{pin.port}'; {hint}")

    def _wire(self, pin: Pin, nets: list[Bit]) -> Wire:
        end = pin.low + (pin.bits or len(nets))
        if end > len(nets):
            raise InputError(f"{pin.port} has {len(nets)} bits, and so no bit {end - 1}")
        return Wire(pin, nets[pin.low : end])

    def _reader(self, pin: Pin) -> Wire:
        if (name := self._name(pin)) in self._module.inputs:
            raise InputError(f"{pin.port} is an input of {self._module.top}, not an output")
        return self._wire(pin, self._module.signals[name])

    def _driver(self, pin: Pin) -> Wire:
        if (name := self._name(pin)) not in self._module.inputs:
            raise InputError(f"{pin.port} is not an input of {self._module.top}")
        wire = self._wire(pin, self._module.inputs[name])
        if not self._taken.isdisjoint(wire.nets):
            raise InputError(f"bits of {pin.port} are driven twice")
        self._taken.update(wire.nets)
        self._mapped.add(name)
        return wire

    def _control(self, pin: Pin) -> Wire:
        if len((wire := self._driver(pin)).nets) > 1:
            raise InputError(f"{pin.port} has {len(wire.nets)} bits; a clock or a reset has one")
        return wire

    def _tie(self, wire: Wire, value: int) -> None:
        bits = len(wire.nets)
        if not -(1 << bits - 1) <= value < 1 << bits:
            raise InputError(f"[tie] {wire.pin.port}: {value} does not fit {bits} bits")
        value = ~value if wire.pin.inverted else value
        self._fixed |= {net: str(value >> place & 1) for place, net in enumerate(wire.nets)}

    def drive(self, logic: Logic, words: Words, reset: bool = False) -> Drive:
        drive: list[tuple[list[Bit], Term]] = []
        if self._fixed:
            drive.append((list(self._fixed), Nets(logic, ()).get(list(self._fixed.values()))))
        drive += [(wire.nets, wire.level(logic, logic.number(reset, 1))) for wire in self._resets]
        for name, wires in self.inputs.items():
            for lane, wire in enumerate(wires):
                drive.append((wire.nets, wire.level(logic, words(name, lane, len(wire.nets)))))
        return drive

    def delays(self) -> Mapping[str, int]:
        return {name: wires[0].pin.delay for name, wires in self.inputs.items()}


def same_number(logic: Logic, word: Term, signed: bool, wanted: Term) -> Term:
    """Every bit of `word` counts. `wanted` is signed."""
    bits = max(width(word) + 1, width(wanted))
    return logic.equal(logic.resize(word, bits, signed), logic.resize(wanted, bits, True))
