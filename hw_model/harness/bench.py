"""A harness as it is put together: what all its parts share, and the parts that several need."""

from collections.abc import Sequence
from dataclasses import dataclass

from fpnuc.errors import InputError
from hw_model.harness.circuit import (
    INPUT_FOLDER,
    OUTPUT_FOLDER,
    Bits,
    Circuit,
    Constant,
    Net,
    Value,
    resized,
)
from hw_model.harness.design_pins import DesignPins
from hw_model.harness.port_map import PortMap
from hw_model.harness.word_files import SetWords, WordFile
from hw_model.simulators.ports import Port

KNOBS = (
    *("TOTAL", "TO_SEND", "SEED", "GAPS", "BACKPRESSURE", "SINK_WAITS", "STARTUP", "LINE_GAP"),
    *("FRAME_GAP", "PATIENCE", "LINGER", "RESET_AFTER", "ENOUGH", "STOP", "PROGRESS"),
)
# What the parts tell the control.
OF_ALL_PARTS = ("loaded", "all_sent", "idle", "complete")
OF_ANY_PART = ("moved", "waiting", "faulty", "differs")
SILENCE = Constant(0, 32)


@dataclass(frozen=True)
class Recorded:
    """A hex file that the harness writes."""

    name: str
    bits: int
    signed: bool


@dataclass(frozen=True)
class Sink:
    ready: Net
    offered: Net
    taken: Net
    received: Net


