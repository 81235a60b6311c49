"""A design's ports, as its compiler finds them with the parameters in force.

Modules and libraries that are missing do no harm, so a design with vendor IP can be listed too.
"""

import json
import re
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fpnuc.errors import InputError, nearest
from hw_model.simulators.design import Design
from hw_model.simulators.simulation import choose_simulator, compile_on_icarus, is_installed
from hw_model.simulators.tooling import BuildError, build_step
from hw_model.simulators.verilator import verilator
from hw_model.simulators.vhdl import GHDL_OPTIONS, Entity, entities

_SCOPE = re.compile(r'(S_\w+) \.scope [\w.]+, "(.*?)" ".*?"[^S]*(S_\w+)?;')
_PORT = re.compile(r'\s+\.port_info \d+ /(\w+) (\d+) "(.*)";')
_SIGNAL = re.compile(r'v\w+ \.(?:net|var)([/\w]*) "(.*?)", (-?\d+) (-?\d+)[,;].*')
_VHDL_PORT = re.compile(r"ghdl_rtik_port, D=1,[^;]*; (\w+): (.*) := (.*)")
_VHDL_MODES = {"in": "input", "out": "output", "buffer": "output", "inout": "inout"}


@dataclass(frozen=True)
class Port:
    name: str
    direction: str  # input, output or inout; or inner, for a signal inside the design
    bits: int  # 0 if it is neither a bit nor a vector of bits
    signed: bool = False
    vhdl_type: str = ""
    scalar: bool = False  # VHDL tells a bit from a vector of one bit
    has_default: bool = False
    default: int | None = None  # if it is all 0s and 1s


def list_ports(design: Design, sim: str | None = None, inner: bool = False) -> list[Port]:
    """The top's ports, in their order. On Icarus, `inner` adds each signal inside, as "a.b"."""
    design.check_sources()
    with tempfile.TemporaryDirectory(prefix="fpnuc-") as scratch:
        folder, known = Path(scratch), entities(design.vhdl)
        if design.top.lower() in known:
            return _from_ghdl(design, known[design.top.lower()], folder)
        if not design.verilog:
            names = [entity.name for entity in known.values()]
            raise BuildError(f"no entity {design.top} in the sources; {nearest(design.top, names)}")
        if sim != "verilator" and is_installed("icarus"):
            try:
                found = _from_icarus(design, folder)
                return [port for port in found if inner or port.direction != "inner"]
            except BuildError:
                if sim == "icarus" or not is_installed("verilator"):
                    raise
        return _from_verilator(design, folder)


def _from_icarus(design: Design, folder: Path) -> list[Port]:
    command: list[str | Path] = ["iverilog", "-g2012", "-i", "-o", "ports.vvp", "-s", design.top]
    command += [*design.preprocessor_options(), *(path.absolute() for path in design.verilog)]
    compile_on_icarus(design, command, folder)
    with (folder / "ports.vvp").open(errors="replace") as lines:
        return _read_vvp(lines, design.top)


def _read_vvp(lines: Iterator[str], top: str) -> list[Port]:
    paths: dict[str, str | None] = {}
    path: str | None = None
    directions, signals = {}, {}
    for line in map(str.rstrip, lines):
        if scope := _SCOPE.fullmatch(line):
            parent = paths.get(scope[3])
            root = "" if scope[2] == top and not scope[3] else None
            path = paths[scope[1]] = root if parent is None else f"{parent}{scope[2]}."
        elif path == "" and (port := _PORT.fullmatch(line)):
            directions[port[3]] = port[1].lower(), int(port[2])
        elif path is not None and (signal := _SIGNAL.fullmatch(line)):
            bits = 0 if "real" in signal[1] else abs(int(signal[3]) - int(signal[4])) + 1
            signals[path + signal[2]] = bits, signal[1].endswith(("s", "i"))
    ports = [
        Port(name, direction, *signals.pop(name, (bits, False)))
        for name, (direction, bits) in directions.items()
    ]
    return ports + [Port(name, "inner", *signal) for name, signal in signals.items()]


