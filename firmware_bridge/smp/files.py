"""Whole files on a board, through SMP's file group: read, compare, and write with resume."""

import hashlib
import zlib
from collections.abc import Callable
from contextlib import suppress

from firmware_bridge.link import Progress, no_progress
from firmware_bridge.records import RECORD_FILES, REPORT_FILE, SLOT_FILES
from firmware_bridge.smp.client import ATTEMPTS, Client, Lost, Refused
from firmware_bridge.smp.framing import FRAME_OVERHEAD, LINE_BYTES, frame
from firmware_bridge.smp.message import Body, Command, FileError, GeneralError, Message
from fpnuc.errors import InputError, OperationFailed

Guard = Callable[[], None]  # raises if the file must no longer be overwritten

_PROBE_FILE = "probe.bin"
_LANDMARKS = (REPORT_FILE, *RECORD_FILES, *SLOT_FILES, _PROBE_FILE)
_MOUNT_SECONDS = 1.0  # to wait for a first file, before a board is taken to have none
_MOUNT_LOOKS = 4  # at least, however slow the line
_POLL_SECONDS = 0.1
_MISSING = (FileError.NOT_FOUND, FileError.MOUNT_POINT_NOT_FOUND, GeneralError.NO_SUCH_ENTRY)
_NO_SUCH_HASH = (FileError.NO_SUCH_HASH, GeneralError.NOT_SUPPORTED, GeneralError.INVALID_VALUE)
_WRITE_FAILED = (FileError.WRITE_FAILED, GeneralError.UNKNOWN)  # the second, in SMP version 1
_IDLE_CLOSE_SECONDS = 4.5  # Zephyr closes a file after 4 s with no request for it
_CHECKPOINTS = 40  # littlefs forgets at a power cut all that came after the last close
_SPARE_BYTES = 8192
_PASSES = 3
_REFUSALS = 4
_GROWTH_STREAK = 6


class StorageFull(OperationFailed):
    """The board could not write past `offset`."""

    def __init__(self, message: str, offset: int) -> None:
        super().__init__(message)
        self.offset = offset


class NoStorage(OperationFailed):
    """The board does not find the directory."""


def _unguarded() -> None:
    pass


