"""LiteX's UART bridge to a bus.

A request is a command, a count of words, the address / 4 and the words, all big-endian. Nothing is
acknowledged and nothing has a CRC, so all that we know comes from reading more than once.
"""

import struct
import zlib
from collections import Counter
from collections.abc import Callable, Iterator

from firmware_bridge.link import Progress, no_progress
from firmware_bridge.protocols.bus import Bus
from firmware_bridge.protocols.line import Line
from fpnuc.errors import InputError

WRITE, READ = 1, 2
HEADER = struct.Struct(">BBI")
FORGET_SECONDS = 0.1  # from its first byte, the bridge drops a request that is not finished

_RESET_SECONDS = 1.2 * FORGET_SECONDS
_FIRST_WAIT_SECONDS = 2.0
_LONGEST_BURST = 4 * 255
_SHORTEST_BURST = 4 * 4
_READS = 8  # of one burst, before a shorter one is tried
_ATTEMPTS = 12


def swapped(data: bytes) -> bytes:
    """Little-endian words as big-endian ones, or the other way."""
    words = bytearray(len(data))
    for lane in range(4):
        words[lane::4] = data[3 - lane :: 4]
    return bytes(words)


def check_range(address: int, size: int, what: str = "--address") -> None:
    if address % 4:
        raise InputError(f"{what} {address:#x} is not a multiple of 4, as uartbone needs")
    if address + size > 1 << 34:
        raise InputError(f"{what} {address:#x}: {size} bytes from there are past uartbone's reach")


