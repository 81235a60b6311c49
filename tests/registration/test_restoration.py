"""The matrix-free solvers against the paper's matrices, written out in full."""

import math

import numpy as np
import pytest

from fpnuc import InputError
from fpnuc.registration.restoration import radiometric_bias, regularised_bias

M, N = 9, 11
SHIFTS = [(0.3, 0.6), (0.7, 1.55), (2.25, 0.0), (0.0, 1.0), (2.0, 2.0)]
DIRECTIONS = [(1, 1), (1, -1), (-1, 1), (-1, -1)]


def moved(scene, alpha, beta):
    """Eq. 2, for a frame whose origin lies at (4, 4) of `scene`."""
    i, j = 4 + math.floor(alpha), 4 + math.floor(beta)
    a, b = alpha % 1, beta % 1
    return sum(
        wy * wx * scene[i + y : i + y + M, j + x : j + x + N]
        for y, wy in enumerate((1 - a, a))
        for x, wx in enumerate((1 - b, b))
    )


def filter_matrix(kernel, shape):
    units = np.eye(math.prod(shape)).reshape(-1, *shape)
    padded = np.pad(units, ((0, 0), (1, 1), (1, 1)), "edge")
    windows = np.lib.stride_tricks.sliding_window_view(padded, (3, 3), axis=(1, 2))
    return (windows * kernel).sum(axis=(3, 4)).reshape(len(units), -1).T


def dense_bias(y_n, y_m, alpha, beta, weight, epsilon, zero_sum):
    """Eq. 5 to 8."""
    m, n = M - math.ceil(alpha), N - math.ceil(beta)

    def interpolation(size, kept, shift):
        return np.maximum(0, 1 - np.abs(np.arange(size) - np.arange(kept)[:, None] - shift))

    def bordered(size, kept):
        return np.vstack([np.eye(kept), -np.ones((size - kept, kept))])

    shift = np.kron(interpolation(M, m, alpha), interpolation(N, n, beta))
    tie = np.kron(bordered(M, m), bordered(N, n)) if zero_sum else np.eye(M * N)
    inner = np.kron(np.eye(m, M), np.eye(n, N))
    rough = epsilon * filter_matrix([[0, 1, 0], [1, -4, 1], [0, 1, 0]], (M, N))
    smooth = weight * filter_matrix(np.ones((3, 3)) / 9, (m, n) if zero_sum else (M, N))
    system = np.block(
        [
            [np.eye(M * N), tie],
            [shift, inner @ tie],
            [rough, np.zeros((M * N, len(smooth)))],
            [np.zeros((len(smooth), M * N)), smooth],
        ]
    )
    y = np.r_[y_n.ravel(), y_m[:m, :n].ravel(), np.zeros(M * N + len(smooth))]
    return (tie @ np.linalg.lstsq(system, y, rcond=None)[0][M * N :]).reshape(M, N)


@pytest.mark.parametrize("shift", SHIFTS)
@pytest.mark.parametrize("signs", DIRECTIONS)
def test_radiometric_mode_is_exact_on_bilinear_data(shift, signs):
    rng = np.random.default_rng(0)
    scene, bias = rng.uniform(0, 255, (20, 20)), np.pad(rng.normal(0, 4, (M - 6, N - 6)), 3)
    alpha, beta = np.multiply(shift, signs)
    frames = moved(scene, 0, 0) + bias, moved(scene, alpha, beta) + bias
    for perimeter in (0, 3):
        assert np.abs(radiometric_bias(*frames, alpha, beta, perimeter) - bias).max() < 1e-9


@pytest.mark.parametrize("shift", SHIFTS[:3])
@pytest.mark.parametrize(
    ("weight", "epsilon", "zero_sum"), [(2, 0.1, False), (0.5, 0.05, True), (0, 0, True)]
)
def test_regularised_mode_solves_the_papers_system(shift, weight, epsilon, zero_sum):
    if not weight and not all(shift):
        shift = (1.25, 0.5)  # along an axis, the bare system is singular
    y_n, y_m = np.random.default_rng(1).uniform(0, 255, (2, M, N))
    expected = dense_bias(y_n, y_m, *shift, weight, epsilon, zero_sum)
    keys = {"bias_weight": weight, "scene_weight": epsilon, "zero_sum": zero_sum}
    for down, right in DIRECTIONS if all(shift) else DIRECTIONS[::2]:
        turn = np.s_[::down, ::right]
        signed = shift[0] * down, shift[1] * right
        found = regularised_bias(
            y_n[turn], y_m[turn], *signed, **keys, iterations=9000, tolerance=1e-13
        )
        assert np.abs(found[turn] - expected).max() < 1e-5 * np.abs(expected).max()


@pytest.mark.parametrize(
    ("shift", "cause"), [((0, 0), "no shift"), ((M, 0), "overlap"), ((math.nan, 1), "overlap")]
)
def test_useless_shifts_are_refused(shift, cause):
    with pytest.raises(InputError, match=cause):
        radiometric_bias(np.ones((M, N)), np.ones((M, N)), *shift)
