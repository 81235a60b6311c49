"""A reference core on a vector set, judged."""

import re
from pathlib import Path

from fpnuc.errors import OperationFailed
from fpnuc.vectors.dump import Dump
from fpnuc.vectors.vector_set import VectorSet
from fpnuc.vectors.verdict import Verdict, judge
from hw_model.harness.core_run import simulate_core

_CHATTER = re.compile(r"ns (INFO|WARNING) |^\s*\*\*|VPI module")


def unfinished(error: OperationFailed) -> str:
    """The fault of a simulator that crashed or was stopped, without cocotb's chatter."""
    lines = (line.strip() for line in str(error).splitlines() if not _CHATTER.search(line))
    return "the simulation did not finish: " + "\n    ".join(lines)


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
        return judge(vectors, Dump.of([]), faults=[unfinished(error)], facts=facts)
    streams = {name: Dump.of(got.words, got.unknown) for name, got in run.streams.items()}
    details = {"sim": run.sim, "bench": run.bench, "clocks": run.clocks}
    return judge(vectors, streams.pop("expected"), streams, run.faults, facts | details)
