"""Start-up time, beside a bare import of numba and numpy: python -m tools.bench_start"""

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

from fpnuc.analysis.simulator import simulate
from tools.timing import best_times


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        clip, out = str(Path(folder, "in.npy")), str(Path(folder, "out.npy"))
        np.save(clip, simulate(32, 24, 20).noisy)
        correct = ["-m", "fpnuc", "correct", clip, out]
        commands = {
            "import numba, numpy": ["-c", "import numba, numpy"],
            "fpnuc --help": ["-m", "fpnuc", "--help"],
            "fpnuc correct": correct,
            "fpnuc correct --method cs": [*correct, "--method", "cs"],
        }
        run = partial(subprocess.run, check=True, capture_output=True)
        times = best_times([partial(run, [sys.executable, *args]) for args in commands.values()], 5)
    for name, seconds in zip(commands, times, strict=True):
        print(f"{name:26} {seconds:.2f} s")
    print(f"{'1.5 imports + 0.5 s':26} {1.5 * times[0] + 0.5:.2f} s")


if __name__ == "__main__":
    main()
