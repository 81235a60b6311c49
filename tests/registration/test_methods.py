"""What `mca`, `crossing-path` and `algebraic` all promise, and what is each one's own."""

import json
import pickle

import numpy as np
import pytest

import fpnuc
from fpnuc import InputError, Table
from fpnuc.analysis.simulator import pan
from fpnuc.registration.panorama import Panorama
from tests.registration.clips import SHAPE, film, left_over, looping, model, pattern, scene

EACH = pytest.mark.parametrize("method", ["mca", "crossing-path", "algebraic"])


@pytest.fixture(scope="module")
def clip():
    return film(looping(60, 0.9))


@EACH
def test_the_pattern_goes_and_every_route_gives_one_table(method, clip):
    noisy, truth = clip
    ours = model(method, noisy)
    out = np.concatenate([ours.process(noisy[:7]), ours.process(noisy[7:])])
    table = ours.table
    assert left_over(table, noisy, truth) < 0.3 * pattern().std()
    assert abs((out[-1] - noisy[-1].astype(float)).mean()) < 3
    assert np.array_equal(out[-1], fpnuc.create("apply", table=table).process(noisy[-1]))
    assert ours.estimate(noisy) == table
    assert ours.notes == []


@EACH
def test_a_clean_camera_is_left_nearly_alone(method):
    noisy, truth = film(looping(40, 0.9), offset=0)
    assert left_over(model(method, noisy).estimate(noisy), noisy, truth) < 0.025 * truth.std()


@EACH
def test_a_still_camera_holds_the_table_and_says_so(method):
    noisy, _ = film(np.full((12, 2), 30.0))
    ours = model(method, noisy)
    assert np.array_equal(ours.process(noisy), noisy)
    assert ours.notes == [
        "held the table in 11 of 12 frames: too little motion",
        "no usable motion: the table is still the starting one",
    ]


@EACH
def test_frames_that_no_shift_explains_hold_the_table(method, clip):
    ours = model(method, clip[0])
    ours.process(clip[0][:15])
    before = ours.table
    ours.process(np.rint([scene(seed)[:64, :80] + pattern() for seed in range(1, 11)]))
    assert ours.table == before
    assert ours.notes == ["held the table in 10 of 25 frames: the motion could not be trusted"]


def test_learning_resumes_after_a_cut():
    noisy, truth = film(np.r_[looping(3, 0.9) + 90, looping(50, 0.9)])
    assert left_over(model("crossing-path", noisy).estimate(noisy), noisy, truth) < 15


@EACH
def test_stuck_pixels_and_flicker_do_not_spread(method, clip):
    noisy = clip[0] + np.random.default_rng(0).integers(0, 200, (60, 1, 1))
    stuck = np.random.default_rng(1).random(SHAPE) < 0.005
    noisy[:, stuck] = 16383
    table = model(method, noisy).estimate(noisy)
    assert left_over(table.replace(bad=stuck), noisy, clip[1]) < 0.5 * pattern().std()


@EACH
def test_a_passing_hot_object_leaves_no_ghost(method, clip, tmp_path):
    np.save(tmp_path / "shifts.npy", looping(60, 0.9))
    noisy = clip[0].copy()
    for index in range(30, 59):
        noisy[index, 20:30, 2 * index - 55 : 2 * index - 47] += 5000
    ours = model(method, noisy, shifts=tmp_path / "shifts.npy", confidence=0)
    assert left_over(ours.estimate(noisy), noisy, clip[1]) < 0.35 * pattern().std()


@EACH
def test_a_starting_table_is_built_upon(method):
    gain, bad = np.random.default_rng(0).normal(1, 0.1, SHAPE), np.zeros(SHAPE, bool)
    bad[20:23, 30:33] = True
    noisy, truth = film(looping(50, 0.9), gain=gain)
    noisy[:, bad] = 0
    start = Table.from_float(1 / gain, np.zeros(SHAPE), bad, sensor="A7")
    table = fpnuc.create(method, table=start).estimate(noisy)
    assert left_over(table, noisy, truth) < 0.4 * pattern().std()
    assert np.array_equal(table.bad, bad)
    assert (table.sensor, table.method) == ("A7", method)


