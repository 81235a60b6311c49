"""The block's bits, against the oracle and against itself."""

from collections import Counter

import numpy as np
import pytest

import fpnuc
from fpnuc import bands
from fpnuc.analysis.simulator import simulate
from fpnuc.vectors.stimulus import stimulus
from tests.adaptive.clips import LONG, random_recipe
from tests.adaptive.oracle import Oracle
from tools.golden.adaptive import RECIPES, episodes


def compare(recipe, age=0):
    width, height = recipe.size
    model = fpnuc.create("adaptive", width=width, height=height, **recipe.settings)
    oracle = Oracle(model.profile, width, height)
    model._control._age = oracle.age = age
    for index, frame in enumerate(recipe.stimulus(model, recipe.frames, recipe.seed)):
        assert np.array_equal(model.process(frame), oracle.step(frame)), index
        for name, words in model.taps().items():
            assert np.array_equal(words, oracle.plane(name)), (index, name)
    return oracle.events


@pytest.mark.parametrize("seed", range(24))
def test_any_profile_and_size(seed):
    compare(random_recipe(seed))


@pytest.mark.parametrize("age", [2035, 2046, 65530])
@pytest.mark.parametrize("recipe", RECIPES[1:3], ids=lambda recipe: recipe.label)
def test_old_age(recipe, age):
    compare(recipe, age)


def test_every_rule_and_limit_is_reached():
    events = +sum(map(compare, [*RECIPES, *LONG, *map(random_recipe, range(24, 32))]), Counter())
    words = ("offset", "slope", "stripe", "fine", "rail", "wanted")
    limits = {f"{word} {end}" for word in words for end in ("low", "high")}
    reviews = {"opening white", "opening smooth", "pause", "ghost", "retreat", "restart", "halve"}
    steps = {
        "limit low",
        "doubt -2",
        "doubt -1",
        "doubt +1",
        *(f"rate {shift}" for shift in range(2, 9)),
    }
    refreshes = {f"refresh {reason}" for reason in ("motion", "broken", "level", "idle")}
    assert (limits | reviews | steps | refreshes) - set(events) == set()


def test_chunks_threads_and_reset_change_nothing(monkeypatch):
    model = fpnuc.create("adaptive", width=23, height=13, period=2)
    frames = episodes(model, 60, 3)
    whole, table = model.process(frames), model.table
    assert not np.array_equal(whole, frames)
    monkeypatch.setattr(bands, "MIN_BAND_PIXELS", 1)
    try:
        for threads in (1, 2, 7):
            fpnuc.set_threads(threads)
            model.reset()
            parts = [model.process(part) for part in np.split(frames, [1, 2, 19, 20])]
            assert np.array_equal(np.concatenate(parts), whole)
            assert model.table == table
    finally:
        fpnuc.set_threads(None)


def test_the_twin_is_within_a_count_or_so():
    clip = simulate(64, 48, 150, seed=2)
    fixed, twin = (
        fpnuc.create("adaptive", width=64, height=48, floating=floating).process(clip.noisy)
        for floating in (False, True)
    )
    assert 0.25 < np.std(fixed - twin) < 0.05 * np.std(twin - clip.noisy)


def test_the_table_is_the_next_frames_correction():
    clip = simulate(64, 48, 101, seed=1, gain=0.05)
    model = fpnuc.create("adaptive", width=64, height=48)
    model.process(clip.noisy[:-1])
    applied = fpnuc.create("apply", table=model.table).process(clip.noisy[-1])
    difference = applied.astype(int) - model.process(clip.noisy[-1])
    assert np.abs(difference).max() <= 1
    assert np.mean(difference != 0) < 0.1


@pytest.mark.parametrize(("bits", "state"), [(8, 64), (14, 88), (16, 96)])
def test_state_bits(bits, state):
    assert fpnuc.create("adaptive", width=1, height=1, bits=bits).state_bits == state


@pytest.mark.parametrize("bits", [8, 14, 16])
def test_the_stock_stimulus_makes_it_learn(bits):
    model = fpnuc.create("adaptive", width=16, height=12, bits=bits)
    model.process(stimulus(model))
    assert all(np.count_nonzero(words) > words.size / 3 for words in model.taps().values())
