"""A design's ports in a harness, read and driven through the pins of a port map."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from fpnuc.errors import InputError, nearest
from hw_model.harness.circuit import Bits, Circuit, Constant, Join, Net, Piece, resized, width
from hw_model.harness.map_values import Pin
from hw_model.simulators.ports import Port


class DesignPins:
    def __init__(self, circuit: Circuit, top: str, ports: Sequence[Port]) -> None:
        self._circuit, self._top, self._ports = circuit, top, ports
        self._by_name = {_key(port, port.name): port for port in ports}
        self._nets: dict[Port, Net] = {}
        self._driven: dict[Port, dict[int, Piece]] = {}  # each piece by its lowest bit
        self._at_once: set[Port] = set()
        self._starts: dict[Port, int] = {}

    def _find(self, pin: Pin) -> Port | None:
        port = self._by_name.get(pin.port) or self._by_name.get(pin.port.lower())
        return port if port and _key(port, pin.port) == _key(port, port.name) else None

    def _port(self, pin: Pin) -> Port:
        if (port := self._find(pin)) is None:
            inner = "." in pin.port
            names = [port.name for port in self._ports if inner or port.direction != "inner"]
            if inner and all(port.direction != "inner" for port in self._ports):
                raise InputError(f"{pin.port} is inside the design, where only icarus can find it")
            raise InputError(f"{self._top} has no port '{pin.port}'; {nearest(pin.port, names)}")
        if not port.bits:
            raise InputError(f"{pin.port} of {self._top} is not a bit or a vector of bits")
        if (top := pin.low + (pin.bits or port.bits) - 1) >= port.bits:
            raise InputError(f"{pin.port} has {port.bits} bits, and so no bit {top}")
        return port

    def has(self, pin: Pin) -> bool:
        """False for an optional pin that the design lacks, or that something else drives."""
        if not pin.optional:
            return True
        port = self._find(pin)
        return port is not None and port.direction != "inner" and port not in self._driven

    def search(self, names: Iterable[str], direction: str) -> str | None:
        """The first of `names` that is such a port, in any case."""
        ports = {
            port.name.lower(): port.name for port in self._ports if port.direction == direction
        }
        return next((ports[name.lower()] for name in names if name.lower() in ports), None)

    def bits(self, pin: Pin) -> int:
        port = self._port(pin)
        return pin.bits or port.bits

    def _net(self, port: Port) -> Net:
        if port not in self._nets:
            name, circuit = f"dut_{port.name}", self._circuit
            self._nets[port] = (
                circuit.flag(name) if port.scalar else circuit.vector(name, port.bits)
            )
        return self._nets[port]

    def read(self, pin: Pin) -> Bits:
        port = self._port(pin)
        if port.direction == "input":
            raise InputError(f"{pin.port} is an input of {self._top}, and the map reads it")
        return Bits(self._net(port), pin.low, self.bits(pin), pin.inverted)

    def flag(self, pin: Pin) -> Net:
        return self._circuit.flag_of(f"{pin.port}_level", self.read(pin))

    def drive(
        self, pin: Pin, source: Net | Bits | int, start: int = 0, at_once: bool = False
    ) -> None:
        """The pin follows `source` as the clock falls, or `at_once`. Until then it is `start`."""
        port, bits = self._port(pin), self.bits(pin)
        if port.direction == "inner":
            raise InputError(f"{pin.port} is inside the design; only the top's ports are driven")
        if port.direction == "output":
            raise InputError(f"{pin.port} is an output of {self._top}, and the map drives it")
        driven = self._driven.setdefault(port, {})
        if any(low < pin.low + bits and pin.low < low + width(p) for low, p in driven.items()):
            raise InputError(f"bits of {pin.port} are driven twice")
        if driven and at_once != (port in self._at_once):
            raise InputError(f"{pin.port} must be a port of its own, as a clock's must")
        if isinstance(source, int):
            start, pieces = source, list[Piece]([Constant(source % (1 << bits), bits)])
        else:
            pieces = resized(Bits.of(source) if isinstance(source, Net) else source, bits)
        low = pin.low
        for piece in pieces:
            driven[low] = _inverted(piece) if pin.inverted else piece
            low += width(piece)
        level = (~start if pin.inverted else start) % (1 << bits)
        self._starts[port] = self._starts.get(port, 0) | level << pin.low
        if at_once:
            self._at_once.add(port)

    def finish(self) -> list[str]:
        """Join the ports to the circuit, and return the inputs that nothing drives."""
        circuit = self._circuit
        for port in self._ports:  # a netlist has lost VHDL's defaults
            if port.direction == "input" and port.default is not None and port not in self._driven:
                self.drive(Pin(port.name), port.default)
        for port, driven in self._driven.items():
            pieces, net = _filled(driven, port.bits), self._net(port)
            if port in self._at_once:
                circuit.joins.append(Join(net, pieces))
            elif port.direction == "inout":  # which must be a wire
                held = circuit.vector(f"{net.name}_held", port.bits)
                circuit.joins += [
                    Join(held, pieces, self._starts[port]),
                    Join(net, [Bits.of(held)]),
                ]
            else:
                circuit.joins.append(Join(net, pieces, self._starts[port]))
        floating = [
            port
            for port in self._ports
            if port.direction == "input" and port not in self._driven and not port.has_default
        ]
        for port in floating:
            if port.vhdl_type and port.bits:  # VHDL leaves no input open
                self._net(port)
        for port in self._ports:
            if port.direction != "inner" or port in self._nets:
                circuit.design_ports[port] = self._nets.get(port)
        return [port.name for port in floating]


def _key(port: Port, name: str) -> str:
    return name.lower() if port.vhdl_type else name


def _inverted(piece: Piece) -> Piece:
    if isinstance(piece, Bits):
        return replace(piece, inverted=not piece.inverted)
    return Constant(~piece.value % (1 << piece.bits), piece.bits)


def _filled(driven: dict[int, Piece], bits: int) -> list[Piece]:
    """With 0 in the bits that nothing maps."""
    pieces: list[Piece] = []
    at = 0
    for low, piece in sorted(driven.items()):
        pieces += [Constant(0, low - at), piece] if low > at else [piece]
        at = low + width(piece)
    return [*pieces, Constant(0, bits - at)] if at < bits else pieces
