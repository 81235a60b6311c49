"""Designs in their own arithmetic, each against its data path."""

import json
from pathlib import Path

import numpy as np
import pytest

import fpnuc
from fpnuc.vectors.vector_set import VectorSet
from tests.cosim.tools import design_flags, vector_set

DATAPATHS = Path(fpnuc.__file__).parent / "datapath" / "examples"
W_AND_H = ["--param", "W=8", "--param", "H=6"]


@pytest.mark.parametrize(
    ("top", "datapath", "rule", "right", "wrong"),
    [
        ("offset_first", "offset_first", None, "s > 255 ? 8'd255", "s > 255 ? 8'd254"),
        ("dark_pedestal", "dark_pedestal", None, "4096 - shut", "4096 + 2048 - shut"),
        ("dark_signed_out", "dark_signed_out", None, "signed [16:0] q", "signed [17:0] q"),
        ("row_column", "row_column", None, "(bc + br)", "(bc + $signed({br[11:1], 1'b0}))"),
        ("hp_midscale", "highpass_midscale", None, "(px - old) >>> 4", "(px - old) / 16"),
        ("bad_rules", "bad_reciprocal", 0, "131072 / n * sum", "131072 * sum / n"),
        ("bad_rules", "bad_median", 1, "32'd0 + s", "32'd1 + s"),
    ],
)
def test_a_design_passes_and_a_small_fault_does_not(
    cli, simulate, tmp_path, top, datapath, rule, right, wrong
):
    vectors, flags = tmp_path / "set", [] if rule is None else ["--param", f"RULE={rule}"]
    cli("vectors", "make", vectors, "--size", "16x12", "--method", DATAPATHS / f"{datapath}.dp")
    assert simulate(vectors, top, flags=flags)["compared"] == VectorSet.load(vectors).frames * 192
    changes = [(right, wrong)]
    if top == "dark_signed_out":  # a wider port is right, unless its sign is lost
        assert simulate(vectors, top, *changes)["equal"]
        changes.append(("q <= p >>> 14", "q <= {2'b0, p[29:14]}"))
    assert simulate(vectors, top, *changes, flags=[*flags, "--fail-fast"], code=1)["mismatches"] > 0


WITH_A_TAP = """\
pixel: u8 = stream()
level: s6 = stream(per="frame")
scale: u3 = table(per="frame")
total: s10 = pixel + level
out: s13 = total * scale
"""
TWO_STAGES = """\
module two(input clk, input [7:0] x, input signed [7:0] level, input [2:0] k,
           output reg signed [15:0] q);
  stage one(clk, x, level);
  always @(posedge clk) q <= one.sum * $signed({1'b0, k});
endmodule
module stage(input clk, input [7:0] x, input signed [7:0] level);
  reg signed [11:0] sum;
  always @(posedge clk) sum <= $signed({1'b0, x}) + level;
endmodule
"""


def test_streams_settings_and_inner_taps_go_by_their_names(cli, tmp_path):
    design_flags(tmp_path, "row_column")  # needs the simulator
    (tmp_path / "two.dp").write_text(WITH_A_TAP)
    (tmp_path / "two.v").write_text(TWO_STAGES)
    (tmp_path / "two.toml").write_text(
        'clock = "clk"\ninputs = { pixel = "x", level = "level", scale = "k" }\n'
        'outputs = { pixel = "q", total = "one.sum" }\n'
    )
    vectors = vector_set(cli, tmp_path / "set", tmp_path / "two.dp", frames=12)
    design = ["--top", "two", "--source", tmp_path / "two.v", "--ports", tmp_path / "two.toml"]
    result = json.loads(cli("cosim", vectors, *design, "--json", "--bench", "file").stdout)
    assert result["latency"] == 2 and result["taps"]["total"]["compared"] == 12 * 48


def test_a_close_design_never_reads_as_exact(cli, simulate, tmp_path):
    vectors = vector_set(cli, tmp_path / "set", DATAPATHS / "dark_pedestal.dp")
    rounds = ("(lit >>> 12)", "(lit + 2048 >>> 12)")
    result = simulate(vectors, "dark_pedestal", rounds, flags=["--tolerance", 1])
    assert (result["passed"], result["equal"], result["largest_error"]) == (True, False, 1)
    far = ("(lit >>> 12)", "(lit + 8192 >>> 12)")
    assert not simulate(vectors, "dark_pedestal", far, flags=["--tolerance", 1], code=1)["passed"]
    assert "named bad or good" in simulate(
        vectors, "dark_pedestal", flags=["--ignore", "bad"], code=2
    )


def test_bad_pixels_can_be_left_out(cli, simulate, tmp_path):
    vectors = vector_set(cli, tmp_path / "set", DATAPATHS / "bad_median.dp")
    result = simulate(vectors, "bad_rules", flags=[*W_AND_H, "--ignore", "bad"])
    assert result["left_out"] == 4 * VectorSet.load(vectors).tables()["bad"].sum() > 0
    assert not result["equal"]


def test_from_a_real_shutter_frame_to_a_passing_design(cli, simulate, samples, tmp_path):
    raw, shutter = (f"{samples}/seek/floor.mat:{name}" for name in ("raw", "cal"))
    table, datapath = tmp_path / "t.nuc", DATAPATHS / "dark_pedestal.dp"
    cli("calibrate", shutter, "-o", table)
    cli("correct", raw, tmp_path / "apply.npy", "--method", "apply", "--table", table)
    cli("vectors", "make", tmp_path / "set", "--method", datapath, "--table", table, "--input", raw)
    assert simulate(tmp_path / "set", "dark_pedestal")["compared"] == 156 * 208
    good = ~fpnuc.Table.load(table).bad
    ported = VectorSet.load(tmp_path / "set").words("expected")[0]
    assert good.mean() > 0.9 and ported[good].std() > 20
    assert np.abs(ported - np.load(tmp_path / "apply.npy")[0])[good].max() <= 2
