"""Plays beats.bin into the harness from cocotb, with random stalls on both sides.

It runs inside the simulator, and takes the same plusargs as fpnuc_file_bench.sv.
"""

import random
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import cocotb
from cocotb.clock import Clock
from cocotb.simtime import get_sim_time
from cocotb.triggers import First, RisingEdge, Timer

PERIOD_NS = 10
TLAST, TUSER, RESET = 1 << 16, 1 << 17, 1 << 18
SPELL = 64


def _goes(rng: random.Random, stall: int) -> Iterator[bool]:
    """Whether a port may move in each clock: spells that are free, light or heavy."""
    while True:
        chance = rng.choice((0, 0, stall, 3 * stall)) / 256
        for _ in range(SPELL):
            yield rng.random() >= chance


def _is_high(signal: Any) -> bool:
    return str(signal.value) == "1"


def _now() -> int:
    return int(get_sim_time("ns")) // PERIOD_NS


class Bench:
    def __init__(self, dut: Any) -> None:
        self.dut, self.edge = dut, RisingEdge(dut.clk)
        self.options = {
            name: int(cocotb.plusargs[name])
            for name in ("seed", "stall", "pixels", "patience", "linger")
        }
        self.rng = random.Random(self.options["seed"])
        self.beats = (beat for (beat,) in struct.iter_unpack(">I", Path("beats.bin").read_bytes()))
        self.pixel_mask = (1 << len(dut.s_axis_tdata)) - 1
        self.offering = self.all_sent = False
        self.received = self.started = self.last_move = self.last_pixel = 0

    async def reset(self) -> None:
        self.dut.rst.value = 1
        self.dut.s_axis_tvalid.value = 0
        await self.edge
        self.dut.rst.value = 0
        self.received = 0
        self.started = self.last_move = self.last_pixel = _now()

    async def offer(self, may_send: bool) -> None:
        """The next beat; or junk, with tvalid low."""
        beat = next(self.beats, None) if may_send else None
        while beat is not None and beat & RESET:
            await self.reset()
            beat = next(self.beats, None)
        self.all_sent |= may_send and beat is None
        self.offering = beat is not None
        word = self.rng.getrandbits(18) if beat is None else beat
        self.dut.s_axis_tvalid.value = self.offering
        self.dut.s_axis_tdata.value = word & self.pixel_mask
        self.dut.s_axis_tuser.value = bool(word & TUSER)
        self.dut.s_axis_tlast.value = bool(word & TLAST)

    async def sleep(self) -> None:
        """Skip the clocks in which the core neither takes nor gives: Python is the slow part."""
        dut = self.dut
        wakers = [dut.m_axis_tvalid, *([dut.s_axis_tready] if self.offering else [])]
        await Timer(1, "ns")  # so that what the last edge changed has settled
        if not any(map(_is_high, wakers)):
            await First(*map(RisingEdge, wakers), Timer(SPELL * PERIOD_NS, "ns"))

    async def play(self) -> bool:
        """Returns whether the core hung."""
        dut, options = self.dut, self.options
        may_send, may_take = (_goes(self.rng, options["stall"]) for _ in range(2))
        unsettled = _now()
        while self.received <= 2 * options["pixels"]:
            if not self.offering and not self.all_sent:
                await self.offer(next(may_send))
            dut.m_axis_tready.value = taking = next(may_take)
            await self.edge
            now, giving = _now(), _is_high(dut.m_axis_tvalid)
            if self.offering and _is_high(dut.s_axis_tready):
                self.offering, self.last_move = False, now
            if giving and taking:
                self.received += 1
                self.last_move = self.last_pixel = now
            if not (self.all_sent and self.received >= options["pixels"] and _is_high(dut.idle)):
                unsettled = now
            if now - unsettled > options["linger"]:
                break
            if now - self.last_move > options["patience"]:
                return True
            if not giving and now - self.last_move > 4 and (self.offering or self.all_sent):
                await self.sleep()
        return False


@cocotb.test()
async def play(dut: Any) -> None:
    bench = Bench(dut)
    dut.seed.value = bench.options["seed"]
    dut.stall.value = bench.options["stall"]
    dut.m_axis_tready.value = 0
    dut.rst.value = 1
    Clock(dut.clk, PERIOD_NS, "ns", impl="gpi").start(start_high=False)
    await bench.reset()
    hung = await bench.play()
    print(f"END: clocks={bench.last_pixel - bench.started} hung={int(hung)}", flush=True)
