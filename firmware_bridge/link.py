"""The line to a board, and the clock that waits on it."""

import contextlib
import errno
import os
import re
import sys
import time
from collections.abc import Callable
from typing import Protocol

import serial

from fpnuc.errors import InputError, OperationFailed

if sys.platform == "win32":
    _PORT_ERRORS: tuple[type[Exception], ...] = (OSError,)
else:
    import termios

    _PORT_ERRORS = (OSError, termios.error)

# Fixed, since pyserial sets the whole port up again at each change of its time-out.
_READ_SECONDS = 0.01
_WRITE_SECONDS = 10.0
# On Windows, "access is denied" is what a port says when it is open elsewhere.
_WINDOWS_CODES = {
    2: errno.ENOENT,
    3: errno.ENOENT,
    5: errno.EBUSY,
    32: errno.EBUSY,
    170: errno.EBUSY,
}

Progress = Callable[[int, int], None]  # bytes done, bytes in all


def no_progress(done: int, total: int) -> None:
    """The Progress that shows nothing."""


class Link(Protocol):
    """A byte stream that may lose anything. A port that has gone is only a silent one."""

    name: str
    baud: int

    def write(self, data: bytes) -> None: ...

    def read(self, deadline: float) -> bytes:
        """Return bytes as soon as there are any, or none once `now()` reaches the deadline."""

    def now(self) -> float: ...


class SerialLink:
    """A device path or pyserial URL, opened again whenever it vanishes.

    DTR and RTS are left alone unless a level is given, since many boards reset on an edge.
    Windows has no such choice: there, each open raises a line that has no level given.
    `keep_input` keeps what came before the open, such as a receiver's request for a file.
    """

    def __init__(
        self,
        name: str,
        baud: int = 115200,
        *,
        dtr: bool | None = None,
        rts: bool | None = None,
        keep_input: bool = False,
    ) -> None:
        self.name = name
        self.baud = baud
        self._levels = {"dtr": dtr, "rts": rts}
        self._keep_input = keep_input
        self._port: serial.Serial | None = None
        try:
            self._port = self._open()
        except (*_PORT_ERRORS, ValueError) as error:
            raise _explain(name, error) from error

    def write(self, data: bytes) -> None:
        try:
            if self._port is None:
                self._port = self._open()
            self._port.write(data)
        except _PORT_ERRORS:
            self.close()

    def read(self, deadline: float) -> bytes:
        while self._port is not None:
            try:
                data = self._read_some(self._port, deadline - self.now())
            except _PORT_ERRORS:
                self.close()
            else:
                if data or self.now() >= deadline:
                    return data
        time.sleep(max(0.0, deadline - self.now()))
        return b""

    def now(self) -> float:
        return time.monotonic()

    def close(self) -> None:
        port, self._port = self._port, None
        if port is not None:
            with contextlib.suppress(*_PORT_ERRORS):
                port.close()

    def _read_some(self, port: serial.Serial, seconds: float) -> bytes:
        if seconds >= _READ_SECONDS or port.in_waiting:
            return port.read(port.in_waiting or 1)
        if seconds > 0:
            time.sleep(min(seconds, _READ_SECONDS / 10))
        return port.read(port.in_waiting)

    def _open(self) -> serial.Serial:
        port = serial.serial_for_url(
            self.name, baudrate=self.baud, timeout=_READ_SECONDS, exclusive=True, do_not_open=True
        )
        if not self.name.lower().startswith("rfc2217://"):  # which refuses a write time-out
            port.write_timeout = _WRITE_SECONDS
        for line, level in self._levels.items():
            if level is None:
                # pyserial drives both lines as it opens a port, and has no switch for that.
                setattr(port, f"_update_{line}_state", lambda: None)
            else:
                setattr(port, line, level)
        if self._keep_input:
            port._reset_input_buffer = lambda: None  # type: ignore[attr-defined]
        port.open()
        _keep_lines_on_close(port)
        return port


def is_pseudo_terminal(name: str) -> bool:
    return re.fullmatch(r"/dev/(pts/\d+|ttys\d+)", os.path.realpath(name)) is not None


def _keep_lines_on_close(port: serial.Serial) -> None:
    """Stop the kernel from dropping DTR at close, and so from raising it at the next open."""
    descriptor = getattr(port, "fd", None)
    if sys.platform != "win32" and descriptor is not None:
        settings = termios.tcgetattr(descriptor)
        settings[2] &= ~termios.HUPCL
        termios.tcsetattr(descriptor, termios.TCSANOW, settings)


def _windows_code(error: Exception) -> int | None:
    """pyserial keeps only the repr of a Windows error, which ends in its number in any language."""
    match = re.search(r"Error\(\d+, .*, None, (\d+)\)$", str(error))
    return _WINDOWS_CODES.get(int(match[1])) if match else None


def _explain(name: str, error: Exception) -> Exception:
    code = getattr(error, "errno", None) or _windows_code(error)
    if code in (errno.EAGAIN, errno.EBUSY):
        return OperationFailed(f"{name}: another program is using the port")
    if code == errno.ENOENT:
        return InputError(f"{name}: no such port; `fpnuc board ports` lists them")
    if code == errno.EACCES:
        return InputError(f"{name}: permission denied; on Linux, join the port's group (dialout)")
    if "://" in name and not isinstance(error, ValueError):
        return OperationFailed(f"{name}: cannot connect: {error}")
    return InputError(f"{name}: cannot be opened as a serial port: {error}")
