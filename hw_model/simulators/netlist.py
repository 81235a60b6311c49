"""VHDL as Verilog, through GHDL's synthesis: the way to Verilator, and to mixed designs."""

import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from fpnuc.errors import InputError
from hw_model.simulators.design import Design
from hw_model.simulators.simulation import build, choose_simulator
from hw_model.simulators.tooling import build_step
from hw_model.simulators.vhdl import GHDL_OPTIONS, Entity, entities

_MODULE = re.compile(r"^module (\w+)\b.*?^endmodule\n", re.M | re.S)
_COMMENT = re.compile(r"//[^\n]*|/\*.*?\*/", re.S)
_LAST_CHOICE = re.compile(r"^ +\d+'b[01]+: (\w+) <= .*;\n(?= +endcase)", re.M)
_UNSET = '"fpnuc: unset"'
# What GHDL 2 writes wrongly, or in words that SystemVerilog reserves, and what it means.
_REPAIRS = (
    (r"(= \$signed\(\S+\)) >> ", r"\1 >>> "),
    (r"= (\S+) ([/%]) (\S+); // (sdiv|srem)", r"= $signed(\1) \2 $signed(\3);"),
    (
        r"= (\S+) % (\S+); // smod",
        r"= $signed(\1) % $signed(\2) + ($signed(\1) % $signed(\2) != 0 && "
        r"($signed(\1) < 0) != ($signed(\2) < 0) ? $signed(\2) : $signed(1'b0));",
    ),
    (r"^  (\w+) <= std_logic_vector\(abs (\S+)\);", r"  assign \1 = \2 < 0 ? -\2 : \2;"),
    (r"^  (\w+) <= (\S+) when (.*) else (\S+);", r"  assign \1 = \3 ? \2 : \4;"),
    (r"\b(bit|byte|do|int|logic|ref|final|priority|local|cross|dist|const)\b", r"\\\1 "),
    (r'"([01XZ]+)"', lambda match: f"{len(match[1])}'b{match[1]}"),
    (r"^(    \.\w+\(32')b", r"\1sb"),  # a generic that is an integer
)


def as_verilog(design: Design, folder: Path) -> Design:
    """The design with netlists, written to `folder`, in place of its VHDL."""
    choose_simulator("ghdl", vhdl=True)
    design.check_sources()
    known, path = entities(design.vhdl), folder / "netlist.v"
    verilog = _COMMENT.sub(" ", " ".join(p.read_text("latin-1") for p in design.verilog))
    written = {name.lower() for name in re.findall(r"\bmodule\s+(\w+)", verilog)}
    result = replace(design, sources=[*design.verilog, path])
    modules: dict[str, str] = {}
    if top := known.get(design.top.lower()):
        modules = _synthesised(design, top, design.parameters, folder)
        result = replace(result, top=top.name, parameters={})

    def write() -> None:
        texts = (text for name, text in modules.items() if name.lower() not in written)
        path.write_text("\n".join(texts), "latin-1")

    used = [
        entity
        for name, entity in known.items()
        if name not in written and re.search(rf"\b{entity.name}\s*(#|\s\w+\s*[(\[])", verilog)
    ]
    write()
    for entity, generics in _generics_given(result, used, verilog, folder).items():
        found = _synthesised(design, known[entity], generics, folder)
        name, names = known[entity].name, [one.name for one in known[entity].declared("generic")]
        if names:  # the instance still gives them
            header = f"module {name} #(parameter {', '.join(f'{n} = 0' for n in names)})"
            found[name] = found[name].replace(f"module {name}", header, 1)
        modules |= found
    write()
    return result


def _synthesised(
    design: Design, entity: Entity, generics: Mapping[str, int | str], folder: Path
) -> dict[str, str]:
    """Each module's text by its name."""
    what = f"ghdl cannot synthesise {entity.name}"
    build_step(what, ["ghdl", "-i", *GHDL_OPTIONS, *(p.absolute() for p in design.vhdl)], folder)
    build_step(what, ["ghdl", "-m", *GHDL_OPTIONS, entity.name], folder)
    values = [f"-g{name}={value}" for name, value in generics.items()]
    command = ["ghdl", "--synth", *GHDL_OPTIONS, *values]
    text = build_step(what, [*command, "--out=verilog", entity.name], folder)
    if _LAST_CHOICE.search(text):
        text = _with_defaults(text, build_step(what, [*command, entity.name], folder))
    for wrong, right in _REPAIRS:
        text = re.sub(wrong, right, text, flags=re.M)
    return {match[1]: match[0] for match in _MODULE.finditer(text)}


def _with_defaults(verilog: str, vhdl: str) -> str:
    """GHDL 2 leaves `when others` out of its Verilog. Its VHDL has it, with the same names."""
    others = dict(re.findall(r"select (\w+) <=[^;]*\n *(.*) when others;", vhdl))

    def completed(last: re.Match[str]) -> str:
        value = others.get(last[1], "'X'").removeprefix("wrap_")
        if same_bits := re.fullmatch(r"(?:\(.* => )?'(.)'\)?", value):
            value = f"'{same_bits[1]}"
        return f"{last[0]}      default: {last[1]} <= {value};\n"

    return _LAST_CHOICE.sub(completed, verilog)


def _generics_given(
    design: Design, used: list[Entity], verilog: str, folder: Path
) -> dict[str, dict[str, str]]:
    """What Verilog sets in each entity. Stand-ins for the entities print it, on Icarus."""
    given: dict[str, dict[str, str]] = {entity.name.lower(): {} for entity in used}
    if not any(re.search(rf"\b{entity.name}\s*#", verilog) for entity in used):
        return given
    (path := folder / "stand_ins.v").write_text("".join(map(_stand_in, used)))
    probe = replace(design, sources=[*design.sources, path])
    seen: dict[str, str] = {}
    for name, values in re.findall(r"fpnuc entity (\w+):(.*)", _first_instant(probe, folder)):
        if seen.setdefault(name, values) != values:
            raise InputError(
                f"Verilog uses the entity {name} with two sets of generics, and GHDL makes one "
                "netlist of it; give each use a small VHDL entity of its own"
            )
        given[name.lower()] = dict(re.findall(r"\t(\w+)=([^\t]*)", values))
    return given


def _first_instant(design: Design, folder: Path) -> str:
    return build(design, folder, "icarus", "timed").run(timeout=60, place=Path.cwd())


def _stand_in(entity: Entity) -> str:
    generics = entity.declared("generic")
    parameters = ", ".join(f"{generic.name} = {_UNSET}" for generic in generics)
    ports = ", ".join(f"input wire {port.name}" for port in entity.declared("port"))
    lines = [f'$write("fpnuc entity {entity.name}:");']
    for generic in generics:
        mark, name = generic.type_mark.lower(), generic.name
        form, value = "%0d", name
        if mark == "boolean":
            form, value = "%0s", f'{name} ? "true" : "false"'
        elif mark == "string" or mark.endswith(("vector", "signed", "logic")):
            form = "%0s" if mark == "string" else "'%0b'" if mark.endswith("logic") else "%b"
        lines.append(f'if ({name} != {_UNSET}) $write("\\t{name}={form}", {value});')
    header = f"#(parameter {parameters})" if generics else ""
    body = " ".join([*lines, "$display; #0 $finish;"])
    return f"module {entity.name} {header} ({ports}); initial begin {body} end endmodule\n"
