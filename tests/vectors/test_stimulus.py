"""The default stimulus of the blocks that are not data paths, and the table of corners."""

import random
from itertools import islice
from pathlib import Path

import numpy as np
import pytest

from fpnuc import create
from fpnuc.methods import make_profile
from fpnuc.vectors.stimulus import default_frames, extreme_table
from fpnuc.vectors.strength.keys import Fate, KeyMiss, key_misses, try_misses
from fpnuc.vectors.vector_set import VectorSet
from hw_model.cport.check import check_port
from tools.c_faults import listed, mutants
from tools.c_faults.trial import Trial, default_set

FAULTS = listed.read_faults(Path(listed.__file__).with_name("faults.json"))
BLOCKS = ("lcs", "gcs", "adaptive", "median-cs", "kalman")
SHORT = {
    "lcs": {"block": 5},
    "gcs": {"block": 9},
    "adaptive": {"period": 3},
    "median-cs": {"window": 4},
    "kalman": {"block": 3},
}


@pytest.fixture(scope="module")
def sets(tmp_path_factory):
    folder = tmp_path_factory.mktemp("default")
    flags = {"lcs": ["--table", "corners"], "adaptive": [], "median-cs": [], "kalman": []}
    return {method: default_set(folder / method, method, flags[method]) for method in flags}


def uncaught(model, frames):
    misses = key_misses(model)
    fates = try_misses(model, misses, frames)
    assert all(fate.tried for fate in fates)
    left = (miss for miss, fate in zip(misses, fates, strict=True) if fate.caught is None)
    return {miss.text.split()[0] for miss in left if not miss.harmless}


def pairs(vectors):
    return lambda: zip(vectors.planes("input"), vectors.planes("expected"), strict=True)


@pytest.mark.parametrize("method", ["lcs", "adaptive"])
def test_default_sets_catch_the_faults_planted_in_the_c_port(sets, method, tmp_path):
    trial = Trial(sets[method], tmp_path)
    listed.check_clean(trial)
    own = [fault for fault in FAULTS if fault.method == method]
    assert len(own) > 20
    assert [str(fault) for fault in own if fault.catch(trial) in (None, "crash")] == []


def test_the_mutator_tells_caught_from_uncaught(tmp_path):
    fates = []
    for flags in ([], ["--table", "corners"]):
        vectors = default_set(tmp_path / "set", "gcs block=4", ["--frames", "3", *flags])
        (results,) = mutants.try_mutants([Trial(vectors, tmp_path)])
        fates += [fate for one, fate in results if (one.edit, one.code) == ("never", "count > 0")]
    assert fates[0] == "idle" and fates[1].startswith("frame")


@pytest.mark.parametrize(
    ("method", "allowed"),
    [
        ("lcs", {"gain_rounding=half_away"}),
        ("adaptive", {"raw_sensor=true"}),
        ("median-cs", {"rounding=half_away", "state_rounding=half_away"}),
        (
            "kalman",
            {
                f"{site}_rounding=half_{rule}"
                for site in ("gain", "state")
                for rule in ("away", "even")
            }
            | {"rounding=half_away", "noise_sigma=0.5"},
        ),
    ],
)
def test_default_sets_catch_each_key_moved_a_step(sets, method, allowed):
    assert uncaught(sets[method].model(), pairs(sets[method])) <= allowed


def test_a_short_set_leaves_keys_uncaught(sets):
    left = uncaught(sets["adaptive"].model(), pairs(sets["adaptive"].head(60)))
    assert "slowest=9" in left and "state_frac=7" not in left


@pytest.mark.parametrize("frames", [4, 5])
def test_skipping_the_keys_that_have_yet_to_act_changes_no_fate(frames, monkeypatch):
    model = create("gcs", width=5, height=4, block=4)
    given = np.random.default_rng(0).integers(0, 16384, (frames, 4, 5), np.uint16)
    shown, misses = list(zip(given, model.process(given), strict=True)), key_misses(model)
    fates = try_misses(model, misses, lambda: shown)
    monkeypatch.setattr("fpnuc.vectors.strength.keys._keys_yet_to_act", lambda *_: set())
    assert try_misses(model, misses, lambda: shown) == fates


def test_near_misses_are_left_untried_when_the_work_runs_out(sets):
    model, misses = sets["adaptive"].model(), [KeyMiss("", {"slowest": 8}, "", False)]
    assert try_misses(model, misses, pairs(sets["adaptive"]), 10_000) == [Fate(None, tried=False)]
    assert try_misses(model, misses, pairs(sets["adaptive"]))[0].caught > 128


@pytest.mark.parametrize(
    ("method", "expected"),
    [
        ("lcs", "9fb85239cacd"),
        ("adaptive", "5a2fa6e8aba7"),
        ("median-cs", "cf3c6cd99397"),
        ("kalman", "8e80d688934d"),
    ],
)
def test_a_seed_gives_the_same_frames_on_every_machine(sets, method, expected):
    assert sets[method].streams["input"].sha256[:12] == expected


