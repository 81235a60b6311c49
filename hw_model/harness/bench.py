"""The cocotb bench of a user's design. It drives and records; the judging is done outside."""

import json
import pickle
import random
from pathlib import Path
from typing import Any

import cocotb
from cocotb.triggers import Timer

from fpnuc.errors import InputError
from hw_model.harness.job import JOB, OUTCOME, Job, Outcome
from hw_model.harness.port_map import HANDSHAKE, MARKS, Channel, Pin
from hw_model.harness.wires import UNKNOWN, Wire, Wires

HALF_PERIOD_NS = 5
RESET_CLOCKS = 64
STARTUP_CLOCKS = 16
# The chances of a gap at an input and of a stall at the output. Each pair holds for a while.
WEATHER = ((0.0, 0.0), (0.3, 0.0), (0.0, 0.4), (0.3, 0.4), (0.7, 0.1), (0.0, 0.0), (0.05, 0.8))
WEATHER_CLOCKS = 97


def _connect(channel: Channel, wires: Wires, inward: bool) -> dict[str, list[Wire]]:
    """`ready` runs against the rest of its channel."""
    connected = {}
    for name, pins in channel.items():
        find = wires.driver if inward != (name == "ready") else wires.reader
        if found := [wire for pin in pins if (wire := find(pin))]:
            connected[name] = found
    return connected


def _lanes(data: dict[str, list[Wire]], job: Job) -> int:
    lanes = max(map(len, data.values()), default=1)
    if job.width % lanes:
        raise InputError(f"lines of {job.width} pixels do not divide into {lanes} pixels a clock")
    return lanes


class Source:
    """Feeds one channel of the inputs."""

    def __init__(self, channel: Channel, wires: Wires, job: Job, outcome: Outcome) -> None:
        data = _connect(channel, wires, inward=True)
        self.valid, self.ready = (data.pop(name, [None])[0] for name in HANDSHAKE)
        self._job, self._lanes = job, _lanes(data, job)
        self._feeds: list[tuple[Wire, list[int], bool]] = []
        for name, lanes in data.items():
            words = job.streams[name]
            if name == "gain" and job.good_in_gain and lanes[0].bits == 16:
                words = [g | good << 15 for g, good in zip(words, job.streams["good"], strict=True)]
                outcome.good_in_gain = True
            for lane, wire in enumerate(lanes):
                _check_fit(name, words, wire, name in job.signed)
                first = self._lanes - 1 if name in ("eol", "eof") else lane
                self._feeds.append((wire, words[first :: self._lanes], name in MARKS))
        self.sent, self.due = 0, job.frames * job.height * job.width
        self.offering, self._rest = False, 0

    def offer(self, rng: random.Random, gap: float) -> None:
        """A word that is on offer stays until it is taken."""
        if self.offering:
            return
        self.offering = self.sent < self.due and not self._rest and rng.random() >= gap
        self._rest = max(self._rest - 1, 0)
        beat = self.sent // self._lanes
        for wire, words, is_mark in self._feeds:
            if self.offering:
                wire.set(words[beat % len(words)])
            else:  # a design that uses a word without its valid should not get away with it
                wire.set(rng.getrandbits(wire.bits) if self.valid and not is_mark else 0)
        if self.valid:
            self.valid.set(self.offering)

    def take(self) -> None:
        job = self._job
        self.offering, self.sent = False, self.sent + self._lanes
        if self.sent % job.width == 0:
            ends_frame = self.sent % (job.width * job.height) == 0
            self._rest = job.ports.line_gap + job.ports.frame_gap * ends_frame


def _check_fit(name: str, words: list[int], wire: Wire, signed: bool) -> None:
    needed = max(max(words), ~min(words)).bit_length() + signed
    if needed > wire.bits:
        raise InputError(
            f"the set's {name} needs {needed} bits, and {wire.name} has {wire.bits}; "
            "make the set in the design's formats, with --profile, --bits or --set"
        )