class BoardFiles:
    """The files in one directory of a board.

    A board that has not mounted its storage yet calls every file "not found". So a file counts as
    missing only if it is not found both before and after another one is.
    """

    def __init__(self, client: Client, directory: str = "/lfs1") -> None:
        self.client = client
        self.port = client.link.name
        self.directory = directory.rstrip("/")
        self.sent = 0  # bytes of file content, repeats included
        self.check = "read-back"  # how `holds` last compared a file
        self._hashes = ["sha256", "crc32"]
        self._can_close = True
        self._left_open = False
        self._frame_size = client.buffer_size
        self._streak = 0
        self._seen: str | None = None  # the file last found

    def has_storage(self) -> bool:
        """Whether any file has been found. If not, the storage is empty, or still not mounted."""
        return self._seen is not None or self._await_storage()

    def prove_storage(self) -> None:
        """Wait until the storage is mounted. If it is empty, only a write can show that."""
        deadline = self.client.link.now() + self.client.patience
        while not self.has_storage():
            try:
                self.write_small(_PROBE_FILE, b"\0")
            except (Refused, StorageFull, NoStorage):
                if self.client.link.now() >= deadline:
                    raise

    def size(self, name: str) -> int | None:
        """Return a file's length, or None if there is no such file."""
        reply = self._ask(Command.STATUS, name)
        if reply is None:
            return None
        return self._number(reply, "len")

    def read(self, name: str, limit: int, progress: Progress = no_progress) -> bytes | None:
        """Return a file's first `limit` bytes, or None if there is no such file."""
        reply = self._ask(Command.DOWNLOAD, name, off=0)
        if reply is None:
            return None
        total = min(self._number(reply, "len"), limit)
        data = bytearray(self._data(reply))
        while len(data) < total:
            progress(len(data), total)
            if not (chunk := self._read_at(name, len(data))):
                break
            data += chunk
        progress(total, total)
        return bytes(data[:total])

    def sha256(self, name: str) -> bytes | None:
        """Return the board's SHA-256 of a file; empty if it has no content, None if it cannot."""
        if not self.size(name):
            return b""
        output = self._hash(name, "sha256")
        return output if isinstance(output, bytes) else None

    def holds(self, name: str, data: bytes) -> bool:
        """Compare a file with `data` by the board's best hash, or else by reading it back."""
        if self.size(name) != len(data):
            return False
        same = self._same_hash(name, data)
        return self.read(name, len(data)) == data if same is None else same

    def write_small(self, name: str, data: bytes) -> None:
        """Replace a file of a few lines, and read it back."""
        for _ in range(_PASSES):
            self._send(name, data, 0)
            if self.read(name, len(data) + 1) == data:
                return
        raise self._keeps_changing(name)

    def write(
        self, name: str, data: bytes, progress: Progress = no_progress, guard: Guard = _unguarded
    ) -> None:
        """Make a file hold `data`, going on from what it already has of it, and verify it."""
        offset = self.resume_point(name, data)
        checkpoints = _CHECKPOINTS
        for _ in range(_PASSES):
            if offset == 0 and self.size(name):
                guard()
                self._empty(name)  # or littlefs needs room for the old content and the new
            try:
                self._send(name, data, offset, progress, checkpoints, guard)
            except StorageFull as full:
                self._empty(name)  # the loader needs room for its report
                # To append to a closed file, littlefs needs a spare block. One piece may fit.
                if checkpoints == 1 or len(data) - full.offset > _SPARE_BYTES:
                    raise
                checkpoints = 1
            else:
                if self.holds(name, data):
                    return
            offset = 0
        raise self._keeps_changing(name)

    def resume_point(self, name: str, data: bytes) -> int:
        """Return how much of `data` a file holds. SMP can only append, so it is all or nothing."""
        self.close()
        return self._good_length(name, data, self.size(name) or 0)

    def seconds_to_send(self, count: int) -> float:
        """Return the time that `count` bytes of a file and their replies take on a clean line."""
        body = self._chunk("a_file.nuc", bytes(self.client.buffer_size + 1000), 1000)
        both = (body, {"off": 1000})
        wire = sum(len(frame(Message(0, 0, 0, 0, part).pack())) for part in both)
        return self.client.wire_seconds(wire) * count / len(body["data"])

    def close(self) -> None:
        """Commit an open upload. Until then the board reports the file's old size and hash."""
        if not self._try_close() and self._left_open:
            self.client.pause(_IDLE_CLOSE_SECONDS)
        self._left_open = False

    def _try_close(self) -> bool:
        if self._can_close:
            try:
                self.client.call(Command.CLOSE)
            except Refused as refusal:
                if refusal.error is not GeneralError.NOT_SUPPORTED:
                    raise
                self._can_close = False
        return self._can_close

    def _empty(self, name: str) -> None:
        """Give a file's room back. SMP has no delete, and an empty upload does not truncate."""
        with suppress(Refused):  # the write that follows, or that came before, says why
            self.client.call(Command.UPLOAD, self._chunk(name, b"\0", 0))

    def _send(
        self,
        name: str,
        data: bytes,
        offset: int,
        progress: Progress = no_progress,
        pieces: int = 1,
        guard: Guard = _unguarded,
    ) -> None:
        checkpoint_bytes = max(len(data) // pieces, 512)
        checkpoint = furthest = offset
        losses = refusals = setbacks = 0
        unbroken = offset == 0  # then the board knows the length, and closes the file by itself
        while offset < len(data):
            progress(offset, len(data))
            if offset == 0:
                guard()
            body = self._chunk(name, data, offset)
            end = offset + len(body["data"])
            self.sent += len(body["data"])
            try:
                reached = self._number(self.client.call_once(Command.UPLOAD, body), "off")
            except Lost:
                # If only the reply was lost, the board refuses the repeat and we ask where it is.
                unbroken, losses = False, losses + 1
                self._shrink()
                if losses == ATTEMPTS:
                    raise self.client.gave_up(f"writing {self._path(name)}") from None
                continue
            except Refused as refusal:
                refusals += refusal.error is not FileError.WRONG_OFFSET
                if refusals == _REFUSALS:
                    raise self._explain(refusal, name, offset, len(data)) from refusal
                if refusal.error is GeneralError.BUSY:
                    self.client.pause(_IDLE_CLOSE_SECONDS)
                reached = None
            if reached == end:
                self._grow()
            else:
                unbroken = False
                self._try_close()
                reached = self._good_length(name, data, self.size(name) or 0)
                setbacks += 1
                if setbacks == ATTEMPTS:
                    raise self.client.gave_up(f"writing {self._path(name)}")
            if reached > furthest:
                furthest, refusals, setbacks = reached, 0, 0
            offset, losses = reached, 0
            checkpoint = min(checkpoint, offset)
            if checkpoint + checkpoint_bytes <= offset < len(data):
                checkpoint = offset
                self._try_close()
            self._left_open = not unbroken
        progress(len(data), len(data))
        self.close()

    def _chunk(self, name: str, data: bytes, offset: int) -> Body:
        body: Body = {"name": self._path(name), "off": offset, "data": b""}
        if offset == 0:
            body["len"] = len(data)
        # The length of a CBOR byte string takes up to two bytes more than an empty one's.
        overhead = len(Message(0, 0, 0, 0, body).pack()) + 2 + FRAME_OVERHEAD
        room = min(max(self._frame_size, overhead + 16), self.client.buffer_size) - overhead
        if room <= 0:
            raise InputError(f"{self.port}: --dir {self.directory} is too long for the board")
        body["data"] = data[offset : offset + room]
        return body

    def _shrink(self) -> None:
        """Send fewer lines at once: noise hits them less often, and slow boards keep up."""
        self._frame_size = max(1, self._frame_size * 2 // 3 // LINE_BYTES) * LINE_BYTES
        self._streak = 0

    def _grow(self) -> None:
        self._streak += 1
        if self._streak == _GROWTH_STREAK:
            self._frame_size = min(self._frame_size + LINE_BYTES, self.client.buffer_size)
            self._streak = 0

    def _good_length(self, name: str, data: bytes, length: int) -> int:
        if not 0 < length <= len(data):
            return 0
        same = self._same_hash(name, data[:length])
        if same is None:
            # Reading it all back would cost as much as sending it; the final check does that.
            start = max(0, length - 32)
            tail = self._read_at(name, start)
            same = bool(tail) and data.startswith(tail, start)
        return length if same else 0

    def _same_hash(self, name: str, data: bytes) -> bool | None:
        for kind in list(self._hashes):
            if (output := self._hash(name, kind)) is not None:
                self.check = kind
                ours = hashlib.sha256(data).digest() if kind == "sha256" else zlib.crc32(data)
                return output == ours
        return None

    def _hash(self, name: str, kind: str) -> object:
        if kind not in self._hashes:
            return None
        try:
            reply = self._ask(Command.HASH, name, type=kind)
        except Refused as refusal:
            if refusal.error not in _NO_SUCH_HASH:
                return b""  # unreadable: equal to nothing
            self._hashes.remove(kind)
            return None
        return b"" if reply is None else reply.get("output")

    def _read_at(self, name: str, offset: int) -> bytes:
        reply = self._ask(Command.DOWNLOAD, name, off=offset)
        return b"" if reply is None else self._data(reply)

    def _ask(self, command: Command, name: str, **fields: int | str) -> Body | None:
        """Return the reply about a file, or None if there is no such file."""
        reply = self._ask_once(command, name, **fields)
        if reply is None and self._await_storage():
            reply = self._ask_once(command, name, **fields)
        return reply

    def _ask_once(self, command: Command, name: str, **fields: int | str) -> Body | None:
        try:
            reply = self.client.call(command, {"name": self._path(name), **fields})
        except Refused as refusal:
            if refusal.error in _MISSING:
                return None
            if refusal.error is not GeneralError.NOT_SUPPORTED or command is Command.HASH:
                raise
        else:
            self._seen = name
            return reply
        if command is Command.STATUS:  # optional; a download's first reply has the length too
            return self._ask_once(Command.DOWNLOAD, name, off=0)
        raise OperationFailed(
            f"{self.port}: the board speaks SMP but has no file commands "
            "(in Zephyr, CONFIG_MCUMGR_GRP_FS)"
        )

    def _await_storage(self) -> bool:
        """Look for any file. Once one has been seen, finding none can only be a restart."""
        names = _LANDMARKS if self._seen is None else (self._seen, *_LANDMARKS)
        now = self.client.link.now
        deadline = now() + (_MOUNT_SECONDS if self._seen is None else self.client.patience)
        looks = 0
        while looks < _MOUNT_LOOKS or now() < deadline:
            if any(self._ask_once(Command.STATUS, name) is not None for name in names):
                return True
            self.client.pause(_POLL_SECONDS)
            looks += 1
        if self._seen is not None:
            raise NoStorage(f"{self.port}: the board's files have gone; is its storage mounted?")
        return False

    def _explain(self, refusal: Refused, name: str, offset: int, total: int) -> OperationFailed:
        if refusal.error in _MISSING:
            return NoStorage(
                f"{refusal}; is --dir {self.directory} right for this board, "
                "and its storage mounted?"
            )
        if refusal.error not in _WRITE_FAILED:
            return refusal
        return StorageFull(
            f"{self.port}: the board could not write {self._path(name)} past byte {offset} of "
            f"{total}: its storage is full or faulty",
            offset,
        )

    def _keeps_changing(self, name: str) -> OperationFailed:
        return OperationFailed(
            f"{self.port}: {self._path(name)} was written {_PASSES} times and never read back "
            "the same: the board's storage is faulty"
        )

    def _number(self, reply: Body, key: str) -> int:
        value = reply.get(key)
        if not isinstance(value, int) or value < 0:
            raise OperationFailed(f"{self.port}: the board's reply has no valid '{key}'")
        return value

    def _data(self, reply: Body) -> bytes:
        value = reply.get("data")
        if not isinstance(value, bytes):
            raise OperationFailed(f"{self.port}: the board's reply has no valid 'data'")
        return value

    def _path(self, name: str) -> str:
        return f"{self.directory}/{name}"
