"""The virtual SMP board."""

import math

from firmware_bridge.records import Needs, Report
from firmware_bridge.smp.framing import FRAME_OVERHEAD, Deframer, frame
from firmware_bridge.smp.message import FILE_GROUP, READ, WRITE, Message
from firmware_bridge.virtual import loader
from firmware_bridge.virtual.device import Device, Faults, SimulatedLink
from firmware_bridge.virtual.flash import Flash, PowerCut
from firmware_bridge.virtual.server import IDLE_CLOSE_SECONDS, Firmware, Server

__all__ = ["Faults", "SimulatedLink", "VirtualBoard"]

_BOOT_TEXT = b"\x00\xfe*** fpnuc virtual board ***\r\nboard:~$ "
_RESET_SECONDS = 0.05  # from the reply to the reset itself
_RECEIVE_BUFFER = 256  # what the UART driver keeps while the board is busy


class VirtualBoard(Device):
    """With `needs` of None it is a stock SMP board, which has no table loader."""

    def __init__(
        self,
        flash: Flash,
        needs: Needs | None,
        firmware: Firmware | None = None,
        faults: Faults | None = None,
    ) -> None:
        super().__init__(faults)
        self.flash = flash
        self.needs = needs
        self.firmware = firmware or Firmware()
        self.running: Report | None = None
        self._server: Server | None = None
        self._deframer = Deframer()
        self._busy_until = -math.inf
        self._backlog = 0
        self._close_at = self._reset_at = self._start_at = math.inf

    def start(self, now: float) -> None:
        self._stop(now)
        try:
            self.running = None if self.needs is None else loader.start(self.flash, self.needs)
        except PowerCut:
            return
        self._start_at = math.inf
        self._server = Server(self.flash, self.firmware)
        self._deframer = Deframer()
        self._send(_BOOT_TEXT, now)

    def _take(self, data: bytes, begins: float) -> None:
        if begins < self._busy_until:
            data = data[: _RECEIVE_BUFFER - self._backlog]
            self._backlog += len(data)
        else:
            self._backlog = 0
        for packet in self._deframer.feed(data):
            if len(packet) + FRAME_OVERHEAD <= self.firmware.buffer_size:
                self._serve(Message.unpack(packet), max(self._received_until, self._busy_until))

    def _next_timer(self) -> float:
        return min(self._close_at, self._reset_at, self._start_at)

    def _serve(self, request: Message | None, now: float) -> None:
        if self._server is None or request is None or request.operation not in (READ, WRITE):
            return
        try:
            reply = self._server.answer(request)
        except PowerCut:
            self._stop(now)
            return
        if self._server.erased:
            now = self._busy_until = now + self.faults.stall
        self._send(frame(reply.pack()), now)
        if request.group == FILE_GROUP:
            self._close_at = now + IDLE_CLOSE_SECONDS
        if self._server.reset_asked:
            self._reset_at = min(self._reset_at, self._sent_until + _RESET_SECONDS)

    def _run_timers(self, now: float) -> None:
        if self._server is not None and self._close_at <= now:
            self._close_at = math.inf
            try:
                self._server.close()
            except PowerCut:
                self._stop(now)
        if self._reset_at <= now:
            self._stop(self._reset_at)
        if self._start_at <= now:
            self.start(now)

    def _stop(self, now: float) -> None:
        self._server = self.running = None
        self._close_at = self._reset_at = math.inf
        self._start_at = now + self.faults.boot