def odd_model(method, seed):
    """Short, so that all its phases take few frames."""
    rng = random.Random(f"{method} {seed}")
    options = {
        "bits": [8, 11, 16],
        "rounding": ["floor", "half_up", "half_even", "toward_zero"],
        "overflow": ["saturate", "wrap"],
        "gain_frac": [3, 12],
        "offset_bits": [12, 24],
        "deghost": [False, True],
        "exclude_still": [False, True],
        "gain": [False, True, True],
        "cascade_gain": [False, True],
        "swap_delay": [0, 2],
    }
    own = make_profile(method).settings()
    keys = {key: rng.choice(values) for key, values in options.items() if key in own}
    profile = make_profile(method, settings=keys | SHORT[method])
    width, height = [(1, 1), (9, 8), (1, 7)][seed]
    table = extreme_table(profile, width, height) if rng.random() < 0.5 else None
    return create(method, width=width, height=height, table=table, profile=profile)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("method", BLOCKS)
def test_any_profile_and_size_gets_frames_and_what_is_called_harmless_is(method, seed):
    model = odd_model(method, seed)
    frames = np.stack(list(islice(default_frames(model, seed=seed), 120)))
    assert model.frames_seen == 0
    assert frames.dtype == np.uint16 and 0 < frames.max() <= model.profile.pixel_format.max
    outputs = model.process(frames)
    claims = [KeyMiss("", miss.changes, "", False) for miss in key_misses(model) if miss.harmless]
    fates = try_misses(model, claims, lambda: zip(frames, outputs, strict=True))
    assert fates == [Fate(None)] * len(claims)


@pytest.mark.parametrize("method", ["gcs", "kalman"])
def test_frames_cuts_the_stimulus_short_or_goes_on(method):
    model = create(method, width=4, height=3, **SHORT[method])
    whole = np.stack(list(default_frames(model)))
    assert np.array_equal(list(default_frames(model, 7)), whole[:7])
    longer = np.stack(list(default_frames(model, len(whole) + 9)))
    assert len(longer) == len(whole) + 9 and np.array_equal(longer[:-9], whole)
    assert not np.array_equal(longer[-1], longer[-2])
    assert not np.array_equal(list(default_frames(model, 7, seed=1)), whole[:7])


def test_a_large_set_keeps_to_its_budget_and_reaches_the_widest_sums(monkeypatch):
    monkeypatch.setattr("fpnuc.vectors.stimulus.default.PIXEL_BUDGET", 0)
    model, sums = create("lcs", width=40, height=30, block=128), []
    for frame in default_frames(model):
        model.process(frame)
        sums.append([model.taps()[name].sum() for name in ("mean", "deviation")])
    assert model.blocks == 3 and model.frames_seen < 3 * 128 + 16
    # 1,200 pixels add 11 bits, to a mean of 20 bits and a deviation of 19.
    assert [int(most).bit_length() for most in np.max(sums, axis=0)] == [31, 30]


def rings(bad):
    """For each bad pixel, which of its neighbours are good."""
    good = np.pad(~bad, 1)
    return [tuple(good[y : y + 3, x : x + 3].ravel()) for y, x in np.argwhere(bad)]


def test_the_table_of_corners_has_extreme_words_and_every_ring_of_bad_pixels():
    profile = make_profile("apply")
    table = extreme_table(profile, 16, 12)
    gain, offset, good = profile.gain_format, profile.offset_format, ~table.bad
    assert {0, 1, gain.max} <= set(table.gain_words[good])
    assert {offset.min, -1, offset.max} <= set(table.offset_words[good])
    assert {sum(ring) for ring in rings(table.bad)} == set(range(9))
    assert table.bad[:2, :2].all() and table.bad[-2:, -2:].all()
    assert len(set(rings(extreme_table(profile, 64, 48).bad))) == 256


def test_a_block_that_takes_no_table_gets_apply_in_front(cli, tmp_path):
    method = "adaptive"
    made = cli(
        "vectors", "make", tmp_path / "s", "--method", method, "--table", "corners", "--frames", 12
    )
    assert f"apply with {method} behind it" in made.output
    vectors = VectorSet.load(tmp_path / "s")
    corrected = create("apply", table=vectors.table()).process(vectors.words("input"))
    behind = create(method, width=16, height=12).process(corrected)
    assert vectors.table().bad.any() and np.array_equal(behind, vectors.words("expected"))
    assert check_port(vectors).equal


def test_the_table_of_corners_goes_with_a_recording(cli, tmp_path):
    clip = np.random.default_rng(0).integers(0, 4096, (3, 6, 7), np.uint16)
    np.save(tmp_path / "clip.npy", clip)
    flags = ["--method", "gcs", "--table", "corners", "--bits", 12, "--seed", 4]
    cli("vectors", "make", tmp_path / "s", "--input", tmp_path / "clip.npy", *flags)
    vectors = VectorSet.load(tmp_path / "s")
    assert np.array_equal(vectors.words("input"), clip)
    assert vectors.table() == extreme_table(vectors.profile, 7, 6, 4)
