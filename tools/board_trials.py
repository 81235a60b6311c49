"""Noisy transfers, noisy updates and speed, for each protocol, on a simulated line and clock.

Run `python -m tools.board_trials [--runs 1000]`. Exit 1 if any wrong table was reported as right.
"""

import argparse
import random
import sys
import warnings
from collections import Counter
from dataclasses import replace
from pathlib import Path

from firmware_bridge.described.banks import BankUpdater
from firmware_bridge.described.board_file import Action, BoardFile, Setting, Switch
from firmware_bridge.described.controls import Controls
from firmware_bridge.described.history import History
from firmware_bridge.described.image import ImageFormat
from firmware_bridge.link import Link
from firmware_bridge.protocols import BUSES, MODEMS
from firmware_bridge.protocols.line import Line
from firmware_bridge.send import open_bus, send_file
from firmware_bridge.virtual.camera import RECEIVED_FILE, Camera
from firmware_bridge.virtual.device import Faults, SimulatedLink
from fpnuc import OperationFailed, Profile
from fpnuc.files.word_layout import WordLayout

BAUD = 921600
RERUNS = 20
# The live bank, the switch and the save register are each one flipped bit from the idle bank.
BANKS = (0x4000_0000, 0x4001_0000)
SWITCH, SAVE = 0x4003_0000, 0x4005_0000
FREE_MEMORY = 0x6000_0000
# Bytes on the wire for each byte of a file: blocks and ACKs; or bursts written, then read back.
WIRE_BYTES = {
    "ymodem": 1030 / 1024,
    "xmodem": 134 / 128,
    "xmodem-1k": 1030 / 1024,
    "u-boot": 1030 / 1024,
    "uartbone": 2 * 1026 / 1020,
}


def board_of(protocol: str, width: int = 16, height: int = 12) -> BoardFile:
    words = (WordLayout.parse("gain=31:16,offset=15:0"),)
    image = ImageFormat("trial", width, height, Profile(offset_bits=16), words=words)
    board = BoardFile(Path("trial"), protocol, image)
    if protocol in MODEMS:
        return board
    save = Action(Setting(SAVE, 0x5AFE), done=Setting(SAVE + 4, 1))
    return replace(board, banks=BANKS, switch=Switch((0, 1), SWITCH), save=save)


def updater_on(link: Link, board: BoardFile, history: History) -> BankUpdater:
    return BankUpdater(Controls(board, open_bus(board.protocol, Line(link))), history)


def noisy_link(camera: Camera, seed: int, noise: float) -> SimulatedLink:
    return SimulatedLink(camera.device(Faults(BAUD, noise / 2, noise / 2, seed=seed)))


def stored(camera: Camera, size: int) -> bytes:
    if camera.board.protocol in MODEMS:
        return camera.files.get(RECEIVED_FILE, b"")[:size]
    return camera.memory.read(FREE_MEMORY, size)


def noisy_transfers(protocol: str, seeds: range, noise: float) -> Counter[str]:
    """Files of 1 to 6,000 bytes. One that fails is sent again, over the same line."""
    counts: Counter[str] = Counter()
    for seed in seeds:
        rng = random.Random(seed)
        data = rng.randbytes(rng.randint(1, 6000))
        camera = Camera(board_of(protocol), {})
        link = noisy_link(camera, seed, noise)
        for _ in range(RERUNS):
            try:
                done = send_file(Line(link), protocol, data, address=_address(protocol))
            except OperationFailed:
                counts["failed, and run again"] += 1
                continue
            counts["right" if stored(camera, len(data)) == data else "WRONG"] += 1
            counts["retries"] += done.retries
            break
        else:
            counts["NEVER FINISHED"] += 1
    return counts


def noisy_updates(protocol: str, seeds: range, noise: float) -> Counter[str]:
    """Two-bank updates. Afterwards the new table must be live and saved, and the old one whole."""
    counts: Counter[str] = Counter()
    for seed in seeds:
        board, rng = board_of(protocol), random.Random(seed)
        old, new = (rng.randbytes(board.image.size) for _ in range(2))
        camera, history = Camera(board, {"bank_a.bin": old}), History()
        link = noisy_link(camera, seed, noise)
        for _ in range(RERUNS):
            try:
                updater = updater_on(link, board, history)
                updater.upload(new)
            except OperationFailed:
                counts["failed, and run again"] += 1
                continue
            right = (camera.live, camera.bank(0), camera.bank(1)) == (1, old, new)
            camera.power_on()
            counts["right" if right and camera.bank(camera.live) == new else "WRONG"] += 1
            counts.update(f"mended {what}" for what in set(updater.mended))
            break
        else:
            counts["NEVER FINISHED"] += 1
    return counts


def share_of_limit(protocol: str, size: int) -> float:
    """The time that framing and verification need on a clean line, over the time taken."""
    data = random.Random(0).randbytes(size)
    camera = Camera(board_of(protocol), {})
    link = noisy_link(camera, 0, 0.0)
    send_file(Line(link), protocol, data, address=_address(protocol))
    assert stored(camera, size) == data
    return size * WIRE_BYTES[protocol] * 10 / BAUD / link.time


def _address(protocol: str) -> int | None:
    return FREE_MEMORY if protocol in BUSES else None


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=1000)
    parser.add_argument("--one-in", type=int, default=2000, help="bytes for each that is damaged")
    options = parser.parse_args()
    seeds, noise, faults = range(options.runs), 1 / options.one_in, 0
    warnings.simplefilter("ignore")
    for name, trial, protocols in (
        ("send", noisy_transfers, (*MODEMS, *BUSES)),
        ("upload", noisy_updates, BUSES),
    ):
        for protocol in protocols:
            counts = trial(protocol, seeds, noise)
            faults += counts["WRONG"] + counts["NEVER FINISHED"]
            print(f"{name:7}{protocol:10}", ", ".join(f"{n} {what}" for what, n in counts.items()))
    for protocol in WIRE_BYTES:
        shares = (f"{share_of_limit(protocol, 4 * n):.1%}" for n in (160 * 120, 640 * 512))
        print(f"speed  {protocol:10}", " and ".join(shares), "of the limit, at 160x120 and 640x512")
    return int(faults > 0)


if __name__ == "__main__":
    sys.exit(main())
