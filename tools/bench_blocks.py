"""The bit-true blocks beside their peers at 640x512: python -m tools.bench_blocks [NAME...]"""

import sys
from collections.abc import Callable
from functools import partial
from typing import Any

import cv2
import numpy as np

import fpnuc
from fpnuc.analysis.simulator import simulate
from fpnuc.arrays import Array
from tools import peers
from tools.timing import best_times

WIDTH, HEIGHT = 640, 512
SHAPE = HEIGHT, WIDTH
# Each block's peer, and the frames of a round. Block methods get a whole block.
CASES: dict[str, tuple[Callable[[Array], peers.Step], str, int]] = {
    "apply": (lambda _: peers.opencv_apply(SHAPE), "OpenCV", 8),
    "highpass": (lambda _: peers.opencv_highpass(SHAPE), "OpenCV", 8),
    "cs": (lambda _: peers.numpy_cs(SHAPE), "NumPy", 8),
    "deghost": (lambda _: peers.numpy_cs(SHAPE, deghost=True), "NumPy", 8),
    "lcs": (lambda _: peers.numpy_lcs(SHAPE), "NumPy", 256),
    "kalman": (lambda _: peers.numpy_kalman(SHAPE), "NumPy", 256),
    "median-cs": (lambda f: peers.numpy_median_cs(f[np.arange(100) % len(f)]), "NumPy", 1),
}


def compare(name: str, frames: Array) -> str:
    rng = np.random.default_rng(0)
    table = fpnuc.Table.from_float(rng.normal(1, 0.1, SHAPE), rng.normal(0, 100, SHAPE))
    method = "cs" if name == "deghost" else name
    keys: dict[str, Any] = {"table": table} if name == "apply" else {}
    keys |= {"deghost": True} if name == "deghost" else {}
    model = fpnuc.create(method, width=WIDTH, height=HEIGHT, bits=14, **keys)
    make_peer, label, count = CASES[name]
    peer = make_peer(frames)
    out = np.empty(SHAPE, np.uint16)
    for index in range(100):
        model.process(frames[index % len(frames)], out)

    def run(step: Callable[[Array, Array], object], threads: int) -> None:
        fpnuc.set_threads(threads)
        for index in range(count):
            step(frames[index % len(frames)], out)

    rivals: list[tuple[Any, int]] = [(model.process, 1), (model.process, 2), (peer, 1)]
    # Many short rounds, so that the best of each falls in a moment when the host is quiet.
    times = best_times([partial(run, *rival) for rival in rivals], 200 if count == 8 else 12)
    one, two, other = (seconds / count for seconds in times)
    return (
        f"| `{name}` | {one * 1e3:.2f} | {label}, {other * 1e3:.2f} "
        f"| {other / one:.1f} | {one / two:.1f} |"
    )


def main() -> None:
    cv2.setNumThreads(1)
    frames = simulate(WIDTH, HEIGHT, 8).noisy
    print("| block | ms a frame | peer, ms | times the peer | gain from two threads |")
    print("|---|---|---|---|---|")
    for name in sys.argv[1:] or CASES:
        print(compare(name, frames), flush=True)


if __name__ == "__main__":
    main()
