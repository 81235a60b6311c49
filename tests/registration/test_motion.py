import numpy as np
import pytest

from fpnuc import InputError
from fpnuc.registration.fourier import fourier_shift
from fpnuc.registration.gradient import agreement, gradient_shift
from fpnuc.registration.tracker import Tracker, Verdict
from tests.registration.clips import film, ideal_pair, looping, pattern, scene

ESTIMATORS = pytest.mark.parametrize("estimate", [fourier_shift, gradient_shift])
SHIFTS = [(1.8, 2.4), (-0.3, 0.45), (6.0, -2.2), (-7.5, -9.25), (0.0, 1.0)]


def miss(found, shift):
    return np.abs(np.subtract(found[:2], shift)).max()


@pytest.mark.parametrize("shift", SHIFTS)
@pytest.mark.parametrize(("estimate", "limit"), [(fourier_shift, 0.06), (gradient_shift, 0.02)])
def test_clean_shifts_are_found_in_every_direction(estimate, limit, shift):
    found = estimate(*ideal_pair(*shift))
    assert miss(found, shift) < limit
    assert found.confidence > 0.7


@pytest.mark.parametrize("shift", SHIFTS)
@pytest.mark.parametrize(("estimate", "limit"), [(fourier_shift, 0.25), (gradient_shift, 0.15)])
def test_the_pattern_does_not_pull_the_shift_to_zero(estimate, limit, shift):
    fixed = pattern((128, 128), white=400, column=400)
    first, second = ideal_pair(*shift)
    assert miss(estimate(first + fixed, second + fixed), shift) < limit


@pytest.mark.parametrize("expansion", [1, 2, 3])
def test_fourier_estimates_do_not_cling_to_whole_pixels(expansion):
    for part in np.arange(0.1, 1, 0.2):
        assert miss(fourier_shift(*ideal_pair(0, 3 + part), expansion), (0, 3 + part)) < 0.05


def test_fourier_reaches_a_quarter_of_the_frame():
    assert miss(fourier_shift(*ideal_pair(-30.5, 24.2)), (-30.5, 24.2)) < 0.3


def test_gradient_sees_through_strong_shading():
    wave = np.sin(np.arange(128) / 10)
    shading = 4000 * np.outer(wave, wave)
    first, second = ideal_pair(2.5, -1.5)
    assert miss(gradient_shift(first + shading, second + shading), (2.5, -1.5)) < 0.1


def test_a_hot_object_does_not_lead_the_gradient_estimate():
    first, second = (frame.copy() for frame in ideal_pair(1.2, 0.7))
    first[50:62, 40:52] += 8000
    second[50:62, 44:56] += 8000
    assert miss(gradient_shift(first, second, (1, 1)), (1.2, 0.7)) < 0.05


@ESTIMATORS
def test_unrelated_or_blank_frames_have_no_confidence(estimate):
    assert estimate(scene(1)[:128, :128], scene(2)[:128, :128]).confidence < 0.4
    assert estimate(np.full((32, 32), 5), np.full((32, 32), 5)) == (0, 0, 0)


def test_agreement_tells_the_right_shift_from_wrong_ones():
    fixed = pattern((128, 128), white=300)
    first, second = (frame + fixed for frame in ideal_pair(1.0, -2.0))
    assert agreement(first, second, 1, -2) > 0.95
    for wrong in [(-1, 2), (-2, 1), (0.5, -1), (0, 0), (500, 0)]:
        assert agreement(first, second, *wrong) < 0.3


@ESTIMATORS
@pytest.mark.parametrize("second", [np.ones((32, 31)), np.full((32, 32), np.nan), np.ones(32)])
def test_bad_frames_are_refused(estimate, second):
    with pytest.raises(InputError, match="motion estimation needs"):
        estimate(np.ones((32, 32)), second)


@pytest.mark.parametrize(
    ("name", "limit"), [("combined", 0.15), ("gradient", 0.15), ("fourier", 1)]
)
def test_errors_do_not_pile_up_across_reference_frames(name, limit):
    origins = 20 + np.outer(np.arange(60), (0.37, 0.9))
    tracker = Tracker(name, 0.8, lambda raw: raw.astype(np.float32))
    verdicts = [tracker.locate(frame) for frame in film(origins)[0]]
    assert verdicts.count(Verdict.RESTARTED) == 1
    assert miss(tracker.position, origins[-1] - origins[0]) < limit


def test_one_broken_frame_does_not_end_the_track():
    origins = looping(12, 1.5)
    frames = film(origins)[0]
    frames[6] = scene(5)[:64, :80]
    tracker = Tracker("combined", 0.8, lambda raw: raw.astype(np.float32))
    verdicts = [tracker.locate(frame) for frame in frames]
    assert verdicts[5:8] == [Verdict.FOUND, Verdict.LOST, Verdict.FOUND]
    assert miss(tracker.position, origins[-1] - origins[0]) < 0.1
