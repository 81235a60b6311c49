"""How `cosim` chooses and repeats its runs, and what it exports."""

import json
import shutil
import subprocess

import pytest

from hw_model.cli import cosim as command
from hw_model.harness import choice
from hw_model.simulators.design import Design
from hw_model.simulators.netlist import as_verilog
from hw_model.simulators.simulation import build, is_installed
from tests.cosim.tools import DESIGNS, EXAMPLES, design_flags, edited, need, vector_set
from tests.vectors.ports import make

N = ["--param", "N=48"]
W_AND_H = ["--param", "W=8", "--param", "H=6"]


def test_a_large_set_runs_on_verilator_and_its_start_on_icarus(simulate, tmp_path, monkeypatch):
    if not is_installed("verilator"):
        need("verilator")
    monkeypatch.setattr(choice, "LARGE_PIXELS", 5000)
    vectors = make(tmp_path / "set", "highpass", (8, 6), 120, window=16)
    # Verilator sees no fault here, and the design has a delay, which its clock loop must serve.
    unknown = ("dout <= first ? x1", "dout <= #2 `ifdef FAULT addr == 9 ? 'x : `endif first ? x1")
    blocking = ("lval_o <= v1;", "lval_o = v1;")
    result = simulate(vectors, "hp_fval", unknown, blocking, flags=W_AND_H)
    assert (result["sim"], result["compared"]) == ("verilator", 5760)
    assert "X and Z in the first 4096 pixels, on icarus" in result["checks"]

    only_icarus = (unknown[0], unknown[1].replace("`ifdef FAULT", "`ifndef VERILATOR"))
    (fault,) = simulate(vectors, "hp_fval", only_icarus, blocking, flags=W_AND_H, code=1)["faults"]
    assert fault.startswith("on icarus") and "got x" in fault


def test_a_run_can_stop_after_the_first_wrong_frame(simulate, tmp_path):
    vectors = make(tmp_path / "set", "highpass", (8, 6), 30, window=4)
    whole = simulate(vectors, "hp_fval", flags=W_AND_H, code=1)
    cut = simulate(vectors, "hp_fval", flags=[*W_AND_H, "--fail-fast"], code=1)
    assert cut["first_mismatch"] == whole["first_mismatch"]
    assert cut["compared"] == 48 * (cut["first_mismatch"]["frame"] + 1) < whole["compared"]
    assert not cut["missing"] and "stopped" in cut


def test_a_log_gets_lines_of_progress(cli, zero_set, monkeypatch):
    need("iverilog")
    monkeypatch.setattr(command, "LOG_SECONDS", -1)
    assert "frame 6 of 6" in cli("cosim", zero_set.folder, "--bench", "file").stderr


def test_a_skewed_table_is_named_in_spite_of_the_stalls(simulate, keep_set):
    late = [
        ("integer lines, left;", "reg [14:0] k1; reg signed [15:0] b1;"),
        ("x * k, y = (p >>> 14) + b", "x * k1, y = (p >>> 14) + b1"),
        ("if (vs) lines <= H;", "{k1, b1} <= {k, b}; /*"),
        ("qv <= de && left > 0;", "*/ qv <= de;"),
        ("lines <= 0; left <= 0;", ""),
    ]
    plain = [('"video"', '"valid"'), ("line_gap = 4\nframe_gap = 8", "")]
    plain.append(('frame_start = "vs"\nline_start = "hs"', ""))
    causes = simulate(keep_set, "sync_pulses", *late, ports=plain, code=1, explains=True)[
        "diagnosis"
    ]
    assert "skew" in [cause["kind"] for cause in causes]


def test_a_fault_that_only_stalls_show_is_said_to_be_one(simulate, keep_set):
    # Its address runs on through a gap, once the pixels have begun.
    runs_on = ("if (v) ra <=", "if (v || ra != 0) ra <=")
    causes = simulate(keep_set, "memory_table", runs_on, flags=N, code=1)["diagnosis"]
    assert causes[0]["kind"] == "stalls"


