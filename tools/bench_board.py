"""Upload of a 640x512 table to the paced virtual board, against SMP's limit and smpclient.

Run `python -m tools.bench_board`; it takes about a minute and a half. Exit 1 if a target is missed.
"""

import asyncio
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np

from firmware_bridge.cli.connection import Connection
from firmware_bridge.update import Upload
from fpnuc import Table

BAUD = 921600
# A full 1024-byte frame carries 972 bytes of the file in 1404 bytes of wire; its reply takes 35.
WIRE_BYTES_PER_BYTE = (1404 + 35) / 972


@contextmanager
def board(folder: Path, *options: str) -> Iterator[str]:
    """The port of a virtual board, which is killed at the end as if by a power cut."""
    command = [sys.executable, "-m", "fpnuc", "board", "serve", str(folder), *options]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            assert process.stdout is not None
            yield process.stdout.readline().strip()
        finally:
            process.kill()


def upload(port: str, data: bytes, stop_at: float = 2.0) -> Upload:
    def interrupt(done: int, total: int) -> None:
        if done >= stop_at * total:
            raise InterruptedError

    with Connection(port, BAUD, "/lfs1", 30, None, None).open() as updater:
        return updater.upload(data, progress=interrupt)


async def peer_upload(port: str, data: bytes) -> None:
    from smpclient import SMPClient
    from smpclient.transport.serial import SMPSerialTransport

    async with SMPClient(SMPSerialTransport(baudrate=BAUD), port, timeout_s=30) as client:
        async for _ in client.upload_file(data, "/lfs1/slot_a.nuc"):
            pass


def main() -> int:
    rng = np.random.default_rng(0)
    shape = 512, 640
    data = Table.from_float(rng.normal(1, 0.05, shape), rng.normal(0, 100, shape)).to_bytes()
    limit = len(data) * WIRE_BYTES_PER_BYTE * 10 / BAUD
    with tempfile.TemporaryDirectory() as scratch:
        with board(Path(scratch, "ours"), "--baud", str(BAUD)) as port:
            started = time.monotonic()
            upload(port, data)
            ours = time.monotonic() - started
        with board(Path(scratch, "peer"), "--baud", str(BAUD)) as port:
            started = time.monotonic()
            asyncio.run(peer_upload(port, data))
            peer = time.monotonic() - started
        with board(Path(scratch, "cut")) as port, suppress(InterruptedError):
            upload(port, data, stop_at=0.9)
        with board(Path(scratch, "cut")) as port:
            rest = upload(port, data).sent / len(data)
    print(f"{len(data)} bytes at {BAUD} baud; full frames and their replies take {limit:.1f} s")
    print(f"fpnuc      {ours:5.1f} s  {limit / ours:.1%} of that rate, with verify and restart")
    print(f"smpclient  {peer:5.1f} s  {limit / peer:.1%}, the transfer alone")
    print(f"after host and board both stop at 90%, the second run sends {rest:.1%} of the table")
    return 0 if limit / ours >= 0.9 and rest < 0.15 else 1


if __name__ == "__main__":
    sys.exit(main())