@pytest.mark.parametrize(
    ("method", "keys"), [("mca", {}), ("crossing-path", {"history": 8}), ("algebraic", {})]
)
def test_state_does_not_grow_along_an_endless_pan(method, keys):
    noisy, _ = film(10 + np.outer(np.arange(50), (1.3, 3.1)))
    ours, sizes = model(method, noisy, **keys), []
    for part in (noisy[:30], noisy[30:]):
        ours.process(part)
        sizes.append(len(pickle.dumps({**vars(ours), "_applier": 0, "_tracker": 0})))
    assert ours.updates
    assert sizes[1] < 1.02 * sizes[0]


def test_the_panorama_keeps_what_is_near_when_it_scrolls():
    panorama, usable = Panorama((20, 30), 1.5, 64), np.ones((20, 30), bool)
    rows, columns = np.indices((20, 30))
    for step in range(40):
        position = np.array([-1.7, 2.6]) * step
        frame = (3 * (rows + position[0]) + columns + position[1]).astype(np.float32)
        seen, count = panorama.view(position)
        assert (count > 0).mean() > 0.5 or not step
        assert np.abs(seen - frame)[count > 0].max(initial=0) < 1e-3
        panorama.add(frame, position, usable)
    assert not panorama.view(np.array([1e6, 0]))[1].any()


def test_mca_deghosting_leaves_out_pixels_that_do_not_change(clip):
    noisy = clip[0][:30].copy()
    noisy[:, 30, 40] = 7000
    gated, plain = (model("mca", noisy, deghost=g).estimate(noisy).offset for g in (True, False))
    assert abs(gated[30, 40]) < 5 < abs(plain[30, 40])


def test_mca_takes_out_shading_with_the_homomorphic_gain():
    rows, columns = np.indices(SHAPE)
    shading = 1.1 - 0.3 * ((rows - 32) ** 2 + (columns - 40) ** 2) / 40**2
    noisy, truth = film(looping(40, 3.0), gain=shading)
    with_gain, without = (model("mca", noisy, gain=g).estimate(noisy) for g in (True, False))
    assert (with_gain.gain * shading).std() < 0.5 * shading.std()
    assert left_over(with_gain, noisy, truth) < 0.7 * left_over(without, noisy, truth)


def test_radiometric_pairs_keep_the_true_level(tmp_path):
    origins = np.rint(looping(40, 0.9))
    origins[1] = origins[0] + (0.7, -1.55)
    np.save(tmp_path / "shifts.npy", origins)
    bias = np.pad(pattern((60, 76)) + 300, 2)
    noisy = np.rint(pan(scene(), origins, SHAPE) + bias)
    keys = {"mode": "radiometric", "shifts": tmp_path / "shifts.npy"}
    assert np.abs(model("algebraic", noisy, **keys).estimate(noisy).offset + bias).max() < 4


def test_averaging_pairs_beats_one_pair(clip):
    noisy, truth = clip
    one, many = (model("algebraic", noisy).estimate(noisy[:count]) for count in (2, 60))
    assert (
        left_over(many, noisy, truth) < 0.5 * left_over(one, noisy, truth) < 0.5 * pattern().std()
    )


def test_tiny_frames_need_a_file_of_shifts():
    with pytest.raises(InputError, match="shifts=FILE"):
        fpnuc.create("mca", width=12, height=12)


def test_commands_report_the_notes(cli, tmp_path):
    np.save(tmp_path / "still.npy", film(np.full((4, 2), 30.0))[0])
    arguments = ("-o", tmp_path / "t.nuc", "--method", "mca", "--bits", 14, "--json")
    result = cli("estimate", tmp_path / "still.npy", *arguments)
    assert "no usable motion" in json.loads(result.stdout)["notes"][-1]


@pytest.mark.parametrize(
    ("method", "limit"), [("mca", 40), ("crossing-path", 40), ("algebraic", 60)]
)
def test_the_slow_scenario(scenarios, method, limit):
    made = scenarios.make(scenarios.SCENARIOS["slow"])
    ours = model(method, made["noisy"], bits=14)
    assert scenarios.score(ours.process(made["noisy"]), made["truth"]) <= limit
    applied = fpnuc.create("apply", table=ours.table).process(made["noisy"])
    assert scenarios.score(applied, made["truth"]) <= limit
