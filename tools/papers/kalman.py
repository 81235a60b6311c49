"""The inverse covariance form (2003): its equality with the Kalman filter, drift, and time."""

from functools import partial

import numpy as np

from fpnuc.analysis.metrics import q_index, rmse, roughness
from fpnuc.floating.kalman_forms import InverseCovarianceFilter, OrdinaryFilter
from fpnuc.streaming.kalman_gain import KalmanProfile
from tools.papers.section import section
from tools.samples import scenario
from tools.timing import best_times

PAPER = "The inverse covariance form of the Kalman filter, 2003"
BLOCK, BLOCKS, SIDE = 500, 5, 128
SIGMAS = np.array([[0.1], [5.0]])
# Table 2, for the inverse form: RMSE, roughness and Q before and after; MSE of gain and of bias.
PUBLISHED = {
    0.95: ("0.173 → 0.147", "0.317 → 0.180", "0.649 → 0.878", "0.021", "1.06"),
    0.7: ("0.244 → 0.147", "0.317 → 0.180", "0.651 → 0.876", "0.024", "1.63"),
    0.3: ("0.301 → 0.153", "0.318 → 0.182", "0.651 → 0.873", "0.027", "8.82"),
}


def _profile(drift: float) -> KalmanProfile:
    return KalmanProfile(bits=8, alpha=drift, beta=drift, gain_sigma=0.1, offset_sigma=5.0)


def _drift(drift: float) -> tuple[list[str], float]:
    """The fifth block's measures, and the largest difference between the forms' states."""
    rng = np.random.default_rng(0)
    scene = scenario("heavy").truth[:, :SIDE, :SIDE].reshape(2, BLOCK, -1).astype(np.float64)
    forms = (
        InverseCovarianceFilter(_profile(drift), SIDE**2),
        OrdinaryFilter(_profile(drift), SIDE**2),
    )
    pattern, apart = SIGMAS * rng.normal(size=(2, SIDE**2)), 0.0
    for block in range(BLOCKS):
        truth = scene[block % 2]
        pattern = drift * pattern + np.sqrt(1 - drift**2) * SIGMAS * rng.normal(size=pattern.shape)
        seen = (1 + pattern[0]) * truth + pattern[1] + rng.normal(size=truth.shape)
        state, other = (form.update(seen, truth.mean(), np.ptp(truth)) for form in forms)
        apart = max(apart, np.abs(state - other).max())
    clean, *both = (
        x[::10].reshape(-1, SIDE, SIDE) for x in (truth, seen, (seen - state[1]) / state[0])
    )
    measures = [[rmse(x, clean), roughness(x), q_index(x, clean)] for x in both]
    gain, bias = ((state - [[1], [0]] - pattern) ** 2).mean(axis=1)
    changes = [f"{a:.3g} → {b:.3g}" for a, b in zip(*measures, strict=True)]
    return [*changes, f"{gain:.2g}", f"{bias:.3g}"], apart


def _time(length: int) -> float:
    """The ordinary form's time over the inverse form's."""
    readouts = np.random.default_rng(0).uniform(0, 255, (length, 32 * 32))
    forms = (
        OrdinaryFilter(_profile(0.95), 32 * 32),
        InverseCovarianceFilter(_profile(0.95), 32 * 32),
    )
    ordinary, inverse = best_times([partial(f.update, readouts, 128, 255) for f in forms], 3)
    return ordinary / inverse


def sections() -> list[str]:
    rows, apart = [], 0.0
    for drift, published in PUBLISHED.items():
        ours, difference = _drift(drift)
        rows += [[f"{drift}, published", *published], [f"{drift}, ours", *ours]]
        apart = max(apart, difference)
    return [
        section(
            "Before and after correction (Table 2)",
            ["alpha = beta", "RMSE", "roughness", "Q", "MSE of gain", "MSE of bias"],
            rows,
            "Our RMSE is in counts, and theirs in no stated unit. Block means at one level fix "
            "gain x level + bias only, so the bias keeps most of its variance of 25. The states "
            f"of the ordinary and the inverse form differ by at most {apart:.0e}, which is "
            "rounding; the paper has them equal but for an 8-fold MSE of bias at 0.3.",
        ),
        section(
            "Time of the two forms",
            ["frames in a block, of 32x32", "ordinary over inverse"],
            [(length, f"{_time(length):.0f}") for length in (100, 500, 1000, 2000)],
            "The paper gives 2.2 above 1000 frames. All rows of H are equal, so our inverse form "
            "needs each pixel's sum alone.",
        ),
    ]
