"""The small files that say which table a board runs. docs/table-file.md specifies them."""

import hashlib
import struct
import zlib
from dataclasses import dataclass
from enum import IntEnum

from fpnuc.errors import OperationFailed
from fpnuc.files.table_file import Header, describe_words

SLOT_NAMES = "AB"
SLOT_FILES = ("slot_a.nuc", "slot_b.nuc")
RECORD_FILES = ("record0.bin", "record1.bin")
REPORT_FILE = "report.bin"

VERSION = 1
ID_SIZE = 16  # so that a record is under the 64 bytes that littlefs keeps without a block
NO_TABLE = bytes(ID_SIZE)
ANY = 0xFF  # in place of a byte of the word formats

_NO_SLOT = 0xFF
_RECORD = struct.Struct("<4sBBBBI16s16s")
_REPORT = struct.Struct("<4sBBBBI16sHH5s3s64s")
RECORD_SIZE = _RECORD.size + 4
REPORT_SIZE = _REPORT.size + 4


class NewerVersion(OperationFailed):
    """A whole record or report in a format from a later release."""


class Stage(IntEnum):
    CONFIRMED = 1
    TRIAL_ASKED = 2
    TRIAL_BEGUN = 3


class Cause(IntEnum):
    """Why a table is the one to run."""

    UPLOADED = 0
    REVERTED = 1
    NOT_CONFIRMED = 2
    DAMAGED = 3
    UNFIT = 4
    CANNOT_WRITE = 5
    FOUND = 6


@dataclass(frozen=True)
class Record:
    """An activation record: start `table` from `slot`, or else `previous` from the other slot."""

    sequence: int
    stage: Stage
    slot: int
    table: bytes
    previous: bytes = NO_TABLE
    cause: Cause = Cause.UPLOADED

    def pack(self) -> bytes:
        head = (b"NUCA", VERSION, self.stage, self.slot, self.cause, self.sequence)
        return _seal(_RECORD.pack(*head, self.table, self.previous))

    @classmethod
    def unpack(cls, data: bytes | None) -> "Record | None":
        """Return None for a record that is missing, torn or damaged."""
        content = _unseal(data, b"NUCA", RECORD_SIZE)
        if content is None:
            return None
        _, _, stage, slot, cause, sequence, table, previous = _RECORD.unpack(content)
        if stage not in tuple(Stage) or slot > 1 or cause not in tuple(Cause):
            return None
        return cls(sequence, Stage(stage), slot, table, previous, Cause(cause))


@dataclass(frozen=True)
class Needs:
    """What a table must be to fit a board. The defaults take any table."""

    width: int = 0
    height: int = 0
    words: bytes = bytes([ANY] * 5)
    sensor: str = ""

    def misfit(self, table: Header) -> str | None:
        """Say how a table does not fit, if it does not."""
        if self.width not in (0, table.width) or self.height not in (0, table.height):
            return f"its size is {table.width}x{table.height}, not {self.width}x{self.height}"
        if any(need not in (ANY, has) for need, has in zip(self.words, table.words, strict=True)):
            takes = describe_words(self.words)
            return f"its format is {describe_words(table.words)}; the board takes {takes}"
        if self.sensor and table.sensor not in ("", self.sensor):
            return f"it is for sensor {table.sensor!r}, the board has sensor {self.sensor!r}"
        return None


@dataclass(frozen=True)
class Report:
    """What the loader did at the last start, having read the records up to `sequence`."""

    sequence: int
    slot: int | None
    table: bytes
    trial: bool
    cause: Cause
    needs: Needs

    def pack(self) -> bytes:
        slot = _NO_SLOT if self.slot is None else self.slot
        head = (b"NUCR", VERSION, self.trial, slot, self.cause, self.sequence, self.table)
        needs = self.needs
        tail = (needs.width, needs.height, needs.words, b"", needs.sensor.encode())
        return _seal(_REPORT.pack(*head, *tail))

    @classmethod
    def unpack(cls, data: bytes | None) -> "Report | None":
        """Return None for a report that is missing, torn or damaged."""
        content = _unseal(data, b"NUCR", REPORT_SIZE)
        if content is None:
            return None
        _, _, trial, slot, cause, sequence, table, *needs = _REPORT.unpack(content)
        if slot not in (0, 1, _NO_SLOT) or cause not in tuple(Cause):
            return None
        width, height, words, _, sensor = needs
        sensor = sensor.partition(b"\0")[0].decode(errors="replace")
        return cls(
            sequence,
            None if slot == _NO_SLOT else slot,
            table,
            bool(trial),
            Cause(cause),
            Needs(width, height, words, sensor),
        )


def table_id(data: bytes) -> bytes:
    """Return the ID of a table file: the start of its SHA-256."""
    return hashlib.sha256(data).digest()[:ID_SIZE]


def is_later(sequence: int, other: int) -> bool:
    """Compare sequence numbers, which wrap at 2**32."""
    return 0 < (sequence - other) % 2**32 < 2**31


def after(sequence: int) -> int:
    return (sequence + 1) % 2**32


def newest(first: Record | None, second: Record | None) -> tuple[Record | None, str]:
    """Return the record in force, and the file that the next one may safely overwrite."""
    if second is not None and (first is None or is_later(second.sequence, first.sequence)):
        return second, RECORD_FILES[0]
    return first, RECORD_FILES[first is not None]


def _seal(content: bytes) -> bytes:
    return content + struct.pack("<I", zlib.crc32(content))


def _unseal(data: bytes | None, magic: bytes, size: int) -> bytes | None:
    if data is None or len(data) < 9 or data[:4] != magic or _seal(data[:-4]) != data:
        return None
    if data[4] > VERSION:
        raise NewerVersion(
            f"the board's records are version {data[4]}, and this fpnuc knows {VERSION}; upgrade it"
        )
    return data[:-4] if len(data) == size and data[4] == VERSION else None
