import json
import re
from functools import cache

import numpy as np
import pytest

import fpnuc
from fpnuc import bands
from fpnuc.analysis.metrics import score
from fpnuc.analysis.scene import thermal_scene
from fpnuc.analysis.simulator import Sensor, corrupt, simulate
from fpnuc.errors import InputError

WIDTH, HEIGHT, FRAMES = 80, 64, 40
NOISE = 3
DRIFTED = {"gain": 0.01, "offset": 30, "column": 20, "noise": NOISE}
CLEAN = {"gain": 0, "offset": 0, "column": 0, "noise": NOISE}
ROWS, COLUMNS = np.indices((HEIGHT, WIDTH))


@cache
def still():
    return thermal_scene(420, 400, 2)[150:300, 100:300]


def panned(**options):
    usual = DRIFTED | {"still": still(), "span": (6000, 8000), "interpolation": "lanczos"}
    return simulate(WIDTH, HEIGHT, FRAMES, **(usual | options))


def seen(truth, **sensor):
    return corrupt(Sensor(**sensor), truth, np.random.default_rng(1))


def solved(frames, /, bits=14, **settings):
    model = fpnuc.create(
        "solve", width=frames.shape[2], height=frames.shape[1], bits=bits, **settings
    )
    model.estimate(frames)
    return model


def after(clip, model=None):
    model = model or solved(clip.noisy, clip.bits)
    return score(model.process(clip.noisy), clip.truth, clip.bad)


