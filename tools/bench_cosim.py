"""Pixels a second of full-frame co-simulation on Verilator, the build aside.

    python -m tools.bench_cosim [METHOD [FRAMES]]

The time covers reading and checking the set, the simulation, and comparing every stream.
"""

import os
import sys
import tempfile
import time
from pathlib import Path

from fpnuc.vectors.vector_set import VectorSet
from hw_model.harness.core_run import first_problem, simulate_core
from tools.make_golden import Recipe


def _cpu_seconds() -> float:
    times = os.times()
    return times.user + times.system + times.children_user + times.children_system


def main(method: str = "cs", frames: str = "10") -> None:
    with tempfile.TemporaryDirectory(prefix="fpnuc-") as scratch:
        made = Recipe(method, "full", (640, 512), frames=int(frames)).make(Path(scratch) / "set")
        pixels = made.frames * made.width * made.height
        cold = simulate_core(made, "verilator").build_seconds

        started, cpu = time.perf_counter(), _cpu_seconds()
        vectors = VectorSet.load(made.folder)
        run = simulate_core(vectors, "verilator")
        if problem := first_problem(vectors, run):
            sys.exit(problem)
        seconds, cpu = time.perf_counter() - started - run.build_seconds, _cpu_seconds() - cpu

    print(f"{method}, {made.frames} frames of 640x512, taps {', '.join(made.taps)}")
    print(f"build: {cold:.1f} s the first time, then {run.build_seconds:.1f} s")
    print(f"{pixels / seconds / 1e6:.2f} million pixels a second")
    print(f"{pixels / cpu / 1e6:.2f} million a CPU second, the cached build included")


if __name__ == "__main__":
    main(*sys.argv[1:])
