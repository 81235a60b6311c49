"""The proof itself: an induction over the clocks after the reset.

1. From any power-up state, the reset leaves some register bits known.
2. Those that no input can change are known for ever. All others may hold anything.
3. From any such state, a beat that goes in comes out right, a fixed time later.
4. Before the first beat can come out, the output's valid is low.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import islice

from fpnuc.errors import InputError
from hw_model.harness.port_map import MARKS, PortMap
from hw_model.proof.circuit import Circuit, known_always, known_states
from hw_model.proof.latency import likely_latencies
from hw_model.proof.logic import Witness
from hw_model.proof.trace import Beat, Bench, Trace


@dataclass(frozen=True)
class Fault:
    """The output `name` is wrong for beat 0, if the design can be in the trace's first state."""

    name: str
    latency: int
    trace: Trace
    witness: Witness


class Search:
    def __init__(self, bench: Bench, ports: PortMap) -> None:
        self.bench, self._ports = bench, ports
        logic, netlist = bench.logic, bench.wiring.netlist
        bits = (bit for cell in netlist.registers for bit in cell.output)
        initial = netlist.module.initial
        self.initial = {bit: initial[bit] for bit in bits if bit in initial}
        in_reset = partial(bench.idle, reset=True)
        reset = known_states(logic, netlist, self.initial, in_reset, ports.reset_clocks)[-1]
        self._startup = known_states(logic, netlist, reset, bench.idle, ports.startup_clocks)
        self.ready = self._startup[-1]
        self.always = known_always(logic, netlist, self.ready, bench.running)
        self.latencies: dict[str, int] = {}

    def first_fault(self) -> Fault | None:
        """None is a proof."""
        bench = self.bench
        trace = Trace(bench, self.always, lambda _: bench.any_beat())
        for name in sorted(bench.wiring.outputs, key=lambda n: (n != "valid", n != "pixel")):
            faults = []
            for latency in self._latencies(name, trace.start):
                witness = bench.logic.solve(trace.wrong(name, 0, latency))
                if witness is None:
                    self.latencies[name] = latency
                    break
                faults.append(Fault(name, latency, trace, witness))
            else:
                return faults[0]
        return None

    def _latencies(self, name: str, earliest: int) -> list[int]:
        """The first output that is proven sets the others' times, but for a pipeline's taps."""
        delays = {n: wires[0].pin.delay for n, wires in self.bench.wiring.outputs.items()}
        given = [clocks - delays[leader] for leader, clocks in self.latencies.items()]
        base = given[0] if given else self._ports.latency
        is_tap = name not in ("pixel", "valid", *MARKS)
        if base is None or (is_tap and self._ports.protocol == "pipeline" and not delays[name]):
            return likely_latencies(self.bench, self.ready, name)
        if base + delays[name] < earliest:
            raise InputError(f"with its delay, {name} would come out before anything goes in")
        return [base + delays[name]]

    def valid_too_early(self) -> bool:
        bench, logic = self.bench, self.bench.logic
        if "valid" not in self.latencies:
            return False
        wire = bench.wiring.outputs["valid"][0]
        idle = (Circuit(logic, bench.wiring.netlist, known) for known in self._startup)
        clocks = [circuit.tick(bench.idle()) for circuit in idle]
        trace = Trace(bench, self.ready, lambda index: bench.any_beat() if index >= 0 else None)
        clocks += map(trace.nets, range(trace.start, self.latencies["valid"]))
        return bool(logic.solve(logic.some(logic.nonzero(wire.read(logic, n)) for n in clocks)))

    def replays(self, fault: Fault) -> Iterator[Trace]:
        """Traces in which to look for the fault again, the easiest to play first.

        The last starts in any state, which may be one that the design never reaches.
        """
        bench, lead = self.bench, -abs(fault.latency) - 4

        def beat(first: int, gaps: bool, index: int) -> Beat | None:
            valid = bench.logic.every([])
            return None if index < first else bench.any_beat() if gaps else bench.beat(valid)

        for known, first, gaps in [
            (self.ready, lead, False),
            (self.ready, 0, False),
            *[(self.ready, lead, True)] * ("valid" in bench.wiring.inputs),
            (self.always, lead, "valid" in bench.wiring.inputs),
        ]:
            yield Trace(bench, known, partial(beat, first, gaps), first)

    def memory_of_the_past(self) -> str:
        """The names of the memories, and of the registers that depend on themselves."""
        netlist, names = self.bench.wiring.netlist, set()
        for cell in netlist.cells:
            if cell.memory and cell.stored():
                names.add(netlist.module.name(cell))
            elif cell in netlist.registers and not self.always.keys() >= {*cell.output}:
                waves = islice(netlist.reach(cell.output), 1, 4)
                if any(not wave.isdisjoint(cell.output) for wave in waves):
                    names.add(netlist.module.name(cell))
        return ", ".join(sorted(names))
