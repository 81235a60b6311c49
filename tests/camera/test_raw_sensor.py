"""A raw sensor under a scene with a lasting slope, which constant statistics would take out."""

from functools import cache

import numpy as np
import pytest
from scipy import ndimage

import fpnuc
from fpnuc.streaming.adaptive_control import Control, Motion
from fpnuc.streaming.adaptive_flow import Flow
from tools.golden.camera import GUARDS

HEIGHT, WIDTH = 60, 80


@cache
def circling():
    rng = np.random.default_rng(11)
    rows, columns = np.indices((200, 200))
    world = 6000 + 1.5 * rows - columns + ndimage.gaussian_filter(rng.normal(0, 150, rows.shape), 1)
    angles = np.arange(240) / 12
    origins = np.rint(60 + 40 * np.stack([np.sin(angles), np.cos(angles)], 1)).astype(int)
    return np.stack([world[y : y + HEIGHT, x : x + WIDTH] for y, x in origins])


def broad(image):
    """The size of its row and column profiles, which the scene's texture hardly adds to."""
    return np.hypot(image.mean(0).std(), image.mean(1).std())


def corrected(truth, floating=False, rail=0, where=np.s_[:0]):
    rng = np.random.default_rng(12)
    frames = truth + rng.uniform(-3000, 3000, (HEIGHT, WIDTH)) + rng.normal(0, 2, truth.shape)
    model = fpnuc.create("adaptive", width=WIDTH, height=HEIGHT, floating=floating, **GUARDS)
    frames[:, *np.index_exp[where]] = rail
    return model.process(np.rint(frames).astype(np.uint16))


def ghost(truth, floating=False):
    return broad((corrected(truth, floating) - truth)[-10:].mean(0))


@pytest.mark.parametrize("floating", [False, True])
def test_the_scenes_slope_is_not_taken_for_pattern(floating):
    assert ghost(circling(), floating) < broad(circling().mean(0)) / 5


@pytest.mark.parametrize("floating", [False, True])
@pytest.mark.parametrize("rail", [0, 16383])
def test_a_dead_row_leaves_no_ramp(rail, floating):
    errors = corrected(circling(), floating, rail, where=0) - circling()
    assert broad(errors[-10:, 1:].mean(0)) < broad(circling().mean(0)) / 5


@pytest.mark.parametrize("floating", [False, True])
def test_a_slope_that_comes_into_a_level_pan_stays_in_the_picture(floating):
    rows, columns = np.indices((HEIGHT, 700))
    texture = ndimage.gaussian_filter(np.random.default_rng(11).normal(0, 150, rows.shape), 1)
    world = 6000 + texture + 4 * (rows - 30) * np.clip((columns - 300) / 80, 0, 1)
    truth = np.stack([world[:, x : x + WIDTH] for x in range(0, 600, 2)])
    assert ghost(truth, floating) < 0.4 * broad(truth[-1])


@pytest.mark.parametrize(
    ("raw", "rising", "falling", "learns"),
    [
        (True, 1400, 300, True),
        (False, 1400, 300, False),
        (True, 300, 300, False),  # something small moves before a fixed camera
        (True, 4000, 0, False),  # flicker
    ],
)
def test_a_raw_sensor_takes_a_sliding_slope_for_motion(raw, rising, falling, learns):
    control = Control(fpnuc.make_profile("adaptive", settings=GUARDS), WIDTH, HEIGHT)
    control.raw = raw
    control.end_frame(Motion(rising, falling, opposed=100, rough=0), None, None)
    assert control.learning == learns


@pytest.mark.parametrize("jump", [-2000, 150])
def test_a_jump_in_level_leaves_no_ramp(jump):
    jumped = circling() + jump * (np.arange(240) >= 225)[:, None, None]
    assert ghost(jumped) < broad(circling().mean(0)) / 4


@pytest.mark.parametrize(
    ("where", "counts"),
    [
        (np.s_[222, 25:], 3100),  # a corrupt frame
        (np.s_[220:224, :, 30:], 7500),  # a blade
    ],
)
def test_what_does_not_slide_with_the_scene_does_little_harm(where, counts):
    truth = circling().copy()
    truth[where] = counts
    assert ghost(truth) < broad(circling().mean(0)) / 2


def test_a_hot_object_leaves_under_a_hundredth_of_itself_in_its_rows_and_columns():
    truth = circling().copy()
    truth[160:215, 20:32, 30:44] = 13000
    assert ghost(truth) < 7000 / 100


@pytest.mark.parametrize("speed", [-6.8, -2.3, -0.7, 0.2, 1.3, 4.75])
def test_the_velocity_is_found_to_a_quarter_of_a_line(speed):
    texture = ndimage.gaussian_filter(np.random.default_rng(13).normal(0, 100, 700), 1.5)
    flow = Flow(600)
    for frame in range(2):
        flow.follow(np.interp(50 + frame * speed + np.arange(600), np.arange(700), texture))
    assert flow.velocity / 4 == pytest.approx(speed, abs=0.25)
