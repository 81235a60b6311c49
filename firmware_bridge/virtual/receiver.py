"""The receiving side of XMODEM and YMODEM, for virtual boards."""

import binascii
import math
import re
from collections.abc import Callable

from firmware_bridge.protocols.xmodem import ACK, CAN, EOT, LONG, NAK, SHORT, SOH, STX, WANT_CRC
from firmware_bridge.virtual.device import Device, Faults

_SILENCE_SECONDS = 1.0
_ERRORS = 10


class Receiver:
    """One transfer. Its methods return the reply. `content` is set if it ends well."""

    def __init__(self, batch: bool, crc: bool = True) -> None:
        self.content: bytes | None = None
        self.over = False
        self._batch, self._crc = batch, crc
        self._number = 0 if batch else 1
        self._data, self._pending = bytearray(), b""
        self._length: int | None = None
        self._errors = 0
        self._begun = self._purging = self._ending = False

    def feed(self, data: bytes) -> bytes:
        self._pending += data
        reply = b""
        while self._pending and not self._purging and not self.over:
            head = self._pending[:1]
            if self._pending.startswith(CAN * 2):
                self.over = True
            elif self._pending == EOT and self._begun:
                self._pending = b""
                reply += self._end()
            elif head in (SOH, STX):
                size = 3 + (SHORT if head == SOH else LONG) + 1 + self._crc
                if len(self._pending) < size:
                    break
                packet, self._pending = self._pending[:size], self._pending[size:]
                reply += self._packet(packet)
            else:
                self._purging = self._pending != CAN
                break
        return reply

    def silence(self) -> bytes:
        self._pending, self._purging = b"", False
        return self._refuse()

    def _refuse(self) -> bytes:
        self._errors += self._begun
        if self._errors > _ERRORS:
            self.over = True
            return CAN * 2
        return WANT_CRC if self._crc and (not self._data or self.content is not None) else NAK

    def _packet(self, packet: bytes) -> bytes:
        number, content = packet[1], packet[3 : -1 - self._crc]
        right = (
            binascii.crc_hqx(packet[3:], 0) == 0 if self._crc else sum(content) % 256 == packet[-1]
        )
        if number ^ packet[2] != 0xFF or not right:
            return self._refuse()
        self._errors, self._ending = 0, False
        if self.content is not None or (self._number == number == 0 and not content[0]):
            self.over = True
            return ACK
        if self._begun and number == (self._number - 1) % 256:
            return ACK if self._data else ACK + WANT_CRC
        if number != self._number % 256:
            self.over = True
            return CAN * 2
        self._begun = True
        self._number += 1
        if self._number == 1:
            self._length = _stated_length(content)
            return ACK + WANT_CRC
        self._data += content
        return ACK

    def _end(self) -> bytes:
        if not self._ending:
            self._ending = True
            return NAK  # noise can look like one EOT
        self.content = bytes(self._data[: self._length])
        self.over = not self._batch
        return ACK + WANT_CRC if self._batch else ACK


def _stated_length(header: bytes) -> int | None:
    match = re.match(rb"[^\0]*\0(\d+)", header)
    return int(match[1]) if match else None


class Receiving(Device):
    """A device that may be running a transfer."""

    def __init__(self, faults: Faults | None = None) -> None:
        super().__init__(faults)
        self._receiver: Receiver | None = None
        self._silent_at = math.inf
        self._finish: Callable[[bytes | None, float], None] = lambda content, now: None

    def _listen(
        self, receiver: Receiver, finish: Callable[[bytes | None, float], None], now: float
    ) -> None:
        self._receiver, self._finish = receiver, finish
        self._reply(receiver.silence(), now)

    def _take(self, data: bytes, begins: float) -> None:
        if self._receiver is not None:
            self._reply(self._receiver.feed(data), self._received_until)

    def _reply(self, reply: bytes, now: float) -> None:
        assert self._receiver is not None
        if reply:
            self._send(reply, now)
        self._silent_at = now + _SILENCE_SECONDS
        if self._receiver.over:
            content, self._receiver, self._silent_at = self._receiver.content, None, math.inf
            self._finish(content, now)

    def _next_timer(self) -> float:
        return self._silent_at

    def _run_timers(self, now: float) -> None:
        if self._receiver is not None and self._silent_at <= now:
            self._reply(self._receiver.silence(), now)


class Bootloader(Receiving):
    """Takes one file after another, and hands each to `keep`."""

    def __init__(
        self,
        keep: Callable[[bytes], None],
        batch: bool,
        faults: Faults | None = None,
        crc: bool = True,
    ) -> None:
        super().__init__(faults)
        self._keep, self._batch, self._crc = keep, batch, crc

    def start(self, now: float) -> None:
        self._listen(Receiver(self._batch, self._crc), self._done, now)

    def _done(self, content: bytes | None, now: float) -> None:
        if content is not None:
            self._keep(content)
        self._receiver, self._silent_at = Receiver(self._batch, self._crc), now + 1.0
