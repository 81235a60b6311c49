"""Clips beyond the seven scenarios, on which a default method must never do harm.

Look at TUNING while you work on a method. Run HELD_OUT only to report it. `camera` and `solve` have
been tuned on both, so for them neither is an independent test.

    clip = variations.load("roll")
    metrics.score(corrected, clip.truth, clip.bad)

`python -m tools.variations` lists them with their uncorrected scores.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from fpnuc.analysis import metrics
from fpnuc.analysis.scene import thermal_scene
from fpnuc.analysis.simulator import Sensor, Simulation, corrupt, pan, wander
from tools import samples

CLEAN = Sensor(noise=3)
DRIFTED = Sensor(gain=0.004, offset=20, column=15, noise=3)
FAINT = Sensor(offset=3, column=2, noise=3)
RAW = Sensor(gain=0.05, offset=300, column=100, row=40, noise=5)
COARSE = Sensor(bits=8, gain=0.1, offset=10, noise=1)
STRIPED = Sensor(bits=8, stripes=True, noise=0.5)


@dataclass(frozen=True)
class Variation:
    """The recipe of one clip."""

    source: str  # one of samples.STILLS, "street" (generated), or "footage" / "footage-reversed"
    seed: int
    sensor: Sensor = DRIFTED
    span: tuple[float, float] = (6000, 8000)
    speed: float = 3.0
    interpolation: str = "cubic"
    shape: tuple[int, int] = (120, 160)
    frames: int = 400
    tilt: float = 1.0
    pauses: tuple[tuple[int, int], ...] = ()
    roll: float = 0.0  # the largest angle, in degrees
    movers: int = 0  # warm objects that cross the view on paths of their own
    fixture: str = ""  # what stays in view: "spot", a hot object, or "hood", part of the vehicle
    flicker: float = 0.0  # the whole frame's level wanders by this many counts


TUNING = {
    "cubic": Variation("park", 1),
    "low-contrast": Variation("aerial", 2, span=(7000, 7300), interpolation="lanczos"),
    "high-contrast": Variation("road", 3, span=(1500, 14500), interpolation="lanczos"),
    "crawl": Variation("tree", 4, speed=0.25),
    "fast": Variation("park", 5, COARSE, (30, 200), speed=12, interpolation="nearest"),
    "raw": Variation("street", 6, RAW, (5000, 9000)),
    "roll": Variation("tree", 7, roll=6),
    "movers": Variation("park", 8, movers=5, pauses=((150, 220),)),
    "hot-spot": Variation("tree", 9, fixture="spot"),
    "hood": Variation("park", 10, fixture="hood"),
    "dead": Variation("tree", 11, replace(DRIFTED, bad=0.01)),
    "saturated": Variation("park", 12, span=(13500, 18500)),
    "sideways": Variation("street", 13, STRIPED, (35, 215), tilt=0.02),
    "faint": Variation("park", 14, FAINT, interpolation="lanczos"),
    "clean-street": Variation("street", 15, CLEAN),
    "clean-busy": Variation("tree", 16, CLEAN, roll=3, movers=3, fixture="spot"),
    "clean-footage": Variation("footage", 17, CLEAN),
}
HELD_OUT = {
    "lanczos": Variation("road", 101, interpolation="lanczos", shape=(135, 181)),
    "dim": Variation("tree", 102, replace(COARSE, gain=0.03, offset=4), (90, 140), speed=1.5),
    "sixteen-bit": Variation("park", 103, replace(RAW, bits=16, grid=150), (20000, 45000)),
    "sprint": Variation("road", 104, speed=20, interpolation="bilinear"),
    "short": Variation("street", 105, frames=60, speed=2),
    "spin": Variation("street", 106, COARSE, (30, 200), roll=25, speed=1.5),
    "crowd": Variation("aerial", 107, movers=12, roll=1),
    "vehicle": Variation("road", 108, replace(DRIFTED, bad=0.003), fixture="hood", movers=2),
    "burnt-out": Variation("street", 109, COARSE, (-30, 330), fixture="spot"),
    "drifting": Variation("tree", 110, replace(DRIFTED, drift=0.01, drift_block=20), flicker=30),
    "stop": Variation("park", 111, pauses=((200, 400),), interpolation="lanczos"),
    "footage-reversed": Variation("footage-reversed", 112, replace(DRIFTED, offset=8, row=6)),
    "clean-8-bit": Variation("park", 113, Sensor(bits=8, noise=0.5), (20, 230), speed=1),
    "clean-sharp": Variation("street", 114, CLEAN, (2000, 14000), 5, "lanczos", tilt=0.05),
    "clean-hood": Variation("tree", 115, CLEAN, fixture="hood", flicker=10, speed=0.7),
}
VARIATIONS = TUNING | HELD_OUT


def load(name: str) -> Simulation:
    """One of VARIATIONS, from the cache on disk if it is there."""
    recipe = VARIATIONS[name]

    def arrays() -> samples.Arrays:
        return {key: value for key, value in vars(make(recipe)).items() if key != "bits"}

    return samples.cached(name, repr(recipe), recipe.sensor.bits, arrays)


def make(recipe: Variation) -> Simulation:
    """Build a clip. Its truth is clipped to the sensor's range, which no table can see beyond."""
    rng = np.random.default_rng(recipe.seed)
    if recipe.source.startswith("footage"):
        truth = samples.footage()
        if recipe.source == "footage-reversed":
            truth = truth[::-1, 40:220, :60:-1]
        return corrupt(recipe.sensor, truth, rng)
    street = recipe.source == "street"
    still = thermal_scene(480, 360, recipe.seed) if street else samples.still(recipe.source)
    room = np.subtract(still.shape, recipe.shape) - 2.0
    shifts = wander(recipe.frames, recipe.speed, room, rng, recipe.tilt, recipe.pauses)
    if recipe.tilt < 1:
        shifts[:, 0] += room[0] * (1 - recipe.tilt) / 2
    time = np.arange(recipe.frames)
    angles = recipe.roll * np.sin(time / 17) if recipe.roll else None
    truth = pan(still, shifts, recipe.shape, recipe.interpolation, angles)
    for _ in range(recipe.movers):
        _add_mover(truth, rng)
    if recipe.fixture:
        _add_fixture(truth, recipe.fixture)
    low, high = recipe.span
    truth = (low + truth * (high - low)).astype(np.float32)
    truth += recipe.flicker * np.sin(time / 23)[:, None, None]
    clip = corrupt(recipe.sensor, truth, rng)
    return replace(clip, truth=np.clip(truth, 0, 2**clip.bits - 1), shifts=shifts)


