"""Other people's receivers, each on a pseudo-terminal of its own."""

import os
import re
import select
import shutil
import subprocess
import threading
import tty
from contextlib import contextmanager
from pathlib import Path

import pytest

U_BOOT = Path("/usr/lib/u-boot/qemu_arm/u-boot.bin")
QEMU = ["qemu-system-arm", "-nic", "none", "-display", "none", "-monitor", "none"]


def need(*things):
    """Skip without these programs and files; in CI, fail."""
    for thing in things:
        if not (thing.exists() if isinstance(thing, Path) else shutil.which(thing)):
            (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{thing} is not installed")


@contextmanager
def terminal():
    """The peer's descriptor, and the port's path."""
    peers, ours = os.openpty()
    tty.setraw(ours)
    try:
        yield peers, os.ttyname(ours)
    finally:
        os.close(peers)
        os.close(ours)


@contextmanager
def running(command, **options):
    with subprocess.Popen([str(word) for word in command], **options) as process:
        try:
            yield process
        finally:
            process.kill()


@contextmanager
def qemu(*options, cwd=None):
    """The path of the machine's first UART. Leaving the block is a power cut."""
    need("qemu-system-arm")
    command = [*QEMU, "-serial", "pty", *options]
    with running(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, cwd=cwd) as machine:
        port = re.search(rb"/dev/pts/\d+", machine.stdout.readline())[0].decode()
        held = os.open(port, os.O_RDWR | os.O_NOCTTY)  # or QEMU takes a second to see each open
        try:
            yield port
        finally:
            os.close(held)


class LitexBridge:
    """LiteX's Stream2Wishbone before an SRAM, which repeats through the address space."""

    def __init__(self, size, clock_hz=1e9):
        from litex.soc.cores.uart import Stream2Wishbone
        from litex.soc.interconnect.wishbone import SRAM
        from migen import Module

        self.top = Module()
        self.top.submodules.bridge = self.bridge = Stream2Wishbone(clk_freq=clock_hz)
        self.top.submodules.sram = self.sram = SRAM(size, bus=self.bridge.wishbone)

    def exchange(self, data, idle_cycles=6):
        """Offer the bytes, and return what the bridge sends until it has been idle for a while."""
        sink, source = self.bridge.sink, self.bridge.source
        reply, idle = bytearray(), 0
        yield source.ready.eq(1)
        while data or idle < idle_cycles:
            yield sink.valid.eq(bool(data))
            yield sink.data.eq(data[0] if data else 0)
            yield
            idle += 1
            if data and (yield sink.ready):
                data, idle = data[1:], 0
            if (yield source.valid):
                reply.append((yield source.data))
                idle = 0
        return bytes(reply)

    def content(self):
        data = b""
        for index in range(self.sram.mem.depth):
            data += (yield self.sram.mem[index]).to_bytes(4, "little")
        return data

    def run(self, bench):
        from migen import run_simulation

        run_simulation(self.top, bench)

    @contextmanager
    def on_terminal(self):
        """The port's path. Afterwards, `memory` is what the SRAM holds."""
        done = threading.Event()

        def bench():
            while not done.is_set():
                if select.select([peers], [], [], 0.05)[0]:
                    os.write(peers, (yield from self.exchange(os.read(peers, 4096))))
            self.memory = yield from self.content()

        with terminal() as (peers, port):
            thread = threading.Thread(target=self.run, args=(bench(),))
            thread.start()
            try:
                yield port
            finally:
                done.set()
                thread.join()
