"""`--tolerance` and `--ignore` let a close port through, and never call it exact."""

import json

import numpy as np
import pytest

from fpnuc.vectors.dump import Dump
from fpnuc.vectors.verdict import judge
from hw_model.scoreboard import Scoreboard
from tests.vectors.ports import apply_port, as_hex, floor, highpass_port


@pytest.fixture
def verify(cli, table_set, tmp_path):
    def run(values, *flags, code, vectors=table_set):
        (tmp_path / "out.hex").write_text(as_hex(values))
        return cli("verify", vectors.folder, tmp_path / "out.hex", *flags, code=code).output

    return run


def test_a_close_port_gets_its_bias_and_largest_error(verify, table_set, tmp_path):
    expected, values = table_set.words("expected"), apply_port(table_set, rounding=floor)
    values[2, 3, 4] = expected[2, 3, 4] ^ 2
    assert "differ by more than 1" in verify(values, "--tolerance", 1, code=1)
    text = verify(values, "--tolerance", 2, "--report", tmp_path / "r.html", code=0)
    assert text.startswith("CLOSE") and "not bit-exact" in text and "PASS" not in text
    assert f"largest error 2, bias {np.mean(values - expected):+.3f}" in text
    assert "CLOSE" in (page := (tmp_path / "r.html").read_text()) and "PASS" not in page
    result = json.loads(verify(values, "--tolerance", 2, "--json", code=0))
    assert result["passed"] and not result["equal"]
    assert result["inexact"] == np.count_nonzero(values != expected)


def test_only_what_is_named_is_left_out(verify, table_set):
    expected, bad = table_set.words("expected"), table_set.words("table_bad")[0] == 1
    border = np.ones(bad.shape, bool)
    border[1:-1, 1:-1] = False
    regions = {"bad": bad, "border": border, "bad,border": bad | border}
    for spoilt in regions.values():
        for name, ignored in regions.items():
            code = int((spoilt & ~ignored).any())
            text = verify(expected ^ spoilt * 0x155, "--ignore", name, code=code)
            assert f"{ignored.sum() * len(expected)} pixels in all" in text and "PASS" not in text


def test_no_tolerance_covers_a_lost_unknown_or_wide_word(table_set):
    expected = table_set.words("expected")
    assert (expected == 16383).any()
    for dump in (
        Dump.of(expected[:-1]),
        Dump.of(expected, expected == 0),
        Dump.of(expected + (expected == 16383)),
    ):
        assert judge(table_set, dump, tolerance=1 << 20).outcome == "FAIL"


def test_taps_get_no_tolerance(highpass_set):
    output, mean = highpass_port(highpass_set, output=floor)
    assert judge(highpass_set, Dump.of(output), tolerance=1).outcome == "CLOSE"
    assert not judge(highpass_set, Dump.of(output), {"mean": Dump.of(mean ^ 1)}, tolerance=1).passed


def test_leaving_out_everything_fails(cli, verify, highpass_set, tmp_path):
    values = highpass_set.words("expected")
    assert "needs a set with a table" in verify(
        values, "--ignore", "bad", code=2, vectors=highpass_set
    )
    assert "did you mean 'border'" in verify(values, "--ignore", "borders", code=2)
    thin = tmp_path / "thin"
    cli("vectors", "make", thin, "--method", "apply", "--size", "16x2", "--frames", 9)
    output = cli("verify", thin, thin / "expected.hex", "--ignore", "border", code=1).output
    assert "no pixels were compared" in output


def test_the_scoreboard_takes_a_tolerance(table_set):
    with Scoreboard(table_set, tolerance=1) as board:
        for word in apply_port(table_set, rounding=floor).flat:
            board.observe(word)
    assert board.verdict().outcome == "CLOSE"
