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
from tools.papers.claim import Claim
from tools.papers.slow import slow_scores

PAPER = "Torle 2003"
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


def shift_errors(estimator: Callable[[Array, Array], Shift]) -> str:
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
    return ", ".join(f"{np.mean(found):.2f}" for found in errors)


def true_clip() -> Array:
    """128x128 frames as his, at a speed that the crossing path can use."""
    clip = simulate(SIDE, SIDE, FRAMES, still=samples.still("park"), span=(3000, 9000), speed=0.9)
    return np.asarray(clip.truth)


def run(method: str, frames: Array, **settings: Any) -> tuple[Array, fpnuc.Table]:
    model = fpnuc.create(method, width=SIDE, height=SIDE, bits=14, floating=True, **settings)
    return model.process(np.rint(frames).clip(0, 16383))[-1], model.table


def introduced_noise(truth: Array) -> str:
    tables = (
        run(TABLE_7_4[name][0], truth, **TABLE_7_4[name][1])[1]
        for name in ("highpass", "MCA", "crossing path")
    )
    return ", ".join(f"{table.offset.std() / truth.std():.1%}" for table in tables)


def sequences(truth: Array) -> tuple[Array, Array]:
    """A: white offsets and a sine-shaped gain. B: shading, grid and stripes, as in his camera."""
    rng = np.random.default_rng(1)
    rows, columns = np.indices((SIDE, SIDE)) / SIDE - 0.5
    white = rng.normal(0, 300, (SIDE, SIDE))
    sine = 1 + 0.15 * np.sin(4 * np.pi * rows) * np.sin(4 * np.pi * columns)
    shading = 1.1 - 0.7 * (rows**2 + columns**2) + rng.normal(0, 0.02, (SIDE, SIDE))
    grid = 150 * (np.indices((SIDE, SIDE)) % 2).sum(axis=0)
    return sine * truth + white, shading * truth + white / 2 + grid + rng.normal(0, 100, SIDE)


def ranking(ratios: dict[str, float]) -> str:
    order = sorted(ratios, key=lambda name: -ratios[name])
    return ", ".join(f"{name} {ratios[name]:.1f}" for name in order)


def table_7_4(truth: Array) -> list[Claim]:
    rows = []
    for index, noisy in enumerate(sequences(truth)):
        published = {name: entry[2][index] for name, entry in TABLE_7_4.items()}
        ours = {
            name: float(truth[-1].var() / (run(method, noisy, **keys)[0] - truth[-1]).var())
            for name, (method, keys, _) in TABLE_7_4.items()
        }
        same = max(ours, key=ours.__getitem__) == max(published, key=published.__getitem__)
        why = (
            f"The winner is {'the same' if same else 'another'}; the order below it differs. "
            "In 400 slow frames our detectors see different parts of a scene with sky "
            "and ground, which breaks the premise of highpass, CS and the homomorphic gain; his "
            "aerial view is alike all over. Both images have their mean removed."
        )
        what = f"Table 7.4, SNR of the last frame of sequence {'AB'[index]}"
        rows.append(Claim(PAPER, what, ranking(published), ranking(ours), why))
    return rows


def claims() -> list[Claim]:
    truth = true_clip()
    levels = "shift error in pixels at 0, 0.5, 1, 2 and 4 times gain sigma 0.3 and offset sigma 25"
    return [
        Claim(
            PAPER,
            f"{levels}, Fourier method with C = 2",
            "about 0.1, until it fails outright",
            shift_errors(fourier_shift),
            "Does not hold on our data: it fails between half his level and all of it. Thermal "
            "stills have far less fine detail than his portrait, and the window hides most of it.",
        ),
        Claim(
            PAPER,
            f"{levels}, refined by the gradient method (our default)",
            "not tried",
            shift_errors(refined_shift),
            "Near 0.1 at his level, and fails at twice that. It uses the whole overlap.",
        ),
        Claim(
            PAPER,
            "noise introduced on a clean clip: highpass, MCA, crossing path",
            "22%, 2%, 2%",
            introduced_noise(truth),
            "The gap holds. Highpass burns in whatever part of the scene the pan has not averaged "
            "out; our shifts are finer than his 0.1 pixel.",
        ),
        *table_7_4(truth),
        *(
            Claim(
                PAPER,
                f"`{method}` on `slow`, shifts estimated: `correct`, then `estimate` and `apply`",
                "no figure",
                "{:.1f}, {:.1f}".format(*slow_scores(method)),
                "Uncorrected, the clip scores 133; our limit is 40.",
            )
            for method in ("mca", "crossing-path")
        ),
    ]
