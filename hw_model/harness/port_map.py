"""The port map: which port of a design carries which stream. docs/cosim.md describes the file."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from fpnuc.errors import InputError, nearest
from fpnuc.files.text import read_toml

FORMAT = 1
PROTOCOLS = ("pipeline", "valid", "axis")
MARKS = ("sof", "eol", "eof")
HANDSHAKE = ("valid", "ready")
_COUNTS = ("latency", "startup", "line_gap", "frame_gap", "patience")
_KEYS = ("format", "protocol", "clock", "reset", "inputs", "outputs", "tie", "parameters", *_COUNTS)
_AXI_NAMES = {"valid": "tvalid", "ready": "tready", "sof": "tuser", "eol": "tlast"}
_PIN = re.compile(
    r"([!~]?) *([A-Za-z_][\w$.]*) *(?:[\[(] *(\d{1,4})(?: *: *(\d{1,4}))? *[\])])?", re.A
)


@dataclass(frozen=True)
class Pin:
    """A port, or `bits` of its bits from `low` up, where the lowest is 0."""

    port: str
    low: int = 0
    bits: int | None = None
    inverted: bool = False
    optional: bool = False  # found by its AXI name, so the design need not have it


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
    latency: int | None = None
    startup: int | None = None
    line_gap: int = 0
    frame_gap: int = 0
    patience: int | None = None

    @property
    def driven(self) -> list[str]:
        return [name for channel in self.inputs for name in channel if name not in HANDSHAKE]


def read_port_map(path: Path, inputs: Iterable[str], outputs: Iterable[str]) -> PortMap:
    """`inputs` and `outputs` are the streams that the vector set offers."""
    values = read_toml(path)
    try:
        return _parse(path, values, [*inputs, *HANDSHAKE], [*outputs, *HANDSHAKE])
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _parse(path: Path, values: dict[str, Any], inputs: list[str], outputs: list[str]) -> PortMap:
    if values.get("format", FORMAT) != FORMAT:
        raise InputError(f"port map format {values['format']!r}; this fpnuc reads format {FORMAT}")
    _check_keys(values, _KEYS, "")
    protocol = _choice(values.get("protocol", "pipeline"), PROTOCOLS, "protocol")
    counts = {key: values[key] for key in _COUNTS if key in values}
    for key, count in counts.items():
        if type(count) is not int or not 0 <= count <= 10**8:
            raise InputError(f"{key} must be a whole number of clocks, not {count!r}")
    if protocol != "pipeline" and "latency" in counts:
        raise InputError(f"latency is for protocol pipeline; {protocol} follows the handshake")
    if protocol == "pipeline" and (counts.get("line_gap") or counts.get("frame_gap")):
        raise InputError("line_gap and frame_gap need protocol valid or axis")
    if protocol != "pipeline" and "clock" not in values:
        raise InputError(f"protocol {protocol} needs a clock")
    parameters = _section(values, "parameters")
    for name, value in parameters.items():
        if not isinstance(value, int | str):
            raise InputError(f"parameter {name} must be a whole number, true, false or text")
    port_map = PortMap(
        path,
        protocol,
        _pin(values["clock"], "clock") if "clock" in values else None,
        _reset(values["reset"]) if "reset" in values else None,
        _inputs(_section(values, "inputs"), inputs, protocol),
        _outputs(_section(values, "outputs"), outputs, protocol),
        [_tie(name, value) for name, value in _section(values, "tie").items()],
        parameters,
        **counts,
    )
    _check_directions(port_map)
    return port_map


def _check_keys(table: Mapping[str, Any], known: Iterable[str], where: str) -> None:
    for key in table:
        if key not in known:
            if where.startswith(" in [") and key in _KEYS:
                raise InputError(f"'{key}' is{where}; move it above the first [section]")
            axi = {name: ours for ours, name in _AXI_NAMES.items() if ours in known}
            raise InputError(f"unknown key '{key}'{where}; {nearest(axi.get(key, key), known)}")


def _choice(value: Any, choices: tuple[str, ...], key: str) -> str:
    if (text := str(value).strip().lower()) not in choices:
        raise InputError(f"{key} cannot be {value!r}; {nearest(text, choices)}")
    return text


def _section(values: Mapping[str, Any], name: str) -> dict[str, Any]:
    section = values.get(name, {})
    if not isinstance(section, dict):
        raise InputError(f"{name} must be a section, [{name}]")
    return section


def _pin(text: Any, key: str) -> Pin:
    match = isinstance(text, str) and _PIN.fullmatch(text.strip().replace(" downto ", ":"))
    if not match:
        raise InputError(f'{key} must name a port, as "q", "q[13:0]" or "!q", not {text!r}')
    if match[3] is None:
        return Pin(match[2], inverted=bool(match[1]))
    high, low = int(match[3]), int(match[4] or match[3])
    if high < low:
        raise InputError(f"{key}: write {text!r} with its high bit first")
    return Pin(match[2], low, high - low + 1, bool(match[1]))


def _reset(value: Any) -> Pin:
    if not isinstance(value, dict):
        value = {"port": value}
    _check_keys(value, ("port", "active"), " in reset")
    pin = _pin(value.get("port"), "reset's port")
    if "active" not in value and not pin.inverted and re.search(r"(?i)(n|_b|_ni)$", pin.port):
        raise InputError(
            f'say which level resets: reset = {{ port = "{pin.port}", active = "low" }}'
        )
    low = _choice(value.get("active", "high"), ("high", "low"), "reset's active") == "low"
    return replace(pin, inverted=pin.inverted or low)


def _tie(name: str, value: Any) -> tuple[Pin, int]:
    if name in ("latency", "patience"):  # typed at the end of the file
        _check_keys({name: value}, (), " in [tie]")
    if not isinstance(value, int):
        raise InputError(f"[tie] {name} must be a whole number, not {value!r}")
    return _pin(name, "a key of [tie]"), int(value)


def _channel(table: Mapping[str, Any], known: list[str], where: str) -> Channel:
    _check_keys(table, known, f" in [{where}]")
    channel = {
        name: [_pin(text, f"[{where}] {name}") for text in (v if v and type(v) is list else [v])]
        for name, v in table.items()
    }
    lanes = {len(pins) for name, pins in channel.items() if name not in (*HANDSHAKE, *MARKS)}
    if len(lanes) > 1:
        raise InputError(f"in [{where}], each stream needs one port for each pixel of a clock")
    for name in (*HANDSHAKE, *MARKS):
        if len(channel.get(name, ())) > 1:
            raise InputError(f"[{where}] {name} takes one port, not a list")
    return channel


def _with_handshake(channel: Channel, protocol: str, where: str) -> Channel:
    """Complete an AXI channel from the name of its tdata, and check what the protocol needs."""
    data = next((pins[0].port for pins in channel.values() if _is_tdata(pins[0])), None)
    if protocol == "axis" and data and "valid" not in channel:
        for name, axi in _AXI_NAMES.items():
            port = data.replace("tdata", axi).replace("TDATA", axi.upper())
            channel.setdefault(name, [Pin(port, optional=name in MARKS)])
    for name in {"pipeline": (), "valid": ("valid",), "axis": HANDSHAKE}[protocol]:
        if name not in channel:
            raise InputError(f"protocol {protocol} needs '{name}' in [{where}]")
    if protocol != "axis" and "ready" in channel:
        raise InputError(f"[{where}] has 'ready', which needs protocol axis")
    return channel


def _is_tdata(pin: Pin) -> bool:
    return "tdata" in pin.port or "TDATA" in pin.port


def _inputs(section: dict[str, Any], known: list[str], protocol: str) -> list[Channel]:
    others = {name: table for name, table in section.items() if isinstance(table, dict)}
    main = _channel({k: v for k, v in section.items() if k not in others}, known, "inputs")
    if "pixel" not in main:
        raise InputError("[inputs] needs 'pixel'")
    if others and protocol != "axis":
        raise InputError(f"[inputs.{next(iter(others))}]: only axis has channels of their own")
    channels = {"inputs": {"pixel": main["pixel"]}}
    for name, pins in main.items():
        apart = protocol == "axis" and "valid" not in main and _is_tdata(pins[0])
        owner = pins[0].port if apart and pins[0].port != main["pixel"][0].port else "inputs"
        channels.setdefault(owner, {})[name] = pins
    for name, table in others.items():
        channels[f"inputs.{name}"] = _channel(table, known, f"inputs.{name}")
    return [_with_handshake(channel, protocol, where) for where, channel in channels.items()]


def _outputs(section: dict[str, Any], known: list[str], protocol: str) -> Channel:
    channel = _channel(section, known, "outputs")
    if "pixel" not in channel:
        raise InputError("[outputs] needs 'pixel'")
    return _with_handshake({"pixel": channel["pixel"]} | channel, protocol, "outputs")


def _check_directions(port_map: PortMap) -> None:
    """An output that is really one of our own inputs would only be compared with itself."""
    driven = [pin for pin in (port_map.clock, port_map.reset) if pin]
    driven += [pin for pin, _ in port_map.ties] + port_map.outputs.get("ready", [])
    read = [pin for name, pins in port_map.outputs.items() if name != "ready" for pin in pins]
    for channel in port_map.inputs:
        for name, pins in channel.items():
            (read if name == "ready" else driven).extend(pins)
    # VHDL's names have no case.
    for port in {pin.port.lower() for pin in driven} & {pin.port.lower() for pin in read}:
        raise InputError(f"{port} is mapped as an input and as an output")