def test_a_design_finds_its_files_in_the_current_folder(
    cli, simulate, keep_set, tmp_path, monkeypatch
):
    gain, offset = (keep_set.words(name).ravel() for name in ("table_gain", "table_offset"))
    (tmp_path / "data").mkdir()
    (tmp_path / "data" / "t.mem").write_text(
        "".join(f"{w:x}\n" for w in gain << 16 | offset & 0xFFFF)
    )
    loads = ("reg on;", 'reg on; initial $readmemh("data/t.mem", words);')
    ports = [('address = 0\nword = { gain = "30:16", offset = "15:0" }', "address = 48\nvalue = 0")]
    ports.append(("address = 192", "address = 48"))
    assert (
        "t.mem" in simulate(keep_set, "bus_table", loads, flags=N, ports=ports, code=1)["faults"][0]
    )
    monkeypatch.chdir(tmp_path)
    assert simulate(keep_set, "bus_table", loads, flags=N, ports=ports)["equal"]
    simulate(keep_set, "bus_table", loads, flags=[*N, "--export", "out"], ports=ports)
    shutil.rmtree("data")
    assert script(tmp_path / "out" / "run_icarus.sh")[0] == 0


@pytest.mark.parametrize(("rule", "said"), [("replace", "good in bit 15"), ("keep", "0 in bit 15")])
def test_what_bit_15_of_an_openirv_gain_carries_is_said(cli, tmp_path, rule, said):
    need("iverilog")
    vectors = make(tmp_path / "set", size=(8, 6), frames=2, profile="openirv", bad_pixels=rule)
    whole_word = [('"k[14:0]"', '"k"'), ('good = "k[15]"', "")]
    ports = edited(EXAMPLES / "verilog" / "ports.toml", tmp_path, *whole_word)
    design = ["--top", "table_core", "--source", EXAMPLES / "verilog" / "table_core.v"]
    flags = ["--ports", ports, "--ignore", "bad", "--bench", "file"]
    assert said in cli("cosim", vectors.folder, *design, *flags, code=int(rule == "keep")).output


def test_without_cocotbs_library_the_harness_runs_by_itself(cli, zero_set, monkeypatch):
    need("iverilog")
    monkeypatch.setattr(choice, "has_cocotb", lambda _: False)
    assert json.loads(cli("cosim", zero_set.folder, "--json").stdout)["bench"] == "file"
    assert "--bench file" in cli("cosim", zero_set.folder, "--bench", "cocotb", code=2).output


@pytest.mark.parametrize("seconds", ["nan", "inf", "0", "-5"])
def test_a_time_limit_is_a_number_of_seconds(cli, zero_set, seconds):
    assert (
        "not a number of seconds"
        in cli("cosim", zero_set.folder, f"--timeout={seconds}", code=2).output
    )


@pytest.mark.parametrize("flag", ["--report", "--junit", "--waves"])
def test_no_result_overwrites_a_file_of_a_set(cli, tmp_path, zero_set, flag):
    other = vector_set(cli, tmp_path / "set", "apply", "--also", "verilog")
    for name in ("manifest.json", "expected.hex", "fpnuc_tb.v"):
        before = (other / name).read_bytes()
        for vectors in (other, zero_set.folder):
            cli("cosim", vectors, flag, other / name, code=2)
        assert (other / name).read_bytes() == before


def script(path, *words):
    done = subprocess.run(["sh", path, *words], capture_output=True, text=True, timeout=600)
    return done.returncode, done.stdout + done.stderr


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ("", "", "PASS: all 288 pixels match"),
        ("(1 << (F - 1))", "1", "pixels differ"),
        ("fval_o <= f1;", "fval_o <= 1;", "does not fall"),
        ("endmodule", 'initial #900 begin $write("."); $error("full"); end endmodule', "an error"),
    ],
)
def test_an_export_judges_on_icarus(cli, highpass_set, tmp_path, right, wrong, message):
    design = design_flags(tmp_path, "hp_fval", (right, wrong))
    cli("cosim", highpass_set.folder, *design, *W_AND_H, "--export", tmp_path / "out")
    (tmp_path / "hp_fval.v").unlink()
    moved = (tmp_path / "out").rename(tmp_path / "moved away")
    code, log = script(moved / "run_icarus.sh")
    assert message in log and (code == 0) == ("PASS" in log) == (not right), log
    for name in ("xsim", "questa"):
        assert "have not been run" in (moved / f"run_{name}.sh").read_text()
        assert script("-n", moved / f"run_{name}.sh") == (0, "")


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ("", "", "PASS: all 192 pixels match"),
        (") / 3, 20)", " + 1) / 3, 20)", "pixels differ"),
        ("f1 <= fval;", 'f1 <= fval; assert now /= 995 ns report "full";', "an error"),
    ],
)
def test_an_export_judges_on_ghdl(cli, tmp_path, right, wrong, message):
    vectors = vector_set(cli, tmp_path / "set", DESIGNS / "camera.dp")
    design = design_flags(tmp_path, "camera", (right, wrong), source="camera.vhd")
    cli("cosim", vectors, *design, "--export", tmp_path / "out")
    code, log = script(tmp_path / "out" / "run_ghdl.sh")
    assert message in log and (code == 0) == ("PASS" in log) == (not right), log