def _ellipse(
    shape: tuple[int, ...], centre: NDArray[np.float64], radii: NDArray[np.float64]
) -> NDArray[np.float64]:
    """How much of each pixel an ellipse covers."""
    down = (np.arange(shape[0])[:, None] - centre[0]) / radii[0]
    across = (np.arange(shape[1]) - centre[1]) / radii[1]
    cover: NDArray[np.float64] = np.clip((1 - np.hypot(down, across)) * radii.min() / 1.5, 0, 1)
    return cover


def _add_mover(truth: NDArray[np.float32], rng: np.random.Generator) -> None:
    shape = truth.shape[1:]
    path = wander(len(truth), rng.uniform(0.3, 3), np.array(shape, float), rng)
    path = (path + rng.uniform(0, shape)) % shape
    radii, heat = rng.uniform(4, 14, 2), rng.uniform(0.7, 1)
    for frame, centre in zip(truth, path, strict=True):
        frame += _ellipse(shape, centre, radii) * (heat - frame)


def _add_fixture(truth: NDArray[np.float32], kind: str) -> None:
    size = np.array(truth.shape[1:], float)
    if kind == "spot":
        cover = _ellipse(truth.shape[1:], size * (0.4, 0.6), np.array([9.0, 12.0]))
        heat = np.ones(truth.shape[1:])
    else:
        cover = _ellipse(truth.shape[1:], size * (1.1, 0.55), size * (0.35, 0.6))
        rows, columns = np.indices(truth.shape[1:])
        heat = (
            0.8 + 0.1 * np.sin(columns / 19) + 0.04 * np.tanh(4 * np.sin(rows / 4 + columns / 30))
        )
    truth += cover * (heat - truth)


def main() -> None:
    """List the clips, making those that are not cached."""
    for name in VARIATIONS:
        clip = load(name)
        group = "tuning" if name in TUNING else "held out"
        before = metrics.score(clip.noisy, clip.truth, clip.bad)
        print(f"{name:18} {group:9} {clip.bits:2} bits  uncorrected {before:.2f}")


if __name__ == "__main__":
    main()
