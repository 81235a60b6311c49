"""A harness as one file of VHDL-2008."""

from collections.abc import Iterator, Mapping
from pathlib import Path

from hw_model.harness.circuit import TOP, Bits, Circuit, Constant, Join, Net, Value, width
from hw_model.simulators.vhdl import Entity

PARTS = Path(__file__).parent / "vhdl"
_PLAIN_TYPES = ("std_logic_vector", "std_ulogic_vector")

_CLOCKS = """\
  -- The harness reads the outputs as step rises, and the design's clock follows it.
  step         <= not step after 5 ns;
  design_clock <= step;"""


def vhdl_text(circuit: Circuit, entity: Entity, generics: Mapping[str, int | str]) -> str:
    modules = dict.fromkeys(["tools", *(part.module for part in circuit.parts)])
    library = [(PARTS / f"{module}.vhd").read_text() for module in modules]
    return "\n".join([*library, *_top(circuit, entity, generics), ""])


def _top(circuit: Circuit, entity: Entity, generics: Mapping[str, int | str]) -> Iterator[str]:
    yield from dict.fromkeys(["library ieee;", "use ieee.std_logic_1164.all;", *entity.uses])
    yield f"\nentity {TOP} is\n  generic ("
    yield '    DIR : string := ".";  -- the hex files that are read'
    yield '    OUT_DIR : string := ".";  -- those that are written'
    yield ";\n".join(f"    {name} : natural := {value}" for name, value in circuit.knobs.items())
    yield f"  );\nend entity;\n\narchitecture bench of {TOP} is"
    yield "  signal step, design_clock : std_logic := '0';"
    starts = {join.net: join.start for join in circuit.joins if join.start is not None}
    for net in circuit.nets:
        vector = f"std_logic_vector({net.bits - 1} downto 0)"
        kind = {"flag": "std_logic", "count": "natural"}.get(net.kind, vector)
        start = (
            f" := {_literal(starts[net], net.bits, net.kind == 'flag')}" if net in starts else ""
        )
        yield f"  signal {net.name} : {kind}{start};"
    yield f"begin\n{_CLOCKS}"

    texts = {name: entity.generic_text(name, value) for name, value in generics.items()}
    yield _instance(entity.name, "dut", texts, dict(_design_ports(circuit)))
    yield "\n  process (step)\n  begin\n    if falling_edge(step) then"
    for join in circuit.joins:
        yield from (f"      {line}" for line in _assignments(join) if join.net in starts)
    yield "    end if;\n  end process;\n"
    for join in circuit.joins:
        yield from (f"  {line}" for line in _assignments(join) if join.net not in starts)
    for gate in circuit.gates:
        terms = f" {gate.operation} ".join(flag.name for flag in gate.flags)
        yield f"  {gate.net.name} <= {terms or _value(gate.operation == 'and')};"
    for part in circuit.parts:
        values = [{k: _value(v) for k, v in one.items()} for one in (part.parameters, part.ports)]
        yield _instance(f"{TOP}_{part.module}", part.label, *values)
    yield "end architecture;"


def _design_ports(circuit: Circuit) -> Iterator[tuple[str, str]]:
    for port, net in circuit.design_ports.items():
        plain = port.scalar or port.vhdl_type.lower() in _PLAIN_TYPES
        if net is None and (port.direction != "input" or port.has_default):
            yield port.name, "open"
        elif net is None:
            yield port.name, f"{port.vhdl_type}'left"
        elif plain:
            yield port.name, net.name
        elif port.direction == "input":
            yield port.name, f"{port.vhdl_type}({net.name})"
        else:
            yield f"std_logic_vector({port.name})", net.name


def _instance(entity: str, label: str, generics: dict[str, str], ports: dict[str, str]) -> str:
    def listed(kind: str, values: dict[str, str]) -> str:
        lines = ",\n".join(f"      {name} => {value}" for name, value in values.items())
        return f"\n    {kind} map (\n{lines}\n    )" if values else ""

    return (
        f"\n  {label} : entity work.{entity}{listed('generic', generics)}{listed('port', ports)};"
    )


def _assignments(join: Join) -> Iterator[str]:
    low = 0
    for piece in join.pieces:
        if isinstance(piece, Bits):
            source = "not " * piece.inverted + _slice(piece.net, piece.low, piece.bits)
            source = f"(others => {source})" if piece.copies > 1 else source
        else:
            source = _literal(piece.value, piece.bits, piece.bits == 1)
        yield f"{_slice(join.net, low, width(piece))} <= {source};"
        low += width(piece)


def _slice(net: Net, low: int, bits: int) -> str:
    """One bit is a std_logic, and more are a vector."""
    if net.kind == "flag" or bits == net.bits > 1:
        return net.name
    return f"{net.name}({low})" if bits == 1 else f"{net.name}({low + bits - 1} downto {low})"


def _literal(value: int, bits: int, scalar: bool) -> str:
    return f"'{value}'" if scalar else f'{bits}x"{value:x}"'


def _value(value: Value) -> str:
    if isinstance(value, Net):
        return value.name
    if isinstance(value, Constant):
        return _literal(value.value, value.bits, False)
    if isinstance(value, bool):
        return f"'{value:d}'"
    return "open" if value is None else f'"{value}"' if isinstance(value, str) else str(value)
