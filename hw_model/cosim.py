"""A reference core on a vector set, judged."""

from pathlib import Path

from fpnuc.errors import OperationFailed
from fpnuc.vectors.dump import Dump
from fpnuc.vectors.vector_set import VectorSet
from fpnuc.vectors.verdict import Verdict, judge
from hw_model.simulate import simulate_core


def cosim_core(
    vectors: VectorSet,
    sim: str | None = None,
    *,
    seed: int = 0,
    stalls: bool = True,
    waves: Path | None = None,
    bench: str | None = None,
) -> Verdict:
    """Simulate the core of the set's method, and compare its output and every tap."""
    facts = {"top": f"fpnuc_{vectors.method}"}
    try:
        run = simulate_core(vectors, sim, seed, waves, bench, stall=None if stalls else 0)
    except OperationFailed as error:
        faults = [f"the simulation did not finish\n{error}"]
        return judge(vectors, Dump.of([]), faults=faults, facts=facts)
    streams = {name: Dump.of(got.words, got.unknown) for name, got in run.streams.items()}
    details = {"sim": run.sim, "bench": run.bench, "clocks": run.clocks}
    return judge(vectors, streams.pop("expected"), streams, run.faults, facts | details)
