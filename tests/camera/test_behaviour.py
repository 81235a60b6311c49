"""What camera and its blocks do to pictures."""

from functools import cache

import numpy as np
import pytest

import fpnuc
from fpnuc.analysis.metrics import score
from fpnuc.analysis.simulator import simulate
from tools.golden.camera import GUARDS

SHAPE = HEIGHT, WIDTH = 48, 64


@cache
def scene(span=800):
    return simulate(WIDTH, HEIGHT, 200, span=(6000, 6000 + span), seed=3).truth.astype(float)


def pattern(size=15, seed=0):
    return np.random.default_rng(seed).normal(0, size, SHAPE)


def seen(values):
    noise = np.random.default_rng(1).normal(0, 2, values.shape)
    return np.clip(np.rint(values + noise), 0, 16383).astype(np.uint16)


def run(method, frames, **keys):
    model = fpnuc.create(method, width=WIDTH, height=HEIGHT, **keys)
    return model.process(frames), model


def error(frames, truth):
    return float(np.sqrt(np.var(frames[-10:] - truth[-10:], axis=(1, 2)).mean()))


def test_a_narrow_scene_gives_no_gains_and_a_wide_one_does():
    _, model = run("adaptive", seen(scene(400) + pattern()), guard_gain=True)
    assert (model.table.gain == 1).all()
    gains, truth = 1 + pattern(0.05), scene(8000)
    _, model = run("adaptive", seen(truth * gains), guard_gain=True)
    assert np.corrcoef(model.table.gain.ravel(), 1 / gains.ravel())[0, 1] > 0.5


def test_a_hot_object_leaves_the_tables_as_they_were():
    truth = scene(2000).copy()
    truth[120:, 15:35, 20:45] = 14400 + np.random.default_rng(2).normal(0, 120, (80, 1, 1))
    frames, moved = seen(truth * (1 + pattern(0.02, seed=3)) + pattern(60)), []
    for guarded in (False, True):
        _, model = run("adaptive", frames[:120], guard_gain=guarded)
        before = 7000 * model.table.gain + model.table.offset
        model.process(frames[120:])
        moved.append(np.std((7000 * model.table.gain + model.table.offset - before)[16:34, 21:44]))
    assert moved[1] < moved[0] / 2


@pytest.mark.parametrize("frozen", [0, 10])
def test_a_shutter_drops_the_tables_within_a_frame(frozen):
    frames = seen(scene() + pattern(30) * (np.arange(200) < 150)[:, None, None])
    frames[150 - frozen : 150] = frames[149 - frozen]
    out, _ = run("adaptive", frames, shutter=True)
    assert np.std(out[151:] - frames[151:].astype(int)) < 0.1
    assert np.std(out[149] - frames[149].astype(int)) > 20


def test_a_freeze_alone_drops_nothing():
    frames = seen(scene() + pattern(30))
    frames[140:150] = frames[139]
    assert np.array_equal(run("adaptive", frames, shutter=True)[0], run("adaptive", frames)[0])


def test_a_raw_sensor_is_brought_in_within_tens_of_frames():
    truth = scene()[:40]
    frames = seen(truth + pattern(1400) + np.linspace(-500, 500, WIDTH))
    frames[:, pattern(1, seed=5) > 1.5] = 0
    assert error(run("camera", frames)[0], truth) < error(frames, truth) / 15


def test_strong_stripes_over_a_dull_scene_go_sooner():
    truth = scene(150)
    stripes = np.random.default_rng(4).uniform(-90, 90, WIDTH)
    frames = seen(truth + stripes)
    without, chased = (run("adaptive", frames, chase_stripes=on)[0] for on in (False, True))
    assert error(chased, truth) < 0.85 * error(without, truth)


def test_strong_stripes_are_chased_under_a_scene_that_is_smooth_but_wide():
    rows, columns = np.indices(SHAPE)
    truth = np.stack([6000 + 150 * np.sin((columns + 2 * t) / 9) * (rows > 24) for t in range(40)])
    frames = seen(truth + np.random.default_rng(4).uniform(-90, 90, WIDTH))
    without, chased = (run("adaptive", frames, chase_stripes=on)[0] for on in (False, True))
    assert error(chased, truth) < 0.85 * error(without, truth)


