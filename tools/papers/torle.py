"""Torle 2003: the accuracy of the shifts (4.5), introduced noise (7.3) and the ranking (7.4)."""

from collections.abc import Callable
from typing import Any

import numpy as np

import fpnuc
from fpnuc.analysis.simulator import pan, simulate
from fpnuc.arrays import Array
from fpnuc.registration.fourier import fourier_shift
from fpnuc.registration.gradient import gradient_shift
from fpnuc.registration.imaging import Shift
from tools import samples
from tools.papers.section import section
from tools.papers.slow import slow_section

PAPER = "Torle 2003: registration methods"
SHIFT = np.array([1.8, 2.4])
LEVELS = (0, 0.5, 1, 2, 4)  # times gain sigma 0.3 and offset sigma 25
SIDE, FRAMES = 128, 400
TABLE_7_4: dict[str, tuple[str, dict[str, Any], tuple[float, float]]] = {
    "highpass": ("highpass", {"window": 0}, (6.4, 6.9)),
    "CS": ("cs", {"window": 0}, (23.5, 9.0)),
    "MCA": ("mca", {"gain": False}, (1.9, 1.0)),
    "MCA with gain": ("mca", {"gain": True}, (8.7, 10.3)),
    "crossing path": ("crossing-path", {"gain": False}, (2.3, 5.2)),
    "crossing path with gain": ("crossing-path", {"gain": True}, (61.2, 26.6)),
}


def refined_shift(first: Array, second: Array) -> Shift:
    return gradient_shift(first, second, fourier_shift(first, second, 1)[:2])


def shift_errors(estimator: Callable[[Array, Array], Shift]) -> list[str]:
    """Mean absolute error of an axis at each level, over 256x256 parts of the four stills."""
    rng = np.random.default_rng(0)
    errors: list[list[float]] = [[] for _ in LEVELS]
    for name in samples.STILLS:
        still = samples.still(name)
        for _ in range(5):
            origin = rng.integers(0, np.subtract(still.shape, 260))
            clean = pan(still, np.array([origin, origin + SHIFT]), (256, 256))
            clean = 255 * (clean - clean.min()) / np.ptp(clean)
            gain, offset = rng.normal(0, 0.3, (256, 256)), rng.normal(0, 25, (256, 256))
            for found, level in zip(errors, LEVELS, strict=True):
                first, second = (1 + level * gain) * clean + level * offset
                found.append(np.abs(estimator(first, second)[:2] - SHIFT).mean())
    return [f"{np.mean(found):.2f}" for found in errors]


def true_clip() -> Array:
    """128x128 frames as his, at a speed that the crossing path can use."""
    clip = simulate(SIDE, SIDE, FRAMES, still=samples.still("park"), span=(3000, 9000), speed=0.9)
    return np.asarray(clip.truth)


def run(method: str, frames: Array, **settings: Any) -> tuple[Array, fpnuc.Table]:
    model = fpnuc.create(method, width=SIDE, height=SIDE, bits=14, floating=True, **settings)
    return model.process(np.rint(frames).clip(0, 16383))[-1], model.table


def introduced_noise(truth: Array) -> list[str]:
    tables = (
        run(TABLE_7_4[name][0], truth, **TABLE_7_4[name][1])[1]
        for name in ("highpass", "MCA", "crossing path")
    )
    return [f"{table.offset.std() / truth.std():.1%}" for table in tables]


def sequences(truth: Array) -> tuple[Array, Array]:
    """A: white offsets and a sine-shaped gain. B: shading, grid and stripes, as in his camera."""
    rng = np.random.default_rng(1)
    rows, columns = np.indices((SIDE, SIDE)) / SIDE - 0.5
    white = rng.normal(0, 300, (SIDE, SIDE))
    sine = 1 + 0.15 * np.sin(4 * np.pi * rows) * np.sin(4 * np.pi * columns)
    shading = 1.1 - 0.7 * (rows**2 + columns**2) + rng.normal(0, 0.02, (SIDE, SIDE))
    grid = 150 * (np.indices((SIDE, SIDE)) % 2).sum(axis=0)
    return sine * truth + white, shading * truth + white / 2 + grid + rng.normal(0, 100, SIDE)


def table_7_4(truth: Array) -> str:
    clips, rows = sequences(truth), []
    for name, (method, keys, published) in TABLE_7_4.items():
        rows.append([name])
        for noisy, theirs in zip(clips, published, strict=True):
            ours = truth[-1].var() / (run(method, noisy, **keys)[0] - truth[-1]).var()
            rows[-1] += [f"{theirs}", f"{ours:.1f}"]
    return section(
        "SNR of the last frame (Table 7.4)",
        ["method", "A, published", "A, ours", "B, published", "B, ours"],
        rows,
        "Sequence A has white offsets and a sine-shaped gain, and B shading, a grid and stripes. "
        "Both images have their mean removed. The winner is the same, and the order below it "
        "differs. In 400 slow frames our detectors see different parts of a scene with sky and "
        "ground, which breaks the premise of highpass, CS and the homomorphic gain; his aerial "
        "view is alike all over.",
    )


def sections() -> list[str]:
    truth = true_clip()
    return [
        section(
            "Shift error in pixels",
            ["pattern, times his", "Fourier method, C = 2", "refined by gradients (our default)"],
            zip(LEVELS, shift_errors(fourier_shift), shift_errors(refined_shift), strict=True),
            "His pattern has a gain sigma of 0.3 and an offset sigma of 25. He reports about 0.1 "
            "for the Fourier method until it fails outright. That does not hold here: thermal "
            "stills have far less fine detail than his portrait, and the window hides most of it. "
            "The gradient method uses the whole overlap.",
        ),
        section(
            "Noise introduced on a clean clip",
            ["", "highpass", "MCA", "crossing path"],
            [["published", "22%", "2%", "2%"], ["ours", *introduced_noise(truth)]],
            "The gap holds. Highpass burns in whatever part of the scene the pan has not averaged "
            "out, and our shifts are finer than his 0.1 pixel.",
        ),
        table_7_4(truth),
        slow_section("mca", "crossing-path"),
    ]
