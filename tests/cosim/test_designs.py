"""Users' designs under `fpnuc cosim`: right ones pass with a port map, and no faulty one does."""

import json
import subprocess
import sys
from xml.etree import ElementTree

import pytest

from hw_model.simulators.simulation import is_installed
from tests.cosim.tools import DESIGNS, EXAMPLES, edited, need
from tests.vectors.ports import make

VERILOG, VHDL = EXAMPLES / "verilog", EXAMPLES / "vhdl"


@pytest.fixture
def cosim(cli, tmp_path, openirv_set, zero_set):
    def run(top, *changes, ports=(), flags=(), code=1):
        """Simulate a design with `changes` to its source and `ports` to its map."""
        folder, others = openirv_set.folder, []
        source, port_map = DESIGNS / f"{top}.v", DESIGNS / f"{top}.toml"
        if top == "table_core":
            source, port_map = VERILOG / "table_core.v", VERILOG / "ports.toml"
        elif top == "table_axis":
            source, port_map, folder = VHDL / f"{top}.vhd", VHDL / "ports.toml", zero_set.folder
        elif top == "pairs":
            others = [DESIGNS / "wired.v"]
        else:
            folder = make(tmp_path / "set", "highpass", (8, 4), 8, window=4, warmup=False).folder
        need("ghdl" if top == "table_axis" else "iverilog")
        design = ["--top", top, "--source", edited(source, tmp_path, *changes), *others]
        port_map = edited(port_map, tmp_path, *ports)
        flags = [*flags, *(["--bench", "file"] if code else [])]  # which starts sooner
        return cli("cosim", folder, *design, "--ports", port_map, *flags, code=code)

    return run


@pytest.mark.parametrize(
    ("top", "pixels", "latency"),
    [("table_core", 288, 3), ("table_axis", 288, 2), ("pairs", 288, 1), ("running", 256, 1)],
)
def test_right_designs_pass(cosim, tmp_path, top, pixels, latency):
    flags = ["--json", "--junit", tmp_path / "out.xml", "--waves", tmp_path / "out.vcd"]
    result = json.loads(cosim(top, flags=flags, code=0).stdout)
    assert (result["equal"], result["compared"], result["latency"]) == (True, pixels, latency)
    suite = ElementTree.parse(tmp_path / "out.xml").find("testsuite")
    assert (suite.get("tests"), suite.get("failures"), suite.get("errors")) == ("1", "0", "0")
    assert "clk" in (tmp_path / "out.vcd").read_text()


def test_a_design_on_verilator(cosim):
    if not is_installed("verilator"):
        need("verilator")
    result = cosim("table_core", flags=["--sim", "verilator"], code=0)
    assert "sim verilator" in result.stdout and "has no X or Z" in result.stderr


def test_a_design_without_a_clock_and_its_parameters(cli, openirv_set, tmp_path):
    need("iverilog")
    text = (
        '[inputs]\npixel="px"\ngain="k"\noffset="b"\n[outputs]\npixel="q"\n[parameters]\nSHIFT=14'
    )
    (tmp_path / "map.toml").write_bytes(text.replace("\n", "\r\n").encode("utf-16"))
    command = ["cosim", openirv_set.folder, "--top", "wired", "--source", DESIGNS / "wired.v"]
    command += ["--ports", tmp_path / "map.toml"]
    output = cli(*command).output
    assert "latency 0" in output and "good in bit 15" in output
    output = cli(*command, "--param", "SHIFT=13", code=1).output
    assert "product is doubled" in output


