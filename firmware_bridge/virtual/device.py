"""Anything at the far end of a faulty cable, on whatever clock the caller keeps."""

import math
import random
from abc import ABC, abstractmethod
from collections import deque
from dataclasses import dataclass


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


class Device(ABC):
    """Feed it bytes with `receive`; call `transmit` at `next_event`, or at any time before."""

    def __init__(self, faults: Faults | None = None) -> None:
        self.faults = faults or Faults()
        self._random = random.Random(self.faults.seed)
        self._output: deque[tuple[float, bytes]] = deque()
        self._received_until = self._sent_until = -math.inf

    @abstractmethod
    def start(self, now: float) -> None:
        """Power up, or restart at once."""

    def receive(self, data: bytes, now: float) -> None:
        self._run_timers(now)
        begins = max(now, self._received_until)
        self._received_until = begins + self._wire_seconds(data)
        data = self._damage(data)
        if self.faults.echo:
            self._output.append((self._received_until, data))
        self._take(data, begins)

    def transmit(self, now: float) -> bytes:
        """Return the bytes that have reached the host by now."""
        self._run_timers(now)
        data = b""
        while self._output and self._output[0][0] <= now:
            data += self._output.popleft()[1]
        return data

    def next_event(self) -> float:
        return min(self._output[0][0] if self._output else math.inf, self._next_timer())

    @abstractmethod
    def _take(self, data: bytes, begins: float) -> None:
        """Act on bytes that arrive from `begins` until `_received_until`."""

    def _next_timer(self) -> float:
        return math.inf

    def _run_timers(self, now: float) -> None:  # noqa: B027
        """Do what is due by now."""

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

    def __init__(self, board: Device) -> None:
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