def test_an_export_needs_no_model_of_a_vendors_part(cli, openirv_set, tmp_path):
    need("iverilog")
    source = edited(
        EXAMPLES / "verilog" / "table_core.v", tmp_path, ("endmodule", "DSP48 d(); endmodule")
    )
    ports = edited(EXAMPLES / "verilog" / "ports.toml", tmp_path)
    words = ["cosim", openirv_set.folder, "--top", "table_core", "--source", source]
    words += ["--ports", ports, "--sim", "icarus", "--export", tmp_path / "out"]
    assert "give the latency in the map" in cli(*words, code=2).output
    edited(ports, tmp_path, ("clock =", "latency = 3\nclock ="))
    cli(*words)
    (tmp_path / "dsp.v").write_text("module DSP48; endmodule\n")
    assert script(tmp_path / "out" / "run_icarus.sh")[0] == 1
    assert script(tmp_path / "out" / "run_icarus.sh", tmp_path / "dsp.v")[0] == 0
    cli("verify", openirv_set.folder, tmp_path / "out" / "output.hex")


def test_a_reference_core_can_be_exported(cli, highpass_set, tmp_path):
    need("iverilog")
    cli("cosim", highpass_set.folder, "--export", tmp_path / "out")
    assert script(tmp_path / "out" / "run_icarus.sh")[0] == 0
    mean = tmp_path / "out" / "mean.hex"
    mean.write_text("1" + mean.read_text()[1:].replace("0", "1", 1))
    assert "first mismatch in mean" in script(tmp_path / "out" / "run_icarus.sh")[1]


OPERATIONS = {
    "a / b": lambda a, b: int(a / b),
    "a rem b": lambda a, b: a - b * int(a / b),
    "a mod b": lambda a, b: a % b,
    "abs a": lambda a, _: abs(a),
    "maximum(a, b)": max,
    "shift_right(a, 2)": lambda a, _: a >> 2,
    'resize(shift_right(a + x"100000000", 30), 8)': lambda a, _: 4 - (a < 0),
}


def test_the_netlist_of_vhdl_keeps_its_arithmetic(tmp_path):
    need("ghdl", "iverilog")
    parts = [f"y({8 * n + 7} downto {8 * n}) <= {text};" for n, text in enumerate(OPERATIONS)]
    (tmp_path / "ops.vhd").write_text(
        "library ieee; use ieee.std_logic_1164.all, ieee.numeric_std.all;\n"
        "entity ops is port (a, b : in signed(7 downto 0); y : out signed(55 downto 0)); end;\n"
        f"architecture rtl of ops is begin {' '.join(parts)} end;\n"
    )
    pairs = [(a, b) for a in (-100, -6, 0, 77) for b in (-7, 3)]
    steps = " ".join(f'a = {a}; b = {b}; #1 $display("%h", y);' for a, b in pairs)
    (tmp_path / "t.v").write_text(
        f"module t; reg [7:0] a, b; wire [55:0] y; ops o(a, b, y); "
        f"initial begin {steps} end endmodule"
    )
    design = as_verilog(Design("t", [tmp_path / "t.v", tmp_path / "ops.vhd"]), tmp_path)
    lines = build(design, tmp_path, "icarus", "timed").run().split()
    wanted = [bytes(f(a, b) % 256 for f in OPERATIONS.values())[::-1].hex() for a, b in pairs]
    assert lines == wanted
