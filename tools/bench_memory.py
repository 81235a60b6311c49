"""Peak memory of `fpnuc correct`: a clip against one ten times as long, and a 4 GB raw clip.

python -m tools.bench_memory [--gigabytes 4] [--folder DIR]

The large clip needs twice its size in free disk space. Exits with 1 if a bound is missed.
"""

import argparse
import itertools
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from fpnuc.files.frames import open_writer

WIDTH, HEIGHT = 640, 512
SHORT = 24
MOST_GROWTH = 1.05
MOST_MEGABYTES = 500

# A process starts with its parent's peak, so a bare interpreter stands between this one and it.
_MEASURE = (
    "import resource, subprocess, sys;"
    "subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL);"
    "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
)


def write_clip(path: Path, frames: int) -> Path:
    """Stripes that pan under a fixed pattern."""
    pattern = np.random.default_rng(0).normal(7000, 30, (HEIGHT, WIDTH))
    scene = 800 * np.sin(np.arange(WIDTH) * (2 * np.pi / 64))
    loop = [(pattern + np.roll(scene, shift)).astype(np.uint16) for shift in range(0, 64, 4)]
    with open_writer(path, HEIGHT, WIDTH, np.uint16, frames) as writer:
        for frame in itertools.islice(itertools.cycle(loop), frames):
            writer.write(frame)
    return path


def peak_megabytes(folder: Path, suffix: str, frames: int, method: str) -> float:
    with tempfile.TemporaryDirectory(dir=folder) as scratch:
        clip = write_clip(Path(scratch, f"in{suffix}"), frames)
        command = [sys.executable, "-m", "fpnuc", "correct", str(clip), f"{scratch}/out{suffix}"]
        command += ["--method", method, "--size", f"{WIDTH}x{HEIGHT}", "--bits", "14"]
        peak = int(subprocess.check_output([sys.executable, "-c", _MEASURE, *command]))
    return peak * (1 if os.uname().sysname == "Darwin" else 1024) / 1e6


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--gigabytes", type=float, default=4, help="the large clip; 0 skips it")
    parser.add_argument("--folder", type=Path, default=Path(tempfile.gettempdir()))
    parser.add_argument("--method", default="adaptive")
    arguments = parser.parse_args()

    def peak(suffix: str, frames: int) -> float:
        return peak_megabytes(arguments.folder, suffix, frames, arguments.method)

    peak(".npy", 2)  # compiling the kernels takes memory once; running them is what counts
    print(f"fpnuc correct --method {arguments.method}, {WIDTH}x{HEIGHT}: peak resident memory")
    met = True
    for suffix in (".npy", ".npz", ".raw", ".tif", ""):
        short, long = peak(suffix, SHORT), peak(suffix, 10 * SHORT)
        met &= long <= MOST_GROWTH * short
        print(
            f"{suffix or 'PNG folder':>10}  {SHORT} frames {short:4.0f} MB"
            f"  {10 * SHORT} frames {long:4.0f} MB  ratio {long / short:.2f}"
        )
    if frames := int(arguments.gigabytes * 2**30) // (2 * WIDTH * HEIGHT):
        large = peak(".raw", frames)
        met &= large < MOST_MEGABYTES
        print(f"{arguments.gigabytes:g} GB raw, {frames} frames: {large:.0f} MB")
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
