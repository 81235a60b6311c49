import numpy as np
import pytest

import fpnuc
from fpnuc.errors import InputError
from fpnuc.methods import make_profile
from fpnuc.vectors.make import make_set
from fpnuc.vectors.stimulus import corner_table
from hw_model.cores import CORES, find_core
from tests.rtl.profiles import SIZES, random_recipe
from tests.rtl.sets import assert_passes
from tools.make_golden import Recipe


@pytest.mark.parametrize("seed", range(len(SIZES)))
@pytest.mark.parametrize("method", ["apply", "highpass", "cs"])
def test_any_profile_and_size(method, seed, tmp_path):
    vectors = random_recipe(method, seed).make(tmp_path / "set")
    assert_passes(vectors, "icarus", bench="file", seed=seed)


@pytest.mark.parametrize(
    ("method", "settings", "gap"),
    [("apply", {}, 24 + 40), ("highpass", {}, 60), ("cs", {"deghost": True}, 90)],
)
def test_one_pixel_a_clock(method, settings, gap, tmp_path):
    vectors = Recipe(method, "fast", (24, 20), settings, frames=3).make(tmp_path / "set")
    run = assert_passes(vectors, "icarus", bench="file", stall=0)
    assert 3 * 480 < run.clocks <= 3 * (480 + gap)


@pytest.mark.parametrize("method", CORES)
def test_real_frames(method, samples, tmp_path):
    frames = np.load(samples / "drive" / "drive.npz")["frames"][:6, 100:108, 60:70]
    table = corner_table(make_profile(method), 10, 8) if method == "apply" else None
    blocks = {"block": 4} if method in ("lcs", "gcs") else {}
    model = fpnuc.create(method, width=10, height=8, table=table, **blocks)
    frames = frames[:2] if method in ("camera", "destripe") else frames
    assert_passes(make_set(tmp_path / "set", model, frames), "icarus", bench="file")


def test_a_profile_is_refused_by_its_key():
    with pytest.raises(InputError, match="fpnuc_cs cannot be built with scan=rows"):
        find_core("cs").checked_parameters(make_profile("cs", settings={"scan": "rows"}), 8, 8)


def test_a_method_without_rtl_is_refused():
    with pytest.raises(InputError, match="no reference RTL for kalman"):
        find_core("kalman")


@pytest.mark.parametrize("method", CORES)
def test_state_bits_cover_the_models(method):
    table = fpnuc.Table.identity(8, 8) if method == "apply" else None
    model = fpnuc.create(method, width=8, height=8, table=table)
    assert find_core(method).state_bits(model.profile) >= model.state_bits
    assert model.state_bits or method == "destripe"
