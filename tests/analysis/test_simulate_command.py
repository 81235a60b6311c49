import numpy as np
import pytest

from fpnuc.analysis.metrics import rmse
from fpnuc.analysis.simulator import simulate
from fpnuc.registration.shift_file import read_shifts

SMALL = ("--size", "40x30", "--frames", 6)


@pytest.fixture(autouse=True)
def in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_files_hold_the_simulation(cli):
    files = ("a.npy", "--truth", "t.npy", "--shifts", "s.csv", "--save-table", "t.nuc")
    cli("simulate", *files, *SMALL, "--seed", 3, "--noise", 0, "--pause", "2:4")
    clip = simulate(40, 30, 6, seed=3, noise=0, pauses=[(2, 4)])
    np.testing.assert_array_equal(np.load("a.npy"), clip.noisy)
    np.testing.assert_allclose(read_shifts("s.csv"), clip.shifts, atol=1e-6)
    cli("correct", "a.npy", "b.npy", "--method", "apply", "--table", "t.nuc")
    assert rmse(np.load("b.npy"), np.load("t.npy")) < 0.5


def test_a_still_of_the_users_is_stretched_over_the_span(cli):
    np.save("ramp.npy", np.tile(np.arange(100, 143, dtype=np.uint16), (40, 1)))
    cli("simulate", "a.npy", "--truth", "t.npy", "--still", "ramp.npy", "--span", 0, 420, *SMALL)
    np.testing.assert_allclose(np.diff(np.load("t.npy"), axis=2), 10, atol=1e-3)


@pytest.mark.parametrize(
    ("args", "message"),
    [
        (["--truth", "a.npy"], "named for two outputs"),
        (["--truth", "nowhere/t.npy"], "nowhere"),
        (["--pause", "5"], "--pause must be A:B"),
        (["--frames", 0], "cannot simulate 0 frames"),
        (["--frames", 10**9], "at most"),
        (["--span", 0, "nan"], "finite"),
    ],
)
def test_bad_options_leave_no_file(cli, tmp_path, args, message):
    assert message in cli("simulate", "a.npy", *SMALL, *args, code=2).stderr
    assert not list(tmp_path.iterdir())
