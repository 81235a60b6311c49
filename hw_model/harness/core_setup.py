"""A reference core as a design like any other: its sources, its ports and its port map."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from fpnuc.errors import InputError
from fpnuc.vectors.vector_set import VectorSet
from hw_model.cores import find_core
from hw_model.cores.core import BENCH, RTL, Core, Memory, field_places, literal, module_files
from hw_model.harness.bench import Recorded
from hw_model.harness.generate import Harness
from hw_model.harness.port_map import PortMap, parse_port_map
from hw_model.harness.word_files import SetWords
from hw_model.simulators.design import Design
from hw_model.simulators.ports import Port


def core_design(vectors: VectorSet, rtl: Path = RTL) -> Design:
    core = find_core(vectors.method)
    if vectors.named("table") and all(m.kind != "table" for m in core.memories(vectors.profile)):
        raise InputError(
            f"{vectors.folder}: has a table in front of {vectors.method}, and {core.top} takes "
            "none; make the set without --table"
        )
    values = core.checked_parameters(vectors.profile, vectors.width, vectors.height)
    top, parameters = core.harness or core.top, {k: literal(v) for k, v in values.items()}
    return Design(top, module_files(top, [rtl, BENCH]), parameters)


def _streamed(core: Core, vectors: VectorSet) -> list[Memory]:
    """A core's own harness holds all of its memories but the gate's."""
    return [m for m in core.memories(vectors.profile) if not core.harness or m.name == "gate"]


def core_map_values(vectors: VectorSet) -> dict[str, Any]:
    """The core's port map, as its file would have it."""
    core, profile, taps = find_core(vectors.method), vectors.profile, vectors.named("tap")
    sideband = {
        name: at for name, at in field_places(core.sideband(profile)).items() if name in taps
    }
    memories, ties = list[dict[str, Any]](), dict[str, int]()
    for memory in _streamed(core, vectors):
        read, write = f"s_{memory.name}_tdata", f"m_{memory.name}_tdata"
        word = field_places(memory.fields)
        if memory.kind == "unused":
            ties |= {read: 0, f"s_{memory.name}_tvalid": 0, f"m_{memory.name}_tready": 0}
        elif memory.kind == "table":
            memories.append({"kind": "stream", "read": read, "word": word})
        else:
            word = {name: at for name, at in word.items() if name in taps and name not in sideband}
            fields = {"word": word} if word else {}
            memories.append({"kind": "stream", "read": read, "write": write, **fields})
    return {
        "protocol": "axis",
        "clock": "clk",
        "reset": {"port": "rst", "clocks": 1},
        "startup": 0,
        "patience": core.patience(profile, vectors.width, vectors.height) + 2 * vectors.width,
        "noisy_marks": True,
        "alarm": "framing_error",
        **({"idle": "idle"} if core.harness else {}),
        "inputs": {"pixel": "s_axis_tdata"},
        "outputs": {"pixel": "m_axis_tdata"}
        | {name: f"m_axis_taps[{at}]" for name, at in sideband.items()},
        "tie": ties,
        "memory": memories,
    }


def core_map(vectors: VectorSet) -> PortMap:
    words, name = SetWords(vectors), Path(f"the map of fpnuc_{vectors.method}")
    return parse_port_map(core_map_values(vectors), words.formats, words.outputs, name)


def _stream_ports(prefix: str, bits: int, marks: tuple[str, ...] = ()) -> list[Port]:
    along, against = ("input", "output") if prefix.startswith("s_") else ("output", "input")
    flags = [Port(f"{prefix}_{name}", along, 1) for name in ("tvalid", *marks)]
    return [Port(f"{prefix}_tdata", along, bits), *flags, Port(f"{prefix}_tready", against, 1)]


def core_ports(vectors: VectorSet) -> list[Port]:
    """As docs/rtl.md has them, which spares a compilation."""
    core, profile = find_core(vectors.method), vectors.profile
    ports = [Port(name, "input", 1) for name in ("clk", "rst")]
    ports += [Port(name, "output", 1) for name in ("framing_error", "idle")]
    ports.append(Port("m_axis_taps", "output", sum(core.sideband(profile).values())))
    for prefix in ("s_axis", "m_axis"):
        ports += _stream_ports(prefix, profile.bits, ("tuser", "tlast"))
    for memory in _streamed(core, vectors):
        for side in "s" if memory.kind == "table" else "sm":
            ports += _stream_ports(f"{side}_{memory.name}", memory.bits)
    return ports


def with_every_tap(harness: Harness) -> Harness:
    """A core's own harness reads the table, and records the taps that the map cannot reach."""
    words, vectors = SetWords(harness.vectors), harness.vectors
    formats = {tap: words.wanted(tap).format for tap in words.taps if tap not in harness.recorded}
    own = {tap: Recorded(f"output-{tap}.hex", f.bits, f.signed) for tap, f in formats.items()}
    tables = vectors.named("table") if find_core(vectors.method).harness else {}
    files = [*harness.files, *map(words.given, tables)]
    return replace(harness, recorded=harness.recorded | own, files=files)
