"""A design's ports inside the simulator, driven and read through the pins of a port map."""

from typing import Any

from fpnuc.errors import InputError, nearest
from hw_model.harness.map_values import Pin

UNKNOWN = -1  # what a pin with an X or a Z reads as


class Port:
    """Its pins change `value`; `flush` hands it to the simulator."""

    def __init__(self, handle: Any) -> None:
        self.handle, self.bits = handle, len(handle)
        self.value = self.driven_bits = 0
        self._written: int | None = None

    def flush(self) -> None:
        if self.value != self._written:
            self.handle.value = self._written = self.value


class Wire:
    def __init__(self, port: Port, pin: Pin) -> None:
        self.port, self.name = port, pin.port
        self.bits = pin.bits or port.bits
        if pin.low + self.bits > port.bits:
            top = pin.low + self.bits - 1
            raise InputError(f"{pin.port} has {port.bits} bits, and so no bit {top}")
        self._low, self._ones = pin.low, (1 << self.bits) - 1
        self._flip = self._ones if pin.inverted else 0
        self.mask = self._ones << pin.low
        self._digits = slice(port.bits - pin.low - self.bits, port.bits - pin.low)

    def set(self, value: int) -> None:
        bits = ((value ^ self._flip) & self._ones) << self._low
        self.port.value = self.port.value & ~self.mask | bits

    def get(self) -> int:
        digits = str(self.port.handle.value)[self._digits]
        return UNKNOWN if digits.strip("01") else int(digits, 2) ^ self._flip


def _is_signal(handle: Any) -> bool:
    return type(handle).__name__.startswith(("Logic", "Packed")) and not handle.is_const


class Wires:
    def __init__(self, dut: Any, top: str) -> None:
        self._dut, self._top = dut, top
        self._ports: dict[str, Port] = {}
        self._driven: list[Port] = []

    def reader(self, pin: Pin) -> Wire | None:
        """None only for an optional pin that the design lacks."""
        if pin.port not in self._ports:
            handle = self._dut
            for name in pin.port.split("."):
                scope, handle = handle, handle._get(name) if hasattr(handle, "_keys") else None
                if handle is None and pin.optional:
                    return None
                if handle is None:
                    names = sorted(scope._keys()) if hasattr(scope, "_keys") else []
                    raise InputError(
                        f"{self._top} has no port '{pin.port}'; {nearest(name, names)}"
                    )
            if not _is_signal(handle):
                raise InputError(f"{pin.port} of {self._top} is not a bit or a vector of bits")
            self._ports[pin.port] = Port(handle)
        return Wire(self._ports[pin.port], pin)

    def driver(self, pin: Pin) -> Wire | None:
        if "." in pin.port:
            raise InputError(f"{pin.port} is inside the design; only the top's ports are driven")
        if (wire := self.reader(pin)) is None:
            return None
        if wire.port.driven_bits & wire.mask:
            if pin.optional:
                return None
            raise InputError(f"bits of {pin.port} are driven twice")
        if not wire.port.driven_bits:
            self._driven.append(wire.port)
        wire.port.driven_bits |= wire.mask
        wire.set(0)
        return wire

    def flush(self) -> None:
        for port in self._driven:
            port.flush()

    def undriven(self) -> list[str]:
        """The top's signals that the map leaves out and that float, or were never assigned."""
        mapped = {name.lower() for name in self._ports}
        return sorted(
            name
            for name, handle in self._dut._items()
            if name.lower() not in mapped
            and _is_signal(handle)
            and not str(handle.value).strip("ZU")
        )
