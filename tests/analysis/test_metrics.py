import math

import numpy as np
import pytest

from fpnuc.analysis import metrics
from fpnuc.errors import InputError

TRUTH = np.array([[1, 3], [5, 7]], np.uint8)


def test_rmse_and_snr_of_unsigned_frames_below_their_truth():
    frame = np.array([[0, 3], [5, 4]], np.uint8)
    assert metrics.rmse(frame, TRUTH) == pytest.approx(math.sqrt(10 / 4))
    assert metrics.snr(frame, TRUTH) == pytest.approx(84 / 10)
    assert metrics.snr(TRUTH, TRUTH) == math.inf


def test_roughness():
    assert metrics.roughness(TRUTH[::-1]) == pytest.approx((2 + 2 + 4 + 4) / 16)
    assert metrics.roughness(np.zeros((3, 4, 4))) == 0


def test_q_index_sees_level_and_contrast_but_not_structure():
    assert metrics.q_index(TRUTH * 2, TRUTH) == pytest.approx(0.8 * 0.8)
    assert metrics.q_index(TRUTH + 4, TRUTH) == pytest.approx(0.8)
    assert metrics.q_index(TRUTH.T, TRUTH) == pytest.approx(1)


@pytest.mark.parametrize(("pattern", "expected"), [(0, 0), (2, 0.5), (12, 3)])
def test_correctability_is_pattern_over_noise(pattern, expected):
    rng = np.random.default_rng(0)
    flats = 500 + rng.normal(0, pattern, (80, 80)) + rng.normal(0, 4, (6, 80, 80))
    flats += 30 * np.arange(6)[:, None, None]
    assert metrics.correctability(flats) == pytest.approx(expected, abs=0.1)


def test_residual_nonuniformity_leaves_bad_pixels_out():
    flat = np.array([[90, 110, 0]])
    assert metrics.residual_nonuniformity(flat, flat == 0) == pytest.approx(0.1)


@pytest.mark.parametrize("count", [5, 399, 400])
def test_score_is_that_of_the_scenarios(scenarios, count):
    rng = np.random.default_rng(count)
    truth = rng.uniform(0, 200, (count, 6, 7)).astype(np.float32)
    frames = rng.integers(0, 255, truth.shape, np.uint8)
    assert metrics.score(frames, truth) == pytest.approx(scenarios.score(frames, truth))


def test_score_forgives_the_level_and_bad_pixels():
    frame = TRUTH + np.array([[50, 50], [50, 0]])
    assert metrics.score(frame, TRUTH, TRUTH == 7) == 0
    assert metrics.score(frame, TRUTH) > 20


def test_misuse_is_refused():
    with pytest.raises(InputError, match="shape"):
        metrics.rmse(TRUTH, TRUTH[:1])
    with pytest.raises(InputError, match="two frames"):
        metrics.correctability(TRUTH)
    with pytest.raises(InputError, match="every pixel"):
        metrics.score(TRUTH, TRUTH, TRUTH > 0)
