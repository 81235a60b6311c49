"""`fpnuc cosim` on the reference cores, port maps, and the scoreboard."""

import json
import shutil
from dataclasses import replace

import numpy as np
import pytest
from cocotb.types import LogicArray

from fpnuc.errors import InputError
from hw_model.harness.port_map import read_port_map
from hw_model.scoreboard import Scoreboard
from hw_model.simulators import simulation
from tests.cosim.tools import EXAMPLES, edited, need
from tests.vectors.ports import make

MAP = EXAMPLES / "verilog" / "ports.toml"


def read(path):
    return replace(read_port_map(path, ["pixel", "gain", "offset", "good"], ["pixel"]), path=MAP)


def test_a_folder_of_sets_on_the_reference_cores(cli, tmp_path):
    need("iverilog")
    make(tmp_path / "a", "apply", (8, 6), 3)
    make(tmp_path / "b", "highpass", (8, 6), 3, window=8)
    kalman = make(tmp_path / "c", "kalman", (8, 6), 1).folder
    assert "no reference RTL for kalman" in cli("cosim", kalman, code=2).output
    run = cli("cosim", tmp_path, "--sim", "icarus", "--json")
    assert f"{kalman} is left out" in run.stderr
    result = json.loads(run.stdout)
    assert result["equal"] and [one["compared"] for one in result["sets"]] == [144, 144]
    assert result["sets"][1]["taps"]["mean"]["compared"] == 144


def test_a_reference_core_fails_on_vectors_of_other_arithmetic(cli, tmp_path):
    need("iverilog")
    vectors = make(tmp_path / "set", "highpass", (8, 6), 8, window=8, state_frac=2)
    other = replace(vectors, profile=vectors.profile.replace(state_rounding="floor"))
    (vectors.folder / "manifest.json").write_text(json.dumps(other.manifest()))
    output = cli("cosim", vectors.folder, "--sim", "icarus", code=1).output
    assert "first stage that differs: mean" in output


def test_a_crash_is_a_failure(cli, zero_set, monkeypatch):
    need("iverilog")
    monkeypatch.setattr(simulation, "run_tool", lambda *_: (-11, "fpnuc end: hung=0"))
    assert "code -11" in cli("cosim", zero_set.folder, code=1).output


def test_bad_arguments(cli, zero_set, tmp_path):
    source = shutil.copy(EXAMPLES / "verilog" / "table_core.v", tmp_path)
    design = [zero_set.folder, "--top", "table_core", "--source", source, "--ports", MAP]
    (tmp_path / "empty").mkdir()
    for words, message in [
        ([tmp_path / "empty"], "not a vector set"),
        ([zero_set.folder, "--top", "a"], "all of --top, --source and --ports"),
        ([zero_set.folder, "--sim", "ghdl"], "does not simulate Verilog"),
        ([*design, "--param", "3"], "--param needs NAME=VALUE"),
        ([*design, "--waves", source], "also an input"),
        ([zero_set.folder, "--junit", zero_set.path("input")], "also an input"),
    ]:
        assert message in cli("cosim", *words, code=2).output


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_maps_as_windows_saves_them(tmp_path, encoding):
    text = "# Gr\u00f6\u00dfe\n" + MAP.read_text().replace(" = ", "\t=\u00a0")
    (tmp_path / "map.txt").write_bytes(text.replace("\n", "\r\n").rstrip().encode(encoding))
    assert read(tmp_path / "map.txt") == read(MAP)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("protocol", "protocl", "did you mean 'protocol'"),
        ('"pipeline"', '"pipline"', "did you mean 'pipeline'"),
        ("[inputs]", "[Input]", "did you mean 'inputs'"),
        ("offset =", "ofset =", "unknown key 'ofset' in .inputs.; did you mean 'offset'"),
        ("active", "activ", "did you mean 'active'"),
        ("offset =", "tvalid =", "did you mean 'valid'"),
        ('"clk"', "\u201cclk\u201d", "curly quotes"),
        ('{ port = "rst_n", active = "low" }', '"rst_n"', "say which level resets"),
        ("enable = 1", "latency = 3", "move it above"),
        ('pixel = "q"', 'pixel = "px"', "px is mapped as an input and as an output"),
        ('pixel = "q"', "", "outputs. needs 'pixel'"),
        ('pixel = "q"', "pixel = 3", "must name a port"),
        ('pixel = "px"', 'pixel = ["px", "py"]', "one port for each pixel"),
        ('"pipeline"', '"valid"', "needs 'valid' in .inputs."),
        ("protocol =", "format = 2\nprotocol =", "this fpnuc reads format 1"),
        ("protocol =", "latency = -1\nprotocol =", "whole number of clocks"),
    ],
)
def test_mistyped_maps(tmp_path, old, new, message):
    with pytest.raises(InputError, match=rf"ports\.toml: .*{message}"):
        read(edited(MAP, tmp_path, (old, new)))


def test_the_scoreboard_passes_only_the_whole_and_known_output(openirv_set):
    def port(beat):
        return min(max((beat.pixel * beat.gain >> 14) + beat.offset, 0), 16383) * beat.good

    def play(words):
        with Scoreboard(openirv_set.folder) as board:
            for word in words:
                board.observe(word)
            return board.remaining

    beats = list(Scoreboard(openirv_set).inputs())
    assert np.flatnonzero([beat.sof for beat in beats]).tolist() == list(range(0, 288, 48))
    words = [LogicArray.from_unsigned(port(beat), 14) for beat in beats]
    assert play(words) == play(map(port, beats)) == 0
    for spoilt, message in [
        ([], "no pixels were compared"),
        (words[:-1], "1 missing"),
        ([*words, 0], "1 extra"),
        ([LogicArray("0" * 13 + "Z"), *words[1:]], "expected 0, got x"),
    ]:
        with pytest.raises(AssertionError, match=message):
            play(spoilt)
    with pytest.raises(TypeError):
        play([0.5])
