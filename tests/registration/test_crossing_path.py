from itertools import product

import numpy as np
import pytest

from fpnuc.registration.crossing_path import accumulate
from fpnuc.registration.path import crossings, near_misses
from tests.registration.clips import film, left_over, looping, model, pattern


def unwrapped_crossings(path):
    """Torle's slow way: every earlier segment, copied to every detector."""
    found, new = [], path[-1] - path[-2]
    for index, copy in product(range(len(path) - 2), product(range(-7, 8), repeat=2)):
        old = path[index + 1] - path[index]
        t, u = np.linalg.solve(np.c_[new, -old], path[index] + copy - path[-2])
        if any(copy) and 0 < t <= 1 and 0 <= u < 1:
            found.append((index + u, len(path) - 2 + t, *copy))
    return sorted(found)


@pytest.mark.parametrize("seed", range(4))
def test_the_wrapped_path_finds_the_crossings_of_all_copies(seed):
    path = np.cumsum(np.random.default_rng(seed).uniform(-0.7, 0.7, (25, 2)), axis=0)
    expected = unwrapped_crossings(path)
    assert expected
    assert np.allclose(sorted((c.earlier, c.later, *c.distance) for c in crossings(path)), expected)


def test_long_segments_give_no_in_between_frames_but_may_nearly_hit():
    path = np.array([(0, 0), (1.5, 2.5), (3.3, 0.2), (4.05, -2.98)])
    assert crossings(path) == []
    assert near_misses(path, 0.1) == [(0, 3, (4, -3))]


@pytest.mark.parametrize("distance", [(2, 0), (0, -1), (-1, 3), (2, -2)])
def test_accumulation_gives_linked_detectors_one_offset(distance):
    offsets = np.random.default_rng(0).normal(size=(12, 15)).astype(np.float32)

    def links(plane):
        ahead = np.pad(plane, 3, constant_values=np.nan)[3 + distance[0] :, 3 + distance[1] :]
        return ahead[:12, :15] - plane

    step = accumulate(links(offsets), *distance, 0, False)
    assert np.nanmax(np.abs(links(offsets + step))) < 1e-5
    assert abs(step.sum()) < 1e-4


@pytest.mark.parametrize(("backward", "group"), [(False, range(4, 8)), (True, range(2, 6))])
def test_the_limit_confines_an_error_and_the_direction_moves_the_groups(backward, group):
    links = np.array([[0, 0, 0, 0, 9, 0, 0, 0, 0, np.nan]], np.float32)
    assert list(np.flatnonzero(accumulate(links, 0, 1, 4, backward))) == list(group)


def test_fast_motion_needs_the_fall_back():
    noisy, truth = film(looping(60, 3.0))
    plain, ours = model("crossing-path", noisy, tolerance=0), model("crossing-path", noisy)
    assert not plain.estimate(noisy).offset.any()
    assert any("no usable motion" in note for note in plain.notes)
    assert left_over(ours.estimate(noisy), noisy, truth) < 20
    assert ours.fallbacks > 0 == ours.crossings


def test_gain_passes_remove_what_offsets_cannot():
    gain = np.random.default_rng(3).normal(1, 0.05, (64, 80))
    # Ratios tell a gain from an offset only in a scene that comes near zero.
    truth = (film(looping(100, 2.0))[1] - 5500).clip(50)
    noisy = np.rint(gain * truth)
    with_gain, without = (model("crossing-path", noisy, gain=g).estimate(noisy) for g in (1, 0))
    assert (without.gain == 1).all()
    assert np.corrcoef(with_gain.gain.ravel(), 1 / gain.ravel())[0, 1] > 0.4
    assert left_over(with_gain, noisy, truth) < left_over(without, noisy, truth)


def test_gains_do_not_wander_where_each_detector_sees_one_level(tmp_path):
    origins = looping(700, 2.5)
    horizon = np.interp(np.arange(64) + origins[:, :1] / 4, (40, 50), (30, 200))
    ramp = np.linspace(-10, 10, 40)
    noisy = np.rint(horizon[:, :, None] + ramp + pattern((64, 40), 3, 4)).clip(0, 255)
    np.save(tmp_path / "shifts.npy", origins / (4, 1))
    ours = model("crossing-path", noisy, bits=8, shifts=tmp_path / "shifts.npy", confidence=0)
    half, whole = (ours.estimate(noisy[:count]).gain.std() for count in (350, 700))
    assert whole < half < 0.018
