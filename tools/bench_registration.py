"""Speed of the registration methods: python -m tools.bench_registration

Speed is CPU time at 320x256 with estimated shifts. The peer is a plain phase correlation of each
frame with the one before, in NumPy: the least that any method here must do.
"""

import time
from collections.abc import Callable

import numpy as np

import fpnuc
from fpnuc.analysis.simulator import simulate
from fpnuc.arrays import Array
from fpnuc.model import Model
from tools import samples

METHODS = ("mca", "crossing-path", "algebraic")
FRAMES = 100


def model_for(method: str, frames: Array) -> Model[fpnuc.Profile]:
    return fpnuc.create(method, width=frames.shape[2], height=frames.shape[1], bits=14)


def phase_correlation(frames: Array) -> None:
    before = np.fft.rfft2(frames[0])
    for frame in frames:
        spectrum = np.fft.rfft2(frame)
        cross, before = spectrum * before.conj(), spectrum
        np.fft.irfft2(cross / (np.abs(cross) + 1e-9)).argmax()


def rate(work: Callable[[Array], object], frames: Array) -> float:
    work(frames[:10])  # compiles the kernels
    start = time.process_time()
    work(frames[10:])
    return (len(frames) - 10) / (time.process_time() - start)


def main() -> None:
    clips = {
        "0.6 pixels a frame": simulate(320, 256, FRAMES, speed=0.6).noisy,
        "4 pixels a frame": simulate(320, 256, FRAMES, speed=4).noisy,
        "forward motion (held)": samples.scenario("drive").noisy,
    }
    print("| clip | method | frames a second | time over the peer's |\n|---|---|---|---|")
    for name, frames in clips.items():
        peer = rate(phase_correlation, frames)
        for method in METHODS:
            ours = rate(model_for(method, frames).process, frames)
            print(f"| {name} | `{method}` | {ours:.0f} | {peer / ours:.1f} |", flush=True)


if __name__ == "__main__":
    main()