def driving():
    """Forward motion: the ground streams toward the camera, and the rest slides aside."""
    ground, rest = panned(speed=5, seed=3).truth, panned(speed=1, seed=4).truth
    return np.where(ROWS + COLUMNS // 4 > 42, ground, rest)


@pytest.mark.parametrize(
    "options",
    [{"row": 20}, {"interpolation": "nearest", "speed": 9}, {"roll": 4}, {"speed": 0.5}],
    ids=str,
)
def test_the_pattern_falls_to_near_the_temporal_noise(options):
    clip = panned(**options)
    assert score(clip.noisy, clip.truth) > 20 * NOISE
    assert after(clip) < 2.5 * NOISE


def test_large_gain_errors_are_found_without_shrinking_the_scene():
    clip = panned(bits=8, span=(20, 170), gain=0.15, offset=10, column=0, noise=0.5)
    model = solved(clip.noisy, 8)
    assert np.mean(1 / model.table.gain) == pytest.approx(1, abs=1e-3)
    assert np.median(np.abs(model.table.gain * clip.gain - 1)) < 0.02
    assert after(clip, model) < 1


def test_shading_is_found_though_it_has_no_fine_detail():
    clip = panned(**CLEAN)
    shading = 0.05 * ((ROWS - 30) ** 2 + (COLUMNS - 40) ** 2) + 0.5 * COLUMNS
    frames = np.rint(clip.noisy + shading).astype(np.uint16)
    assert score(frames, clip.truth) > 10 * NOISE
    assert score(solved(frames).process(frames), clip.truth) < 2 * NOISE


def test_a_strip_of_ground_under_a_shaded_sky_is_not_called_still():
    truth = panned(
        speed=3, still=np.where(np.arange(150)[:, None] < 85, still()[80:].mean(), still())
    ).truth
    shading = 0.01 * ((ROWS - 50) ** 2 + (COLUMNS - 40) ** 2)
    frames = np.rint(seen(truth, **CLEAN).noisy + shading).astype(np.uint16)
    assert score(solved(frames).process(frames), truth) < 1.05 * score(frames, truth)


def test_a_level_that_wanders_does_not_become_a_ramp():
    truth = panned().truth + 60 * np.sin(np.arange(FRAMES) / 5)[:, None, None]
    assert after(seen(truth, **DRIFTED)) < 4 * NOISE  # against 75 uncorrected


@pytest.mark.parametrize("scene", ["pan", "roll", "driving", "fixture"])
def test_a_clean_camera_is_left_alone(scene):
    truth = driving() if scene == "driving" else panned(roll=5 * (scene == "roll")).truth
    if scene == "fixture":
        truth[:, 20:34, 30:50] = 8500
    assert after(seen(truth, **CLEAN)) < 1.05 * NOISE


def test_something_fixed_in_view_is_not_taken_for_pattern():
    truth = panned().truth
    truth[:, 48:, 20:] = 8500
    clip = seen(truth, **DRIFTED)
    model = solved(clip.noisy)
    assert model.process(clip.noisy)[:, 54:, 26:].mean() == pytest.approx(8500, abs=20)
    assert after(clip, model) < 0.35 * score(clip.noisy, truth)
    assert any("moves with the camera" in note for note in model.notes)


def test_an_object_that_crosses_the_view_leaves_no_ghost():
    truth = panned().truth
    for index, frame in enumerate(truth):
        frame[np.hypot(ROWS - 30, COLUMNS - 2 * index) < 8] = 8400
    assert after(seen(truth, **DRIFTED)) < 2.5 * NOISE


def test_dead_pixels_are_marked_and_mislead_nothing():
    clip = panned(bad=0.01)
    model = solved(clip.noisy)
    np.testing.assert_array_equal(model.table.bad, clip.bad)
    assert after(clip, model) < 2.5 * NOISE


def test_saturated_samples_are_not_fitted_whatever_the_stated_bits():
    clip = panned(span=(14500, 17500))
    unclipped = (clip.noisy < 16383) & (clip.truth < 16000)
    assert 0.05 < np.mean(clip.noisy == 16383) < 0.6
    for bits in (14, 16):
        error = solved(clip.noisy, bits).process(clip.noisy) - clip.truth
        assert error[unclipped].std() < 4 * NOISE


def test_motion_that_is_no_translation_falls_back_and_says_so():
    clip = seen(driving(), **DRIFTED)
    model = solved(clip.noisy)
    assert "not a translation" in model.notes[0]
    assert "fell back to a statistical table" in model.notes[0]
    assert after(clip, model) < 0.4 * score(clip.noisy, clip.truth)


def test_the_check_reports_about_the_true_errors():
    clip = panned()
    model = solved(clip.noisy)
    (check,) = (note for note in model.notes if "held-out" in note)
    before, corrected = map(float, re.findall(r"\d+\.\d+", check))
    assert before == pytest.approx(score(clip.noisy, clip.truth), rel=0.2)
    assert corrected == pytest.approx(after(clip, model), rel=0.5)


def test_held_out_frames_have_no_say_in_the_table():
    frames = panned().noisy
    changed = frames.copy()
    changed[4, 10:20, 10:20] += 50
    table = solved(frames, rounds=2).table
    assert table == solved(changed, rounds=2).table
    changed[5, 10:20, 10:20] += 50
    assert table != solved(changed, rounds=2).table


@pytest.mark.parametrize("scene", ["still", "flicker", "passer-by", "blank", "one frame"])
def test_a_clip_without_camera_motion_is_refused(scene):
    truth = panned(speed=0).truth
    for index, frame in enumerate(truth):
        if scene == "flicker":
            frame += 40 * np.sin(index)
        if scene == "passer-by":
            frame[np.hypot(ROWS - 30, COLUMNS - 2 * index) < 10] = 8400
    frames = seen(truth, **DRIFTED).noisy
    frames = {"blank": 0 * frames, "one frame": frames[:1]}.get(scene, frames)
    with pytest.raises(InputError, match="motion"):
        solved(frames)


def test_the_table_does_not_depend_on_the_threads():
    frames = panned().noisy
    tables = []
    try:
        for count in (1, 3):
            bands.set_threads(count)
            tables.append(solved(frames, rounds=2).table)
    finally:
        bands.set_threads(None)
    assert tables[0] == tables[1]


def test_offsets_alone_can_be_asked_for():
    clip = panned(gain=0)
    model = solved(clip.noisy, gain=False)
    assert (model.table.gain == 1).all()
    assert after(clip, model) < 2 * NOISE


def test_small_frames_get_a_statistical_table_and_tiny_ones_a_message():
    clip = panned()
    assert "too small to register" in solved(clip.noisy[:, :16, :20]).notes[0]
    with pytest.raises(InputError, match="at least 8x8"):
        solved(clip.noisy[:, :4])


def test_process_before_estimate_is_refused():
    with pytest.raises(InputError, match="estimate"):
        fpnuc.create("solve", width=8, height=8).process(np.zeros((8, 8), np.uint16))


def test_estimate_then_apply_on_the_command_line(cli, tmp_path):
    clip = panned()
    source, table, out = tmp_path / "in.npy", tmp_path / "t.nuc", tmp_path / "out.npy"
    np.save(source, clip.noisy)
    facts = json.loads(cli("estimate", source, "-o", table, "--json").stdout)
    cli("correct", source, out, "--method", "apply", "--table", table)
    assert facts["method"] == "solve"
    assert any("held-out" in note for note in facts["notes"])
    assert score(np.load(out), clip.truth) < 2.5 * NOISE


def test_the_command_names_a_clip_that_it_refuses(cli, tmp_path):
    np.save(tmp_path / "tripod.npy", panned(speed=0).noisy)
    result = cli("estimate", tmp_path / "tripod.npy", "-o", tmp_path / "t.nuc", code=2)
    assert "tripod.npy: too little motion" in result.stderr
    assert not (tmp_path / "t.nuc").exists()


@pytest.mark.parametrize(("name", "most"), [("slow", 3.8), ("drive", 13)])
def test_targets_on_real_scenes(scenarios, name, most):
    clip = scenarios.make(scenarios.SCENARIOS[name])
    model = solved(clip["noisy"], frames=48)  # fewer than the default, to save time
    assert scenarios.score(model.process(clip["noisy"]), clip["truth"]) <= most