class Bench:
    def __init__(self, dut: Any, job: Job, outcome: Outcome) -> None:
        self._job, self._outcome, ports = job, outcome, job.ports
        self._wires = wires = Wires(dut, job.top)
        self._clock, self._reset = self._driver(ports.clock), self._driver(ports.reset)
        for pin, value in ports.ties:
            if tied := wires.driver(pin):
                if not -(1 << tied.bits - 1) <= value < 1 << tied.bits:
                    raise InputError(f"[tie] {pin.port}: {value} does not fit {tied.bits} bits")
                tied.set(value)
        self._sources = [Source(channel, wires, job, outcome) for channel in ports.inputs]
        self._outputs = _connect(ports.outputs, wires, inward=False)
        self._ready = self._outputs.pop("ready", [None])[0]
        self._valid = None if ports.protocol == "pipeline" else self._outputs.pop("valid")[0]
        _lanes(self._outputs, job)
        for wire in self._outputs["pixel"]:
            if wire.bits < job.bits:
                raise InputError(
                    f"the set's pixel has {job.bits} bits, and {wire.name} {wire.bits}"
                )
        outcome.bits = {name: min(w.bits for w in lanes) for name, lanes in self._outputs.items()}
        outcome.words = {name: [] for name in self._outputs}
        self._rng = random.Random(job.seed)
        self._half = Timer(HALF_PERIOD_NS, "ns")
        self._held: list[list[int]] | None = None
        self._first_taken: int | None = None

    def _driver(self, pin: Pin | None) -> Wire | None:
        return self._wires.driver(pin) if pin else None

    async def _phase(self, level: int) -> None:
        """Inputs change as the clock falls, and outputs are read just before it rises."""
        if self._clock:
            self._clock.set(level)
        self._wires.flush()
        await self._half

    async def _idle(self, clocks: int) -> None:
        for _ in range(clocks):
            await self._phase(0)
            await self._phase(1)

    async def run(self) -> None:
        ports = self._job.ports
        for wire in (self._reset, self._ready):
            if wire:
                wire.set(1)
        await self._idle(RESET_CLOCKS)
        if self._reset:
            self._reset.set(0)
        usual = STARTUP_CLOCKS if self._sources[0].valid else 0
        startup = usual if ports.startup is None else ports.startup
        if self._valid:
            await self._follow_handshake(self._valid, startup)
        else:
            await self._idle(startup)
            await self._record_every_clock()
        self._outcome.undriven = self._wires.undriven()

    def _sample(self) -> list[list[int]]:
        return [[wire.get() for wire in lanes] for lanes in self._outputs.values()]

    def _record(self, beat: list[list[int]]) -> None:
        for words, lanes in zip(self._outcome.words.values(), beat, strict=True):
            words += lanes

    async def _record_every_clock(self) -> None:
        source, left = self._sources[0], self._job.linger
        while source.sent < source.due or (left := left - 1) >= 0:
            source.offer(self._rng, 0)
            await self._phase(0)
            self._record(self._sample())
            if source.offering:
                source.take()
            await self._phase(1)
            self._outcome.clocks += 1

    async def _follow_handshake(self, valid: Wire, startup: int) -> None:
        job, outcome, pixel = self._job, self._outcome, self._sources[0]
        received, still = outcome.words["pixel"], 0
        patience = job.patience + startup + job.ports.line_gap + job.ports.frame_gap
        while not outcome.faults and len(received) <= pixel.due + job.width * job.height:
            done = len(received) >= pixel.due
            gap, stall = WEATHER[outcome.clocks // WEATHER_CLOCKS % len(WEATHER) * job.stalls]
            for source in self._sources:
                source.offer(self._rng, 1 if outcome.clocks < startup else gap)
            ready = self._ready is None or done or self._rng.random() >= stall
            if self._ready:
                self._ready.set(ready)
            await self._phase(0)
            moved = self._accept_inputs() | self._accept_output(valid, ready)
            await self._phase(1)
            outcome.clocks += 1
            still = 0 if moved else still + 1
            if done and still > job.linger and all(s.sent == s.due for s in self._sources):
                return
            if still > max(patience, job.linger):
                taken = min(source.sent for source in self._sources)
                outcome.faults.append(
                    f"hang: nothing moved for {still} clocks, after {taken} pixels went in and "
                    f"{len(received)} of {pixel.due} came out"
                )

    def _level(self, wire: Wire) -> bool:
        level = wire.get()
        if level == UNKNOWN:
            clock = self._outcome.clocks
            self._outcome.faults.append(f"{wire.name} is X or Z, {clock} clocks after the reset")
        return level > 0

    def _accept_inputs(self) -> bool:
        taken = [s for s in self._sources if s.offering and (not s.ready or self._level(s.ready))]
        for source in taken:
            source.take()
        if taken and self._first_taken is None:
            self._first_taken = self._outcome.clocks
        return bool(taken)

    def _accept_output(self, valid: Wire, ready: bool) -> bool:
        outcome = self._outcome
        beat = self._sample() if self._level(valid) else None
        if self._held is not None and beat != self._held:
            count = len(outcome.words["pixel"])
            outcome.faults.append(f"the output changed while it was stalled, at pixel {count}")
        self._held = None if ready else beat
        if beat is None:
            return False
        if outcome.latency is None and self._first_taken is not None:
            outcome.latency = outcome.clocks - self._first_taken
        if ready:
            self._record(beat)
        return ready


@cocotb.test()
async def play(dut: Any) -> None:
    # The job was written a moment ago, in a private folder, by the process that started this one.
    job, outcome = pickle.loads(Path(JOB).read_bytes()), Outcome()
    try:
        await Bench(dut, job, outcome).run()
        outcome.finished = True
    except InputError as error:
        outcome.refusal = str(error)
    finally:
        Path(OUTCOME).write_text(json.dumps(vars(outcome)))
