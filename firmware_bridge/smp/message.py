"""SMP messages: an eight-byte header and a CBOR map, with the commands and errors that we use."""

import struct
from dataclasses import dataclass
from enum import Enum, IntEnum
from typing import Any

import cbor2

Body = dict[str, Any]

READ, WRITE = 0, 2  # the reply to each is one more
OS_GROUP, FILE_GROUP = 0, 8

_HEADER = struct.Struct(">BBHHBB")


class Command(Enum):
    """Operation, group and command number of a request."""

    ECHO = (WRITE, OS_GROUP, 0)
    RESET = (WRITE, OS_GROUP, 5)
    PARAMETERS = (READ, OS_GROUP, 6)
    DOWNLOAD = (READ, FILE_GROUP, 0)
    UPLOAD = (WRITE, FILE_GROUP, 0)
    STATUS = (READ, FILE_GROUP, 1)
    HASH = (READ, FILE_GROUP, 2)
    HASH_TYPES = (READ, FILE_GROUP, 3)
    CLOSE = (WRITE, FILE_GROUP, 4)


class GeneralError(IntEnum):
    """The `rc` of a reply. Boards that speak SMP version 1 have no other errors."""

    UNKNOWN = 1
    OUT_OF_MEMORY = 2
    INVALID_VALUE = 3
    TIMED_OUT = 4
    NO_SUCH_ENTRY = 5
    BAD_STATE = 6
    REPLY_TOO_LARGE = 7
    NOT_SUPPORTED = 8
    CORRUPT = 9
    BUSY = 10
    ACCESS_DENIED = 11


class FileError(Enum):
    """The `err` of a reply from the file group."""

    UNKNOWN = 1
    INVALID_NAME = 2
    NOT_FOUND = 3
    IS_DIRECTORY = 4
    OPEN_FAILED = 5
    SEEK_FAILED = 6
    READ_FAILED = 7
    TRUNCATE_FAILED = 8
    DELETE_FAILED = 9
    WRITE_FAILED = 10
    WRONG_OFFSET = 11
    OFFSET_PAST_END = 12
    NO_SUCH_HASH = 13
    MOUNT_POINT_NOT_FOUND = 14
    READ_ONLY = 15
    EMPTY = 16


@dataclass(frozen=True)
class Message:
    """A request or a reply."""

    operation: int
    group: int
    command: int
    sequence: int
    body: Body
    version: int = 2

    def pack(self) -> bytes:
        payload = cbor2.dumps(self.body)
        first = (self.version - 1) << 3 | self.operation
        return (
            _HEADER.pack(first, 0, len(payload), self.group, self.sequence, self.command) + payload
        )

    @classmethod
    def unpack(cls, packet: bytes) -> "Message | None":
        """Return the message in a packet, or None if it is malformed."""
        if len(packet) < _HEADER.size:
            return None
        first, _, length, group, sequence, command = _HEADER.unpack_from(packet)
        if length != len(packet) - _HEADER.size:
            return None
        try:
            body = cbor2.loads(packet[_HEADER.size :]) if length else {}
        except (cbor2.CBORError, ValueError, TypeError, ArithmeticError, RecursionError):
            return None
        if not isinstance(body, dict):
            return None
        return cls(first & 7, group, command, sequence, body, (first >> 3 & 3) + 1)

    def answers(self, request: "Message") -> bool:
        """Tell a reply to `request` from an echo of it, and from late replies to others."""
        return (self.operation, self.group, self.command, self.sequence) == (
            request.operation + 1,
            request.group,
            request.command,
            request.sequence,
        )

    def error(self) -> GeneralError | FileError | None:
        """Return the error that a reply states. A code that we do not know is UNKNOWN."""
        detail = self.body.get("err", self.body.get("ret"))  # the second in Zephyr 3.4
        if isinstance(detail, dict) and detail.get("rc"):
            known = FileError if detail.get("group") == FILE_GROUP else ()
            return next((e for e in known if e.value == detail["rc"]), GeneralError.UNKNOWN)
        if code := self.body.get("rc"):
            return next((e for e in GeneralError if e == code), GeneralError.UNKNOWN)
        return None
