"""Sakoglu et al., section 3.1: one simulated pair of 32x32 frames, and the cost of a large one."""

import time
import tracemalloc

import numpy as np

from fpnuc.analysis.scene import thermal_scene
from fpnuc.analysis.simulator import pan
from fpnuc.arrays import Array
from fpnuc.registration.imaging import smooth
from fpnuc.registration.restoration import radiometric_bias, regularised_bias
from tools.papers.section import section
from tools.papers.slow import slow_section

PAPER = "Sakoglu et al.: algebraic restoration"
SHIFT = (0.70, 1.55)
LAMBDAS = (10, 2, 0.5, 0)
DRAWS = 8
LETTERS = (
    "#...#.#...#..###",
    "##..#.#...#.#...",
    "#.#.#.#...#.#...",
    "#.#.#.#...#.#...",
    "#..##.#...#.#...",
    "#...#..###...###",
)


def lettering() -> Array:
    """Their picture, redrawn from its description: letters of 76, a rim of 225, a ground of 192."""
    strokes = np.array([[mark == "#" for mark in line] for line in LETTERS], float)
    ink = np.zeros((36, 36))
    ink[10:22, 4:28] = strokes.repeat(2, axis=0)[:, np.arange(24) * 2 // 3]
    near = smooth(np.pad(ink, 1), 1) > 0
    return np.where(ink > 0, 76.0, np.where(near, 225.0, 192.0))


def pair(scene: Array, bias: Array) -> Array:
    frames: Array = pan(scene, np.array([(0, 0), SHIFT]), (len(bias), bias.shape[1])) + bias
    return frames


def radiometric_error() -> float:
    bias = np.random.default_rng(0).normal(0, 4, (32, 32))
    bias[-1:] = bias[:, -2:] = 0
    a, b = SHIFT[0], SHIFT[1] - 1
    scene = lettering()
    lines = (1 - a) * scene[:32] + a * scene[1:33]  # Eq. 2 in float64; `pan` gives float32
    second = (1 - b) * lines[:, 1:33] + b * lines[:, 2:34]
    found = radiometric_bias(scene[:32, :32] + bias, second + bias, *SHIFT)
    return float(np.abs(found - bias).max())


def errors_by_lambda(zero_sum: bool) -> list[float]:
    errors = np.zeros(len(LAMBDAS))
    for seed in range(DRAWS):
        bias = np.random.default_rng(seed).normal(0, 4, (32, 32))
        first, second = pair(lettering(), bias)
        for index, weight in enumerate(LAMBDAS):
            found = regularised_bias(
                first,
                second,
                *SHIFT,
                bias_weight=weight,
                scene_weight=0,
                zero_sum=zero_sum,
                iterations=20_000,
                tolerance=1e-9,
            )
            errors[index] += (found - bias).std() / DRAWS
    return list(errors)


def large_pair() -> list[str]:
    bias = np.random.default_rng(0).normal(0, 4, (512, 640))
    first, second = pair(255 * thermal_scene(648, 520), bias)
    tracemalloc.start()
    start = time.process_time()
    found = regularised_bias(
        first, second, *SHIFT, bias_weight=2, scene_weight=0.01, tolerance=1e-4
    )
    seconds, peak = time.process_time() - start, tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return [f"{seconds:.0f} s", f"{peak / 1e6:.0f} MB", f"{(found - bias).std():.2f}"]


def sections() -> list[str]:
    errors = [errors_by_lambda(zero_sum) for zero_sum in (True, False)]
    return [
        section(
            "The error left of a bias of sigma 4",
            ["lambda", "published", "ours, zero-sum perimeter", "ours, free perimeter"],
            zip(LAMBDAS, ("2.67", "2.63", "5.40", "124"), *errors, strict=True),
            f"Ours are means of {DRAWS} draws. With their zero-sum perimeter the error grows as "
            "lambda falls, but has no minimum at 2 and comes nowhere near 124, although at 0 ours "
            "is the exact solution of their square system. They give neither epsilon (0 here) nor "
            "the smoothing filter (a 3x3 mean here). Random biases do not sum to zero along each "
            "line, so that constraint is itself an error, and our default leaves it out. The "
            "radiometric mode is exact on bilinear data, as published: its largest error is "
            f"{radiometric_error():.0e}.",
        ),
        section(
            "The cost of one pair",
            ["size", "CPU time", "memory", "error"],
            [["640x512", *large_pair()]],
            "Lambda is 2. We form no matrix; their dense one takes 8 GB at 128x128.",
        ),
        slow_section("algebraic"),
    ]
