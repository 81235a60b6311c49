"""What is particular to the lcs and gcs cores. tests/rtl runs their committed sets."""

import random

import numpy as np
import pytest

from fpnuc.errors import OperationFailed
from fpnuc.methods import create
from fpnuc.vectors.make import make_set
from fpnuc.vectors.stimulus import corner_table
from hw_model.cores import find_core
from hw_model.cores.gcs import Gcs
from hw_model.harness.core_run import simulate_core
from tests.c_port.profiles import random_profile
from tests.rtl.sets import assert_passes, need

# Short words make the serial solver quick.
QUICK = {"bits": 8, "state_frac": 1, "gain_bits": 6, "gain_frac": 4, "offset_bits": 12, "block": 2}


def noise_set(folder, model, frames, seed=0):
    top = model.profile.pixel_format.max
    stack = np.random.default_rng(seed).integers(0, top + 1, (frames, *model.shape))
    return make_set(folder, model, stack)


def quick_set(folder, method, size, frames, **settings):
    return noise_set(
        folder, create(method, width=size[0], height=size[1], **QUICK | settings), frames
    )


@pytest.mark.parametrize(
    ("method", "size"),
    [("lcs", (1, 1)), ("lcs", (1, 6)), ("lcs", (7, 1)), ("lcs", (4, 3)), ("gcs", (3, 2))],
)
def test_any_profile_and_size(method, size, tmp_path):
    profile = random_profile(method, random.Random(f"{method}{size}"))
    model = create(method, table=corner_table(profile, *size), profile=profile)
    frames = 2 * (profile.block + profile.swap_delay) + 1
    assert_passes(noise_set(tmp_path / "set", model, frames), "icarus", bench="file")


def test_pixel_gate_without_frame_gate(tmp_path):
    gate = {"deghost": True, "exclude_still": False, "gate": "pixel", "gate_threshold": 120}
    vectors = quick_set(tmp_path / "set", "gcs", (2, 1), 19, block=9, **gate)
    assert not vectors.words("gate").any(axis=(1, 2)).all()
    assert_passes(vectors, "icarus", bench="file")


def test_one_pixel_a_clock(tmp_path):
    vectors = quick_set(tmp_path / "set", "lcs", (16, 24), 3, block=4, deghost=True)
    run = assert_passes(vectors, "icarus", bench="file", stall=0)
    assert 3 * 384 < run.clocks <= 3 * (384 + 2 * 16 + 48)


@pytest.mark.parametrize(("method", "settings"), [("gcs", {}), ("lcs", {"levels": "auto"})])
def test_a_long_enough_swap_delay_hides_the_solver(method, settings, tmp_path):
    def run(name, frames, **more):
        vectors = quick_set(tmp_path / name, method, (6, 4), frames, **settings, **more)
        return vectors, assert_passes(vectors, "icarus", bench="file", stall=0).clocks

    _, two_frames = run("two", 2, block=9)
    vectors, three_frames = run("three", 3, block=9)
    period = three_frames - two_frames
    bound = find_core(method).solver_clocks(vectors.profile, 6, 4)
    assert bound / 2 < run("stalled", 3)[1] - three_frames <= bound

    delay = -(-bound // period)
    lost = run("live", 3 + delay, swap_delay=delay)[1] - (three_frames + delay * period)
    assert lost == 1  # the clock that starts the solver


@pytest.mark.parametrize("frames_into_solving", [2, 7, 12, 17, 22])
def test_reset_while_the_solver_runs(frames_into_solving, tmp_path):
    """Frames flow during swap_delay, so they time a reset to fall in each of the passes."""
    vectors = quick_set(tmp_path / "set", "lcs", (3, 3), 27, levels="auto", swap_delay=24)
    after = 9 * (2 + frames_into_solving) + 4
    assert_passes(vectors, "icarus", bench="file", reset_after=after, stall=0)


def test_widths_that_are_too_small_stop_the_simulation(tmp_path, monkeypatch):
    need("icarus")
    right = Gcs.parameters
    monkeypatch.setattr(Gcs, "parameters", lambda *given: right(*given) | {"BLOCK": 3})
    with pytest.raises(OperationFailed, match="is too small"):
        simulate_core(quick_set(tmp_path / "set", "gcs", (2, 2), 2), "icarus", bench="file")