@cache
def defective():
    values, bad = scene()[:120] + 0, np.zeros(SHAPE, bool)
    values[:, 30, 40] += 250 * (np.arange(120) // 9 % 2)
    values[:, 5, 50:52] += 2500
    values[:, 47, 9] -= 2500
    frames = seen(values)
    frames[:, 10:14, 10:14], frames[:, :, 20:22], frames[:, 0, 0] = 0, 16383, 6100
    bad[10:14, 10:14] = bad[:, 20:22] = bad[0, 0] = bad[30, 40] = bad[5, 50:52] = bad[47, 9] = True
    return frames, bad


@pytest.mark.parametrize("method", ["defects", "camera"])
@pytest.mark.parametrize("floating", [False, True])
def test_each_kind_of_defect_is_replaced_and_marked(method, floating):
    frames, bad = defective()
    out, model = run(method, frames, floating=floating)
    assert np.array_equal(model.table.bad, bad)
    assert np.abs(out[-1] - scene()[119])[bad].mean() < 30
    assert np.array_equal(out[-1][~bad], frames[-1][~bad])


def test_a_saturated_object_and_a_frozen_picture_are_no_defects():
    frames = seen(scene()[:100])
    frames[:, 10:20, 10:20], frames[40:] = 16383, frames[39]
    frames[40:, 10:20, 10:20] = 16383
    out, model = run("defects", frames)
    assert np.array_equal(out, frames)
    assert not model.table.bad.any()


def target_heights(speed, spread, count=72):
    """The share of its height that a point keeps in each frame."""
    truth, places = scene()[:count] + pattern(), 8 + speed * np.arange(count)
    distance = np.abs(np.arange(WIDTH) - places[:, None])
    point = 600 * (np.maximum(1 - distance, 0) if spread else (distance + 1e-6 < 0.5))
    values = truth.copy()
    values[:, 24] += point
    kept = (run("camera", seen(values))[0] - scene()[:count])[:, 24]
    peak = np.arange(count), point.argmax(axis=1)
    return kept[peak][point[peak] > 0] / point[peak][point[peak] > 0]


@pytest.mark.parametrize("spread", [False, True])
def test_a_drifting_point_keeps_its_height(spread):
    assert target_heights(0.3, spread).min() > 0.9


def test_a_point_that_stays_is_replaced_after_32_frames():
    heights = target_heights(0, False)
    assert heights[:32].min() > 0.7
    assert np.abs(heights[40:]).mean() < 0.1


def line_noise(count):
    rng = np.random.default_rng(6)
    return rng.normal(0, 12, (count, HEIGHT, 1)) + rng.normal(0, 12, (count, 1, WIDTH))


def test_line_noise_goes_and_a_pole_and_a_horizon_stay():
    truth = scene(100)[:30].copy()
    truth[:, :, 30] += 400
    truth[:, :20] -= 500
    frames = seen(truth + line_noise(30))
    out, twin = (run("destripe", frames, floating=floating)[0] for floating in (False, True))
    assert error(out, truth) < 0.55 * error(frames, truth)
    assert np.mean(out[10:, :, 30] - out[10:, :, 29].astype(int)) == pytest.approx(400, abs=5)
    assert np.mean(out[10:, 20] - out[10:, 19].astype(int)) == pytest.approx(500, abs=5)
    assert np.std(out - twin) < 0.5
    assert np.array_equal(run("destripe", seen(truth))[0], seen(truth))


def test_noise_near_the_scenes_steps_is_taken_in_every_frame_and_no_longer():
    truth = scene()[:120]
    frames = seen(truth + line_noise(120) * (np.arange(120) < 100)[:, None, None])
    taken = run("destripe", frames)[0] - frames.astype(int)
    for axis in (1, 2):
        assert (taken[20:100].std(axis=axis).mean(axis=1) > 2).mean() > 0.95
    assert not taken[108:].any()


def test_a_clean_camera_is_left_alone():
    frames = seen(scene()[:60])
    out, model = run("camera", frames)
    assert np.std(out - frames.astype(int)) < 0.1
    assert not model.table.bad.any()


def test_the_twin_scores_as_the_chain_does():
    frames = seen(scene()[:80] + pattern() + line_noise(80))
    fixed, twin = (score(run("camera", frames, floating=f)[0], scene()[:80]) for f in (False, True))
    assert fixed == pytest.approx(twin, rel=0.03)


def test_the_chain_has_every_guard_and_at_most_128_bits():
    models = [fpnuc.create("camera", width=1, height=1, bits=bits) for bits in (14, 16)]
    assert [model.state_bits for model in models] == [118, 128]
    assert models[0].profile.adaptive == fpnuc.make_profile("adaptive", settings=GUARDS)


def test_correct_points_to_camera_unless_a_method_is_chosen(cli, tmp_path):
    np.save(tmp_path / "in.npy", seen(scene()[:3]))
    command = "correct", tmp_path / "in.npy", tmp_path / "out.npy", "--bits", 14
    lines = cli(*command).stdout.splitlines()
    assert lines[0].startswith("adaptive")
    assert sum("--method camera" in line for line in lines) == 1
    assert "camera" not in cli(*command, "--method", "adaptive").stdout.replace(str(tmp_path), "")
