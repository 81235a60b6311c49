"""Synthesis takes minutes, so these test what the tools are given and how reports are read."""

import json

import pytest

from fpnuc.errors import OperationFailed
from hw_model import synthesis
from hw_model.simulators.design import Design
from hw_model.simulators.simulation import build
from hw_model.synthesis import Area, Timing, count_area, read_timing
from tests.rtl.sets import need

ECP5 = {"$scopeinfo": 88, "CCU2C": 10, "DP16KD": 4, "LUT4": 100, "MULT18X18D": 2, "TRELLIS_FF": 7}
XILINX = {"LUT2": 3, "LUT6": 4, "SRL16E": 2, "CARRY4": 9, "FDRE": 5, "FDSE": 1, "RAMB36E1": 1}


def cells(counts):
    return {"design": {"num_cells_by_type": counts}}


def path(start, end, source="posedge clk", delay=1.0):
    steps = [{"delay": delay, "to": {"cell": cell}} for cell in (start, end)]
    return {"from": source, "to": "posedge clk", "path": steps}


REPORT = {
    "fmax": {"clk": {"achieved": 123.456, "constraint": 100}},
    "critical_paths": [path("port", "a", "<async>", 9.0), path("b", "c")],
}


def test_cells_are_counted():
    assert count_area("ecp5", cells(ECP5)) == Area(120, 7, 2, 4)
    assert count_area("xilinx7", cells(XILINX)) == Area(9, 6, 0, 2)


def test_the_clock_is_the_one_achieved():
    assert read_timing(REPORT) == Timing(123.5, ("b", "c"))
    with pytest.raises(OperationFailed, match="no clock"):
        read_timing({"fmax": {}, "critical_paths": []})


def test_synth_passes_the_profile_on_and_reports(cli, tmp_path, monkeypatch):
    def tool(_, arguments, folder):
        for name, report in {
            "ecp5": cells(ECP5),
            "xilinx7": cells(XILINX),
            "route": REPORT,
        }.items():
            (folder / f"{name}.json").write_text(json.dumps(report))

    monkeypatch.setattr(synthesis, "_yowasp", tool)
    options = "synth", "--method", "cs", "--bits", 12, "--set", "deghost=true", "--size", "100x50"
    result = json.loads(cli(*options, "--fps", 8, "--keep", tmp_path / "k", "--json").stdout)
    assert result["state_bits"] == 2 * 24 + 2 * 12
    assert result["bytes_per_second"] == 2 * 72 * 5000
    assert "-chparam WIDTH 100 -chparam HEIGHT 50" in (tmp_path / "k" / "ecp5.ys").read_text()
    text = cli(*options).stdout
    assert "120 LUTs" in text and "123.5 MHz" in text


def test_an_export_builds_by_itself(cli, tmp_path):
    need("icarus")
    folder = tmp_path / "rtl"
    cli("synth", "--method", "apply", "--profile", "openirv", "--export", folder)
    (folder / "top.sv").write_text(
        'module top;\nfpnuc_apply #(\n`include "parameters.svh"\n) nuc ();\n'
        'initial $display("gain of %0d bits", nuc.GAIN_BITS);\nendmodule\n'
    )
    design = Design("top", sorted(folder.glob("*.sv")))
    assert "gain of 15 bits" in build(design, tmp_path, "icarus", "timed").run()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--method", "solve"], "no reference RTL for solve"),
        (["--method", "cs", "--set", "scan=rows"], "scan=rows"),
        (["--method", "cs", "--size", "0x4"], "--size"),
        (["--method", "cs", "--fps", "nan"], "--fps"),
        ([], "give --method"),
    ],
)
def test_bad_input(cli, words, message):
    assert message in cli("synth", *words, code=2).output
