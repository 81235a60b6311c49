"""Time and peak memory of `fpnuc estimate` with `solve`, on a 640x512 clip and on a longer one.

    python -m tools.bench_solve [--frames 300] [--longer 4] [--cold]

Each run is a fresh process that reads a raw file. The longer clip plays the first one forward and
back. --cold gives the first run an empty numba cache, as on the day of installing.
"""

from __future__ import annotations

import argparse
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

WIDTH, HEIGHT = 640, 512
_COMMAND = "from fpnuc.cli.main import main; main()"


def make_clips(folder: Path, frames: int, longer: int) -> None:
    from fpnuc.analysis.metrics import scored_frames
    from fpnuc.analysis.simulator import simulate

    clip = simulate(WIDTH, HEIGHT, frames, speed=3, interpolation="cubic")
    clip.noisy.tofile(folder / "1.raw")
    with (folder / f"{longer}.raw").open("wb") as file:
        for turn in range(longer):
            file.write(clip.noisy[:: -1 if turn % 2 else 1].tobytes())
    last = scored_frames(frames)
    np.savez(folder / "end.npz", noisy=clip.noisy[-last:], truth=clip.truth[-last:])


def estimate(clip: Path, environment: dict[str, str]) -> tuple[float, float, float]:
    """Wall seconds, CPU seconds and peak megabytes."""
    words = ["estimate", clip, "--size", f"{WIDTH}x{HEIGHT}", "--bits", 14]
    words += ["-o", clip.with_suffix(".nuc")]
    start = time.perf_counter()
    child = subprocess.Popen(
        [sys.executable, "-c", _COMMAND, *map(str, words)],
        env=os.environ | environment,
        stdout=subprocess.DEVNULL,
    )
    _, status, usage = os.wait4(child.pid, 0)
    child.returncode = os.waitstatus_to_exitcode(status)
    if child.returncode:
        sys.exit(f"fpnuc estimate ended with {child.returncode}")
    megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return time.perf_counter() - start, usage.ru_utime + usage.ru_stime, megabytes


def scores(folder: Path, turns: int) -> tuple[float, float]:
    import fpnuc
    from fpnuc.analysis.metrics import score

    with np.load(folder / "end.npz") as end:
        noisy, truth = end["noisy"], end["truth"]
    model = fpnuc.create("apply", table=fpnuc.Table.load(folder / f"{turns}.nuc"))
    return score(noisy, truth), score(model.process(noisy), truth)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--frames", type=int, default=300)
    parser.add_argument("--longer", type=int, default=4)
    parser.add_argument("--cold", action="store_true")
    options = parser.parse_args()
    # A child's peak memory starts at its parent's, so the large arrays live in a worker.
    with tempfile.TemporaryDirectory() as name, ProcessPoolExecutor(1) as worker:
        folder = Path(name)
        worker.submit(make_clips, folder, options.frames, options.longer).result()
        environment = {"NUMBA_CACHE_DIR": str(folder / "cache")} if options.cold else {}
        for turns in sorted({1, options.longer}):
            wall, cpu, megabytes = estimate(folder / f"{turns}.raw", environment)
            before, after = worker.submit(scores, folder, turns).result()
            print(
                f"{turns * options.frames:5} frames of {WIDTH}x{HEIGHT}: {wall:.1f} s, "
                f"{cpu:.1f} s of CPU, {megabytes:.0f} MB; score {before:.1f} to {after:.2f}"
            )


if __name__ == "__main__":
    main()