class Bench:
    def __init__(
        self, words: SetWords, ports: PortMap, top: str, design: Sequence[Port], compares: bool
    ) -> None:
        self.words, self.ports, self.compares = words, ports, compares
        self.circuit = circuit = Circuit()
        self.pins = DesignPins(circuit, top, design)
        self.knobs = {name: circuit.knob(name) for name in KNOBS}
        self.rst, self.run, self.stuck, self.closing = map(
            circuit.flag, ("rst", "run", "stuck", "closing")
        )
        self.flags: dict[str, list[Net]] = {name: [] for name in (*OF_ALL_PARTS, *OF_ANY_PART)}
        self.wrong: Value = 0
        self.files: dict[str, WordFile] = {}
        self.recorded: dict[str, Recorded] = {}
        self.latencies: dict[str, str] = {}  # the knob of each output of a pipeline
        self.facts: dict[str, str] = {}
        self.extra_clocks = 0  # that a run spends on other things than pixels

    def tell(self, flag: str, label: str) -> Net:
        """A net for one part's share of one of the control's flags."""
        self.flags[flag].append(net := self.circuit.flag(f"{label}_{flag}"))
        return net

    def lanes(self, count: int) -> int:
        if (width := self.words.vectors.width) % count:
            raise InputError(f"lines of {width} pixels do not divide into {count} pixels a clock")
        return count

    def staller(self, label: str, stalls: Value) -> tuple[Net, Net]:
        """Whether a port may move in the next clock, and random bits."""
        circuit = self.circuit
        go, noise = circuit.flag(f"{label}_go"), circuit.vector(f"{label}_noise", 32)
        salt: dict[str, Value] = {"SALT": len(circuit.parts)}
        seed = self.knobs["SEED"]
        circuit.place(
            "staller", label, salt, rst=self.rst, seed=seed, stalls=stalls, go=go, noise=noise
        )
        return go, noise

    def reader(
        self,
        label: str,
        file: WordFile,
        bits: int,
        lanes: int,
        advance: Net,
        shown: Value = True,
        noise: Value = SILENCE,
    ) -> Net:
        self.files[file.name] = file
        word = self.circuit.vector(label, lanes * bits)
        parameters: dict[str, Value] = {
            "DIR": INPUT_FOLDER,
            "NAME": file.name,
            "WORDS": file.words,
            "FILE_BITS": file.format.bits,
            "EXTEND_SIGN": int(file.format.signed),
            "BITS": bits,
            "LANES": lanes,
        }
        ports = {"advance": advance, "shown": shown, "noise": noise, "word": word}
        self.circuit.place("reader", label, parameters, rst=self.rst, **ports)
        return word

    def delayed(self, source: Bits, clocks: int) -> Bits:
        if not clocks:
            return source
        name, circuit = source.net.name, self.circuit
        word, late = (
            circuit.join(f"{name}_now", [source]),
            circuit.vector(f"{name}_late", source.bits),
        )
        parameters: dict[str, Value] = {"BITS": source.bits, "CLOCKS": clocks}
        circuit.place("delay", name, parameters, rst=self.rst, word=word, late=late)
        return Bits.of(late)

    def sink(
        self,
        label: str,
        names: tuple[str, str],
        valid: Net,
        held: Sequence[Bits],
        lanes: int = 1,
    ) -> Sink:
        """`names` are the stream's and its valid's. `held` is empty if it cannot be stalled."""
        circuit, stalls = self.circuit, self.knobs["BACKPRESSURE"] if held else 0
        go, noise = self.staller(label, stalls) if held else (True, SILENCE)
        word = circuit.join(f"{label}_word", held) if held else Constant(0, 1)
        ready, offered, taken = (
            circuit.flag(f"{label}_{n}") for n in ("ready", "offered", "taken")
        )
        sink = Sink(ready, offered, taken, circuit.count(f"{label}_received"))
        circuit.place(
            "sink",
            label,
            {"NAME": names[0], "VALID_PORT": names[1], "BITS": word.bits, "LANES": lanes},
            rst=self.rst,
            go=go,
            stuck=self.stuck,
            valid=valid,
            total=self.knobs["TOTAL"],
            stalls=stalls,
            waits=self.knobs["SINK_WAITS"],
            noise=noise,
            word=word,
            waiting=self.tell("waiting", label),
            fault=self.tell("faulty", label),
            **vars(sink),
        )
        return sink

    def mark(
        self, name: str, level: Bits, taken: Net, kind: int, period: int, phase: int, lanes: int = 1
    ) -> None:
        """`kind` is as in verilog/mark.v."""
        parameters: dict[str, Value] = {
            "NAME": name,
            "KIND": kind,
            "PERIOD": period,
            "PHASE": phase,
        }
        self.circuit.place(
            "mark",
            name,
            parameters | {"BITS": level.bits, "LANES": lanes},
            rst=self.rst,
            taken=taken,
            level=self.circuit.join(f"{name}_mark", [level]),
            fault=self.tell("faulty", name),
        )

    def record(self, name: str, lanes: Sequence[Bits], taken: Net) -> None:
        """Write the output or a tap to a file, and compare it too if the harness does that."""
        wanted, circuit = self.words.wanted(name), self.circuit
        signed, bits = wanted.format.signed, max(wanted.format.bits, *(b.bits for b in lanes))
        got = circuit.join(
            f"got_{name}", [p for lane in lanes for p in resized(lane, bits, signed)]
        )
        file = "output.hex" if name == "pixel" else f"output-{name}.hex"
        self.recorded[name] = Recorded(file, bits, signed)
        size: dict[str, Value] = {"BITS": bits, "LANES": len(lanes)}
        shared = {"rst": self.rst, "taken": taken}
        parameters: dict[str, Value] = {"DIR": OUTPUT_FOLDER, "NAME": file, **size}
        circuit.place("recorder", got.name, parameters, closing=self.closing, word=got, **shared)
        if not self.compares:
            return
        wrong, vectors = circuit.count(f"wrong_{name}"), self.words.vectors
        self.wrong = wrong if name == "pixel" else self.wrong
        what = "mismatch" if name == "pixel" else f"mismatch in {name}"
        named: dict[str, Value] = {"NAME": what, "WIDTH": vectors.width, "HEIGHT": vectors.height}
        circuit.place(
            "checker",
            got.name,
            named | {"EXTEND_SIGN": int(signed), **size},
            total=self.knobs["TOTAL"],
            got=got,
            wanted=self.reader(f"wanted_{name}", wanted, bits, len(lanes), taken),
            wrong=wrong,
            differs=self.tell("differs", got.name),
            complete=self.tell("complete", got.name),
            **shared,
        )
