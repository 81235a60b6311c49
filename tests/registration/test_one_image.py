import numpy as np
import pytest

import fpnuc
from fpnuc.calibration.one_image import grid_noise, grid_period
from tests.registration.clips import film, left_over, looping, model, scene

TRUTH = scene()[:126, :151]
ROWS, COLUMNS = np.indices(TRUTH.shape)
NOTHING = {"grid": 0, "equal_means": "none", "homomorphic": False}


def corrected(image, **keys):
    return model("one-image", image, floating=True, **keys).process(np.rint(image))


@pytest.mark.parametrize(("period", "limit"), [(2, 4), (3, 4), (4, 4), (8, 35)])
def test_grid_noise_is_found_and_removed_at_any_frame_size(period, limit):
    tile = np.random.default_rng(period).normal(0, 100, (period, period))
    noisy = TRUTH + tile[ROWS % period, COLUMNS % period]
    assert grid_period(noisy) == period
    assert (corrected(noisy, **NOTHING | {"grid": None}) - TRUTH).std() < limit


def test_the_notch_is_torles_in_the_fourier_transform():
    image = TRUTH[:, :150] + 80 * (ROWS % 2 + COLUMNS % 2)[:, :150]
    spectrum = np.fft.fft2(image)
    spectrum[[0, 63, 63], [75, 0, 75]] = 0
    assert np.abs(image - grid_noise(image, 2) - np.fft.ifft2(spectrum).real).max() < 2


@pytest.mark.parametrize(("name", "axes"), [("rows", [1]), ("columns", [0]), ("both", [0, 1])])
def test_lines_get_equal_means(name, axes):
    out = corrected(TRUTH, **NOTHING | {"equal_means": name})
    assert [axis for axis in (0, 1) if np.ptp(out.mean(axis)) < 0.05] == axes


def test_by_default_stripes_go_and_the_horizon_stays():
    truth = TRUTH + 1500 * np.tanh((ROWS - 60) / 8)
    stripes = np.random.default_rng(0).normal(0, 150, (126, 1))
    assert (corrected(truth + stripes) - truth).std() < 0.65 * stripes.std()
    assert (corrected(truth) - truth).std() < 0.02 * truth.std()


@pytest.mark.parametrize("homomorphic", [True, None])
def test_shading_is_divided_out(homomorphic):
    truth = 7000 + (TRUTH - 7000) / 6
    shaded = truth * (1 - 0.15 * ((ROWS - 63) ** 2 + (COLUMNS - 75) ** 2) / 70**2)
    assert (corrected(shaded, homomorphic=homomorphic) - truth).std() < 0.3 * (shaded - truth).std()


@pytest.mark.parametrize("shape", [(1, 1), (1, 40), (5, 3), (32, 32)])
@pytest.mark.parametrize("homomorphic", [True, None])
def test_black_and_tiny_frames_pass_unchanged(shape, homomorphic):
    assert not corrected(np.zeros(shape), homomorphic=homomorphic).any()


def test_frames_limits_what_is_looked_at():
    noisy, _ = film(looping(9, 3))
    ours = model("one-image", noisy, frames=3)
    ours.process(noisy)
    assert ours.table == ours.estimate(noisy) == model("one-image", noisy).estimate(noisy[:3])
    assert ours.table != model("one-image", noisy).estimate(noisy)


@pytest.mark.parametrize("method", ["mca", "algebraic"])
def test_it_gives_another_method_a_head_start(method):
    rows, columns = np.indices((64, 80))
    noisy, truth = film(looping(4, 0.9), offset=900 * (rows % 2 + columns % 2))
    start = model("one-image", noisy).estimate(noisy[0])
    ahead = left_over(fpnuc.create(method, table=start).estimate(noisy), noisy, truth)
    assert ahead < left_over(model(method, noisy).estimate(noisy), noisy, truth)
