"""What adaptive does to pictures."""

import numpy as np
import pytest

import fpnuc
from fpnuc.analysis.metrics import score
from fpnuc.analysis.scene import thermal_scene
from fpnuc.analysis.simulator import Sensor, corrupt, pan, simulate
from fpnuc.files.frames import open_clip
from tools import variations
from tools.samples import scenario

WIDTH, HEIGHT = 96, 64
CLEAN = Sensor(noise=3)
DRIFTED = Sensor(gain=0.004, offset=20, column=15, noise=3)
TARGETS = {
    "horizon": 2.0,
    "heavy": 1.85,
    "pauses": 1.3,
    "slow": 14,
    "field": 5.4,
    "clean": 3.3,
    "drive": 12,
}


def adaptive(frames, **keys):
    return fpnuc.create("adaptive", width=frames.shape[2], height=frames.shape[1], **keys)


def corrected(frames, **keys):
    return adaptive(frames, **keys).process(frames)


def share_left(clip, **keys):
    after = score(corrected(clip.noisy, **{"bits": clip.bits} | keys), clip.truth, clip.bad)
    return after / score(clip.noisy, clip.truth, clip.bad)


def sense(truth, sensor=DRIFTED):
    return corrupt(sensor, truth, np.random.default_rng(1))


@pytest.fixture(scope="module")
def truth():
    return simulate(WIDTH, HEIGHT, 500, seed=4, span=(6000, 6500), speed=3).truth


@pytest.mark.parametrize("name", TARGETS)
def test_scenario(name, samples):
    clip = scenario(name)
    assert score(corrected(clip.noisy, bits=clip.bits), clip.truth) <= TARGETS[name]


@pytest.mark.parametrize("name", variations.VARIATIONS)
def test_no_variation_is_harmed(name, samples):
    assert share_left(variations.load(name)) <= 1.15


@pytest.mark.parametrize(
    ("sensor", "most"),
    [
        (DRIFTED, 0.25),
        (Sensor(column=40, noise=3), 0.3),
        (Sensor(row=40, noise=3), 0.4),
        (Sensor(gain=0.1, noise=3), 0.1),
    ],
    ids=["drifted", "columns", "rows", "gain"],
)
def test_each_kind_of_pattern_is_learnt(truth, sensor, most):
    assert share_left(sense(truth, sensor)) < most


def test_gains_are_learnt_unless_turned_off(truth):
    clip = sense(4 * truth - 18000, Sensor(gain=0.1, noise=3))
    on, off = (adaptive(clip.noisy, gain=gain).estimate(clip.noisy) for gain in (True, False))
    assert np.std(on.gain * clip.gain) < 0.5 * np.std(clip.gain)
    assert np.all(off.gain == 1)


def test_spare_bits_make_no_difference(truth):
    clip = sense(truth)
    assert np.array_equal(corrected(clip.noisy, bits=16), corrected(clip.noisy, bits=14))


def test_a_clean_camera_is_left_alone(truth):
    assert share_left(sense(truth, CLEAN)) < 1.02


def test_a_still_scene_passes_through(truth):
    flicker = np.random.default_rng(0).normal(0, 10, (200, 1, 1))
    noisy = sense(truth[0] + flicker).noisy
    model = adaptive(noisy)
    assert np.array_equal(model.process(noisy), noisy)
    assert "nothing was learnt" in model.notes[0]


def test_a_real_still_scene_passes_through(samples):
    frames = np.concatenate(list(open_clip(samples / "pyradi" / "PyradiSampleMWIR.ptw").chunks()))
    assert np.array_equal(corrected(frames), frames)


def test_the_table_holds_through_a_pause(truth):
    noisy = sense(np.concatenate([truth[:100], np.repeat(truth[100:101], 400, axis=0)])).noisy
    model = adaptive(noisy)
    model.process(noisy[:103])
    table = model.table
    model.process(noisy[103:])
    assert model.table == table
    assert np.std(table.offset) > 10
    assert model.notes == []


