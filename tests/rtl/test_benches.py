"""The benches must see what goes wrong."""

import shutil
from dataclasses import replace

import pytest

from hw_model.cores.core import RTL
from hw_model.harness.core_run import first_problem, simulate_core
from tests.rtl.sets import need
from tools.make_golden import Recipe, gather
from tools.plant_faults import Fault, catch

FAULTS = gather("tools.faults", "FAULTS")
VALID = ".in_valid(ce && pixel_valid), .in_ready(out_room)"


@pytest.fixture(scope="module")
def vectors(tmp_path_factory):
    need("icarus")
    return Recipe("highpass", "small", (6, 4), frames=6).make(tmp_path_factory.mktemp("a") / "set")


@pytest.fixture
def rtl(tmp_path):
    return shutil.copytree(RTL, tmp_path / "rtl")


@pytest.mark.parametrize(
    ("module", "right", "wrong", "message"),
    [
        ("highpass", VALID, ".in_valid(1'b0), .in_ready(out_room)", "and 0 of 144 came out"),
        ("highpass", VALID, ".in_valid(1'b1), .in_ready(out_room)", "extra"),
        ("highpass", VALID, ".in_valid(1'bx), .in_ready(out_room)", "m_axis_tvalid is X"),
        ("highpass", "{pixel_open, pixel}", "{pixel_open, 14'bz}", "got x"),
        ("outlet", "{left && top, right", "{left, right", "tuser (sof) is 1 at pixel 6"),
        ("outlet", "top, right, in_data", "top, 1'b0, in_data", "tlast (eol) is 0 at pixel 5"),
        ("outlet", ".out_ready(m_axis_tready)", ".out_ready(1'b1)", "changed while it was stalled"),
        ("framer", "!rst && (fill ||", "!rst && (pass ||", "framing_error rose"),
    ],
)
def test_a_fault_is_named(vectors, rtl, module, right, wrong, message):
    Fault(module, "", right, wrong).plant(rtl)
    run = simulate_core(vectors, "icarus", bench="file", rtl=rtl)
    values = first_problem(vectors, replace(run, faults=[])) or ""
    assert first_problem(vectors, run) and message in " ".join([*run.faults, values])


def test_every_listed_fault_can_still_be_planted(rtl):
    assert len(FAULTS) >= 40
    originals = {path.stem: (path, path.read_text()) for path in rtl.rglob("*.sv")}
    for fault in FAULTS:
        fault.plant(rtl)
        path, text = originals[f"fpnuc_{fault.module}"]
        assert path.read_text() != text
        path.write_text(text)


@pytest.mark.parametrize(
    "about", ["ties go to odd", "the still test is >= for >", "a short line is not filled"]
)
def test_a_planted_fault_is_caught(about):
    need("icarus")
    assert catch(next(fault for fault in FAULTS if fault.about == about))
