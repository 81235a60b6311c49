"""The bit-true blocks beside their peers at 640x512: python -m tools.bench_blocks [NAME...]"""

import sys
from functools import partial

import cv2
import numpy as np

import fpnuc
from fpnuc.analysis.simulator import simulate
from fpnuc.arrays import Array
from tools import peers
from tools.timing import best_times

WIDTH, HEIGHT = 640, 512
SHAPE = HEIGHT, WIDTH


def compare(name: str, frames: Array) -> str:
    rng = np.random.default_rng(0)
    table = fpnuc.Table.from_float(rng.normal(1, 0.1, SHAPE), rng.normal(0, 100, SHAPE))
    create = partial(fpnuc.create, width=WIDTH, height=HEIGHT, bits=14)
    # Each row: our model, the peer, and the frames of a round. Block methods get a whole block.
    model, peer, label, count = {
        "apply": lambda: (create("apply", table=table), peers.opencv_apply(SHAPE), "OpenCV", 32),
        "highpass": lambda: (create("highpass"), peers.opencv_highpass(SHAPE), "OpenCV", 32),
        "cs": lambda: (create("cs"), peers.numpy_cs(SHAPE), "NumPy", 32),
        "deghost": lambda: (create("cs", deghost=True), peers.numpy_cs(SHAPE, True), "NumPy", 32),
        "lcs": lambda: (create("lcs"), peers.numpy_lcs(SHAPE), "NumPy", 256),
        "kalman": lambda: (create("kalman"), peers.numpy_kalman(SHAPE), "NumPy", 256),
        "median-cs": lambda: (
            create("median-cs"),
            peers.numpy_median_cs(frames[np.arange(100) % len(frames)]),
            "NumPy",
            1,
        ),
    }[name]()
    out = np.empty(SHAPE, np.uint16)
    for index in range(100):
        model.process(frames[index % len(frames)], out)

    def run(step: peers.Step, threads: int) -> None:
        fpnuc.set_threads(threads)
        for index in range(count):
            step(frames[index % len(frames)], out)

    rivals = [(model.process, 1), (model.process, 2), (peer, 1)]
    one, two, other = (t / count for t in best_times([partial(run, *rival) for rival in rivals]))
    return (
        f"| `{name}` | {one * 1e3:.2f} | {label}, {other * 1e3:.2f} "
        f"| {other / one:.1f} | {one / two:.1f} |"
    )


def main() -> None:
    cv2.setNumThreads(1)
    frames = simulate(WIDTH, HEIGHT, 8).noisy
    print("| block | ms a frame | peer, ms | times the peer | gain from two threads |")
    print("|---|---|---|---|---|")
    for name in sys.argv[1:] or (
        "apply",
        "highpass",
        "cs",
        "deghost",
        "lcs",
        "kalman",
        "median-cs",
    ):
        print(compare(name, frames), flush=True)


if __name__ == "__main__":
    main()
