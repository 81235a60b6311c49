"""A design fed with pixels, clock by clock, as its port map says."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

from fpnuc.fixed.format import Format
from hw_model.harness.port_map import SYNCS
from hw_model.proof.circuit import Circuit, Drive, Known, Nets
from hw_model.proof.logic import Logic, Term
from hw_model.proof.reference import Pixel, Reference
from hw_model.proof.wiring import Wiring, same_number


@dataclass(frozen=True)
class Beat:
    """What goes in with one clock. Unless it is valid, its pins carry anything."""

    valid: Term
    lanes: list[Pixel]


class Bench:
    """The words on a design's pins."""

    def __init__(
        self, logic: Logic, wiring: Wiring, reference: Reference, good_in_gain: bool
    ) -> None:
        self.logic, self.wiring, self.reference = logic, wiring, reference
        self.good_in_gain, path = good_in_gain, reference.datapath
        formats = {"pixel": path.out} | {name: tap.format for name, tap in path.taps.items()}
        self.signed = {name for name, fmt in formats.items() if fmt.signed}
        self.static = {
            name: logic.free(table.format.bits)
            for name, table in path.tables.items()
            if table.per == "frame" and name in wiring.inputs
        }

    def beat(self, valid: Term, bits: Callable[[int], Term] | None = None) -> Beat:
        """`bits` makes a word of a given width. By default it is any word."""

        def word(name: str, fmt: Format) -> Term:
            if name in self.static:
                return self.static[name]
            return (bits or self.logic.free)(fmt.bits)

        lanes = self.wiring.inputs["pixel"]
        return Beat(valid, [self.reference.pixel(self.logic, word) for _ in lanes])

    def any_beat(self) -> Beat:
        return self.beat(self.logic.nonzero(self.logic.free(1)))

    def word(self, beat: Beat | None, name: str, lane: int, bits: int) -> Term:
        logic = self.logic
        if name in self.static:
            return logic.resize(self.static[name], bits, self.reference.formats()[name].signed)
        if beat is None:
            return logic.number(0, bits) if name == "valid" else logic.free(bits)
        if name == "valid":
            return logic.resize(logic.bit(beat.valid), bits, False)
        if name in SYNCS:
            word = logic.number(name == "frame_valid", bits)
        else:
            inputs = beat.lanes[-1 if name in ("eol", "eof") else lane].inputs
            word = logic.resize(inputs[name], bits, True)
            if name == "gain" and self.good_in_gain:
                word = logic.join([logic.part(word, 0, 15), logic.part(inputs["good"], 0, 1)])
        return logic.choose(beat.valid, word, logic.free(bits))

    def idle(self, reset: bool = False) -> Drive:
        return self.wiring.drive(self.logic, partial(self.word, None), reset)

    def running(self) -> Drive:
        """Any input at all, but for the ties and the reset."""
        return self.wiring.drive(self.logic, lambda _, __, bits: self.logic.free(bits))


class Trace:
    """Beat n goes in at clock n. `known` is the state when beat `first` begins to go in."""

    def __init__(
        self, bench: Bench, known: Known, beat: Callable[[int], Beat | None], first: int = 0
    ) -> None:
        self._bench, self._make = bench, beat
        self._circuit = Circuit(bench.logic, bench.wiring.netlist, known)
        self._delays = bench.wiring.delays()
        self.start = first + min(self._delays.values())
        self.beats: dict[int, Beat | None] = {}
        self._clocks: list[Nets] = []

    def beat(self, index: int) -> Beat | None:
        if index not in self.beats:
            self.beats[index] = self._make(index)
        return self.beats[index]

    def nets(self, clock: int) -> Nets:
        bench = self._bench

        def word(name: str, lane: int, bits: int) -> Term:
            now = self.start + len(self._clocks)
            return bench.word(self.beat(now - self._delays[name]), name, lane, bits)

        while self.start + len(self._clocks) <= clock:
            self._clocks.append(self._circuit.tick(bench.wiring.drive(bench.logic, word)))
        return self._clocks[clock - self.start]

    def words(self, name: str, index: int, latency: int) -> Iterator[tuple[Term, Pixel]]:
        """For each pin of an output: what it carries for a beat, and the pixel that it is for."""
        beat, nets = self.beat(index), self.nets(index + latency)
        for lane, wire in enumerate(self._bench.wiring.outputs[name]):
            if beat:
                pixel = beat.lanes[-1 if name in ("eol", "eof") else lane]
                yield wire.read(self._bench.logic, nets), pixel

    def wrong(self, name: str, index: int, latency: int) -> Term:
        """Whether the output `name` is wrong for a beat, `latency` clocks after it."""
        logic, beat, signed = self._bench.logic, self.beat(index), name in self._bench.signed
        assert beat is not None
        words = list(self.words(name, index, latency))
        if name == "valid":
            return logic.make("XOR", logic.nonzero(words[0][0]), beat.valid)
        same = (same_number(logic, word, signed, pixel.outputs[name]) for word, pixel in words)
        allowed = [pixel.allowed for pixel in beat.lanes]
        return logic.every([beat.valid, *allowed, logic.negate(logic.every(same))])
