"""`fpnuc ports`."""

import json
import re
import tomllib
from pathlib import Path

import pytest

from fpnuc.datapath import DataPath
from hw_model.cli.cosim import EXAMPLES
from hw_model.drafting.draft import Draft
from hw_model.harness.port_map import parse_port_map
from hw_model.simulators.ports import Port
from tests.rtl.sets import need

PATH = DataPath("""
level = constant(77)
pixel: u12 = stream()
dark: u10 = table()
across: s9 = table(per="column")
down: s9 = table(per="row")
mean: u20 = state()
lit: s14 = pixel - dark + across + down
mean = pixel
out: s15 = lit + level
""")


def drafted(inputs, outputs, path=None):
    """Ports are written as NAME or NAME:BITS."""
    ports = [
        Port(name, direction, int(bits or 1))
        for direction, words in (("input", inputs), ("output", outputs))
        for name, _, bits in (word.partition(":") for word in words.split())
    ]
    values = tomllib.loads(Draft("top", ports, path).text())
    tables = ["pixel", "gain", "offset", "bad", "row", "column", *PATH.tables, "mean"]
    parse_port_map(values, tables, ["pixel", *PATH.taps], Path("map.toml"))
    return values


def test_camera_link():
    found = drafted(
        "iClk iRst_n iFVAL iLVAL iData:14 iGain_d2:16 iOffset:16 iBypass iEnable",
        "oFVAL oLVAL oData:14 oBusy",
    )
    assert found["protocol"] == "video" and found["reset"] == {"port": "iRst_n", "active": "low"}
    assert found["inputs"] == {
        "pixel": "iData",
        "frame_valid": "iFVAL",
        "valid": "iLVAL",
        "gain": {"port": "iGain_d2", "delay": 2},
        "offset": "iOffset",
    }
    assert found["outputs"] == {"pixel": "oData", "frame_valid": "oFVAL", "valid": "oLVAL"}
    assert found["tie"] == {"iBypass": 0, "iEnable": 1}


def test_sync_pulses_and_a_simple_bus():
    found = drafted("clk rst vs hs de pix:14 cfg_we cfg_addr:16 cfg_data:32", "de_o pix_o:14")
    assert found["inputs"] == {
        "pixel": "pix",
        "frame_start": "vs",
        "line_start": "hs",
        "valid": "de",
    }
    write = {"address": 0, "word": {"gain": "31:16", "offset": "15:0"}}
    pins = {"enable": "cfg_we", "address": "cfg_addr", "data": "cfg_data"}
    assert found["bus"] == {"kind": "simple", **pins, "write": [write]}


@pytest.mark.parametrize(
    ("kind", "inputs", "outputs"),
    [
        ("axi-lite", "awaddr:8 awvalid wdata:32 wvalid bready", "awready wready bvalid rdata:32"),
        ("apb", "PADDR:8 PSEL PENABLE PWRITE PWDATA:32", "PREADY PRDATA:32"),
        ("avalon", "address:8 write writedata:32 read", "readdata:32 waitrequest"),
        ("wishbone", "adr_i:8 dat_i:32 we_i stb_i cyc_i sel_i:4", "ack_o dat_o:32"),
    ],
)
def test_standard_buses(kind, inputs, outputs):
    inputs, outputs = (re.sub(r"\S+", r"ctl_\g<0>", names) for names in (inputs, outputs))
    found = drafted(f"clk {inputs} din:14 din_valid", f"{outputs} dout:14 dout_valid")
    assert (found["bus"]["kind"], found["bus"]["prefix"], found.get("tie")) == (kind, "ctl_", None)
    assert found["outputs"] == {"pixel": "dout", "valid": "dout_valid"}


def test_a_bus_with_a_clock_and_a_reset_of_its_own():
    axis = "{0}_tdata:14 {0}_tvalid {1}_tready"
    inputs = f"s_axi_aclk s_axi_aresetn axis_aclk axis_rst burst {axis.format('s_axis', 'm_axis')}"
    found = drafted(inputs, axis.format("m_axis", "s_axis"))
    assert (found["clock"], found["tie"]) == (["axis_aclk", "s_axi_aclk"], {"burst": 0})
    assert [reset["active"] for reset in found["reset"]] == ["low", "high"]


def test_two_memories():
    found = drafted(
        "clk v x:12 dark_q:10 ram_rdata:20",
        "qv q:15 dark_rd dark_addr:8 ram_re ram_raddr:8 ram_we ram_waddr:8 ram_wdata:20",
        PATH,
    )
    table, state = found["memory"]
    assert (table["read"], table["data"], table["word"]) == ("dark_rd", "dark_q", {"dark": "9:0"})
    assert (state["write_address"], state["write_data"]) == ("ram_waddr", "ram_wdata")
    assert (state["address"], state["word"]) == ("ram_raddr", {"mean": "19:0"})


def test_a_data_paths_names():
    found = drafted(
        "clk mean_in:20 raw:12 br:9 bc:9 shutter:10 level:8 row:9", "lit:14 mean_out:20 y:15", PATH
    )
    assert found["inputs"] == {
        **{"pixel": "raw", "mean": "mean_in", "row": "row"},
        **{"dark": "shutter", "across": "bc", "down": "br"},
    }
    assert found["outputs"] == {"pixel": "y", "mean": "mean_out", "lit": "lit"}
    assert found["tie"] == {"level": 77}


def test_avalon_streaming():
    marks = "{0}_data:14 {0}_valid {0}_startofpacket {0}_endofpacket"
    found = drafted(f"clk {marks.format('din')} dout_ready", f"{marks.format('dout')} din_ready")
    assert found["protocol"] == "axis" and found["outputs"]["eof"] == "dout_endofpacket"
    assert (found["inputs"]["ready"], found["outputs"]["ready"]) == ("din_ready", "dout_ready")


def test_a_vhdl_designs_draft_passes_cosim(cli, tmp_path):
    need("ghdl")
    design = "--top", "table_axis", "--source", EXAMPLES / "vhdl" / "table_axis.vhd"
    block, out = ("--method", "apply", "--set", "bad_pixels=zero"), tmp_path / "map.toml"
    record = json.loads(cli("ports", *design, *block, "-o", out, "--json").stdout)
    assert "gain" in record["guessed"] and "protocol" not in record["guessed"]
    assert "may hold your edits" in cli("ports", *design, "-o", out, code=2).stderr
    cli("vectors", "make", tmp_path / "set", *block, "--size", "4x3", "--frames", 2)
    cli("cosim", tmp_path / "set", *design, "--ports", out)
