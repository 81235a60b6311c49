"""U-Boot's console as a way to its memory.

A damaged command could write anywhere. So each is typed, its echo is compared, and only then is
the line ended. An empty line is never sent, since U-Boot would repeat its last command.
"""

import re
import zlib
from collections.abc import Callable
from typing import TypeVar

from firmware_bridge.link import Progress, no_progress
from firmware_bridge.protocols.bus import Bus
from firmware_bridge.protocols.line import Line, quoted
from firmware_bridge.protocols.xmodem import CAN, Sender, TransferFailed
from fpnuc.errors import InputError

_Value = TypeVar("_Value")

_CTRL_C = b"\x03"
_TWO_PROMPTS = re.compile(rb"<INTERRUPT>\r?\n([^\r\n]+)<INTERRUPT>\r?\n\1")
_TYPED_AT_ONCE = 8  # U-Boot polls its UART, whose queue may be this short
_KNOCK_SECONDS = 0.3  # less than the shortest autoboot delay
_BLOCK_SECONDS = 5.0  # for which a `loady` that was cut may wait for silence
_QUICK_SECONDS = 3.0
_CRC_BYTES_A_SECOND = 1e6
_LONGEST_DUMP = 4096
_ATTEMPTS = 20
_TRANSFERS = 5


class UBoot(Bus):
    """Stops an autoboot, or ends whatever the console was left in, and finds the prompt."""

    check = "crc32"

    def __init__(self, line: Line) -> None:
        super().__init__(line)
        self._dump_size = _LONGEST_DUMP
        self._interrupt()

    def write(self, address: int, data: bytes, progress: Progress = no_progress) -> None:
        if address + len(data) > 1 << 64:
            raise InputError(f"--address {address:#x} is past the end of any memory")
        cause = ""
        for _ in range(_TRANSFERS):
            try:
                self._load(address, data, progress)
            except TransferFailed as error:
                cause = str(error).removeprefix(f"{self.line.name}: ")
            else:
                if self.holds(address, data):
                    return
                cause = "its crc32 differs: see that there is free memory at this address"
            self.retries += 1
        raise self.line.failed(f"{_TRANSFERS} transfers to {address:#x} failed. The last: {cause}")

    def read(
        self, address: int, size: int, progress: Progress = no_progress, steady: bool = True
    ) -> bytes:
        data, failures = bytearray(), 0
        while len(data) < size:
            progress(len(data), size)
            at, count = address + len(data), min(self._dump_size, size - len(data))
            part = _dumped(self._output(f"md.b {at:x} {count:x}"), at, count)
            if part is not None and (not steady or self._crc32_once(at, count) == zlib.crc32(part)):
                data += part
                failures, self._dump_size = 0, min(self._dump_size + 64, _LONGEST_DUMP)
                continue
            self.retries += 1
            failures, self._dump_size = failures + 1, max(16, self._dump_size // 32 * 16)
            if failures == _ATTEMPTS:
                raise self.line.failed(
                    f"the memory at {at:#x} does not read as its crc32 says: either it keeps "
                    "changing, or the line is too noisy"
                )
        progress(size, size)
        return bytes(data)

    def holds(self, address: int, data: bytes) -> bool:
        wanted = zlib.crc32(data)
        return wanted == self._crc32_once(address, len(data)) or (
            wanted == self.crc32(address, len(data))
        )

    def crc32(self, address: int, size: int) -> int:
        return self._agreed(lambda: self._crc32_once(address, size), "crc32")

    def peek(self, address: int) -> int:
        def once() -> int | None:
            output = self._output(f"md.l {address:x} 1")
            match = re.search(rb"(?m)^0*%x: ([0-9a-f]{8}) " % address, output)
            return int(match[1], 16) if match else None

        return self._agreed(once, f"reading {address:#x}")

    def poke(self, address: int, value: int) -> None:
        self._output(f"mw.l {address:x} {value:x}")

    def fill(self, address: int, size: int, byte: int) -> None:
        self.run(f"mw.b {address:x} {byte:x} {size:x}")

    def variable(self, name: str) -> str:
        """The value of a variable of the environment; empty if it is not set."""

        def once() -> str | None:
            output = self._output(f"printenv {name}").decode("ascii", "replace")
            if match := re.search(rf"(?m)^{re.escape(name)}=(.*?)\r?$", output):
                return match[1]
            return "" if "not defined" in output else None

        return self._agreed(once, f"printenv {name}")

    def run(self, command: str) -> None:
        """Run a command that is safe to repeat. Without the hush shell, failure goes unseen."""
        for _ in range(_ATTEMPTS):
            output = self._try(command, self.line.patience)
            status = output is not None and self._try("echo $?,$?", _QUICK_SECONDS)
            if output is not None and status:
                if status.split() in ([b"0,0"], [b"$?,$?"], [b","]):
                    return
                if re.fullmatch(rb"\s*(-?\d+),\1\s*", status):
                    raise self.line.failed(f"U-Boot's `{command}` failed: {quoted(output)}")
            self.retries += 1
        raise self.line.too_noisy(f"`{command}`")

    def _load(self, address: int, data: bytes, progress: Progress) -> None:
        ready = re.compile(rb"bps\.\.\.\r?\n|Unknown command")
        for _ in range(_ATTEMPTS):
            entered = self._enter(f"loady {address:x}")
            if entered and (match := self.line.take_until(ready, _QUICK_SECONDS)):
                break
            self.retries += 1
            self._interrupt()
        else:
            raise self.line.too_noisy("`loady`")
        if match[0] == b"Unknown command":
            raise self._lacks("loady")
        sender = Sender(self.line)
        try:
            sender.ymodem(data, "table", progress, prompted=False)
        except TransferFailed as error:
            self._check_crash(f"loady {address:x}", error.printed)
            self._interrupt()
            raise
        finally:
            self.sent += sender.sent
            self.retries += sender.retries
        if not self.line.take_until(self._until_prompt, _QUICK_SECONDS):
            self._interrupt()

    def _crc32_once(self, address: int, size: int) -> int | None:
        seconds = _QUICK_SECONDS + size / _CRC_BYTES_A_SECOND
        output = self._output(f"crc32 {address:x} {size:x}", seconds)
        match = re.search(rb"==> ([0-9a-f]{8})\s*\Z", output)
        return int(match[1], 16) if match else None

    def _agreed(self, ask: Callable[[], _Value | None], what: str) -> _Value:
        answers: list[_Value | None] = []
        for _ in range(_ATTEMPTS):
            answer = ask()
            if answer is not None and answer in answers:
                self.retries += len(answers) - 1
                return answer
            answers.append(answer)
        raise self.line.too_noisy(what)

    def _output(self, command: str, seconds: float = _QUICK_SECONDS) -> bytes:
        for _ in range(_ATTEMPTS):
            if (output := self._try(command, seconds)) is not None:
                return output
            self.retries += 1
        raise self.line.too_noisy(f"`{command}`")

    def _try(self, command: str, seconds: float) -> bytes | None:
        """What the command printed, or None if it may not have run."""
        match = self._enter(command) and self.line.take_until(self._until_prompt, seconds)
        if not match:
            self._check_crash(command, self.line.unread())
            self._interrupt()
            return None
        output = match.string[: match.start()]
        self._check_crash(command, output)
        if b"Unknown command" in output:
            raise self._lacks(command.split()[0])
        return output

    def _enter(self, command: str) -> bool:
        text = command.encode()
        for start in range(0, len(text), _TYPED_AT_ONCE):
            piece = text[start : start + _TYPED_AT_ONCE]
            self.line.write(piece)
            if self.line.take(len(piece), _QUICK_SECONDS) != piece:
                return False
        self.line.write(b"\r")
        return True

    def _interrupt(self) -> None:
        line = self.line
        started = rested = line.now()
        while line.now() - started < line.patience:
            line.write(CAN * 3 + _CTRL_C * 3)
            if match := line.take_until(_TWO_PROMPTS, _KNOCK_SECONDS):
                self._until_prompt = re.compile(rb"\n" + re.escape(match[1]))
                line.drain(0.05 + line.wire_seconds(4))
                return
            if line.now() - rested > 2 * _BLOCK_SECONDS:
                line.take(1, _BLOCK_SECONDS)
                rested = line.now()
            line.unread()
        raise line.no_answer("a U-Boot prompt (if the board has booted, reset it while this waits)")

    def _check_crash(self, command: str, printed: bytes) -> None:
        if b"\nresetting ..." in printed:
            raise self.line.failed(
                f"`{command}` crashed U-Boot; see that there is free memory at this address"
            )

    def _lacks(self, command: str) -> Exception:
        return self.line.failed(f"this U-Boot has no `{command}` command")


def _dumped(output: bytes, address: int, size: int) -> bytes | None:
    """The bytes that `md.b` printed, if every line is in its place and whole."""
    data = bytearray()
    for place, digits in re.findall(rb"(?m)^([0-9a-f]{8,16}):((?: [0-9a-f]{2}){1,16})  ", output):
        if int(place, 16) != address + len(data):
            return None
        data += bytes.fromhex(digits.decode())
    return bytes(data) if len(data) == size else None
