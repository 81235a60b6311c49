"""A board's memory and registers, whichever protocol reaches them."""

from abc import ABC, abstractmethod

from firmware_bridge.link import Progress, no_progress
from firmware_bridge.protocols.line import Line


class Bus(ABC):
    """Each call outlasts a noisy line, or raises OperationFailed. Addresses count bytes."""

    check: str  # how `holds` compares

    def __init__(self, line: Line) -> None:
        self.line = line
        self.sent = 0  # bytes of content, repeats included
        self.retries = 0

    @abstractmethod
    def write(self, address: int, data: bytes, progress: Progress = no_progress) -> None:
        """Make the memory hold `data`, and verify that it does."""

    @abstractmethod
    def read(
        self, address: int, size: int, progress: Progress = no_progress, steady: bool = True
    ) -> bytes:
        """Return verified bytes. Memory that is not `steady` is read once, with no such check."""

    @abstractmethod
    def holds(self, address: int, data: bytes) -> bool: ...

    @abstractmethod
    def crc32(self, address: int, size: int) -> int: ...

    @abstractmethod
    def peek(self, address: int) -> int:
        """Read a 32-bit register, more than once."""

    @abstractmethod
    def poke(self, address: int, value: int) -> None:
        """Write a 32-bit register. Only its effect can show that the write arrived."""
