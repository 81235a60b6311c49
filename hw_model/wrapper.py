"""A core in Verilog-2001, with the ports that vendors' block designs want."""

import ast
import operator
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from fpnuc.profile import Profile
from hw_model.cores.core import RTL, Core, field_places, parameter_list

_PORT = re.compile(r"^\s*(input|output)\s+logic\s+(?:\[(.*?):\s*0\]\s*)?(\w+)", re.M)
_STREAM_PORT = re.compile(r"([sm]_\w+)_(tdata|tvalid|tready|tuser|tlast)")
_VIDEO = ("s_axis", "m_axis")
_OPERATORS: dict[type, Callable[[int, int], int]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Gt: operator.gt,
}


@dataclass(frozen=True)
class _Port:
    name: str
    direction: str
    bits: int = 1

    @property
    def stream(self) -> str | None:
        return match[1] if (match := _STREAM_PORT.fullmatch(self.name)) else None

    @property
    def outer_bits(self) -> int:
        return -(-self.bits // 8) * 8 if self.name.endswith("_tdata") else self.bits


def wrapper_name(core: Core) -> str:
    return f"{core.top}_wrapper"


def wrapper_text(core: Core, profile: Profile, width: int, height: int) -> str:
    parameters = core.checked_parameters(profile, width, height)
    kinds = {memory.name: memory.kind for memory in core.memories(profile)}
    inner = list(_core_ports(core, parameters))
    unused = [port for port in inner if port.stream and kinds.get(port.stream[2:]) == "unused"]
    hidden = [*unused, *(port for port in inner if port.name in ("clk", "rst", "m_axis_taps"))]
    outer, body = [], []
    for port in (port for port in inner if port not in hidden):
        outer.append(port)
        if port.direction == "output" and port.outer_bits > port.bits:
            body.append(f"  assign {port.name}[{port.outer_bits - 1}:{port.bits}] = 0;")
        if port.stream and port.stream not in _VIDEO and port.name.endswith("_tvalid"):
            outer.append(_Port(f"{port.stream}_tlast", port.direction))
            if port.direction == "output":
                body.append(_tlast(port.stream, width * height if port.stream[2:] in kinds else 1))

    def wire(port: _Port) -> str:
        if port in hidden:
            idle = f"{port.bits}'d0" if port.direction == "input" else ""
            return {"clk": "aclk", "rst": "!aresetn"}.get(port.name, idle)
        return f"{port.name}[{port.bits - 1}:0]" if port.outer_bits > port.bits else port.name

    lines = [
        f"// {core.top} at {width}x{height}, for a block design; from `fpnuc synth --export`.",
        "// Each word lies in the low bits of its TDATA. TLAST of a stream from memory is ignored.",
        f"module {wrapper_name(core)} (",
        ",\n".join(_declarations(outer)),
        ");",
        f"  {core.top} #(\n{parameter_list(parameters)}\n  ) core (",
        ",\n".join(f"    .{port.name}({wire(port)})" for port in inner),
        "  );\n",
        *body,
        "endmodule\n",
    ]
    return "\n".join(lines)


def wrapper_map(core: Core, profile: Profile) -> dict[str, Any] | None:
    """The wrapper's port map. None if the core has memories that a map cannot describe."""
    memories = []
    for memory in (memory for memory in core.memories(profile) if memory.kind != "unused"):
        how = (
            {"write": f"m_{memory.name}_tdata"}
            if memory.kind == "state"
            else {"word": field_places(memory.fields)}
        )
        memories.append({"kind": "stream", "read": f"s_{memory.name}_tdata", **how})
    values = {
        "protocol": "axis",
        "clock": "aclk",
        "reset": {"port": "aresetn", "active": "low"},
        "alarm": "framing_error",
        "inputs": {"pixel": "s_axis_tdata"},
        "outputs": {"pixel": "m_axis_tdata"},
        "memory": memories,
    }
    return None if core.harness else values


def _core_ports(core: Core, parameters: Mapping[str, int]) -> Iterator[_Port]:
    source = next(RTL.rglob(f"{core.top}.sv")).read_text("utf-8")
    for direction, top_bit, name in _PORT.findall(source.partition("\n);")[0]):
        python = re.sub(r"\(([^()?]*)\?([^():]*):", r"(\2 if \1 else ", top_bit.strip() or "0")
        yield _Port(name, direction, _value(ast.parse(python, mode="eval").body, parameters) + 1)


def _value(node: Any, names: Mapping[str, int]) -> int:
    match node:
        case ast.Name(name):
            return names[name]
        case ast.BinOp(left, kind, right) | ast.Compare(left, [kind], [right]):
            return _OPERATORS[type(kind)](_value(left, names), _value(right, names))
        case ast.IfExp(test, then, otherwise):
            return _value(then if _value(test, names) else otherwise, names)
    return int(node.value)


def _declarations(ports: list[_Port]) -> Iterator[str]:
    streams = ":".join(dict.fromkeys(port.stream for port in ports if port.stream))
    associated = f"ASSOCIATED_BUSIF {streams}, ASSOCIATED_RESET aresetn"
    for name, kind, setting in [
        ("aclk", "signal:clock:1.0 aclk CLK", associated),
        ("aresetn", "signal:reset:1.0 aresetn RST", "POLARITY ACTIVE_LOW"),
    ]:
        yield (
            f'    (* X_INTERFACE_INFO = "xilinx.com:{kind}" *)\n'
            f'    (* X_INTERFACE_PARAMETER = "{setting}" *)\n    input  wire {name}'
        )
    for port in ports:
        role = f"interface:axis:1.0 {port.stream} {port.name.rpartition('_')[2].upper()}"
        info = f'    (* X_INTERFACE_INFO = "xilinx.com:{role}" *)\n' if port.stream else ""
        size = f"[{port.outer_bits - 1}:0] " if port.outer_bits > 1 else ""
        yield f"{info}    {port.direction:6} wire {size}{port.name}"


def _tlast(stream: str, words: int) -> str:
    """High on each `words`-th word."""
    if words == 1:
        return f"  assign {stream}_tlast = 1'b1;"
    bits, count = (words - 1).bit_length(), f"{stream}_words"
    return f"""
  reg [{bits - 1}:0] {count};
  assign {stream}_tlast = {count} == {bits}'d{words - 1};
  always @(posedge aclk)
    if (!aresetn) {count} <= {bits}'d0;
    else if ({stream}_tvalid && {stream}_tready)
      {count} <= {stream}_tlast ? {bits}'d0 : {count} + 1'b1;
"""
