"""A harness as one file of Verilog-2001."""

from collections.abc import Iterator, Mapping
from pathlib import Path

from hw_model.harness.circuit import TOP, Bits, Circuit, Constant, Net, Piece, Value

PARTS = Path(__file__).parent / "verilog"

_CLOCKS = """\
`ifdef FPNUC_CLOCKED
  wire step = clk;
`else
  reg step = 0;
  always #5 step = !step;
`endif
  // The harness reads the outputs as step rises, and the design's clock follows it.
  reg design_clock = 0;
  always @(posedge step or negedge step) design_clock <= step;"""


def verilog_text(circuit: Circuit, top: str, parameters: Mapping[str, int | str]) -> str:
    modules = dict.fromkeys(part.module for part in circuit.parts)
    library = [(PARTS / f"{module}.v").read_text() for module in modules]
    return "\n".join(["`timescale 1ns / 1ps", "", *_top(circuit, top, parameters), "", *library])


def _top(circuit: Circuit, top: str, parameters: Mapping[str, int | str]) -> Iterator[str]:
    yield f"module {TOP} (\n`ifdef FPNUC_CLOCKED\n    input wire clk\n`endif\n);"
    yield '  parameter DIR = ".";  // the hex files that are read'
    yield '  parameter OUT_DIR = ".";  // those that are written'
    yield from (f"  parameter {name} = {value};" for name, value in circuit.knobs.items())
    yield "\n  // A plusarg such as +SEED=1 overrides its parameter."
    for name in circuit.knobs:
        yield f"  reg [31:0] {name.lower()};"
        given = f'$value$plusargs("{name}=%d", {name.lower()})'
        yield f"  initial if (!{given}) {name.lower()} = {name};"
    yield f"\n{_CLOCKS}\n"
    starts = {join.net: join.start for join in circuit.joins if join.start is not None}
    for net in circuit.nets:
        declared = net.name if net.kind == "flag" else f"[{net.bits - 1}:0] {net.name}"
        start = starts.get(net)
        yield (
            f"  wire {declared};" if start is None else f"  reg {declared} = {net.bits}'h{start:x};"
        )

    joined = {port.name: net for port, net in circuit.design_ports.items() if net}
    inner = {port.name for port in circuit.design_ports if port.direction == "inner"}
    ports = {name: net.name for name, net in joined.items() if name not in inner}
    yield _instance(top, "dut", {name: str(value) for name, value in parameters.items()}, ports)
    yield from (f"  assign {joined[name].name} = dut.{name};" for name in joined if name in inner)

    texts = {join.net: ", ".join(map(_piece, reversed(join.pieces))) for join in circuit.joins}
    yield "\n  always @(negedge step) begin"
    yield from (f"    {net.name} <= {{{texts[net]}}};" for net in starts)
    yield "  end\n"
    yield from (f"  assign {net.name} = {{{texts[net]}}};" for net in texts if net not in starts)
    for gate in circuit.gates:
        operator, neither = (" & ", "1'b1") if gate.operation == "and" else (" | ", "1'b0")
        yield f"  assign {gate.net.name} = {operator.join(f.name for f in gate.flags) or neither};"
    for part in circuit.parts:
        values = [{k: _value(v) for k, v in one.items()} for one in (part.parameters, part.ports)]
        yield _instance(f"{TOP}_{part.module}", part.label, *values)
    yield "endmodule"


def _instance(module: str, label: str, parameters: dict[str, str], ports: dict[str, str]) -> str:
    def listed(values: dict[str, str]) -> str:
        return ",\n".join(f"      .{name}({value})" for name, value in values.items())

    settings = f" #(\n{listed(parameters)}\n  )" if parameters else ""
    return f"\n  {module}{settings} {label} (\n{listed(ports)}\n  );"


def _piece(piece: Piece) -> str:
    if not isinstance(piece, Bits):
        return _value(piece)
    text = piece.net.name
    if piece.bits < piece.net.bits:
        high = piece.low + piece.bits - 1
        text += f"[{high}:{piece.low}]" if piece.bits > 1 else f"[{high}]"
    text = "~" * piece.inverted + text
    return f"{{{piece.copies}{{{text}}}}}" if piece.copies > 1 else text


def _value(value: Value) -> str:
    if isinstance(value, Net):
        return value.name.lower() if value.kind == "knob" else value.name
    if isinstance(value, Constant):
        return f"{value.bits}'h{value.value:x}"
    if isinstance(value, bool):
        return f"1'b{value:d}"
    return "" if value is None else f'"{value}"' if isinstance(value, str) else str(value)
