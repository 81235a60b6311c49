"""`vectors make --also verilog,vhdl`: the harness of a fixed port map, and a design to fill in."""

import re
from collections.abc import Iterator
from pathlib import Path

from fpnuc.vectors.vector_set import VectorSet
from hw_model.harness.circuit import TOP
from hw_model.harness.generate import Harness, make_harness
from hw_model.harness.port_map import parse_port_map
from hw_model.harness.scripts import script_text, write_script
from hw_model.harness.verilog_text import verilog_text
from hw_model.harness.vhdl_text import vhdl_text
from hw_model.harness.word_files import SetWords
from hw_model.simulators.ports import Port
from hw_model.simulators.vhdl import Entity

DESIGN = "fpnuc_dut"
_HERE = Path(__file__).parent
_ABOUT = """\
Self-checking testbench for {method}, written by fpnuc. It needs the set's .hex files in DIR and a
design fpnuc_dut (see fpnuc_dut_template{suffix}). It prints one line with PASS or FAIL, and writes
output.hex, which `fpnuc verify` explains. It cannot see an error that the design itself reports:
{script} runs it, and fails on those too."""
_USAGE = "Give your design's files as arguments, from the folder where output.hex should go."
_SET = 'set=$(dirname "$0")'
_NOTES = {
    "rst": "active high",
    "in_sof": "a frame's first pixel",
    "in_eol": "a line's last pixel",
    "out_ready": "stays high unless the testbench's BACKPRESSURE is set",
}


def write_verilog(vectors: VectorSet) -> Iterator[str]:
    harness, ports = _harness(vectors, vhdl=False)
    lines = [
        f"{port.direction} wire {f'[{port.bits - 1}:0] ' * (not port.scalar)}{port.name}"
        for port in ports
    ]
    commands = [
        f'iverilog -g2012 -s {TOP} -o {TOP}.vvp -P{TOP}.DIR="\\"$set\\"" "$set/{TOP}.v" "$@"',
        f"vvp -n {TOP}.vvp",
    ]
    text = verilog_text(harness.circuit, DESIGN, {})
    yield from _write(harness, ".v", text, _declared(vectors, ports, lines, ",", "//"), commands)


def write_vhdl(vectors: VectorSet) -> Iterator[str]:
    harness, ports = _harness(vectors, vhdl=True)
    longest = max(len(port.name) for port in ports)
    lines = [
        f"{port.name:{longest}} : {port.direction.removesuffix('put'):3} {port.vhdl_type}"
        + f"({port.bits - 1} downto 0)" * (not port.scalar)
        for port in ports
    ]
    commands = [
        f'ghdl -i --std=08 "$@" "$set/{TOP}.vhd"',
        f"ghdl -m --std=08 {TOP}",
        f'ghdl -r --std=08 {TOP} -gDIR="$set"',
    ]
    text = vhdl_text(harness.circuit, Entity(DESIGN, [], ""), {})
    yield from _write(harness, ".vhd", text, _declared(vectors, ports, lines, ";", "--"), commands)


def _harness(vectors: VectorSet, vhdl: bool) -> tuple[Harness, list[Port]]:
    words = SetWords(vectors)
    flags = ["bad"] * (not vectors.carries_datapath)

    def port(name: str, direction: str, bits: int = 0) -> Port:
        kind = ("std_logic_vector" if bits else "std_logic") if vhdl else ""
        return Port(name, direction, bits or 1, vhdl_type=kind, scalar=not bits)

    ports = [port("clk", "input"), port("rst", "input")]
    ports += [port("in_valid", "input"), port("in_ready", "output")]
    for name in vectors.inputs:
        ports.append(port(f"in_{name}", "input", 0 if name in flags else words.formats[name].bits))
    ports += [port("in_sof", "input"), port("in_eol", "input")]
    ports += [port("out_valid", "output"), port("out_ready", "input")]
    ports.append(port("out_pixel", "output", words.wanted("pixel").format.bits))
    values = {
        "protocol": "axis",
        "clock": "clk",
        "reset": "rst",
        "startup": 0,
        "patience": 10_000 + 8 * vectors.width,
        "sink_waits": False,
        "inputs": {p.name[3:]: p.name for p in ports if p.name.startswith("in_")},
        "outputs": {p.name[4:]: p.name for p in ports if p.name.startswith("out_")},
    }
    port_map = parse_port_map(values, words.formats, words.outputs, vectors.folder)
    harness = make_harness(vectors, port_map, DESIGN, ports, judges=True)
    return harness.with_knobs(harness.knobs() | {"BACKPRESSURE": 0}), ports


def _declared(
    vectors: VectorSet, ports: list[Port], lines: list[str], separator: str, comment: str
) -> str:
    streams = {f"in_{name}": stream for name, stream in vectors.inputs.items()}
    formats = {name: str(vectors.streams[stream].format) for name, stream in streams.items()}
    notes = formats | {"out_pixel": str(vectors.streams["expected"].format)} | _NOTES
    return "\n".join(
        f"    {line}{separator * (port is not ports[-1])}"
        + f"  {comment} {notes.get(port.name)}" * (port.name in notes)
        for port, line in zip(ports, lines, strict=True)
    )


def _write(
    harness: Harness, suffix: str, text: str, ports: str, commands: list[str]
) -> Iterator[str]:
    folder, vhdl = harness.vectors.folder, suffix == ".vhd"
    simulator, template = "GHDL" if vhdl else "Icarus", f"{DESIGN}_template{suffix}"
    script = f"fpnuc_run_{simulator.lower()}.sh"
    method = ascii(harness.vectors.method)[1:-1]
    about = _ABOUT.format(method=method, suffix=suffix, script=script)
    texts = {
        f"{TOP}{suffix}": re.sub(r"(?m)^", "-- " if vhdl else "// ", about) + f"\n{text}",
        template: (_HERE / "templates" / template).read_text().replace("@PORTS@", ports),
    }
    for name, content in texts.items():
        (folder / name).write_bytes(content.encode())
    write_script(folder / script, script_text(simulator, commands, _USAGE, _SET))
    spread = [file for file in harness.files if not isinstance(file.content, Path)]
    for file in spread:
        file.write(folder)
    yield from (*texts, script, *(file.name for file in spread))
