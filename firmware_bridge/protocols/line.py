"""Counted and timed reads on a link."""

import math
import re

from firmware_bridge.link import Link
from fpnuc.errors import OperationFailed


class NoAnswer(OperationFailed):
    """The board has been silent for longer than our patience."""


class Line:
    """A link with a buffer. `patience` is the longest silence to sit out, in seconds."""

    def __init__(self, link: Link, patience: float = 30.0) -> None:
        self.link = link
        self.name = link.name
        self.now = link.now
        self.patience = patience
        self._buffer = bytearray()
        self._sent_at = -math.inf  # when the last write will have left the wire

    def wire_seconds(self, count: float) -> float:
        return 10 * count / self.link.baud

    def write(self, data: bytes) -> None:
        self._sent_at = self.now() + self.wire_seconds(len(data))
        self.link.write(data)

    def take(self, count: int, silence: float) -> bytes:
        """Return `count` bytes, or fewer once the line has been silent for so many seconds."""
        while len(self._buffer) < count and self._fill(silence):
            pass
        return self._pop(count)

    def take_until(self, pattern: re.Pattern[bytes], silence: float) -> re.Match[bytes] | None:
        """Return the first match and drop all up to its end; None after a silence, or patience."""
        deadline = self.now() + silence + self.patience
        while not (match := pattern.search(bytes(self._buffer))):
            if self.now() > deadline or not self._fill(silence):
                return None
        self._pop(match.end())
        return match

    def drain(self, silence: float) -> bytes:
        """Return all that comes until the line is silent. An endless talker is cut off."""
        deadline = self.now() + silence + self.patience
        while self._fill(silence) and self.now() < deadline:
            pass
        return self._pop(len(self._buffer))

    def unread(self, seconds: float = 0.0) -> bytes:
        """Return what has come already, or else what comes first in so many seconds."""
        self._buffer += self.link.read(self.now() + seconds)
        return self._pop(len(self._buffer))

    def put_back(self, data: bytes) -> None:
        self._buffer[:0] = data

    def failed(self, cause: str) -> OperationFailed:
        return OperationFailed(f"{self.name}: {cause}")

    def no_answer(self, expected: str) -> NoAnswer:
        return NoAnswer(
            f"{self.name}: no answer for {self.patience:g} s from {expected}; check the cable, "
            f"the power and the baud rate (now {self.link.baud}), then run the command again"
        )

    def too_noisy(self, what: str) -> OperationFailed:
        return self.failed(
            f"{what} failed again and again; check the cable or lower the baud rate, "
            "then run the command again"
        )

    def _fill(self, silence: float) -> bool:
        data = self.link.read(max(self.now(), self._sent_at) + silence)
        self._buffer += data
        return bool(data)

    def _pop(self, count: int) -> bytes:
        data = bytes(self._buffer[:count])
        del self._buffer[:count]
        return data


def quoted(output: bytes) -> str:
    """The end of what a board printed, made safe for a terminal."""
    return repr(" ".join(output[-200:].decode("ascii", "replace").split()))
