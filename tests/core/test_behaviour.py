"""What the blocks do to a picture: twins, published figures, pauses, drift and known traps."""

import dataclasses

import numpy as np
import pytest

import fpnuc
from fpnuc.analysis.metrics import score
from fpnuc.analysis.simulator import simulate
from fpnuc.floating.kalman_forms import InverseCovarianceFilter, OrdinaryFilter
from fpnuc.floating.lcs import choose_levels
from fpnuc.streaming.pyramid import Pyramid

LEARNING = ["highpass", "cs", "lcs", "gcs", "median-cs", "kalman"]


def model_for(method, frames, **keys):
    return fpnuc.create(method, width=frames.shape[2], height=frames.shape[1], **keys)


def applied(table, frames):
    return fpnuc.create("apply", table=table).process(frames)


def estimated_score(method, clip, **keys):
    noisy = clip["noisy"]
    return score(applied(model_for(method, noisy, **keys).estimate(noisy), noisy), clip["truth"])


@pytest.fixture(scope="module", params=[8, 14])
def clip(request):
    """A texture with the same statistics everywhere, as all these methods assume."""
    still = np.random.default_rng(0).random((100, 100)).repeat(4, 0).repeat(4, 1)
    faults = {"gain": 0.1, "offset": 2**request.param / 12}
    return simulate(48, 36, 600, request.param, still=still, speed=4, pauses=[(300, 340)], **faults)


@pytest.mark.parametrize(
    ("method", "keys"),
    [
        *((method, {}) for method in LEARNING),
        *((method, {"deghost": True}) for method in LEARNING[:-1]),
        ("cs", {"window": 0}),
        ("cs", {"profile": "gated-cs"}),
        ("lcs", {"levels": "auto", "swap_delay": 5}),
        ("kalman", {"prior": False}),
    ],
)
def test_block_scores_as_its_float_twin(clip, method, keys):
    fixed, floating = (
        score(
            model_for(method, clip.noisy, bits=clip.bits, floating=f, **keys).process(clip.noisy),
            clip.truth,
        )
        for f in (False, True)
    )
    assert abs(fixed - floating) <= 0.02 * floating + 0.15
    assert fixed < 0.7 * score(clip.noisy, clip.truth)


def test_float_apply_is_within_rounding_of_the_block():
    rng = np.random.default_rng(0)
    bad = rng.random((9, 11)) < 0.6
    table = fpnuc.Table.from_float(rng.normal(1, 0.1, bad.shape), rng.normal(0, 99, bad.shape), bad)
    frames = rng.integers(0, 16384, (4, 9, 11))
    twin = fpnuc.create("apply", table=table, floating=True).process(frames)
    assert 0.4 < np.abs(twin - applied(table, frames)).max() <= 1


@pytest.mark.parametrize("floating", [False, True])
@pytest.mark.parametrize("method", LEARNING)
def test_the_saved_table_corrects_as_the_block_does(clip, method, floating):
    model = model_for(method, clip.noisy, bits=clip.bits, floating=floating)
    model.process(clip.noisy[:280])
    by_table, by_block = applied(model.table, clip.noisy[280]), model.process(clip.noisy[280])
    assert np.std(by_block - by_table.astype(float)) < 0.15 * np.std(
        clip.noisy[280] - by_block.astype(float)
    )


def test_lcs_beats_gcs_on_a_horizon(scenarios):
    horizon = scenarios.make(scenarios.SCENARIOS["horizon"])
    local = estimated_score("lcs", horizon, bits=8, levels=3)
    assert local <= 3.8
    assert estimated_score("gcs", horizon, bits=8) >= 3.5 * local


def test_offset_only_lcs_on_real_footage(scenarios):
    drive = scenarios.make(scenarios.SCENARIOS["drive"])
    assert estimated_score("lcs", drive, levels=1, gain=False) <= 14.5


def test_streaming_lcs_does_not_decay(scenarios):
    recipe = dataclasses.replace(scenarios.SCENARIOS["horizon"], frames=10_000, shape=(64, 80))
    long = scenarios.make(recipe)
    model = model_for("lcs", long["noisy"], bits=8)
    errors = []
    for part in np.split(long["noisy"], [2000]):
        model.process(part)
        errors.append(score(applied(model.table, long["noisy"][::25]), long["truth"][::25]))
    assert errors[1] <= errors[0]


@pytest.mark.parametrize(("bits", "noise"), [(8, 0.7), (8, 2), (14, 3), (14, 9)])
@pytest.mark.parametrize("method", LEARNING[:-1])
def test_a_long_noisy_pause_burns_nothing_in(method, bits, noise):
    made = simulate(40, 30, 1420, bits, speed=4, noise=noise, pauses=[(400, 1400)])

    def damage(**keys):
        """How far the pause moves the table, over the scene's own contrast."""
        model = model_for(method, made.noisy, bits=bits, **keys)
        model.process(made.noisy[:402])
        before = applied(model.table, made.noisy[1410]).astype(float)
        model.process(made.noisy[402:1400])
        return np.std(applied(model.table, made.noisy[1410]) - before) / made.truth[1410].std()

    assert damage(deghost=True) < 0.01
    assert damage(exclude_still=False) > 0.1


