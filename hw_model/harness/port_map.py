"""The port map: which port of a design carries which stream. docs/cosim.md describes the file."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from fpnuc.errors import InputError
from fpnuc.files.text import read_toml
from fpnuc.fixed.format import Format
from hw_model.harness.map_storage import Bus, Memory, parse_bus, parse_memory
from hw_model.harness.map_values import (
    Pin,
    check_keys,
    choice,
    flag,
    parse_pin,
    parse_pins,
    section,
    sections,
    whole,
)

FORMAT = 1
PROTOCOLS = ("pipeline", "valid", "video", "axis")
MARKS = ("sof", "eol", "eof")
SYNCS = ("frame_valid", "frame_start", "line_start")
HANDSHAKE = ("valid", "ready")
CONTROLS = (*HANDSHAKE, *MARKS, *SYNCS)
RESET_CLOCKS, STARTUP_CLOCKS = 64, 16
_VIDEO_GAPS = {"line_gap": 16, "frame_gap": 256}
_COUNTS = ("latency", "startup", "line_gap", "frame_gap", "patience", "flush")
_FLAGS = ("sink_waits", "noisy_marks")
_WATCHED = ("alarm", "idle")
_SECTIONS = ("inputs", "outputs", "tie", "parameters", "bus", "memory")
_KEYS = ("format", "protocol", "clock", "reset", *_SECTIONS, *_COUNTS, *_FLAGS, *_WATCHED)
_AXI_NAMES = {"valid": "tvalid", "ready": "tready", "sof": "tuser", "eol": "tlast"}

# The streams that move together, each with a pin for each pixel of a clock.
Channel = dict[str, list[Pin]]


@dataclass(frozen=True)
class PortMap:
    path: Path
    protocol: str
    clock: Pin | None
    reset: Pin | None  # inverted if active low
    inputs: list[Channel]  # the pixel's comes first
    outputs: Channel
    ties: list[tuple[Pin, int]]
    parameters: dict[str, int | bool | str]
    bus: Bus | None = None
    memories: list[Memory] = field(default_factory=list)
    more_clocks: list[Pin] = field(default_factory=list)  # driven as the first is
    more_resets: list[Pin] = field(default_factory=list)
    reset_clocks: int = RESET_CLOCKS
    latency: int | None = None
    startup: int | None = None
    line_gap: int = 0
    frame_gap: int = 0
    patience: int | None = None
    flush: int = 0  # lines that follow the last frame, to push it out
    sink_waits: bool = True
    noisy_marks: bool = False
    alarm: Pin | None = None
    idle: Pin | None = None

    @property
    def driven(self) -> list[str]:
        return [name for channel in self.inputs for name in channel if name not in HANDSHAKE]

    @property
    def clocks(self) -> list[Pin]:
        return [self.clock, *self.more_clocks] if self.clock else []

    @property
    def resets(self) -> list[Pin]:
        return [self.reset, *self.more_resets] if self.reset else []

    @property
    def startup_clocks(self) -> int:
        usual = STARTUP_CLOCKS if "valid" in self.inputs[0] else 0
        return usual if self.startup is None else self.startup

    def has_spare_gain_bit(self, gain: Format) -> bool:
        """Whether a gain of 16 bits is OpenIRV's word, with room for `good` on top."""
        return gain == Format(False, 15, 14) and not {"bad", "good"} & {*self.driven}

    def parameter_texts(self, vhdl: bool) -> dict[str, str]:
        return {name: _hdl_text(value, vhdl) for name, value in self.parameters.items()}


def _hdl_text(value: int | bool | str, vhdl: bool) -> str:
    if isinstance(value, bool):
        return str(value).lower() if vhdl else str(int(value))
    if vhdl:
        return str(value)
    if isinstance(value, str):
        return '"' + re.sub(r'["\\]', r"\\\g<0>", value).replace("\n", r"\n") + '"'
    return str(value) if value < 1 << 31 else f"64'd{value}"


def read_port_map(path: Path, inputs: Iterable[str], outputs: Iterable[str]) -> PortMap:
    """`inputs` and `outputs` are the streams that the vector set offers."""
    return parse_port_map(read_toml(path), inputs, outputs, path)


