"""`adaptive` beside a float32 NumPy version of itself at 640x512: python -m tools.bench_adaptive

With `endurance`, its score over 50,000 frames and after a step in the offsets. That needs
FPNUC_SAMPLES.
"""

import sys
from functools import partial

import numpy as np

import fpnuc
from fpnuc.analysis.metrics import score
from fpnuc.analysis.simulator import Simulation, simulate
from fpnuc.arrays import Array
from fpnuc.floating.adaptive import Adaptive
from fpnuc.streaming.adaptive import AdaptiveProfile
from tools.samples import scenario
from tools.timing import best_times

WIDTH, HEIGHT = 640, 512


class Float32Adaptive(Adaptive):
    """The twin is vectorised, and works out each link once where the block does it twice."""

    real = np.float32


def speed() -> None:
    clip = simulate(WIDTH, HEIGHT, 16).noisy
    frames = np.concatenate([clip, clip[-2:0:-1]])  # a loop in which every frame learns
    block = fpnuc.create("adaptive", width=WIDTH, height=HEIGHT)
    peer = Float32Adaptive(AdaptiveProfile(), WIDTH, HEIGHT, floating=True)
    whole, unrounded = np.empty_like(frames), np.empty(frames.shape)

    def run(threads: int) -> None:
        fpnuc.set_threads(threads)
        block.process(frames, whole)

    times = best_times(
        [partial(run, 1), partial(run, 2), partial(peer.process, frames, unrounded)], rounds=5
    )
    one, two, numpy = (time / len(frames) for time in times)
    print(f"NumPy float32  {numpy * 1e3:6.2f} ms a frame")
    for label, time in (("1 thread", one), ("2 threads", two)):
        print(f"{label:14} {time * 1e3:6.2f} ms a frame, {numpy / time:.1f} times as fast")


def _lap_scores(clip: Simulation, laps: int, step_at: int | None = None) -> list[float]:
    """Each lap is the clip's first 500 frames, cropped, so that all scores see the same scene."""
    crop = np.s_[:500, :96, :128]
    noisy, truth = np.array(clip.noisy[crop]), clip.truth[crop]
    model = fpnuc.create("adaptive", width=128, height=96, bits=clip.bits)
    scores, out = [], np.empty(noisy.shape, np.uint16)
    for lap in range(laps):
        if lap == step_at:
            noisy = _stepped(noisy, clip)
        scores.append(score(model.process(noisy, out), truth))
    return scores


def _stepped(noisy: Array, clip: Simulation) -> Array:
    """A second pattern on top of the first, of half its size."""
    step = np.random.default_rng(0).normal(0, clip.offset.std() / 2, noisy.shape[1:])
    stepped: Array = np.clip(noisy + np.rint(step), 0, 2**clip.bits - 1).astype(np.uint16)
    return stepped


def endurance() -> None:
    print("scenario  2,000 frames  50,000 frames  500 after a step  that pattern from the start")
    for name in ("horizon", "pauses", "field"):
        clip = scenario(name)
        steady, step, fresh = (
            _lap_scores(clip, 100),
            _lap_scores(clip, 5, 4),
            _lap_scores(clip, 5, 0),
        )
        print(f"{name:9} {steady[3]:12.2f} {steady[-1]:14.2f} {step[-1]:17.2f} {fresh[-1]:28.2f}")


if __name__ == "__main__":
    if sys.argv[1:] not in ([], ["endurance"]):
        sys.exit(__doc__)
    endurance() if sys.argv[1:] else speed()
