"""From a fault that the solver found to the words of a vector set that shows it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fpnuc.arrays import Array
from fpnuc.datapath.graph import Signal
from fpnuc.datapath.plain import Formula, as_value
from fpnuc.errors import InputError
from hw_model.harness.port_map import MARKS
from hw_model.proof.logic import Logic, Term, Witness, width
from hw_model.proof.reference import PLACES, Pixel, Reference
from hw_model.proof.search import Fault, Search
from hw_model.proof.trace import Beat, Bench, Trace

_HISTORIES = (0, 1, 2, 4, 8, 16, 64, 256)
_SIDES = (12, 1024)
_LEAST_FRAMES = 4

Words = dict[str, int]


@dataclass(frozen=True)
class Counterexample:
    output: str
    wanted: int
    got: int
    run: list[Words]  # the inputs of some pixels in a row
    target: int  # which of them comes out wrong
    history: list[Words]  # its inputs in earlier frames, which give it its state

    def summary(self, reference: Reference) -> dict[str, Any]:
        inputs = {n: word for n, word in self.run[self.target].items() if n in reference.driven}
        return {"output": self.output, "got": self.got, "wanted": self.wanted, "inputs": inputs}


def _signed(witness: Witness, term: Term) -> int:
    value = witness(term)
    return value - (value >> (width(term) - 1) << width(term))


def _words(witness: Witness, pixel: Pixel) -> Words:
    return {name: _signed(witness, term) for name, term in pixel.inputs.items()}


def read_fault(
    search: Search, fault: Fault, pasts: Mapping[int, list[Pixel]] | None = None
) -> Counterexample:
    """`pasts` has, for each lane, its pixel in earlier frames."""
    witness, trace, beat = fault.witness, fault.trace, fault.trace.beat(0)
    assert beat is not None
    results = []
    for word, pixel in trace.words(fault.name, 0, fault.latency):
        got = _signed(witness, word) if fault.name in search.bench.signed else witness(word)
        right = pixel.outputs.get(fault.name)
        wanted = witness(beat.valid) if right is None else _signed(witness, right)
        results.append((wanted, got, pixel))
    wanted, got, pixel = max(results, key=lambda result: result[0] != result[1])
    beats = (one for _, one in sorted(trace.beats.items()) if one)
    run = [lane for one in beats if one is beat or witness(one.valid) for lane in one.lanes]
    history = [_words(witness, one) for one in (pasts or {}).get(beat.lanes.index(pixel), [])]
    words = [_words(witness, one) for one in run]
    return Counterexample(fault.name, wanted, got, words, run.index(pixel), history)


def playable(search: Search, fault: Fault) -> Iterator[Counterexample]:
    """Forms of the fault in which the data path itself, from frame 0, gives the pixel its state."""
    logic, reference = search.bench.logic, search.bench.reference
    for trace in search.replays(fault):
        wrong, beat = trace.wrong(fault.name, 0, fault.latency), trace.beat(0)
        allowed = [pixel.allowed for one in trace.beats.values() if one for pixel in one.lanes]
        if beat is None or (reference.states and not logic.solve(wrong, *allowed)):
            continue
        for frames in _HISTORIES if reference.states else (0,):
            pasts = [_past(logic, reference, pixel, frames) for pixel in beat.lanes]
            if witness := _solve(search, beat, wrong, *allowed, *(leads for _, leads in pasts)):
                again = replace(fault, trace=trace, witness=witness)
                yield read_fault(search, again, dict(enumerate(past for past, _ in pasts)))
                break


def any_pixel(search: Search) -> Counterexample:
    """A pixel that the data path takes in frame 0, for a fault that needs no special one."""
    bench, latency = search.bench, search.latencies["pixel"]
    beat = bench.beat(bench.logic.every([]))
    trace = Trace(bench, search.ready, lambda index: None if index else beat)
    trace.nets(latency)
    facts = [_past(bench.logic, bench.reference, pixel, 0)[1] for pixel in beat.lanes]
    witness = _solve(search, beat, *facts, *(pixel.allowed for pixel in beat.lanes))
    if witness is None:
        raise InputError("no pixel of frame 0 meets the assumptions")
    return read_fault(search, Fault("pixel", latency, trace, witness))


def _solve(search: Search, beat: Beat, *truths: Term) -> Witness | None:
    """With the beat at a place that its lanes can have, and in a small frame if that will do."""
    logic, reference, lanes = search.bench.logic, search.bench.reference, len(beat.lanes)
    if not reference.driven & {*PLACES}:
        return logic.solve(*truths)
    places = [logic.resize(pixel.inputs[n], 16, False) for pixel in beat.lanes for n in PLACES]
    spare = (logic.make("BV_UREM", column, logic.number(lanes, 16)) for column in places[1::2])
    aligned = [logic.equal(rest, lane) for lane, rest in enumerate(spare)]
    for side in () if reference.sized else _SIDES:
        near = (logic.within(place, 0, side - 1) for place in places)
        if witness := logic.solve(*truths, *aligned, *near):
            return witness
    return logic.solve(*truths, *aligned)


def _past(logic: Logic, reference: Reference, now: Pixel, frames: int) -> tuple[list[Pixel], Term]:
    """The same pixel in earlier frames, and whether they leave the state that it has now."""
    state = {name: logic.number(0, width(now.inputs[name])) for name in reference.states}
    pixels = []
    for _ in range(frames):
        fresh = reference.pixel(logic, lambda _, fmt: logic.free(fmt.bits)).inputs
        streams = {name: fresh[name] for name in reference.streams}
        pixels.append(reference.pixel_of(logic, {**now.inputs, **streams, **state}))
        state = {n: logic.resize(pixels[-1].next[n], width(t), True) for n, t in state.items()}
    leads = [logic.equal(now.inputs[name], term) for name, term in state.items()]
    return pixels, logic.every([*leads, *(pixel.allowed for pixel in pixels)])


class Layout:
    """Whole frames with the run in them, again and again, since `cosim` leaves gaps at random."""

    def __init__(self, bench: Bench, found: Counterexample, size: tuple[int, int]) -> None:
        self._found, reference, lanes = found, bench.reference, len(bench.wiring.inputs["pixel"])
        words = found.run[found.target]
        row, column = (words[name] * (name in reference.driven) for name in PLACES)
        self.width, self.height = max(size[0], column + 1), max(size[1], row + 1)
        if not reference.sized:
            self.width += -self.width % lanes
        self.reference = reference.at_size((self.width, self.height))
        marks = {mark for mark in MARKS if mark in reference.driven and words[mark]}
        if {*PLACES} & reference.driven or marks:
            row = 0 if "sof" in marks else self.height - 1 if "eof" in marks else row
            column = 0 if "sof" in marks else self.width - 1 if marks else column
            self._home = row * self.width + column
        else:
            self._home = found.target
        self._history = found.history
        large = self.width * self.height > 1 << 16
        self.frames = max(len(self._history) + 1, 1 if large else _LEAST_FRAMES)

    def planes(self) -> Iterator[dict[str, Array]]:
        """Each input as (frames or 1, rows or 1, columns or 1).

        First among random words, which help the diagnosis; then, in case the data path takes no
        such words, among copies of the pixel.
        """
        reference, rng = self.reference, np.random.default_rng(0)
        signals = {n: s for n, s in reference.signals.items() if n not in reference.graph.next}
        for noisy in (True, False):
            planes = {n: self._plane(s, rng if noisy else None) for n, s in signals.items()}
            if self._allowed(planes):
                yield planes

    def _plane(self, signal: Signal, rng: np.random.Generator | None) -> Array:
        found, name, fmt = self._found, signal.name, signal.format
        count = self.frames if name in self.reference.streams else 1
        own = [words[name] for words in self._history[:count]] if count > 1 else []
        own += [found.run[found.target][name]] * (count - len(own))
        shape = count, *signal.shape(self.width, self.height)
        plane = np.broadcast_to(np.array(own, np.int64)[:, None, None], shape).copy()
        if rng:
            plane = rng.integers(fmt.min, fmt.max, shape, np.int64, endpoint=True)

        def put(place: int, words: int | list[int]) -> None:
            if 0 <= place < self.width * self.height:
                row, column = divmod(place, self.width)
                plane[:, row % shape[1], column % shape[2]] = words

        half = min(self.width * self.height // 2, 1024)
        for home in (*range(found.target, half, len(found.run)), self._home):
            for place, words in enumerate(found.run, home - found.target):
                put(place, words[name])
            put(home, own)
        return plane

    def _allowed(self, planes: Mapping[str, Array]) -> bool:
        reference, graph = self.reference, self.reference.graph
        formula = Formula(graph, reference.roots)
        leaves = {node: name for node, name in reference.leaves.items() if node.op not in PLACES}
        given = {n: np.zeros(graph.shape(graph.inputs[n]), np.int64) for n in reference.states}
        for frame in range(self.frames):
            given |= {name: plane[frame % len(plane)] for name, plane in planes.items()}
            values = formula({node: as_value(node, given[name]) for node, name in leaves.items()})
            failed = (np.any(values[check.failed]) for check in reference.checks)
            if any(failed) or not all(np.all(values[node]) for node in reference.assumed):
                return False
            for name in reference.states:
                given[name] = np.broadcast_to(values[graph.next[name]], given[name].shape)
        return True
