import pytest

from fpnuc.methods import make_profile
from fpnuc.vectors.vector_set import VectorSet
from hw_model.cores import CORES, find_core
from hw_model.harness.recovery import broken_video_problem, reset_problem
from hw_model.lint import lint_core
from tests.rtl.sets import COCOTB_SETS, MANIFESTS, SIMS, assert_passes, need
from tools.make_golden import GOLDEN

# Icarus is slow on these, so it only looks for X in their first frames.
LARGE = {"camera": 2, "defects": 10, "destripe": 2}


@pytest.mark.parametrize("sim", SIMS)
@pytest.mark.parametrize("name", MANIFESTS)
def test_set_passes(name, sim):
    vectors = VectorSet.load(GOLDEN / name)
    # One set a core goes through cocotb, and shares its build with the recovery test.
    bench = "cocotb" if name == COCOTB_SETS[vectors.method][0] else "file"
    assert vectors.taps
    if sim == "icarus" and vectors.method in LARGE:
        vectors = vectors.head(LARGE[vectors.method])
    assert_passes(vectors, sim, bench=bench)


@pytest.mark.parametrize(
    ("method", "sim"),  # camera stands for its blocks
    [*((m, sim) for m in CORES if m not in LARGE for sim in SIMS), ("camera", "verilator")],
)
def test_core_recovers_from_a_reset_and_from_broken_video(method, sim):
    need(sim)
    name, frames = COCOTB_SETS[method]
    vectors = VectorSet.load(GOLDEN / name)
    assert reset_problem(vectors, frames, sim=sim, bench="cocotb", seed=1) is None
    assert broken_video_problem(vectors, frames, sim=sim, bench="cocotb", seed=2) is None


@pytest.mark.parametrize("name", MANIFESTS)
def test_core_is_lint_clean_with_a_sets_profile(name):
    need("verilator")
    vectors = VectorSet.load(GOLDEN / name)
    lint_core(find_core(vectors.method), vectors.profile, vectors.width, vectors.height)


@pytest.mark.parametrize("method", CORES)
def test_core_is_lint_clean_at_full_size(method):
    need("verilator")
    lint_core(find_core(method), make_profile(method), 640, 512)