def _from_verilator(design: Design, folder: Path) -> list[Port]:
    options: list[str | Path] = ["--json-only", "--json-only-output", "ports.json", "--timing"]
    options += ["-Wno-fatal", "-Wno-MODMISSING", "--top-module", design.top]
    options += [f"-G{name}={value}" for name, value in design.parameters.items()]
    options += [*design.preprocessor_options(), *(path.absolute() for path in design.verilog)]
    verilator(f"verilator cannot build {design.top}", [*options, "--timescale", "1ns/1ps"], folder)
    tree = json.loads((folder / "ports.json").read_text(errors="replace"))
    types = {node["addr"]: node for node in _nodes(tree) if node["type"].endswith("DTYPE")}
    return [
        Port(
            node["name"],
            node["direction"].lower(),
            _bits(types[node["dtypep"]], types),
            bool(types[node["dtypep"]].get("signed")),
        )
        for node in tree["modulesp"][0]["stmtsp"]
        if node["type"] == "VAR" and node.get("direction", "NONE") != "NONE"
    ]


def _nodes(node: dict[str, Any]) -> Iterator[dict[str, Any]]:
    yield node
    for value in node.values():
        if isinstance(value, list):
            for child in value:
                yield from _nodes(child)


def _bits(node: dict[str, Any], types: dict[str, dict[str, Any]]) -> int:
    ends = [int(end) for end in re.findall(r"-?\d+", node.get("range", node.get("declRange", "")))]
    count = abs(ends[0] - ends[1]) + 1 if ends else 1
    if node["type"] == "BASICDTYPE":
        return 0 if node["keyword"] in ("real", "string") else count
    if node["type"] == "STRUCTDTYPE" and node.get("packed"):
        return sum(_bits(member, types) for member in node["membersp"])
    inner = types.get(node.get("refDTypep", ""), types.get(node.get("dtypep", ""), node))
    return 0 if inner is node or node["type"] == "UNPACKARRAYDTYPE" else count * _bits(inner, types)


def _from_ghdl(design: Design, entity: Entity, folder: Path) -> list[Port]:
    """The entity's header is elaborated alone, with nothing in it."""
    choose_simulator("ghdl", vhdl=True)
    generics = {generic.name.lower() for generic in entity.declared("generic")}
    for name in design.parameters:
        if name.lower() not in generics:
            raise InputError(f"{design.top} has no generic '{name}'; {nearest(name, generics)}")
    header = re.sub(rf"(?i)\b{entity.name}(?=\s*:\s*entity\b)", "fpnuc_shell", entity.header)
    shell = f"entity fpnuc_shell is {header} end;\n"
    shell += "architecture empty of fpnuc_shell is begin end;\n"
    (folder / "shell.vhd").write_text("\n".join(["library ieee;", *entity.uses, shell]), "latin-1")
    what, sources = f"ghdl cannot build {design.top}", [path.absolute() for path in design.vhdl]
    build_step(what, ["ghdl", "-i", *GHDL_OPTIONS, *sources, "shell.vhd"], folder)
    build_step(what, ["ghdl", "-m", *GHDL_OPTIONS, "fpnuc_shell"], folder)
    values = [f"-g{name}={value}" for name, value in design.parameters.items()]
    run = ["ghdl", "-r", *GHDL_OPTIONS, "fpnuc_shell", *values, "--dump-rti", "--stop-time=0ns"]
    found = {name: rest for name, *rest in _VHDL_PORT.findall(build_step(what, run, folder))}
    ports = []
    for port in entity.declared("port"):
        kind, value = found.get(port.name.lower(), ("", ""))
        logic = re.fullmatch(r"""['"]([UXZWLH01-]+)['"]""", value.strip())
        bits = len(logic[1]) if logic and not re.match(r"bit\b|bit_vector", kind) else 0
        signed = bool(re.search(r"(?<!un)signed", kind))
        default = int(logic[1], 2) if port.has_default and logic and logic[1].isdigit() else None
        details = port.type_mark, value.startswith("'"), port.has_default, default
        ports.append(Port(port.name, _VHDL_MODES[port.mode], bits, signed, *details))
    return ports
