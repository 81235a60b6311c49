"""SMP's OS and file groups, with the habits of Zephyr's server that a client must cope with."""

import hashlib
import zlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeVar

from firmware_bridge.smp.message import FILE_GROUP, Body, Command, FileError, GeneralError, Message
from firmware_bridge.virtual.flash import Flash, is_plain_name

IDLE_CLOSE_SECONDS = 4.0

_DOWNLOAD_OVERHEAD = 48
_Value = TypeVar("_Value")


@dataclass(frozen=True)
class Firmware:
    """How a board's SMP server was built."""

    mount: str = "/lfs1"
    buffer_size: int = 1024
    hashes: tuple[str, ...] = ("crc32", "sha256")
    missing: frozenset[Command] = frozenset()
    smp_version: int = 2
    buffered: bool = True  # as littlefs: a file changes when it is closed. Else, with each chunk.
    unmounted: int = 0  # file requests after each start that come before the storage is mounted


OLD_FIRMWARE = Firmware(
    buffer_size=384,
    missing=frozenset(
        {Command.PARAMETERS, Command.STATUS, Command.HASH, Command.HASH_TYPES, Command.CLOSE}
    ),
    smp_version=1,
)


class _Error(Exception):
    def __init__(self, code: GeneralError | FileError, **fields: int) -> None:
        self.code = code
        self.fields = fields


@dataclass
class _OpenFile:
    name: str
    content: bytearray
    stored: int  # bytes at its start that the flash has
    length: int = 0  # as announced; unknown in a resumed upload
    changed: bool = False


class Server:
    """Answers requests from power-up to the next reset or power cut."""

    def __init__(self, flash: Flash, firmware: Firmware) -> None:
        self.flash = flash
        self.firmware = firmware
        self.reset_asked = False
        self.erased = False
        self._unmounted = firmware.unmounted
        self._open: _OpenFile | None = None
        self._reading: tuple[str, bytes] | None = None
        self._handlers: dict[Command, Callable[[Body], Body]] = {
            Command.ECHO: lambda body: {"r": _field(body, "d", str)},
            Command.RESET: self._reset,
            Command.PARAMETERS: lambda _: {"buf_size": firmware.buffer_size, "buf_count": 4},
            Command.DOWNLOAD: self._download,
            Command.UPLOAD: self._upload,
            Command.STATUS: lambda body: {"len": len(self._content(body))},
            Command.HASH: self._hash,
            Command.HASH_TYPES: self._hash_types,
            Command.CLOSE: lambda _: self.close(),
        }

    def answer(self, request: Message) -> Message:
        version = min(request.version, self.firmware.smp_version)
        self.erased = False
        try:
            key = (request.operation, request.group, request.command)
            command = next((command for command in Command if command.value == key), None)
            if command is None or command in self.firmware.missing:
                raise _Error(GeneralError.NOT_SUPPORTED)
            body = self._handlers[command](request.body)
        except _Error as error:
            body = _error_body(error.code, version) | error.fields
        return replace(request, operation=request.operation + 1, body=body, version=version)

    def close(self) -> Body:
        file, self._open, self._reading = self._open, None, None
        if file is not None:
            self._store(file)
        return {}

    def _reset(self, body: Body) -> Body:
        self.reset_asked = True
        return {}

    def _download(self, body: Body) -> Body:
        offset = _field(body, "off", int)
        name = self._name(body)
        if self._reading is None or self._reading[0] != name or offset == 0:
            self.close()
            self._reading = name, self._content(body)
        content = self._reading[1]
        size = self.firmware.buffer_size - _DOWNLOAD_OVERHEAD
        reply = {"off": offset, "data": content[offset : offset + size]}
        return reply if offset else reply | {"len": len(content)}

    def _upload(self, body: Body) -> Body:
        offset, data = _field(body, "off", int), _field(body, "data", bytes)
        length = _field(body, "len", int) if offset == 0 else 0
        name = self._name(body)
        if self._open is None or self._open.name != name:
            self.close()
            content = self.flash.read(name) or b""
            self._open = _OpenFile(name, bytearray(content), len(content))
        file = self._open
        if offset == 0:
            file = self._open = _OpenFile(name, bytearray(), 0, length, changed=True)
            self.erased = True
        if offset != len(file.content):
            self.close()
            raise _Error(FileError.WRONG_OFFSET, len=len(file.content))
        if not self.flash.has_room(name, offset + len(data)):
            self.close()
            raise _Error(FileError.WRITE_FAILED)
        file.content += data
        file.changed = True
        finished = 0 < file.length <= len(file.content)
        if finished:
            self._open = None
        if (finished or not self.firmware.buffered) and not self._store(file):
            self._open = None
            raise _Error(FileError.WRITE_FAILED)
        return {"off": len(file.content)}

    def _store(self, file: _OpenFile) -> bool:
        if file.changed and not self.flash.write(file.name, bytes(file.content), file.stored):
            return False
        file.stored, file.changed = len(file.content), False
        return True

    def _hash(self, body: Body) -> Body:
        kind = _field({"type": "crc32"} | body, "type", str)
        if kind not in self.firmware.hashes:
            raise _Error(FileError.NO_SUCH_HASH)
        content = self._content(body)
        whole = {"off": 0, "len": len(content)} | body
        offset, length = _field(whole, "off", int), _field(whole, "len", int)
        if offset >= len(content):
            raise _Error(FileError.OFFSET_PAST_END if content else FileError.EMPTY)
        part = content[offset : offset + length]
        output = hashlib.sha256(part).digest() if kind == "sha256" else zlib.crc32(part)
        reply = {"type": kind, "len": len(part), "output": output}
        return reply | {"off": offset} if offset else reply

    def _hash_types(self, body: Body) -> Body:
        types = {"crc32": {"format": 0, "size": 4}, "sha256": {"format": 1, "size": 32}}
        return {"types": {kind: types[kind] for kind in self.firmware.hashes}}

    def _content(self, body: Body) -> bytes:
        content = self.flash.read(self._name(body))
        if content is None:
            raise _Error(FileError.NOT_FOUND)
        return content

    def _name(self, body: Body) -> str:
        directory, _, name = _field(body, "name", str).rpartition("/")
        if self._unmounted:
            self._unmounted -= 1
            raise _Error(FileError.NOT_FOUND)
        if directory != self.firmware.mount.rstrip("/"):
            raise _Error(FileError.MOUNT_POINT_NOT_FOUND)
        if not is_plain_name(name):
            raise _Error(FileError.INVALID_NAME)
        return name


def _field(body: Body, key: str, kind: type[_Value]) -> _Value:
    value = body.get(key)
    if not isinstance(value, kind) or (isinstance(value, int) and not 0 <= value < 2**64):
        raise _Error(GeneralError.INVALID_VALUE)
    return value


def _error_body(code: GeneralError | FileError, version: int) -> Body:
    if isinstance(code, GeneralError):
        return {"rc": code.value}
    if version > 1:
        return {"err": {"group": FILE_GROUP, "rc": code.value}}
    if code in (FileError.NOT_FOUND, FileError.MOUNT_POINT_NOT_FOUND):
        return {"rc": GeneralError.NO_SUCH_ENTRY.value}
    if code in (FileError.INVALID_NAME, FileError.NO_SUCH_HASH):
        return {"rc": GeneralError.INVALID_VALUE.value}
    return {"rc": GeneralError.UNKNOWN.value}
