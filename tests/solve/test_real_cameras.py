"""What real sensors and scenes do to `solve`, each on a small clip with a known truth."""

import re
from functools import cache

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

import fpnuc
from fpnuc.analysis.metrics import score
from fpnuc.analysis.simulator import pan, wander
from fpnuc.errors import InputError
from fpnuc.solve.defects import Filler

SHAPE, FRAMES, NOISE = (64, 80), 48, 2
ROWS, COLUMNS = np.indices(SHAPE)


def normal(sigma, shape=SHAPE, seed=0):
    return np.random.default_rng(seed).normal(0, sigma, shape)


@cache
def texture():
    rough = sum(size * gaussian_filter(normal(1, (200, 300), size), size) for size in (2, 5, 11))
    return 6000 + 90 * rough / rough.std()


def panned(still=None, tilt=1.0, speed=3):
    still = texture() if still is None else still
    room = np.subtract(still.shape, SHAPE) - 2.0
    return pan(still, wander(FRAMES, speed, room, np.random.default_rng(3), tilt), SHAPE, "cubic")


def seen(values):
    return np.rint(values + normal(NOISE, values.shape, 9)).clip(0, 16383).astype(np.uint16)


def solved(frames):
    model = fpnuc.create("solve", width=SHAPE[1], height=SHAPE[0], bits=14)
    model.estimate(frames)
    return model


def test_a_pattern_that_dwarfs_the_scene_is_no_reason_to_call_it_still():
    truth = panned()
    frames = seen(truth + normal(1200) + 500 * np.sin(ROWS / 9))
    model = solved(frames)
    assert model.notes[0].startswith("fitted")
    assert score(model.process(frames), truth) < 1.2 * NOISE


def test_a_raw_sensor_without_one_motion_beats_the_mean_frame():
    truth = np.where(ROWS + COLUMNS // 4 > 42, panned(speed=5), panned(speed=2)[::-1])
    truth -= 600 * (4 + 30 * np.arange(FRAMES)[:, None, None] / FRAMES > ROWS)  # a sky that grows
    frames = seen(truth + normal(1200) + 500 * np.sin(ROWS / 9))
    model = solved(frames)
    assert model.notes[0].startswith("unsure")
    assert score(model.process(frames), truth) < 0.5 * truth.mean(axis=0).std()


def under_sky(sky):
    rows, columns = np.indices((72, 300))
    ground = (rows - sky - 4 - 2 * np.sin(columns / 15)).clip(0, 1)
    return panned(5800 + ground * (texture()[:72] - 5600) / 2, tilt=0.2)


@pytest.mark.parametrize("sky", [20, 50])
def test_shading_over_an_empty_sky_is_no_object_fixed_in_view(sky):
    truth = under_sky(sky)
    frames = seen(truth + normal(15) + 0.02 * ((ROWS - 40) ** 2 + (COLUMNS - 30) ** 2))
    model = solved(frames)
    assert not any("moves with the camera" in note for note in model.notes)
    assert score(model.process(frames), truth) < score(frames, truth) / 3


@pytest.mark.parametrize("sky", [32, 58])
def test_stripes_under_an_empty_sky(sky):
    truth = under_sky(sky)
    frames = seen(truth + normal(50, SHAPE[1]) + normal(10, (SHAPE[0], 1)))
    assert score(solved(frames).process(frames), truth) < 3 * NOISE  # against 50


def test_a_tripod_is_refused_though_a_part_of_the_scene_flows():
    truth = panned()
    truth[:, :57] = truth[0, :57]
    with pytest.raises(InputError, match="too little motion"):
        solved(seen(truth + normal(15)))


def test_every_bad_pixel_is_marked_and_far_offsets_are_mended():
    truth, bad = panned(), np.zeros(SHAPE, bool)
    values = truth + normal(15)
    values[:, 56, 8] += 3000
    values[:, 20:22, 70] -= 2000
    values[:, :, 15] += 4000
    blinks = np.arange(FRAMES) % 11 < 3
    values[blinks, 12, 30] += 150
    values[blinks, 40, 60:62] -= 300
    values[:, 55, 44] += normal(60, FRAMES)
    values[:, 30:34, 24:28] = 6000  # these keep their noise
    values[:, 6:8] = 5900
    frames = seen(values)
    frames[:, :, 50:53] = frames[:, 40:50, 2:12] = 0
    frames[:, 15:18, 62:65] = 16383
    bad[12, 30] = bad[40, 60:62] = bad[55, 44] = bad[30:34, 24:28] = bad[6:8] = True
    bad[:, 50:53] = bad[40:50, 2:12] = bad[15:18, 62:65] = True
    model = solved(frames)
    assert np.argwhere(model.table.bad != bad).tolist() == []
    assert score(model.process(frames), truth, bad) < 1.2 * NOISE


def test_gains_stay_1_and_the_notes_give_the_range():
    truth = panned()
    model = solved(seen(truth + normal(15)))
    assert (model.table.gain == 1).all()
    low, high = re.search(r"holds from (\d+) to (\d+) counts", model.notes[-1]).groups()
    assert int(low) == pytest.approx(np.median(truth.min(axis=0)), abs=15)
    assert int(high) == pytest.approx(np.median(truth.max(axis=0)), abs=15)


@pytest.mark.parametrize(
    "gain",
    [normal(0.02), normal(0.02, SHAPE[1]) + 0 * ROWS, 0.1 * np.cos((COLUMNS - 40) / 25)],
    ids=["pixels", "columns", "vignetting"],
)
def test_gains_that_the_clip_shows_are_found(gain):
    table = solved(seen(6000 + (panned() - 6000) * (1 + gain) + normal(15, seed=5))).table
    assert np.std(table.gain * (1 + gain)) < 0.5 * gain.std()


def test_row_noise_leaves_no_ramp():
    truth = panned()
    lines = normal(3, (FRAMES, SHAPE[0], 1), 4)
    frames = seen(truth + normal(10) + 1.0 * ROWS + 0.5 * COLUMNS + lines)
    model = solved(frames)
    assert model.notes[0].startswith("fitted")
    assert (model.process(frames) - truth - lines).mean(axis=0).std() < NOISE  # against 24


def test_it_is_unsure_of_a_ramp_that_the_motion_cannot_show():
    level = 40 * np.sin(np.arange(FRAMES) / 7)[:, None, None]
    notes = solved(seen(panned() + normal(60) + level)).notes
    assert notes[0].startswith("unsure")
    assert "a ramp" in notes[1]


def test_it_says_that_a_pattern_drifts():
    age = np.linspace(0, 1, FRAMES)[:, None, None]
    notes = solved(seen(panned() + normal(15) + age * normal(12, seed=6))).notes
    assert notes[0].startswith("unsure")
    assert float(re.search(r"drifts by ([\d.]+)", notes[1])[1]) == pytest.approx(8, rel=0.3)


def test_the_filler_reaches_into_clusters():
    plane, bad = 3.0 * ROWS + COLUMNS, np.zeros(SHAPE, bool)
    bad[10:14, 20:25] = bad[:, 40:42] = True
    np.testing.assert_allclose(Filler(bad)(np.where(bad, 0, plane)), plane)
