"""A reference core on a vector set, for tests and tools: the run, without the diagnosis."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fpnuc.arrays import Array
from fpnuc.errors import OperationFailed
from fpnuc.fixed.format import FLAG
from fpnuc.vectors.dump import Dump
from fpnuc.vectors.vector_set import VectorSet
from fpnuc.vectors.verdict import judge
from hw_model.cores.core import RTL
from hw_model.harness.choice import is_large, uses_cocotb
from hw_model.harness.core_setup import core_design, core_map, core_ports, with_every_tap
from hw_model.harness.generate import make_harness
from hw_model.harness.session import Session
from hw_model.harness.word_files import WordFile, made_file
from hw_model.simulators.simulation import choose_simulator

TLAST, TUSER = 1 << 16, 1 << 17  # in a beat, above its pixel
_ALARM = "framing_error rose"


@dataclass(frozen=True)
class CoreRun:
    streams: dict[str, Dump]  # each tap, then the output as "expected"
    faults: list[str]  # of the protocol; the values are not judged
    clocks: int  # from the reset to the last pixel
    framing_error: bool
    build_seconds: float


def simulate_core(
    vectors: VectorSet,
    sim: str | None = None,
    seed: int = 0,
    waves: Path | None = None,
    bench: str | None = None,
    stall: bool = True,
    beats: Array | None = None,
    reset_after: int = 0,
    rtl: Path = RTL,
) -> CoreRun:
    """Run the core of the set's method, with random stalls on every port.

    `beats` is played in place of the set's input, and may hold broken lines. After `reset_after`
    pixels, if given, comes a reset and a fresh start. `rtl` is the folder of the sources.
    """
    design, sim = core_design(vectors, rtl), choose_simulator(sim)
    instead = {} if beats is None else _beat_files(vectors, beats)
    harness = make_harness(
        vectors, core_map(vectors), design.top, core_ports(vectors), instead=instead
    )
    large = is_large(vectors)
    cocotb, whole = uses_cocotb(bench, sim, large), with_every_tap(harness)
    session = Session(whole, design, sim, cocotb=cocotb, fast=large, waves=waves)
    knobs = harness.knobs(seed=seed, stalls=bool(stall))
    knobs |= {"RESET_AFTER": reset_after, "LINGER": 2 * vectors.width + 256}
    run = session.run(knobs if beats is None else knobs | {"TO_SEND": beats.size}, main=True)
    if not run.finished:
        raise OperationFailed(run.complaints[0])
    streams = {name: run.streams[tap] for tap, name in vectors.named("tap").items()}
    faults = [fault for fault in run.complaints + run.faults if beats is None or fault != _ALARM]
    streams["expected"] = run.streams["pixel"]
    return CoreRun(streams, faults, run.clocks, _ALARM in run.faults, session.build_seconds)


def _beat_files(vectors: VectorSet, beats: Array) -> dict[str, WordFile]:
    def file(name: str, words: Array) -> WordFile:
        fmt = vectors.profile.pixel_format if name == "pixel" else FLAG
        return made_file(f"beats-{name}", words.size, fmt, lambda: [words])

    parts = {"pixel": beats % TLAST, "eol": beats & TLAST != 0, "sof": beats & TUSER != 0}
    return {name: file(name, np.ravel(words)) for name, words in parts.items()}


def first_problem(vectors: VectorSet, run: CoreRun) -> str | None:
    """A fault of the protocol, or the first stream that is not the set's; None if all is well."""
    taps = {name: dump for name, dump in run.streams.items() if name != "expected"}
    verdict = judge(vectors, run.streams["expected"], taps, diagnose=False)
    if run.faults or (first := verdict.first_stage) is None:
        return next(iter(run.faults), None)
    stages = [first] if first is verdict.output or verdict.output.equal else [first, verdict.output]
    return "; ".join(f"{stage.name}: {', '.join(stage.problems())}" for stage in stages)