FINISH = "endmodule"
FAULTS = {
    "wrap": ("table_core", "sum > 16383", "1'b0", "has no upper clamp"),
    "rounding": ("table_core", "k[14:0];", "k[14:0] + 8192;", "--set output_rounding=half_up"),
    "x": ("table_core", "sum < 0) q <= 14'd0", "sum < 0) q <= 14'bx", "expected 0, got x"),
    "z": ("table_core", "reg         [13:0] q", "wire [13:0] q, output reg [13:0] r", "got x"),
    "$finish": ("table_core", FINISH, f"initial #900 $finish; {FINISH}", "did not finish"),
    "late $fatal": ("table_core", FINISH, f"initial #5000 $fatal(1); {FINISH}", "did not finish"),
    "$error": ("table_core", FINISH, f'initial #900 $error("overrun"); {FINISH}', "overrun"),
    "$write, $error": (
        "table_core",
        FINISH,
        f'initial #900 begin $write("."); $error("overrun"); end {FINISH}',
        "overrun",
    ),
    "valid waits": (
        "pairs",
        "= out_tready || !out_tvalid",
        "= out_tready",
        "out_tvalid waits for ready",
    ),
    "hang": ("pairs", "= out_tready || !out_tvalid", "= !out_tvalid", "FAIL"),
    "never ready": ("pairs", "{3{take}}", "3'b0", "FAIL"),
    "silent": ("running", "q_de <= de", "q_de <= 0", "0 of 256 came out"),
    "missing": ("running", "q_de <= de", "q_de <= de && !(last && !started)", "1 pixel lost"),
    "extra": ("running", "q_de <= de", "q_de <= de || $time / 10 == 1200", "1 extra"),
    "x valid": ("running", "q_de <= de", "q_de <= de ? 1'b1 : 1'bx", "q_de is X or Z"),
    "no valid": ("running", "if (de) begin", "begin", "pixels differ"),
    "state": ("running", "+ 2) >>> 2", ") >>> 2", "first stage that differs: mean"),
    "stall": ("pairs", "= out_tready || !out_tvalid", "= 1'b1", "changed while it was stalled"),
    "join": ("pairs", " && bias_there", "", "pixels differ"),
    "tlast": ("pairs", "q, raw_tlast}", "q, 1'b0}", "out_tlast (eol) is 0 at pixel 6"),
    "wide": ("pairs", "{take, q,", "{take, q | 32'h8000,", "do not fit 14 bits"),
    "vhdl u": ("table_axis", "a <= (others => '0')", "a <= (others => 'U')", "expected 0, got x"),
    "vhdl crash": (
        "table_axis",
        "whole :=",
        "assert now < 1 us severity failure; whole :=",
        "not finish",
    ),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_faulty_designs_fail(cosim, tmp_path, monkeypatch, fault):
    top, old, new, message = FAULTS[fault]
    if fault in ("no valid", "join", "state", "vhdl u"):  # whose causes are slow to look for
        monkeypatch.setattr("fpnuc.vectors.verdict.find_causes", lambda *_: [])
    changes = [(old, new), *([("q <=", "r <="), ("q    <=", "r <=")] if fault == "z" else [])]
    junit, report = tmp_path / "out.xml", tmp_path / "out.html"
    output = cosim(top, *changes, flags=["--junit", junit, "--report", report]).output
    assert message in output and "PASS " not in output, output
    assert message in ElementTree.parse(junit).find("testsuite/testcase/failure").text
    assert 'class="verdict bad"' in report.read_text()


def test_a_loop_without_delay_meets_the_time_limit(cosim):
    spin = (FINISH, f"reg spin = 0; initial #700 forever spin = !spin; {FINISH}")
    assert "did not end in 2 s" in cosim("table_core", spin, flags=["--timeout", 2]).output


def test_an_input_left_out_of_the_map_is_named(cosim):
    spare = [f"spare{n}" for n in range(9)]
    more = ("input  wire               clk", f"output idle, input {', '.join(spare)}, input clk")
    output = cosim("table_core", more, ports=[("enable = 1", "")]).output
    assert f"nothing drives {', '.join(spare)}, enable;" in output


def test_a_wrong_latency_is_named_as_a_shift(cosim):
    output = cosim("table_core", ports=[("clock =", "latency = 2\nclock =")]).output
    assert "1 pixel late" in output


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (('"px"', '"pix"'), "table_core has no port 'pix'; did you mean 'px'?"),
        (('"b"', '"b[7:0]"'), "offset needs 16 bits, and b has 8"),
        (('"q"', '"q[7:0]"'), "pixel has 14 bits, and q 8"),
        (("k[15]", "k[14]"), "bits of k are driven twice"),
        (("k[15]", "k[16]"), "no bit 16"),
        (("enable = 1", "enable = 2"), "2 does not fit 1 bits"),
    ],
)
def test_a_map_that_does_not_fit_the_design(cosim, change, message):
    output = cosim("table_core", ports=[change], code=2).output
    assert message in output and "ports.toml" in output


def test_a_failed_build_leaves_no_earlier_pass(cosim, tmp_path):
    junit, report = tmp_path / "out.xml", tmp_path / "out.html"
    flags = ["--junit", junit, "--report", report]
    cosim("table_core", flags=flags, code=0)
    assert "PASS" in report.read_text()
    assert "cannot build" in cosim("table_core", (FINISH, ""), flags=flags, code=2).output
    assert ElementTree.parse(junit).find("testsuite").get("errors") == "1"
    assert not report.exists()


def test_the_scoreboard_in_a_cocotb_test_of_ones_own(cli, openirv_set, tmp_path):
    need("iverilog")
    cli("cosim", "--examples", tmp_path / "examples")
    folder = tmp_path / "examples" / "verilog"

    def run():
        command = [sys.executable, folder / "own_bench.py", openirv_set.folder]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=600)

    assert run().returncode == 0
    edited(folder / "table_core.v", folder, ("sum > 16383", "1'b0"))
    done = run()
    assert done.returncode != 0 and "has no upper clamp" in done.stdout
