"""The likely latency of an output. A wrong guess can only keep a proof from being found."""

import random
from copy import copy
from itertools import islice

from hw_model.proof.circuit import Known
from hw_model.proof.logic import Term, width
from hw_model.proof.trace import Beat, Bench, Trace

_LONGEST = 1024
_SAMPLES = 24
_TRIED = 4


def likely_latencies(bench: Bench, known: Known, name: str) -> list[int]:
    """Of the delays that the registers allow, those at which random pixels come out best."""
    possible = _possible(bench, name)
    if len(possible) == 1:
        return possible
    logic, rng = bench.logic, random.Random(0)

    bench = copy(bench)
    bench.static = {n: logic.number(rng.getrandbits(64), width(t)) for n, t in bench.static.items()}

    def word(bits: int) -> Term:
        """Of any size, since large words alone would saturate every output."""
        return logic.number(rng.getrandbits(rng.randint(1, bits)), bits)

    def beat(index: int) -> Beat | None:
        valid = logic.equal(logic.number(name != "valid" or rng.getrandbits(1), 1), 1)
        return bench.beat(valid, word) if index >= 0 else None

    trace = Trace(bench, known, beat)

    def right(latency: int) -> int:
        faults = (trace.wrong(name, index, latency) for index in range(_SAMPLES))
        return sum(logic.constant(fault) == 0 for fault in faults)

    scores = {latency: right(latency) for latency in possible}
    return [latency for latency in possible if scores[latency] == max(scores.values())][:_TRIED]


def _possible(bench: Bench, name: str) -> list[int]:
    wiring, found = bench.wiring, set()
    read = {net for wire in wiring.outputs[name] for net in wire.nets}
    for source, wires in wiring.inputs.items():
        if (source == "valid") != (name == "valid"):
            continue
        seen, last = set(), _LONGEST
        waves = wiring.netlist.reach(net for wire in wires for net in wire.nets)
        for clock, reached in enumerate(islice(waves, _LONGEST)):
            if not reached or clock > last:
                break
            if (wave := frozenset(reached)) in seen:  # registers that hold hide what follows them
                last = min(last, 2 * clock)
            seen.add(wave)
            if not read.isdisjoint(reached):
                found.add(clock + wires[0].pin.delay)
    earliest = min(wiring.delays().values())
    return sorted(latency for latency in found if latency >= earliest) or [max(earliest, 0)]
