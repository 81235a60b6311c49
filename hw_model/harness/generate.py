"""From a port map, a vector set and a design's ports to the harness that joins them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from fpnuc.errors import InputError
from fpnuc.vectors.vector_set import VectorSet
from hw_model.harness.bench import OF_ANY_PART, Bench, Recorded
from hw_model.harness.circuit import CLOCK, TOP, Circuit, Net
from hw_model.harness.port_map import PortMap, read_port_map
from hw_model.harness.verilog_text import verilog_text
from hw_model.harness.vhdl_text import vhdl_text
from hw_model.harness.wire_bus import wire_bus
from hw_model.harness.wire_memories import wire_memory
from hw_model.harness.wire_streams import wire_inputs, wire_outputs
from hw_model.harness.word_files import SetWords, WordFile
from hw_model.simulators.design import Design
from hw_model.simulators.ports import Port
from hw_model.simulators.vhdl import entities

PATIENCE_CLOCKS = 5000
MOST_PIXELS = 2_000_000_000  # the harness counts in 31 bits


@dataclass(frozen=True)
class Harness:
    vectors: VectorSet
    ports: PortMap
    circuit: Circuit
    files: list[WordFile]
    recorded: dict[str, Recorded]  # "pixel", and each tap
    latencies: dict[str, str]  # in a pipeline, the knob that holds each of those's latency
    undriven: list[str]
    facts: dict[str, str]
    extra_clocks: int

    def knobs(
        self, pixels: int | None = None, seed: int = 0, stalls: bool = True
    ) -> dict[str, int]:
        """The settings of a run over the whole set, or over its first `pixels`."""
        vectors, ports = self.vectors, self.ports
        total = vectors.frames * vectors.height * vectors.width if pixels is None else pixels
        startup = ports.startup_clocks
        patience = PATIENCE_CLOCKS + 8 * vectors.width if ports.patience is None else ports.patience
        pauses = 2 * startup + ports.line_gap + ports.frame_gap + (ports.latency or 0)
        linger = 4 * vectors.width + 1024
        return dict.fromkeys(self.latencies.values(), ports.latency or 0) | {
            "TOTAL": total,
            "TO_SEND": total + ports.flush * vectors.width,
            "ENOUGH": total if ports.flush else 0,
            "SEED": seed % (1 << 31),
            "GAPS": int(stalls),
            "BACKPRESSURE": int(stalls),
            "SINK_WAITS": int(ports.sink_waits),
            "STARTUP": startup,
            "LINE_GAP": ports.line_gap,
            "FRAME_GAP": ports.frame_gap,
            "PATIENCE": max(patience + pauses, linger),
            "LINGER": linger,
        }

    def with_knobs(self, knobs: Mapping[str, int]) -> "Harness":
        """With these as the defaults of its parameters."""
        return replace(self, circuit=replace(self.circuit, knobs={**self.circuit.knobs, **knobs}))

    def write(self, design: Design, folder: Path) -> Path:
        """The harness's HDL, in the language of the design's top."""
        if entity := entities(design.vhdl).get(design.top.lower()):
            path, text = folder / f"{TOP}.vhd", vhdl_text(self.circuit, entity, design.parameters)
        else:
            text = verilog_text(self.circuit, design.top, design.parameters)
            path = folder / f"{TOP}.v"
        path.write_bytes(text.encode())
        return path


def read_map_for(vectors: VectorSet, path: Path) -> PortMap:
    words = SetWords(vectors)
    return read_port_map(path, words.formats, words.outputs)


def make_harness(
    vectors: VectorSet,
    ports: PortMap,
    top: str,
    design_ports: Sequence[Port],
    *,
    compares: bool = False,
    judges: bool = False,
    instead: Mapping[str, WordFile] | None = None,
) -> Harness:
    """A harness always records. One that `compares` can stop at a wrong frame, and one that
    `judges` gives the verdict itself. `instead` holds inputs to play in place of the set's.
    """
    if vectors.frames * vectors.height * vectors.width > MOST_PIXELS:
        raise InputError(f"{vectors.folder}: a run takes up to {MOST_PIXELS:,} pixels")
    bench = Bench(SetWords(vectors), ports, top, design_ports, compares or judges)
    try:
        _wire(bench, judges, instead or {})
    except InputError as error:
        raise InputError(f"{ports.path}: {error}") from None
    undriven, files = bench.pins.finish(), list(bench.files.values())
    found = bench.recorded, bench.latencies, undriven, bench.facts, bench.extra_clocks
    return Harness(vectors, ports, bench.circuit, files, *found)


def _wire(bench: Bench, judges: bool, instead: Mapping[str, WordFile]) -> None:
    ports, pins, circuit = bench.ports, bench.pins, bench.circuit
    for clock in ports.clocks:
        pins.drive(clock, CLOCK, at_once=True)
    for reset in ports.resets:
        pins.drive(reset, bench.rst, start=1)
    for pin, value in ports.ties:
        if not -(1 << pins.bits(pin) - 1) <= value < 1 << pins.bits(pin):
            raise InputError(f"[tie] {pin.port}: {value} does not fit {pins.bits(pin)} bits")
        pins.drive(pin, value)
    source = wire_inputs(bench, instead)
    sink = wire_outputs(bench, source)
    if ports.bus:
        wire_bus(bench, ports.bus)
    for number, memory in enumerate(ports.memories):
        wire_memory(bench, memory, number)
    if ports.idle:
        bench.flags["idle"].append(pins.flag(ports.idle))
    if ports.alarm:
        level, fault = pins.flag(ports.alarm), bench.tell("faulty", "alarm")
        name = ports.alarm.port
        circuit.place("alarm", name, {"NAME": name}, rst=bench.rst, level=level, fault=fault)

    told: dict[str, Net] = {
        name: circuit.gate(name, "or" if name in OF_ANY_PART else "and", flags)
        for name, flags in bench.flags.items()
    }
    knobs = ("total", "startup", "linger", "patience", "reset_after", "enough", "stop", "progress")
    circuit.place(
        "control",
        "run",
        {"RESET_CLOCKS": ports.reset_clocks, "FRAME": bench.words.frame, "VERDICT": int(judges)},
        **{name: bench.knobs[name.upper()] for name in knobs},
        sent=source.sent,
        received=sink.received,
        wrong=bench.wrong,
        taken=source.taken,
        offered=sink.offered,
        **told,
        rst=bench.rst,
        run=bench.run,
        stuck=bench.stuck,
        closing=bench.closing,
        done=circuit.flag("done"),
    )
