"""Peak memory and CPU time of the commands on a vector set, at 10 and 100 frames of 640x512.

python -m tools.bench_sets [--method highpass] [--frames 100] [--only WORD...] [--folder DIR]

It needs about 2 GB of disk. Exits with 1 if a command's peak grows by more than 1.3 times.
"""

import argparse
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from fpnuc.arrays import Array
from fpnuc.files.frames import open_writer
from fpnuc.vectors.vector_set import VectorSet

WIDTH, HEIGHT = 640, 512
MOST_GROWTH = 1.3

# A process starts with its parent's peak, so a bare interpreter stands between this one and it.
_MEASURE = (
    "import resource, subprocess, sys;"
    "code = subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL).returncode;"
    "used = resource.getrusage(resource.RUSAGE_CHILDREN);"
    "print(code, used.ru_maxrss, used.ru_utime + used.ru_stime)"
)


def _text(form: str) -> Callable[[Array], bytes]:
    return lambda frame: (f"{form}\n" * frame.size % tuple(frame.ravel().tolist())).encode()


FORMS: dict[str, Callable[[Array], bytes]] = {
    "raw.bin": lambda frame: frame.astype("<u2").tobytes(),
    "decimal.txt": _text("%d"),
    "0x.txt": _text("0x%04x"),
}


def measure(*words: object, code: int = 0) -> tuple[float, float]:
    """Megabytes and CPU seconds of one command."""
    command = [sys.executable, "-c", _MEASURE, sys.executable, "-m", "fpnuc", *map(str, words)]
    ended, peak, seconds = map(float, subprocess.check_output(command).split())
    if ended != code:
        sys.exit(f"fpnuc {' '.join(map(str, words))} ended with {ended:.0f}")
    return peak * (1 if sys.platform == "darwin" else 1024) / 1e6, seconds


def runs(
    scratch: Path, method: str, frames: int, wanted: Callable[[str], bool]
) -> Iterator[tuple[str, tuple[float, float]]]:
    folder, wrong = scratch / "set", scratch / "wrong.bin"
    make = ["--method", method, "--size", f"{WIDTH}x{HEIGHT}", "--frames", frames]
    yield "vectors make", measure("vectors", "make", folder, *make)
    vectors = VectorSet.load(folder)
    if wanted("vectors check"):
        yield "vectors check", measure("vectors", "check", folder)
    if wanted("verify hex"):
        yield "verify hex", measure("verify", folder, vectors.path("expected"))
    for name in filter(wanted, (f"verify {name}" for name in (*FORMS, "dump.npy", "dump.tif"))):
        path = scratch / name.split()[1]
        if path.name in FORMS:
            with path.open("wb") as file:
                file.writelines(map(FORMS[path.name], vectors.planes("expected")))
        else:
            with open_writer(path, HEIGHT, WIDTH, np.uint16, frames) as writer:
                for frame in vectors.planes("expected"):
                    writer.write(frame.astype(np.uint16))
        yield name, measure("verify", folder, path)
        path.unlink()
    if wanted("verify wrong") and not method.endswith(".dp"):
        model = vectors.model(output_rounding="floor")
        with wrong.open("wb") as file:
            file.writelines(model.process(frame).data for frame in vectors.planes("input"))
        yield "verify wrong", measure("verify", folder, wrong, code=1)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--method", default="highpass")
    parser.add_argument("--frames", type=int, default=100)
    parser.add_argument("--only", nargs="+", default=[""], help="commands with one of these words")
    parser.add_argument("--folder", type=Path, default=Path(tempfile.gettempdir()))
    arguments = parser.parse_args()
    lengths = arguments.frames // 10, arguments.frames

    def results(frames: int, only: list[str]) -> dict[str, tuple[float, float]]:
        with tempfile.TemporaryDirectory(dir=arguments.folder) as scratch:
            return dict(
                runs(Path(scratch), arguments.method, frames, lambda n: any(w in n for w in only))
            )

    results(2, ["wrong"])  # compiling the kernels takes memory once; running them is what counts
    short, long = (results(frames, arguments.only) for frames in lengths)
    print(f"{arguments.method}, {WIDTH}x{HEIGHT}, {lengths[0]} and {lengths[1]} frames")
    for name, (peak, seconds) in long.items():
        base, base_seconds = short[name]
        rate = (lengths[1] - lengths[0]) * WIDTH * HEIGHT / max(seconds - base_seconds, 0.01) / 1e6
        print(
            f"{name:>20} {base:5.0f} MB {peak:5.0f} MB  ratio {peak / base:.2f}"
            f"  {base_seconds:5.1f} s {seconds:5.1f} s  {rate:4.0f} million more pixels a second"
        )
    return int(any(long[name][0] > MOST_GROWTH * short[name][0] for name in long))


if __name__ == "__main__":
    sys.exit(main())