def parse_port_map(
    values: dict[str, Any], inputs: Iterable[str], outputs: Iterable[str], path: Path
) -> PortMap:
    try:
        return _parse(path, values, list(inputs), list(outputs))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _parse(path: Path, values: dict[str, Any], inputs: list[str], outputs: list[str]) -> PortMap:
    if values.get("format", FORMAT) != FORMAT:
        raise InputError(f"port map format {values['format']!r}; this fpnuc reads format {FORMAT}")
    check_keys(values, _KEYS, "")
    protocol = choice(values.get("protocol", "pipeline"), PROTOCOLS, "protocol")
    if protocol != "pipeline" and "clock" not in values:
        raise InputError(f"protocol {protocol} needs a clock")
    parameters = section(values, "parameters")
    for name, value in parameters.items():
        if not re.fullmatch(r"[A-Za-z_]\w*", name, re.A):
            raise InputError(f"{name!r} cannot be the name of a parameter")
        if not isinstance(value, int | str):
            raise InputError(f"parameter {name} must be a whole number, true, false or text")
    options: dict[str, Any] = _counts(values, protocol)
    options |= {key: flag(values[key], key) for key in _FLAGS if key in values}
    options |= {key: parse_pin(values[key], key) for key in _WATCHED if key in values}
    clocks = [parse_pin(one, "clock") for one in _listed(values, "clock")]
    resets = dict(map(_reset, _listed(values, "reset")))
    options |= {"more_clocks": clocks[1:], "more_resets": list(resets)[1:]}
    options["reset_clocks"] = max(resets.values(), default=RESET_CLOCKS)
    taps = [name for name in outputs if name not in ("pixel", *CONTROLS)]
    tables = [name for name in inputs if name not in ("pixel", *CONTROLS, *taps)]
    port_map = PortMap(
        path,
        protocol,
        next(iter(clocks), None),
        next(iter(resets), None),
        _inputs(section(values, "inputs"), [*inputs, *CONTROLS], protocol),
        _outputs(section(values, "outputs"), [*outputs, *CONTROLS], protocol),
        [_tie(name, value) for name, value in section(values, "tie").items()],
        parameters,
        parse_bus(section(values, "bus"), tables) if "bus" in values else None,
        [parse_memory(one, tables, taps) for one in sections(values.get("memory", []), "memory")],
        **options,
    )
    _check_timing(port_map)
    _check_directions(port_map)
    return port_map


def _counts(values: dict[str, Any], protocol: str) -> dict[str, int]:
    counts = {
        key: whole(values[key], key, unit=" of lines" if key == "flush" else " of clocks")
        for key in _COUNTS
        if key in values
    }
    if protocol != "pipeline" and "latency" in counts:
        raise InputError(f"latency is for protocol pipeline; {protocol} follows the handshake")
    if protocol == "pipeline" and (counts.get("line_gap") or counts.get("frame_gap")):
        raise InputError("line_gap and frame_gap need protocol valid, video or axis")
    return _VIDEO_GAPS | counts if protocol == "video" else counts


def _listed(values: dict[str, Any], key: str) -> list[Any]:
    if key not in values:
        return []
    return values[key] if values[key] and isinstance(values[key], list) else [values[key]]


def _reset(value: Any) -> tuple[Pin, int]:
    if not isinstance(value, dict):
        value = {"port": value}
    check_keys(value, ("port", "active", "clocks"), " in reset")
    pin = parse_pin(value.get("port"), "reset's port")
    if "active" not in value and not pin.inverted and re.search(r"(?i)(n|_b|_ni)$", pin.port):
        raise InputError(
            f'say which level resets: reset = {{ port = "{pin.port}", active = "low" }}'
        )
    low = choice(value.get("active", "high"), ("high", "low"), "reset's active") == "low"
    clocks = whole(value.get("clocks", RESET_CLOCKS), "reset's clocks", 1)
    return replace(pin, inverted=pin.inverted or low), clocks


def _misplaced(key: str, where: str) -> InputError:
    return InputError(f"'{key}' is in [{where}]; move it above the first [section]")


def _tie(name: str, value: Any) -> tuple[Pin, int]:
    if name in ("latency", "patience"):  # typed at the end of the file
        raise _misplaced(name, "tie")
    if not isinstance(value, int):
        raise InputError(f"[tie] {name} must be a whole number, not {value!r}")
    return parse_pin(name, "a key of [tie]"), int(value)


def _channel(table: Mapping[str, Any], known: list[str], where: str) -> Channel:
    ours = {axi: name for name, axi in _AXI_NAMES.items()}
    for key in (key for key in table if key not in known):
        if key in _KEYS:
            raise _misplaced(key, where)
        if key in ours:
            raise InputError(f"unknown key '{key}' in [{where}]; did you mean '{ours[key]}'?")
    check_keys(table, dict.fromkeys(known), f" in [{where}]")
    channel = {name: parse_pins(value, f"[{where}] {name}") for name, value in table.items()}
    if len({len(pins) for name, pins in channel.items() if name not in CONTROLS}) > 1:
        raise InputError(f"in [{where}], each stream needs one port for each pixel of a clock")
    for name in CONTROLS:
        if len(channel.get(name, ())) > 1:
            raise InputError(f"[{where}] {name} takes one port, not a list")
    return channel


