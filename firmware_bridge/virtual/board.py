"""The virtual board and its cable, on whatever clock the caller keeps."""

import math
import random
from collections import deque
from dataclasses import dataclass

from firmware_bridge.records import Needs, Report
from firmware_bridge.smp.framing import FRAME_OVERHEAD, Deframer, frame
from firmware_bridge.smp.message import FILE_GROUP, READ, WRITE, Message
from firmware_bridge.virtual import loader
from firmware_bridge.virtual.flash import Flash, PowerCut
from firmware_bridge.virtual.server import IDLE_CLOSE_SECONDS, Firmware, Server

_BOOT_TEXT = b"\x00\xfe*** fpnuc virtual board ***\r\nboard:~$ "
_RESET_SECONDS = 0.05  # from the reply to the reset itself
_RECEIVE_BUFFER = 256  # what the UART driver keeps while the board is busy


@dataclass(frozen=True)
class Faults:
    """What is wrong with the cable, and how slow the board is."""

    baud: int | None = None  # None: as fast as the host
    drop: float = 0.0  # chance that a byte is lost, each way
    flip: float = 0.0  # chance that a byte has a bit flipped, each way
    echo: bool = False  # the host hears itself, as on RS-485
    stall: float = 0.0  # seconds of erase as a file's first chunk is written
    boot: float = 0.05  # seconds from a reset or power cut to the next start
    seed: int = 0


class VirtualBoard:
    """Feed it bytes with `receive`; call `transmit` at `next_event`, or at any time before.

    With `needs` of None it is a stock SMP board, which has no table loader.
    """

    def __init__(
        self,
        flash: Flash,
        needs: Needs | None,
        firmware: Firmware | None = None,
        faults: Faults | None = None,
    ) -> None:
        self.flash = flash
        self.needs = needs
        self.firmware = firmware or Firmware()
        self.faults = faults or Faults()
        self.running: Report | None = None
        self._server: Server | None = None
        self._deframer = Deframer()
        self._random = random.Random(self.faults.seed)
        self._output: deque[tuple[float, bytes]] = deque()
        self._received_until = self._sent_until = self._busy_until = -math.inf
        self._backlog = 0
        self._close_at = self._reset_at = self._start_at = math.inf

    def start(self, now: float) -> None:
        """Power up, or restart at once."""
        self._stop(now)
        try:
            self.running = None if self.needs is None else loader.start(self.flash, self.needs)
        except PowerCut:
            return
        self._start_at = math.inf
        self._server = Server(self.flash, self.firmware)
        self._deframer = Deframer()
        self._send(_BOOT_TEXT, now)

    def receive(self, data: bytes, now: float) -> None:
        self._run_timers(now)
        begins = max(now, self._received_until)
        self._received_until = begins + self._wire_seconds(data)
        data = self._damage(data)
        if self.faults.echo:
            self._output.append((self._received_until, data))
        if begins < self._busy_until:
            data = data[: _RECEIVE_BUFFER - self._backlog]
            self._backlog += len(data)
        else:
            self._backlog = 0
        for packet in self._deframer.feed(data):
            if len(packet) + FRAME_OVERHEAD <= self.firmware.buffer_size:
                self._serve(Message.unpack(packet), max(self._received_until, self._busy_until))

    def transmit(self, now: float) -> bytes:
        """Return the bytes that have reached the host by now."""
        self._run_timers(now)
        data = b""
        while self._output and self._output[0][0] <= now:
            data += self._output.popleft()[1]
        return data

    def next_event(self) -> float:
        due = self._output[0][0] if self._output else math.inf
        return min(due, self._close_at, self._reset_at, self._start_at)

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

    def _send(self, data: bytes, now: float) -> None:
        self._sent_until = max(now, self._sent_until) + self._wire_seconds(data)
        self._output.append((self._sent_until, self._damage(data)))

    def _wire_seconds(self, data: bytes) -> float:
        return 10 * len(data) / self.faults.baud if self.faults.baud else 0.0

    def _damage(self, data: bytes) -> bytes:
        chance = min(1.0, self.faults.drop + self.faults.flip)
        if not chance:
            return data
        damaged = bytearray(data)
        index = self._good_run(chance)
        while index < len(damaged):
            if self._random.random() * chance < self.faults.drop:
                del damaged[index]
            else:
                damaged[index] ^= 1 << self._random.randrange(8)
                index += 1
            index += self._good_run(chance)
        return bytes(damaged)

    def _good_run(self, chance: float) -> int:
        """Draw the number of bytes before the next fault, which is geometric."""
        return int(self._random.expovariate(-math.log1p(-chance))) if chance < 1 else 0


class SimulatedLink:
    """A Link straight to a virtual board, on a clock that jumps from event to event."""

    name = "simulated"

    def __init__(self, board: VirtualBoard) -> None:
        self.board = board
        self.baud = board.faults.baud or 921600
        self.time = 0.0
        self.written = 0
        board.start(self.time)

    def write(self, data: bytes) -> None:
        self.written += len(data)
        self.board.receive(data, self.time)

    def read(self, deadline: float) -> bytes:
        while not (data := self.board.transmit(self.time)) and self.time < deadline:
            self.time = max(self.time, min(deadline, self.board.next_event()))
        return data

    def now(self) -> float:
        return self.time
