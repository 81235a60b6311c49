"""Puts a virtual board on a pseudo-terminal."""

import contextlib
import os
import select
import sys
import time
from collections.abc import Callable
from typing import NoReturn

from firmware_bridge.virtual.device import Device
from fpnuc.errors import OperationFailed


def serve(board: Device, announce: Callable[[str], None]) -> NoReturn:
    """Start the board, announce its port's path, and answer until interrupted."""
    if sys.platform == "win32":
        raise OperationFailed("the virtual board needs a pseudo-terminal; on Windows, use WSL")
    import tty

    # We hold the far end open too, so that the port outlives each client.
    ours, theirs = os.openpty()
    try:
        tty.setraw(theirs)
        os.set_blocking(ours, False)
        board.start(time.monotonic())
        announce(os.ttyname(theirs))
        while True:
            wait = min(1.0, max(0.0, board.next_event() - time.monotonic()))
            if select.select([ours], [], [], wait)[0]:
                board.receive(os.read(ours, 1 << 16), time.monotonic())
            if data := board.transmit(time.monotonic()):
                with contextlib.suppress(BlockingIOError):  # like a UART, if nobody is reading
                    os.write(ours, data)
    finally:
        os.close(ours)
        os.close(theirs)
