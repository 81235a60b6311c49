"""The cocotb test that runs a harness. No Python is in the clock loop: it waits for the end."""

from typing import Any

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import RisingEdge


@cocotb.test()
async def play(harness: Any) -> None:
    if hasattr(harness, "clk"):  # else it makes its own clock
        Clock(harness.clk, 10, "ns", impl="gpi").start(start_high=False)
    await RisingEdge(harness.done)
