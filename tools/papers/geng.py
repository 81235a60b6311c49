"""Geng et al. (2013): the median's Monte Carlo, and median CS when an object lingers."""

import numpy as np

import fpnuc
from fpnuc.analysis.metrics import score
from fpnuc.analysis.simulator import Sensor, corrupt
from tools.papers.section import section
from tools.samples import scenario

PAPER = "Geng et al. 2013: median constant statistics"
TRIALS = 10_000
SIGMA = 9.0  # not given; their first rows, 1.29 and 0.399, both need about 9
# Values in a sample, share of wide ones, their width: the paper's error of the mean and the median.
PUBLISHED = {
    (50, 0.0, 3): (1.29, 1.55),
    (50, 0.5, 3): (2.94, 2.33),
    (50, 0.5, 10): (8.81, 2.68),
    (50, 1.0, 10): (12.2, 12.8),
    (500, 0.0, 3): (0.399, 0.509),
    (500, 0.5, 3): (0.897, 0.773),
    (500, 0.5, 10): (2.90, 0.906),
    (500, 1.0, 10): (4.25, 4.51),
}


def _monte_carlo(count: int, share: float, width: int) -> list[float]:
    samples = np.random.default_rng(0).normal(0, SIGMA, (TRIALS, count))
    samples[:, : round(share * count)] *= width
    estimates = samples.mean(axis=1), np.median(samples, axis=1)
    return [float(np.sqrt(np.mean(estimate**2))) for estimate in estimates]


def _tables() -> str:
    rows = []
    for case, (mean, median) in PUBLISHED.items():
        ours = _monte_carlo(*case)
        rows.append((*case, mean, ours[0], median, ours[1]))
    return section(
        "The error of the mean and of the median (Tables 1 and 2)",
        ["values", "λ", "ζ", "mean, published", "mean, ours", "median, published", "median, ours"],
        rows,
        "A share λ of the values is ζ times as wide as the rest. Sigma is not given: we take "
        f"{SIGMA:g}. Their median at λ = 1 is too good: on one Gaussian its error is 1.25 times "
        "the mean's.",
    )


def _lingering(contrast: int, stay: int) -> list[str]:
    """A square stays in view. Its ghost is the error that it adds in the next 20 frames."""
    truth = np.array(scenario("heavy").truth[:460, :96, :128])
    square = np.s_[:, 32:64, 48:80]
    visited = truth.copy()
    visited[440 - stay : 440][square] = truth[439 - stay][square[1:]] + contrast
    sensor = Sensor(8, gain=0.2, offset=15)
    clips = [corrupt(sensor, frames, np.random.default_rng(0)).noisy for frames in (truth, visited)]
    ghosts, errors = [], []
    for method, keys in (
        ("cs", {"window": 100}),
        ("cs", {"profile": "gated-cs"}),
        ("median-cs", {}),
    ):
        plain, ghosted = (
            fpnuc.create(method, width=128, height=96, bits=8, **keys).process(clip)[440:]
            for clip in clips
        )
        ghosts.append(np.sqrt(np.mean((ghosted.astype(float) - plain)[square] ** 2)))
        errors.append(score(ghosted, truth[440:]))
    cells = [f"{error:.1f} ({ghost:.1f})" for error, ghost in zip(errors, ghosts, strict=True)]
    return [f"{contrast} counts warmer, for {stay} frames", *cells]


def sections() -> list[str]:
    lingering = section(
        "An object that lingers",
        ["object", "CS", "gated CS", "median CS"],
        [_lingering(15, 40), _lingering(70, 40), _lingering(70, 15)],
        "The error over the 20 frames after it leaves, with the ghost that it adds in brackets. "
        "Their plot has median CS best, which does not hold here. The median sees 100 frames, and "
        "CS a longer tail; many like samples pull a median far. A gate of 20 counts seldom opens "
        "on this clip, so gated CS is still settling.",
    )
    return [_tables(), lingering]