def settled_mean(frames, **keys):
    model = model_for("highpass", frames, window=64, **keys)
    model.process(frames)
    return model.taps()["mean"].mean() / 2**model.profile.state_frac


def test_floor_makes_the_mean_drift_low():
    frames = np.random.default_rng(0).integers(900, 1101, (600, 16, 16))
    assert settled_mean(frames, state_frac=3) == pytest.approx(1000, abs=1)
    assert settled_mean(frames, state_frac=3, rounding="floor") == pytest.approx(996, abs=1)


def test_too_few_fraction_bits_stall_the_mean():
    frames = np.repeat([0, 1000], [64, 1000]).reshape(-1, 1, 1)
    assert settled_mean(frames, state_frac=0) == 1000 - 31
    assert settled_mean(frames) == pytest.approx(1000, abs=0.01)


@pytest.mark.parametrize(("pattern", "levels"), [(0, 1), (12, 2), (3000, 4)])
def test_auto_levels_follow_the_patterns_strength(pattern, levels):
    rows, columns = np.indices((96, 128))
    image = 600 * np.sin(rows / 19) * np.cos(columns / 17)
    image += np.random.default_rng(0).normal(0, pattern, image.shape)
    assert choose_levels(image) == levels
    assert Pyramid("half_up").choose_levels(np.rint(image * 64).astype(np.int64), 4) == levels


def test_lcs_follows_drift_only_past_its_threshold(clip):
    drifted = clip.noisy[:200] // 2 + np.random.default_rng(0).integers(
        0, 2**clip.bits // 8, (36, 48)
    )
    renewed = {}
    for threshold in (1, 4095):
        model = model_for("lcs", clip.noisy, bits=clip.bits, block=100, drift_threshold=threshold)
        model.process(clip.noisy[:100] // 2)
        first = model.table
        model.process(drifted)
        renewed[threshold] = model.table != first
    assert renewed == {1: True, 4095: False}


def test_the_two_kalman_forms_are_equal():
    rng = np.random.default_rng(0)
    profile = fpnuc.make_profile("kalman", settings={"bits": 8, "alpha": 0.7, "beta": 0.9})
    ordinary, inverse = OrdinaryFilter(profile, 9), InverseCovarianceFilter(profile, 9)
    for level in (100, 140, 60, 61):
        block = level * rng.normal(1, 0.1, 9) + rng.normal(0, 30, (50, 9))
        expected = ordinary.update(block, level, 100)
        assert np.allclose(inverse.update(block, level, 100), expected, rtol=0, atol=1e-9)
    assert np.abs(expected[0] - 1).max() > 0.05


def test_kalman_without_a_prior_learns_the_gain_once_the_level_changes():
    rng = np.random.default_rng(0)
    gain, offset = rng.normal(1, 0.05, (8, 8)), rng.normal(0, 900, (8, 8))
    keys = {"prior": False, "block": 64, "alpha": 0.9999, "beta": 0.9999}
    model = fpnuc.create("kalman", width=8, height=8, **keys)

    def error_after(*levels):
        for level in levels:
            model.process(np.rint(gain * level + offset + rng.normal(0, 1, (64, 8, 8))))
        return np.std(model.table.gain * gain)

    assert 0.03 < error_after(4000, 4001, 3999) < 0.2
    assert error_after(10000) < 0.01


@pytest.mark.parametrize("scan", ["rows", "columns"])
@pytest.mark.parametrize("method", ["cs", "gcs", "kalman", "median-cs", "one-image"])
def test_a_scanning_sensor_gets_one_word_for_each_detector(method, scan):
    rng = np.random.default_rng(0)
    truth = rng.normal(8000, 100, (12, 40, 56))
    pattern = rng.normal(0, 200, (40, 1) if scan == "rows" else (1, 56))
    noisy = np.rint(truth + pattern)
    model = model_for(method, noisy, scan=scan)
    table = model.estimate(noisy)
    for plane in (table.gain_words, table.offset_words):
        assert not np.ptp(plane, axis=1 if scan == "rows" else 0).any()
    assert score(applied(table, noisy), truth) < 0.5 * score(noisy, truth)
    assert score(model.process(noisy), truth) < 0.5 * score(noisy, truth)


def test_a_table_in_front_of_a_block_is_part_of_its_table(clip):
    bad = np.zeros(clip.gain.shape, bool)
    bad[3, 4] = True
    start = fpnuc.Table.from_float(
        1 / clip.gain, 0 * clip.gain, bad, fpnuc.Profile(bits=clip.bits), sensor="A7"
    )
    chained = fpnuc.create("highpass", table=start)
    alone = model_for("highpass", clip.noisy, bits=clip.bits)
    assert np.array_equal(chained.process(clip.noisy), alone.process(applied(start, clip.noisy)))
    table = chained.table
    assert (table.sensor, table.method, table.bad.sum()) == ("A7", "highpass", 1)
    twice = applied(alone.table, applied(start, clip.noisy[0]))
    assert np.abs(applied(table, clip.noisy[0]).astype(int) - twice)[~bad].max() <= 1
