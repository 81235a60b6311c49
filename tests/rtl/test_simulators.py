from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import pytest

from fpnuc.errors import FpnucWarning, InputError, OperationFailed
from hw_model.simulators import tooling
from hw_model.simulators.design import Design
from hw_model.simulators.simulation import build, choose_simulator
from hw_model.simulators.tooling import BuildError, cached
from tests.rtl.sets import SIMS, assert_passes, need
from tools.make_golden import Recipe

SAYS = """`include "word.vh"
module says #(parameter N = 1) (input clk);
  initial begin $display("says %0d", `WORD + N); $finish; end
endmodule
"""


def folders(tmp_path):
    sources, work = tmp_path / "my sources", tmp_path / "work's $folder"
    sources.mkdir()
    work.mkdir()
    return sources, work


@pytest.mark.parametrize("sim", SIMS)
def test_an_edited_include_is_built_again_and_odd_paths_work(sim, tmp_path):
    need(sim)
    sources, work = folders(tmp_path)
    (sources / "says.v").write_text(SAYS)
    design = Design("says", [sources / "says.v"], {"N": 2})
    for word in (10, 20):
        (sources / "word.vh").write_text(f"`define WORD {word}\n")
        assert f"says {word + 2}" in build(design, work, sim, "clocked").run()


@pytest.mark.parametrize("sim", SIMS)
def test_bad_sources_and_parameters_are_bad_input(sim, tmp_path):
    need(sim)
    (tmp_path / "a.v").write_text("module a; wire; endmodule\n")
    with pytest.raises(BuildError, match=r"a\.v:1"):
        build(Design("a", [tmp_path / "a.v"]), tmp_path, sim)
    (tmp_path / "a.v").write_text("module a; endmodule\n")
    with pytest.raises(InputError, match="WIDHT"):
        build(Design("a", [tmp_path / "a.v"], {"WIDHT": 3}), tmp_path, sim)


def test_ghdl_runs_a_testbench_and_reports_its_failure(tmp_path):
    need("ghdl")
    sources, work = folders(tmp_path)
    (sources / "t.vhd").write_text(
        "entity t is generic (n : integer := 0); end;\n"
        'architecture a of t is begin assert n = 4 report "not four" severity failure; end;\n'
    )
    build(Design("t", [sources / "t.vhd"], {"n": 4}), work, driver="timed").run()
    with pytest.raises(OperationFailed, match="not four"):
        build(Design("t", [sources / "t.vhd"], {"n": 5}), work, driver="timed").run()


def test_a_cocotb_run_without_a_test_fails(tmp_path):
    need("icarus")
    (tmp_path / "a.v").write_text("module a (input clk); endmodule\n")
    with pytest.raises(OperationFailed):
        build(Design("a", [tmp_path / "a.v"]), tmp_path, "icarus").run(cocotb="json")


def test_waves_are_written(tmp_path):
    vectors = Recipe("highpass", "w", (2, 2), frames=2).make(tmp_path / "set")
    assert_passes(vectors, "icarus", waves=tmp_path / "run.vcd")
    assert "m_axis_tvalid" in (tmp_path / "run.vcd").read_text()


def test_a_simulator_must_exist_and_speak_the_language(monkeypatch):
    with pytest.raises(InputError, match="did you mean 'icarus'"):
        choose_simulator("ikarus")
    with pytest.raises(InputError, match="ghdl does not simulate Verilog"):
        choose_simulator("ghdl")
    monkeypatch.setenv("PATH", "")
    with pytest.raises(InputError, match="install the iverilog package"):
        choose_simulator("icarus")


def test_builds_side_by_side_leave_one_whole_file(tmp_path, monkeypatch):
    monkeypatch.setenv("FPNUC_CACHE", str(tmp_path))
    together = Barrier(3, timeout=60)

    def make(path):
        with path.open("w") as file:
            file.write("first half, ")
            together.wait()
            file.write("second half")

    with ThreadPoolExecutor(3) as pool:
        texts = list(pool.map(lambda _: cached("fpnuc-a", make, tmp_path).read_text(), range(3)))
    assert texts == ["first half, second half"] * 3
    assert [path.name for path in (tmp_path / "builds").iterdir()] == ["fpnuc-a"]
    assert cached("fpnuc-a", lambda _: pytest.fail("built again"), tmp_path).is_file()


def test_the_cache_is_bounded(tmp_path, monkeypatch):
    monkeypatch.setenv("FPNUC_CACHE", str(tmp_path))
    monkeypatch.setattr(tooling, "KEPT_BUILDS", 2)
    for name in "abcd":
        cached(f"fpnuc-{name}", lambda path: path.touch(), tmp_path)
    assert len(list((tmp_path / "builds").iterdir())) == 2


def test_a_cache_that_cannot_be_written_is_done_without(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("FPNUC_CACHE", str(tmp_path / "file"))
    with pytest.warns(FpnucWarning, match="builds are not kept"):
        assert cached("fpnuc-a", lambda path: path.write_text("a"), tmp_path).read_text() == "a"
