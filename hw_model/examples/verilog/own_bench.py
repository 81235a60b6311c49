"""A cocotb test of one's own that uses the scoreboard. Run: python own_bench.py SET"""

import os
import sys
from pathlib import Path
from typing import Any

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, FallingEdge
from cocotb_tools.check_results import get_results
from cocotb_tools.runner import get_runner

from hw_model.scoreboard import Scoreboard

LATENCY = 3


@cocotb.test()
async def matches_the_vectors(dut: Any) -> None:
    Clock(dut.clk, 10, "ns").start()
    dut.enable.value, dut.rst_n.value = 1, 0
    await ClockCycles(dut.clk, 2)
    dut.rst_n.value = 1

    with Scoreboard(os.environ["VECTORS"]) as board:
        beats = list(board.inputs())
        for clock, beat in enumerate(beats + beats[:1] * LATENCY):
            await FallingEdge(dut.clk)
            if clock >= LATENCY:
                board.observe(dut.q.value)
            dut.px.value = beat.pixel
            dut.k.value = beat.good << 15 | beat.gain
            dut.b.value = beat.offset


if __name__ == "__main__":
    runner = get_runner("icarus")
    source = Path(__file__).with_name("table_core.v")
    runner.build(sources=[source], hdl_toplevel="table_core", timescale=("1ns", "1ps"), always=True)
    # By default cocotb compiles every imported module anew, which is slow for NumPy and numba.
    env = {"COCOTB_REWRITE_ASSERTION_FILES": "own_bench.py"}
    env["VECTORS"] = str(Path(sys.argv[1]).resolve())
    results = runner.test(test_module="own_bench", hdl_toplevel="table_core", extra_env=env)
    tests, failures = get_results(results)
    sys.exit(0 if tests and not failures else 1)