@pytest.mark.parametrize("sensor", [CLEAN, DRIFTED], ids=["clean", "drifted"])
@pytest.mark.parametrize("kind", ["shake", "sway", "tripod"])
def test_a_scene_that_goes_nowhere_is_not_taken_for_pattern(truth, kind, sensor):
    shifts = {
        "shake": np.random.default_rng(0).normal(0, 0.6, (400, 2)),
        "sway": 3 * np.sin(np.arange(400)[:, None] * [0.1, 0.17]),
        "tripod": np.zeros((400, 2)),
    }[kind]
    scene = 4000 + 6000 * pan(thermal_scene(320, 240, 5), 120 + shifts, (HEIGHT, WIDTH))
    if kind == "tripod":
        for index, frame in enumerate(scene):
            left = abs(index % 112 - 56)
            frame[12:52, left : left + 40] = truth[index, :40, :40]
    assert share_left(sense(scene, sensor)) <= 1.15


@pytest.mark.parametrize("level", [9000, 20000], ids=["hot", "saturated"])
def test_a_fixed_object_keeps_its_contrast_and_leaves_no_ghost(truth, level):
    spot, ring = np.s_[:, 24:40, 40:56], np.s_[:, 20:44, 36:60]
    scene = truth.copy()
    scene[:-1][spot] = level
    clip = sense(scene)
    out = corrected(clip.noisy).astype(float)
    assert abs((out - clip.noisy)[-2:-1][spot].mean()) < 5
    ghost = (out - truth)[-1:]
    assert abs(ghost[spot].mean() - ghost[ring].mean()) < 5


def test_dead_pixels_mislead_no_neighbour(truth):
    clip = sense(truth)
    rng = np.random.default_rng(2)
    dead = rng.random((HEIGHT, WIDTH)) < 0.03
    noisy = np.where(dead, rng.choice([0, 3000, 16383], dead.shape), clip.noisy).astype(np.uint16)
    assert score(corrected(noisy), truth, dead) < 1.1 * score(corrected(clip.noisy), truth)


def test_it_starts_from_a_factory_table(truth):
    clip = sense(truth, Sensor(gain=0.05, offset=300, noise=3))
    stale = np.random.default_rng(3).normal(0, 20, clip.gain.shape)
    table = fpnuc.Table.from_float(1 / clip.gain, stale - clip.offset / clip.gain)
    out = corrected(clip.noisy, table=table)
    assert np.array_equal(out[0], fpnuc.create("apply", table=table).process(clip.noisy[0]))
    assert score(out, truth) < 6


@pytest.mark.parametrize("sensor", [CLEAN, DRIFTED], ids=["clean", "drifted"])
def test_it_recovers_from_a_step_within_500_frames(truth, sensor):
    noisy = sense(truth, sensor).noisy
    stepped = (noisy + np.random.default_rng(5).normal(0, 20, noisy.shape[1:])).astype(np.uint16)
    model = adaptive(noisy)
    for _ in range(6):
        model.process(noisy)
    assert score(model.process(stepped), truth) < 1.1 * score(corrected(stepped), truth)


def test_it_follows_drift(truth):
    noisy, rng = sense(truth).noisy, np.random.default_rng(6)
    creep = rng.normal(0, 10, noisy.shape[1:]) * np.linspace(0, 1, len(noisy))[:, None, None]
    model = adaptive(noisy)
    for lap in range(6):
        drifted = np.rint(noisy + lap * creep[-1] + creep).astype(np.uint16)
        out = model.process(drifted)
    assert score(out, truth) < 0.2 * score(drifted, truth)


def test_it_is_no_worse_after_50000_frames(truth):
    truth = truth[:, :48, :64]
    noisy = sense(truth).noisy
    model = adaptive(noisy)
    scores = [score(model.process(noisy), truth) for _ in range(100)]
    assert scores[-1] <= 1.02 * scores[3]
