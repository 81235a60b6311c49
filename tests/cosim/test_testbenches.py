"""What `vectors make --also` writes: each testbench passes a right design and fails wrong ones."""

import subprocess

import numpy as np
import pytest

from fpnuc.vectors.vector_set import VectorSet
from tests.cosim.tools import EXAMPLES, edited, need

FLAGS = {"verilog": ["--profile", "openirv"], "vhdl": ["--set", "bad_pixels=zero"]}
CORES = {"verilog": "table_core.v", "vhdl": "table_axis.vhd"}


def run(folder, *command):
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=600)
    return done.returncode, done.stdout + done.stderr


def simulate(folder, sources, **parameters):
    parameters = {"DIR": "set", "PATIENCE": 500} | parameters
    if sources[0].suffix == ".v":
        need("iverilog")
        flags = [f"-Pfpnuc_tb.{k}={v!r}".replace("'", '"') for k, v in parameters.items()]
        built = run(folder, "iverilog", "-g2001", "-o", "tb", *flags, *sources, "set/fpnuc_tb.v")
        assert built[0] == 0, built[1]
        return run(folder, "vvp", "-n", "tb")
    need("ghdl")
    built = run(folder, "ghdl", "-a", "--std=08", *sources, "set/fpnuc_tb.vhd")
    assert built[0] == 0, built[1]
    flags = [f"-g{key}={value}" for key, value in parameters.items()]
    return run(folder, "ghdl", "--elab-run", "--std=08", "fpnuc_tb", *flags)


@pytest.fixture
def bench(cli, tmp_path):
    def prepare(language, core=(), wrapper=()):
        size = ["--size", "8x6", "--frames", 4, "--also", language]
        cli("vectors", "make", tmp_path / "set", "--method", "apply", *FLAGS[language], *size)
        source = EXAMPLES / language / CORES[language]
        dut = source.with_stem("dut")
        return [edited(source, tmp_path, *core), edited(dut, tmp_path, *wrapper)]

    return prepare


@pytest.mark.parametrize("language", FLAGS)
def test_a_right_design_passes(bench, cli, tmp_path, language):
    code, log = simulate(tmp_path, bench(language), BACKPRESSURE=1)
    assert code == 0 and "PASS: all 192 pixels match" in log and "FAIL" not in log
    cli("verify", tmp_path / "set", tmp_path / "output.hex")


@pytest.mark.parametrize(
    ("language", "core", "wrapper", "message"),
    [
        ("verilog", [("sum > 16383", "1'b0")], [], "pixels differ"),
        ("verilog", [("sum < 0) q <= 14'd0", "sum < 0) q <= 14'bx")], [], "got x"),
        ("verilog", [], [(".q(out_pixel)", ".q()")], "192 of 192 pixels differ"),
        ("verilog", [], [("= valid[2];", "= 1'b0;")], "0 of 192 came out"),
        ("verilog", [], [("= valid[2];", "= 1'bz;")], "is X or Z"),
        ("verilog", [], [("= valid[2];", "= |valid[2:1];")], "extra pixel"),
        ("verilog", [], [("= out_ready;", "= 1'b1;")], "FAIL"),
        ("vhdl", [(" + 2 ** (GAIN_FRAC - 1)", "")], [], "pixels differ"),
        ("vhdl", [("tdata <= (others => '0')", "tdata <= (others => 'X')")], [], "got 0xXXXX"),
        ("vhdl", [("<= full;", "<= '0';")], [], "0 of 192 came out"),
        ("vhdl", [("full  <= '0';", "")], [], "is X or Z"),
        ("vhdl", [("<= valid;", "<= valid or full;")], [], "extra pixel"),
        ("vhdl", [("m_axis_tready or not full", "'1'")], [], "FAIL"),
    ],
)
def test_a_faulty_design_fails(bench, cli, tmp_path, language, core, wrapper, message):
    code, log = simulate(tmp_path, bench(language, core, wrapper), BACKPRESSURE=1)
    assert code != 0 and "FAIL" in log and message in log and "PASS" not in log, log
    if message != "is X or Z":  # which spoils no pixel
        cli("verify", tmp_path / "set", tmp_path / "output.hex", code=1)


@pytest.mark.parametrize("language", FLAGS)
def test_missing_or_short_files_fail(bench, tmp_path, language):
    sources = bench(language)
    expected = tmp_path / "set" / "expected.hex"
    expected.write_bytes(expected.read_bytes()[:-5])
    for folder in ("set", "elsewhere"):
        code, log = simulate(tmp_path, sources, DIR=folder)
        assert code != 0 and "PASS" not in log


