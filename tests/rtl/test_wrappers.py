"""The block-design wrapper of `synth --export`."""

import re
import subprocess

import pytest

from hw_model.cores import CORES
from hw_model.simulators.design import Design
from hw_model.simulators.ports import list_ports
from tests.rtl.sets import need


@pytest.mark.parametrize("method", CORES)
def test_it_is_verilog_2001_with_whole_bytes_and_named_interfaces(cli, tmp_path, method):
    need("icarus")
    cli("synth", "--method", method, "--size", "8x6", "--export", tmp_path / "rtl")
    wrapper = tmp_path / "rtl" / f"fpnuc_{method}_wrapper.v"
    subprocess.run(["iverilog", "-g2001", "-i", "-o", tmp_path / "out", wrapper], check=True)
    design = Design(wrapper.stem, sorted(wrapper.parent.glob("*v")))
    bits = {port.name: port.bits for port in list_ports(design, "icarus")}
    streams = [name.removesuffix("_tdata") for name in bits if name.endswith("_tdata")]
    text = wrapper.read_text()
    assert re.search("ASSOCIATED_BUSIF ([^,]*)", text)[1].split(":") == streams
    for stream in streams:
        assert bits[f"{stream}_tdata"] % 8 == 0 and bits[f"{stream}_tlast"] == 1
        assert f"axis:1.0 {stream} TLAST" in text


@pytest.mark.parametrize(
    ("method", "setting"), [("apply", "bits=12"), ("highpass", "bits=8"), ("cs", "deghost=true")]
)
def test_it_passes_as_a_users_design(cli, tmp_path, method, setting):
    need("icarus")
    block = "--method", method, "--size", "5x4", "--set", setting
    cli("vectors", "make", tmp_path / "set", *block, "--frames", 4)
    cli("synth", *block, "--export", rtl := tmp_path / "rtl")
    wrapper = rtl / f"fpnuc_{method}_wrapper.v"
    run = "cosim", tmp_path / "set", "--top", wrapper.stem, "--ports", rtl / "ports.toml"
    run += "--bench", "file", "--source", *rtl.glob("*v")
    cli(*run)
    if method == "highpass":
        wrapper.write_text(wrapper.read_text().replace("== 5'd19", "== 5'd18"))
        assert "m_state_tlast" in cli(*run, code=1).stdout
