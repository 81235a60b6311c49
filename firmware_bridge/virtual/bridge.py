"""A virtual uartbone bridge. The tests hold it to LiteX's own, damaged requests included."""

import math

from firmware_bridge.protocols.uartbone import FORGET_SECONDS, HEADER, swapped
from firmware_bridge.virtual.device import Device, Faults
from firmware_bridge.virtual.memory import Memory

_WRITES = {1: 4, 3: 0}  # the command, and the step from word to word
_READS = {2: 4, 4: 0}


class Bridge(Device):
    def __init__(self, memory: Memory, faults: Faults | None = None) -> None:
        super().__init__(faults)
        self.memory = memory
        self.start(0.0)

    def start(self, now: float) -> None:
        self._pending = b""
        self._began = self._deaf_until = -math.inf
        self._address = self._step = self._words_left = 0

    def _take(self, data: bytes, begins: float) -> None:
        byte_seconds, at = self._wire_seconds(b"."), 0
        while at < len(data):
            now = begins + (at + 1) * byte_seconds
            if now < self._deaf_until:  # it has no queue, and hears nothing while it replies
                at += 1
                continue
            if now - self._began > FORGET_SECONDS or not (self._pending or self._words_left):
                self._pending, self._words_left, self._began = b"", 0, now
            count = (4 * self._words_left or HEADER.size) - len(self._pending)
            if byte_seconds:
                count = min(count, 1 + int((self._began + FORGET_SECONDS - now) / byte_seconds))
            self._pending += data[at : at + count]
            at = min(at + count, len(data))
            if self._words_left:
                self._store_words()
            elif len(self._pending) == HEADER.size:
                self._begin_request(begins + at * byte_seconds)

    def _begin_request(self, now: float) -> None:
        command, count, word_address = HEADER.unpack(self._pending)
        self._pending, self._address = b"", 4 * word_address
        if not count:  # LiteX's would go on until it forgets; so does this, at 921600 baud
            count = 2304
        if command in _WRITES:
            self._step, self._words_left = _WRITES[command], count
        elif command in _READS:
            data = self.memory.read(self._address, 4 * count if _READS[command] else 4)
            self._send(swapped(data if _READS[command] else data * count), now)
            self._deaf_until = self._sent_until

    def _store_words(self) -> None:
        count = len(self._pending) // 4
        words, self._pending = swapped(self._pending[: 4 * count]), self._pending[4 * count :]
        if count:
            self.memory.write(self._address, words if self._step else words[-4:])
        self._address += count * self._step
        self._words_left -= count
