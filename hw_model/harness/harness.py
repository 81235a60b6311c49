"""The SystemVerilog that joins a core to models of its memories, and records what it gives."""

from collections.abc import Collection, Iterator

from fpnuc.profile import Profile
from hw_model.cores.core import Core, Memory, parameter_list

TOP = "fpnuc_harness"

_TEXT = """\
module fpnuc_harness (
    input  logic clk,
    input  logic rst,
    input  logic [31:0] seed,
    input  logic [7:0] stall,
    input  logic [{bits}-1:0] s_axis_tdata,
    input  logic s_axis_tvalid,
    output logic s_axis_tready,
    input  logic s_axis_tuser,
    input  logic s_axis_tlast,
    output logic m_axis_tvalid,
    input  logic m_axis_tready,
    output logic idle
);
  wire [{bits}-1:0] m_axis_tdata;
  wire m_axis_tuser, m_axis_tlast, framing_error;
  wire [{bits}+1:0] m_axis_beat = {{m_axis_tuser, m_axis_tlast, m_axis_tdata}};
  wire m_axis_moves = m_axis_tvalid && m_axis_tready;

  fpnuc_monitor #(.NAME("m_axis"), .BITS({bits} + 2)) m_axis_monitor (
      .clk, .rst, .valid(m_axis_tvalid), .ready(m_axis_tready), .data(m_axis_beat));
  fpnuc_probe #(.NAME("m_axis"), .BITS({bits} + 2)) m_axis_probe (
      .clk, .rst, .valid(m_axis_moves), .data(m_axis_beat));
  fpnuc_probe #(.NAME("framing_error"), .BITS(1)) framing_probe (
      .clk, .rst, .valid(framing_error !== 1'b0), .data(framing_error));
{body}
  {module} #(
{parameters}
  ) core (.*);
endmodule
"""

_WIRES = """\
  wire [{bits}-1:0] s_{name}_tdata, m_{name}_tdata;
  wire s_{name}_tvalid, s_{name}_tready, m_{name}_tvalid, m_{name}_tready, {name}_idle;"""

_MEMORY = """\
  fpnuc_memory #(.NAME("{name}"), .BITS({bits}), .WORDS({words}), .IS_TABLE({table}), .SALT({salt}))
    {name}_memory (.clk, .rst, .seed, .stall, .idle({name}_idle),
      .read_data(s_{name}_tdata), .read_valid(s_{name}_tvalid), .read_ready(s_{name}_tready),
      .write_data(m_{name}_tdata), .write_valid(m_{name}_tvalid), .write_ready(m_{name}_tready));"""

_MONITOR = """\
  wire m_{name}_moves = m_{name}_tvalid && m_{name}_tready;
  fpnuc_monitor #(.NAME("m_{name}"), .BITS({bits})) {name}_monitor (
      .clk, .rst, .valid(m_{name}_tvalid), .ready(m_{name}_tready), .data(m_{name}_tdata));"""

_TIED = """\
  assign {{s_{name}_tdata, s_{name}_tvalid, m_{name}_tready}} = '0;
  assign {name}_idle = 1'b1;"""


def harness_text(
    core: Core, profile: Profile, width: int, height: int, taps: Collection[str]
) -> str:
    """Each of `taps` is recorded in NAME.probe, and the output in m_axis.probe."""
    parameters = parameter_list(core.checked_parameters(profile, width, height))
    lines = [] if core.harness else _surroundings(core, profile, width * height, taps)
    module = core.harness or core.top
    return _TEXT.format(
        bits=profile.bits, body="\n".join(lines), module=module, parameters=parameters
    )


def _surroundings(core: Core, profile: Profile, pixels: int, taps: Collection[str]) -> list[str]:
    memories, sideband = core.memories(profile), core.sideband(profile)
    lines = []
    if sideband:
        lines.append(f"  wire [{sum(sideband.values())}-1:0] m_axis_taps;")
        lines += _probes("m_axis_taps", "m_axis_moves", sideband, taps)
    for salt, memory in enumerate(memories):
        lines += _memory(memory, pixels, salt, [tap for tap in taps if tap not in sideband])
    idle = " && ".join(["1'b1", *(f"{memory.name}_idle" for memory in memories)])
    return [*lines, f"  assign idle = {idle};"]


def _memory(memory: Memory, words: int, salt: int, taps: Collection[str]) -> Iterator[str]:
    name, bits = memory.name, memory.bits
    yield _WIRES.format(name=name, bits=bits)
    if memory.kind == "unused":
        yield _TIED.format(name=name)
        return
    table = int(memory.kind == "table")
    yield _MEMORY.format(name=name, bits=bits, words=words, table=table, salt=salt)
    if table:
        yield f"  assign {{m_{name}_tdata, m_{name}_tvalid}} = '0;"
    else:
        yield _MONITOR.format(name=name, bits=bits)
        yield from _probes(f"m_{name}_tdata", f"m_{name}_moves", memory.fields, taps)


def _probes(word: str, valid: str, fields: dict[str, int], taps: Collection[str]) -> Iterator[str]:
    low = 0
    for name, bits in fields.items():
        if name in taps:
            yield (
                f'  fpnuc_probe #(.NAME("{name}"), .BITS({bits})) {name}_probe (\n'
                f"      .clk, .rst, .valid({valid}), .data({word}[{low}+:{bits}]));"
            )
        low += bits