class Uartbone(Bus):
    """`after_doubt` is called whenever a write may have landed somewhere else."""

    check = "read-back"

    def __init__(self, line: Line) -> None:
        super().__init__(line)
        self.after_doubt: Callable[[], None] = lambda: None
        # A burst must be over well before the bridge forgets it.
        in_time = int(0.7 * FORGET_SECONDS / line.wire_seconds(4)) - 2
        self._longest = max(4, min(_LONGEST_BURST, 4 * in_time))
        self._burst = self._longest  # of reads, which noise makes shorter
        self._slowest = 0.0
        self._heard_at: float | None = None
        line.drain(_RESET_SECONDS)  # an earlier run may have been cut within a request

    def write(self, address: int, data: bytes, progress: Progress = no_progress) -> None:
        check_range(address, len(data))
        if spare := -len(data) % 4:
            data += self.read(address + len(data) + spare - 4, 4)[-spare:]
        total = 2 * len(data)
        start = next(self._differences(address, data), (len(data), 0))[0]
        if start == len(data):
            return
        for offset in range(start, len(data), self._longest):
            progress(offset, total)
            self._write_burst(address + offset, data[offset : offset + self._longest])
        self.mend(address, data, lambda done, _: progress(len(data) + done, total))

    def mend(self, address: int, data: bytes, progress: Progress = no_progress) -> bool:
        """Write only the words that are wrong, and return whether there were any.

        Any write may harm words that were right, so it ends with a pass that finds nothing.
        """
        mended = False
        for _ in range(_ATTEMPTS):
            trusted_line = not self.retries
            wrong = list(self._differences(address, data, progress))
            if not wrong and trusted_line and self.retries:
                continue  # some of that pass took too few readings
            if not wrong:
                return mended
            mended = True
            self.retries += len(wrong)
            self.after_doubt()
            for first, end in wrong:
                self._rewrite(address + first, data[first:end])
        raise self.line.too_noisy(f"writing at {address:#x}")

    def read(
        self, address: int, size: int, progress: Progress = no_progress, steady: bool = True
    ) -> bytes:
        data, whole = bytearray(), size + -size % 4
        while len(data) < whole:
            progress(len(data), size)
            data += self._agreed(address + len(data), whole - len(data), steady=steady)
        progress(size, size)
        return bytes(data[:size])

    def holds(self, address: int, data: bytes) -> bool:
        return next(self._differences(address, data), None) is None

    def crc32(self, address: int, size: int) -> int:
        return zlib.crc32(self.read(address, size))

    def peek(self, address: int) -> int:
        return int.from_bytes(self.read(address, 4), "little")

    def poke(self, address: int, value: int) -> None:
        self.line.write(HEADER.pack(WRITE, 1, address // 4) + value.to_bytes(4, "big"))
        self.line.drain(_RESET_SECONDS)  # or a damaged request would go on with our next one

    def _write_burst(self, address: int, data: bytes) -> None:
        """Reading the last word shows that the bridge is in step, before it gets more data."""
        self.sent += len(data)
        request = HEADER.pack(WRITE, len(data) // 4, address // 4) + swapped(data)
        if self._read_once(address + len(data) - 4, 4, request) != data[-4:]:
            self._fault()
            self.after_doubt()

    def _rewrite(self, address: int, data: bytes) -> None:
        first, end = 0, len(data)
        for _ in range(_ATTEMPTS):
            self._write_burst(address + first, data[first:end])
            wrong = list(self._differences(address + first, data[first:end]))
            if not wrong:
                return
            first, end = first + wrong[0][0], first + wrong[-1][1]
        raise self.line.failed(
            f"the word at {address + first:#x} was written {_ATTEMPTS} times and never read back "
            "the same: see that there is writable memory at this address, and check the cable"
        )

    def _differences(
        self, address: int, data: bytes, progress: Progress = no_progress
    ) -> Iterator[tuple[int, int]]:
        """Where the memory is not `data`: the first wrong word's start and the last one's end."""
        offset = 0
        while offset < len(data):
            progress(offset, len(data))
            wanted = data[offset : offset + self._longest]
            found = self._agreed(address + offset, len(wanted), wanted)
            if not wanted.startswith(found):
                wrong = [i for i, byte in enumerate(found) if byte != wanted[i]]
                yield offset + wrong[0] // 4 * 4, offset + wrong[-1] // 4 * 4 + 4
            offset += len(found)
        progress(len(data), len(data))

    def _agreed(self, address: int, size: int, wanted: bytes = b"", steady: bool = True) -> bytes:
        """Read one burst, of at most `size` bytes, until enough readings are the same.

        What is `wanted` counts as one. Two are enough until the line has shown a fault: on a noisy
        one, the same bit is hit twice too often.
        """
        for _ in range(_ATTEMPTS):
            size = min(size, self._burst)
            votes = Counter([wanted[:size]] if wanted else [])
            readings = set()
            for _ in range(_READS):
                found = self._read_once(address, size)
                readings.add(found)
                if found is None or len(readings) > 1:
                    self.retries += 1
                votes.update([found] if found else [])
                if found and (not steady or votes[found] >= (3 if self.retries else 2)):
                    self._adapt(clean=len(readings) == 1)
                    return found
            self._burst = max(min(_SHORTEST_BURST, self._longest), size // 8 * 4)
        raise self.line.failed(
            f"the memory at {address:#x} does not read the same twice: either it keeps changing, "
            "or the line is too noisy, or this is no uartbone bridge"
        )

    def _adapt(self, clean: bool) -> None:
        size = self._burst + 32 if clean else max(_SHORTEST_BURST, self._burst // 6 * 4)
        self._burst = min(size, self._longest)

    def _read_once(self, address: int, size: int, before: bytes = b"") -> bytes | None:
        line = self.line
        if line.unread():  # the rest of an earlier reply
            self._fault()
        started = line.now()
        line.write(before + HEADER.pack(READ, size // 4, address // 4))
        reply = line.take(size, self._wait_seconds())
        if reply or self._heard_at is None:
            self._heard_at = line.now() if reply else started
        if line.unread():  # it is longer than we asked for
            self._fault()
        elif len(reply) == size:
            wire = line.wire_seconds(len(before) + HEADER.size + size)
            self._slowest = max(self._slowest, line.now() - started - wire)
            return swapped(reply)
        if line.now() - self._heard_at >= line.patience:
            raise line.no_answer("a uartbone bridge")
        return None

    def _wait_seconds(self) -> float:
        """Short once the line is known to lose bytes, and longer the longer it stays silent."""
        seconds = _FIRST_WAIT_SECONDS
        if self.retries and self._heard_at is not None:
            seconds = self.line.now() - self._heard_at
        return max(_RESET_SECONDS, min(max(seconds, 4 * self._slowest), self.line.patience))

    def _fault(self) -> None:
        self.retries += 1
        self.line.drain(max(_RESET_SECONDS, 2 * self._slowest))
