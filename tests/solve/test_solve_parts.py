import tracemalloc

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter, map_coordinates

from fpnuc.analysis.simulator import simulate
from fpnuc.clip import ArrayClip, MappedClip
from fpnuc.solve.frames import sample_frames
from fpnuc.solve.kernels import hand_back, normal_times, warp
from fpnuc.solve.system import Prior

SHAPE = (9, 21)


def sources(flow, shape):
    rows, columns = np.indices(shape)
    v, u = (
        (at - (n - 1) / 2) * 2 / max(shape) for at, n in zip((rows, columns), shape, strict=True)
    )
    return np.stack([rows, columns]) + np.tensordot(flow, [v**0, v, u, v * v, v * u, u * u], 1)


def dense_derivative(shift):
    """Each row: a pixel of the first frame less the bilinear sample of the second."""
    flow = np.zeros((2, 6))
    flow[:, 0] = shift
    at = sources(flow, SHAPE)
    inside = ((at >= 0) & (at < np.reshape(SHAPE, (2, 1, 1)) - 1)).all(axis=0)
    units = np.eye(inside.size).reshape(-1, *SHAPE)
    columns = [(unit - map_coordinates(unit, at, order=1)) * inside for unit in units]
    return flow, np.reshape(columns, (inside.size, -1)).T


@pytest.mark.parametrize("shift", [(0.3, 0.6), (-2.25, 4.5), (3, -7), (1.5, 40), (-30, 0)])
@pytest.mark.parametrize("run", [4, 1000])
def test_kernels_equal_the_dense_matrices(shift, run):
    rng = np.random.default_rng(0)
    flow, derivative = dense_derivative(shift)
    weight, z = rng.random((2, *SHAPE), np.float32)
    planes = rng.random((2, weight.size), np.float32)
    full = np.hstack([derivative, z.reshape(-1, 1) * derivative])
    out = np.zeros_like(planes)
    normal_times(weight, z, flow, run, planes, out)
    expected = full.T @ (weight.ravel() * (full @ planes.ravel()))
    np.testing.assert_allclose(out.ravel(), expected, atol=1e-5)
    back = np.zeros(weight.size, np.float32)
    hand_back(weight, flow, run, False, back)
    np.testing.assert_allclose(back, derivative.T @ weight.ravel(), atol=1e-5)


def test_warp_follows_a_curved_flow():
    rng = np.random.default_rng(0)
    image = gaussian_filter(rng.normal(0, 10, (40, 50)), 3).astype(np.float32)
    flow = rng.normal(0, 2, (2, 6))
    at = sources(flow, image.shape)
    out = np.empty_like(image)
    warp(image, flow, out)
    inside = (at[0] >= 1) & (at[0] < 38) & (at[1] >= 1) & (at[1] < 48)
    np.testing.assert_array_equal(np.isfinite(out), inside)
    expected = map_coordinates(image, at, mode="reflect")
    np.testing.assert_allclose(out[inside], expected[inside], atol=0.02)


def test_the_prior_inverts_the_covariance_of_pixels_columns_and_rows():
    prior = Prior(*np.array([[2.0, 1], [5, 0], [3, 7]])[:, :, None, None])
    planes = np.random.default_rng(0).normal(size=(2, *SHAPE))
    planes -= planes.mean(axis=(1, 2), keepdims=True)
    stripes = prior.column * planes.sum(1, keepdims=True) + prior.row * planes.sum(2, keepdims=True)
    np.testing.assert_allclose(prior.precision(prior.pixel * planes + stripes), planes, atol=1e-9)


def numbered(repeats):
    """A clip of unknown length, whose frames carry their number in the first pixel."""
    frames = simulate(48, 32, 64).noisy

    def play(_):
        for turn in range(repeats):
            chunk = frames.copy()
            chunk[:, 0, 0] = 64 * turn + np.arange(64)
            yield chunk

    clip = MappedClip(ArrayClip(frames), play)
    clip.count = None
    return clip


def test_the_sample_spans_a_long_clip_and_keeps_near_frames():
    numbers = np.array([int(frame[0, 0]) for frame in sample_frames(numbered(40), 64)])
    assert len(numbers) == 64
    assert set(numbers // 640) == {0, 1, 2, 3}
    assert np.diff(numbers).min() == 1


def test_a_longer_clip_takes_no_more_memory():
    peaks = []
    for clip in (numbered(3), numbered(60)):
        tracemalloc.start()
        sample_frames(clip, 32)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.2 * peaks[0]


def test_a_pause_adds_no_frames():
    assert len(sample_frames(ArrayClip(simulate(48, 32, 60, pauses=[(10, 50)]).noisy), 99)) == 20