@pytest.mark.parametrize(
    ("suffix", "comment", "register"),
    [
        (
            ".v",
            "// your_core",
            "reg [13:0] q; always @(posedge clk) q <= in_pixel; assign out_pixel = q; //",
        ),
        (".vhd", "-- core :", "out_pixel <= in_pixel when rising_edge(clk); --"),
    ],
)
def test_the_template_fails_until_it_is_filled_in(cli, tmp_path, suffix, comment, register):
    # The first frame of highpass is its input, so a register is a port of it.
    flags = ["--method", "highpass", "--frames", 1, "--also", "verilog,vhdl"]
    cli("vectors", "make", tmp_path / "set", *flags)
    template = tmp_path / "set" / f"fpnuc_dut_template{suffix}"
    code, log = simulate(tmp_path, [template])
    assert code != 0 and "192 of 192 pixels differ" in log
    code, log = simulate(tmp_path, [edited(template, tmp_path, (comment, register))])
    assert code == 0 and "PASS" in log


C_PORT = r"""
#include <stdio.h>
#include "set/fpnuc_vectors.h"
int main(void) {
    long wrong = 0;
    for (long i = 0; i < FPNUC_VECTORS_FRAMES * FPNUC_VECTORS_PIXELS; i++) {
        long at = i % FPNUC_VECTORS_PIXELS;
        int32_t q = fpnuc_vectors_input[i] * fpnuc_vectors_table_gain[at];
        q = (q >> FPNUC_VECTORS_GAIN_FRAC) + fpnuc_vectors_table_offset[at];
        q = fpnuc_vectors_table_bad[at] || q < 0 ? 0 : q > 16383 ? 16383 : q;
        wrong += q != fpnuc_vectors_expected[i];
        printf("%d\n", (int)q);
    }
    return wrong != 0;
}
"""


def test_c_arrays_and_raw_words(cli, tmp_path):
    need("cc")
    folder = tmp_path / "set"
    cli("vectors", "make", folder, "--method", "apply", "--profile", "openirv", "--also", "c,bin")
    (tmp_path / "port.c").write_text(C_PORT)
    strict = ["-std=c99", "-Wall", "-Wextra", "-pedantic", "-Werror"]
    assert run(tmp_path, "cc", *strict, "-o", "port", "port.c") == (0, "")
    code, dump = run(tmp_path, tmp_path / "port")
    assert code == 0
    (tmp_path / "dump.txt").write_text(dump)
    cli("verify", folder, tmp_path / "dump.txt")
    cli("verify", folder, folder / "expected.bin", "--tap", f"corrected={folder}/corrected.bin")
    offsets = np.fromfile(folder / "table_offset.bin", "<i2")
    assert np.array_equal(offsets, VectorSet.load(folder).words("table_offset").ravel())


@pytest.mark.parametrize(
    ("language", "simulator", "complaint"),
    [
        ("verilog", "icarus", ("endmodule", 'initial #900 $error("overrun"); endmodule')),
        ("vhdl", "ghdl", ("whole :=", 'assert now /= 995 ns report "overrun"; whole :=')),
    ],
)
def test_the_script_fails_a_design_that_reports_an_error(
    bench, tmp_path, language, simulator, complaint
):
    need("ghdl" if language == "vhdl" else "iverilog")
    sources, script = bench(language), f"set/fpnuc_run_{simulator}.sh"
    code, log = run(tmp_path, "sh", script, *sources)
    assert code == 0 and "PASS: all 192 pixels match" in log
    edited(sources[0], tmp_path, complaint)
    code, log = run(tmp_path, "sh", script, *sources)
    assert code == 1 and "overrun" in log and "FAIL" in log and "PASS" not in log


@pytest.mark.parametrize(
    ("suffix", "comment", "core"),
    [
        (
            ".v",
            "// your_core",
            "reg [9:0] q; always @(posedge clk) q <= in_pixel - in_dark; assign out_pixel = q; //",
        ),
        (
            ".vhd",
            "-- core :",
            """out_pixel <= ("00" & in_pixel) - in_dark when rising_edge(clk); --""",
        ),
    ],
)
def test_a_data_paths_testbench_has_its_ports(cli, tmp_path, suffix, comment, core):
    text = 'pixel: u8 = stream()\ndark: u6 = table(per="row")\nout: s10 = pixel - dark\n'
    (tmp_path / "dark.dp").write_text(text)
    flags = ["--method", tmp_path / "dark.dp", "--size", "8x6", "--frames", 4]
    cli("vectors", "make", tmp_path / "set", *flags, "--also", "verilog,vhdl")
    template = tmp_path / "set" / f"fpnuc_dut_template{suffix}"
    uses = [("1164.all;", "1164.all, ieee.numeric_std_unsigned.all;")] * (suffix == ".vhd")
    code, log = simulate(tmp_path, [edited(template, tmp_path, (comment, core), *uses)])
    assert code == 0 and "PASS: all 192" in log
    cli("verify", tmp_path / "set", tmp_path / "output.hex")
