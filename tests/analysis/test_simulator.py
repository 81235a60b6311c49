from dataclasses import replace

import numpy as np
import pytest

from fpnuc.analysis.scene import thermal_scene
from fpnuc.analysis.simulator import INTERPOLATIONS, Sensor, corrupt, pan, simulate
from fpnuc.errors import InputError

PERFECT = {"gain": 0, "offset": 0, "column": 0, "noise": 0}
SENSOR_KEYS = ("gain", "offset", "column", "noise", "stripes")


@pytest.mark.parametrize("name", ["horizon", "heavy", "pauses", "slow", "field", "clean"])
def test_the_same_still_and_seed_give_the_numbers_of_the_scenarios(scenarios, name):
    recipe = replace(scenarios.SCENARIOS[name], frames=12, pauses=((4, 7),))
    still = thermal_scene(400, 300, 1)
    theirs = scenarios.make(recipe, 5, still)
    keys = (*SENSOR_KEYS, "span", "speed", "tilt", "pauses")
    options = {key: getattr(recipe, key) for key in keys}
    ours = simulate(*recipe.shape[::-1], 12, recipe.bits, 5, still=still, **options)
    for key, array in theirs.items():
        np.testing.assert_array_equal(getattr(ours, key), array, strict=True)


def test_footage_is_corrupted_as_the_scenarios_do(scenarios):
    recipe = scenarios.SCENARIOS["drive"]
    truth = simulate(40, 30, 5).truth
    sensor = Sensor(recipe.bits, **{key: getattr(recipe, key) for key in SENSOR_KEYS})
    theirs = scenarios.corrupt(recipe, truth, np.random.default_rng(2))["noisy"]
    np.testing.assert_array_equal(corrupt(sensor, truth, np.random.default_rng(2)).noisy, theirs)


@pytest.mark.parametrize("bits", [8, 11, 16])
def test_frames_follow_the_reported_pattern(bits):
    clip = simulate(48, 32, 6, bits, noise=0, row=2, grid=3, bad=0.05)
    expected = np.clip(np.rint(clip.gain * clip.truth + clip.offset), 0, 2**bits - 1)
    np.testing.assert_array_equal(clip.noisy[:, ~clip.bad], expected[:, ~clip.bad])
    assert set(np.unique(clip.noisy[:, clip.bad])) == {0, 2**bits - 1}
    assert clip.bad.mean() == pytest.approx(0.05, abs=0.02)


def test_optional_faults_leave_the_rest_of_the_clip_alone():
    plain, faulty = simulate(48, 32, 6), simulate(48, 32, 6, bad=0.1)
    np.testing.assert_array_equal(plain.noisy[:, ~faulty.bad], faulty.noisy[:, ~faulty.bad])


def test_grid_noise_repeats():
    offset = simulate(24, 24, 1, **PERFECT, grid=10, grid_period=6).offset
    np.testing.assert_allclose(offset[6:, 6:], offset[:-6, :-6], atol=1e-9)
    assert offset.max() == pytest.approx(10)


def test_drift_keeps_the_spread_and_the_stated_correlation():
    clip = simulate(96, 96, 4, **(PERFECT | {"offset": 100}), drift=0.3, drift_block=2)
    pattern = (clip.noisy - clip.truth).reshape(4, -1)
    correlation = np.corrcoef(pattern)
    assert correlation[0, 1] > 0.999
    assert correlation[1, 2] == pytest.approx(0.7, abs=0.03)
    assert pattern[3].std() == pytest.approx(100, rel=0.03)


@pytest.mark.parametrize("interpolation", INTERPOLATIONS)
def test_every_interpolation_moves_a_smooth_still_by_the_shift(interpolation):
    def wave(rows, columns):
        return np.sin(rows / 9) + np.cos(columns / 7)

    origins = np.array([[5.3, 8.75]])
    rows, columns = np.indices((10, 12))
    tolerance = 0.08 if interpolation == "nearest" else 0.01
    for angles in (None, np.zeros(1)):
        frame = pan(wave(*np.indices((30, 30))), origins, (10, 12), interpolation, angles)[0]
        np.testing.assert_allclose(frame, wave(rows + 5.3, columns + 8.75), atol=tolerance)


def test_a_quarter_turn_rotates_the_window():
    still = np.random.default_rng(0).random((20, 20))
    frame = pan(still, np.array([[4.0, 6.0]]), (7, 7), "cubic", np.array([90.0]))[0]
    np.testing.assert_allclose(frame, np.rot90(still[4:11, 6:13]), atol=1e-6)


def test_pauses_stop_the_roll_too():
    truth = simulate(32, 24, 8, pauses=[(3, 6)], roll=5).truth
    np.testing.assert_array_equal(truth[2], truth[5])
    assert not np.array_equal(truth[5], truth[6])


@pytest.mark.parametrize("size", [(1, 1), (300, 1), (1, 300), (33, 17)])
def test_any_size_can_be_simulated(size):
    assert simulate(*size, 2).noisy.shape == (2, size[1], size[0])


def test_the_scene_depends_on_its_seed_alone_and_has_a_cold_sky():
    scene = thermal_scene(160, 120, 3)
    np.testing.assert_array_equal(scene, thermal_scene(160, 120, 3))
    assert not np.array_equal(scene, thermal_scene(160, 120, 4))
    assert scene[:10].mean() < 0.2 < 0.5 < scene[75:90].mean()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"bits": 7}, "8 to 16 bits"),
        ({"noise": -1}, "noise must be 0 or more"),
        ({"gain": float("nan")}, "gain must be 0 or more"),
        ({"bad": 2}, "shares"),
        ({"tilt": 0}, "tilt"),
        ({"interpolation": "sinc"}, "bilinear"),
        ({"still": np.zeros((9, 9))}, "at least 11x11"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        simulate(8, 8, 2, **options)
