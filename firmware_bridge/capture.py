"""Frames from a board's frame buffer, or from a file on an SMP board."""

import math
from collections.abc import Callable, Iterator
from statistics import fmean

import numpy as np

from firmware_bridge.described.board_file import Frames
from firmware_bridge.described.controls import Controls
from firmware_bridge.link import Progress, no_progress
from firmware_bridge.smp.files import BoardFiles
from fpnuc.arrays import Array
from fpnuc.errors import InputError, OperationFailed

Grab = Callable[[Progress], bytes]  # returns one new frame or more

_TRIGGERS = 3
_GLANCE_BYTES = 64
_LOOKS = 10
_LOOK_SECONDS = 0.2


def from_memory(controls: Controls, frames: Frames, address: int) -> Grab:
    """With no trigger the buffer keeps changing, so it cannot be read twice to verify it."""
    bus = controls.bus
    middle = address + frames.height // 2 * frames.row_bytes // 4 * 4
    glance_size = min(_GLANCE_BYTES, address + frames.size - middle)

    def grab(progress: Progress) -> bytes:
        if frames.trigger is not None:
            before = bus.read(middle, glance_size)
            # A trigger that was lost would leave an old frame, perhaps of another scene.
            for _ in range(_TRIGGERS):
                controls.perform(frames.trigger, "taking a frame")
                if not bus.holds(middle, before):
                    break
        return bus.read(address, frames.size, progress, steady=frames.trigger is not None)

    return grab


def from_file(files: BoardFiles, frames: Frames, name: str, count: int) -> Grab:
    """The file holds one frame or more. It is read again, until it has changed, for the next."""
    last = b""

    def grab(progress: Progress) -> bytes:
        nonlocal last
        where = f"{files.port}: {files.directory}/{name}"
        for _ in range(_LOOKS):
            data = files.read(name, count * frames.size, progress)
            files.close()
            if data is None:
                raise OperationFailed(
                    f"{where}: no such file; docs/firmware.md says how to make it"
                )
            whole = bool(data) and len(data) % frames.size == 0
            if whole and data != last:
                break
            files.client.pause(_LOOK_SECONDS)
        if not whole:
            raise InputError(
                f"{where} has {len(data or b'')} bytes, and a frame of "
                f"{frames.width}x{frames.height} takes {frames.size}; check the size"
            )
        last = data or b""
        return last

    return grab


def capture(
    grab: Grab, frames: Frames, count: int, bits: int, progress: Progress = no_progress
) -> Iterator[Array]:
    """Yield `count` frames of at most `bits` bits."""
    done, total = 0, count * frames.size

    def advance(part: int, _: int) -> None:
        progress(min(done + part, total), total)

    while done < total:
        data = grab(advance)[: total - done]
        done += len(data)
        rows = np.frombuffer(data, np.uint8).reshape(-1, frames.height, frames.row_bytes)
        pixels = rows[..., : frames.width * frames.pixel_bytes].copy().view(frames.dtype)
        if pixels.max() >> bits:
            raise OperationFailed(
                f"a pixel reads {pixels.max()}, which is more than {bits} bits: check the frame "
                "buffer's address, byte order and pixel size"
            )
        yield from pixels.astype(np.uint8 if bits <= 8 else np.uint16)


class FlatStatistics:
    """How flat the frames are: their spread is the temporal noise alone if a table is perfect."""

    def __init__(self) -> None:
        self.repeats = 0
        self._last: Array | None = None
        self._means: list[float] = []
        self._variances: list[float] = []
        self._steps: list[float] = []

    def add(self, frame: Array) -> None:
        self._means.append(float(frame.mean()))
        self._variances.append(float(frame.var()))
        if self._last is not None:
            self.repeats += np.array_equal(frame, self._last)
            self._steps.append(float(np.var(frame.astype(float) - self._last)) / 2)
        self._last = frame

    @property
    def level(self) -> float:
        return fmean(self._means)

    @property
    def spread(self) -> float:
        return math.sqrt(fmean(self._variances))

    @property
    def noise(self) -> float | None:
        return math.sqrt(fmean(self._steps)) if self._steps else None
