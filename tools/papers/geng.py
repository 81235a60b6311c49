"""Geng et al. (2013): the median's Monte Carlo, and median CS when an object lingers."""

import numpy as np

import fpnuc
from fpnuc.analysis.metrics import score
from fpnuc.analysis.simulator import Sensor, corrupt
from tools.papers.claim import Claim
from tools.samples import scenario

PAPER = "Geng et al. 2013"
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


def _monte_carlo(count: int, share: float, width: int) -> str:
    samples = np.random.default_rng(0).normal(0, SIGMA, (TRIALS, count))
    samples[:, : round(share * count)] *= width
    estimates = samples.mean(axis=1), np.median(samples, axis=1)
    return " / ".join(f"{np.sqrt(np.mean(estimate**2)):.3g}" for estimate in estimates)


def _tables() -> list[Claim]:
    rows = []
    for number, count in enumerate((50, 500), 1):
        cases = {case: figures for case, figures in PUBLISHED.items() if case[0] == count}
        rows.append(
            Claim(
                PAPER,
                f"Table {number}, mean / median at (λ, ζ) = (0, 3), (0.5, 3), (0.5, 10), (1, 10)",
                "; ".join(f"{mean} / {median}" for mean, median in cases.values()),
                "; ".join(_monte_carlo(*case) for case in cases),
                f"sigma is not given: we take {SIGMA:g}. Their median at λ = 1 is too good: "
                "on one Gaussian it is 1.25 times the mean's error",
            )
        )
    return rows


def _lingering(contrast: int, stay: int) -> Claim:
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
    best = ("CS", "gated CS", "median CS")[int(np.argmin(errors))]
    verdict = "holds" if best == "median CS" else f"does not hold: {best} has the least error"
    return Claim(
        PAPER,
        f"an object {contrast} counts warmer stays {stay} frames: CS / gated / median",
        "median CS is best (a plot)",
        "ghost "
        + " / ".join(f"{x:.1f}" for x in ghosts)
        + "; error "
        + " / ".join(f"{x:.1f}" for x in errors),
        f"{verdict}. The median sees 100 frames, and CS a longer tail; many like samples pull "
        "a median far; a gate of 20 counts seldom opens here, so gated CS is still settling",
    )


def claims() -> list[Claim]:
    return [*_tables(), _lingering(15, 40), _lingering(70, 40), _lingering(70, 15)]