def beside(tdata: str, signal: str) -> str:
    """The name of an AXI channel's signal, such as "tvalid", from that of its tdata."""
    return tdata.replace("tdata", signal).replace("TDATA", signal.upper())


def _with_handshake(channel: Channel, protocol: str, where: str) -> Channel:
    """Complete an AXI channel from the name of its tdata, and check what the protocol needs."""
    data = next((pins[0].port for pins in channel.values() if _is_tdata(pins[0])), None)
    if protocol == "axis" and data and "valid" not in channel:
        for name, axi in _AXI_NAMES.items():
            channel.setdefault(name, [Pin(beside(data, axi), optional=name in MARKS)])
    for name in {"pipeline": (), "axis": HANDSHAKE}.get(protocol, ("valid",)):
        if name not in channel:
            raise InputError(f"protocol {protocol} needs '{name}' in [{where}]")
    if protocol != "axis" and "ready" in channel:
        raise InputError(f"[{where}] has 'ready', which needs protocol axis")
    for name in SYNCS:
        if protocol == "pipeline" and name in channel:
            raise InputError(f"[{where}] has '{name}', which needs protocol video")
    return channel


def _is_tdata(pin: Pin) -> bool:
    return "tdata" in pin.port or "TDATA" in pin.port


def _inputs(table: dict[str, Any], known: list[str], protocol: str) -> list[Channel]:
    others = {
        name: value
        for name, value in table.items()
        if isinstance(value, dict) and not {"port", "delay"} & set(value)
    }
    main = _channel({k: v for k, v in table.items() if k not in others}, known, "inputs")
    if "pixel" not in main:
        raise InputError("[inputs] needs 'pixel'")
    if others and protocol != "axis":
        raise InputError(f"[inputs.{next(iter(others))}]: only axis has channels of their own")
    channels = {"inputs": {"pixel": main["pixel"]}}
    for name, pins in main.items():
        apart = protocol == "axis" and "valid" not in main and _is_tdata(pins[0])
        owner = pins[0].port if apart and pins[0].port != main["pixel"][0].port else "inputs"
        channels.setdefault(owner, {})[name] = pins
    for name, value in others.items():
        channels[f"inputs.{name}"] = _channel(value, known, f"inputs.{name}")
    return [_with_handshake(channel, protocol, where) for where, channel in channels.items()]


def _outputs(table: dict[str, Any], known: list[str], protocol: str) -> Channel:
    if "out" in table and "out" not in known:
        raise InputError("in [outputs], a data path's out goes by the name 'pixel'")
    channel = _channel(table, known, "outputs")
    if "pixel" not in channel:
        raise InputError("[outputs] needs 'pixel'")
    return _with_handshake({"pixel": channel["pixel"]} | channel, protocol, "outputs")


def _check_timing(ports: PortMap) -> None:
    if "line_start" in ports.driven and not ports.line_gap:
        raise InputError("line_start comes before a line, so it needs a line_gap of 1 or more")
    if not ports.clock and (ports.bus or ports.memories):
        raise InputError("a bus or a memory needs a clock")
    if ports.protocol != "axis":
        return
    for channel in (*ports.inputs, ports.outputs):
        for name, (pin, *_) in channel.items():
            late_word = channel is not ports.outputs and name not in HANDSHAKE and pin.delay > 0
            if pin.delay and not late_word:
                raise InputError(
                    f"{name} cannot have a delay of {pin.delay}: with axis, only an input's word "
                    "can come after its handshake"
                )


def _check_directions(port_map: PortMap) -> None:
    """An output that is really one of our own inputs would only be compared with itself."""
    driven = [*port_map.clocks, *port_map.resets]
    driven += [pin for pin, _ in port_map.ties] + port_map.outputs.get("ready", [])
    read = [pin for name, pins in port_map.outputs.items() if name != "ready" for pin in pins]
    for channel in port_map.inputs:
        for name, pins in channel.items():
            (read if name == "ready" else driven).extend(pins)
    # VHDL's names have no case.
    for port in {pin.port.lower() for pin in driven} & {pin.port.lower() for pin in read}:
        raise InputError(f"{port} is mapped as an input and as an output")
