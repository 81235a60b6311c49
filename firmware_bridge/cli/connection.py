"""PORT and the options of the line, which every command that talks to a board shares."""

import functools
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from fpnuc.cli.options import PATH, SECONDS, Command, json_option, progress

if TYPE_CHECKING:
    from firmware_bridge.described.board_file import BoardFile
    from firmware_bridge.described.controls import Controls
    from firmware_bridge.link import Progress, SerialLink
    from firmware_bridge.protocols.line import Line
    from firmware_bridge.update import Updater

_LEVEL = click.Choice(["on", "off"])
_LEVELS = {"on": True, "off": False, None: None}
_BAUD, _DIRECTORY = 115200, "/lfs1"

board_option = click.option(
    "--board", "board_file", type=PATH, metavar="FILE", help="A board file: see docs/board-file.md."
)


@dataclass(frozen=True)
class Connection:
    """What PORT and the options of the line asked for."""

    port: str
    baud: int
    directory: str
    timeout: float
    dtr: str | None
    rts: str | None
    board: "BoardFile | None" = None

    @property
    def described(self) -> "BoardFile | None":
        """The board file, unless the board speaks SMP and so can describe itself."""
        return self.board if self.board and self.board.protocol != "smp" else None

    @contextmanager
    def open(self) -> Iterator["Updater"]:
        from firmware_bridge.smp.client import Client
        from firmware_bridge.smp.files import BoardFiles
        from firmware_bridge.update import Updater

        with self._link() as link:
            yield Updater(BoardFiles(Client(link, self.timeout), self.directory))

    @contextmanager
    def open_line(self, keep_input: bool = False) -> Iterator["Line"]:
        from firmware_bridge.protocols.line import Line

        with self._link(keep_input) as link:
            yield Line(link, self.timeout)

    @contextmanager
    def open_controls(self, board: "BoardFile") -> Iterator["Controls"]:
        from firmware_bridge.described.controls import Controls
        from firmware_bridge.send import open_bus

        with self.open_line() as line:
            yield Controls(board, open_bus(board.protocol, line))

    def _link(self, keep_input: bool = False) -> "closing[SerialLink]":
        from firmware_bridge.link import SerialLink

        levels = {"dtr": _LEVELS[self.dtr], "rts": _LEVELS[self.rts]}
        return closing(SerialLink(self.port, self.baud, keep_input=keep_input, **levels))


def line_options(command: Command) -> Command:
    """Adds PORT, the options of the line and --json; passes `connection` and `as_json` on."""

    @click.argument("port")
    @click.option("--baud", type=click.IntRange(1, 10**8), help=f"[default: {_BAUD}]")
    @click.option(
        "--timeout",
        type=SECONDS,
        default=30.0,
        metavar="S",
        help="Give up after this many seconds of silence.  [default: 30]",
    )
    @click.option("--dtr", type=_LEVEL, help="Set DTR. By default it is left alone, if it can be.")
    @click.option("--rts", type=_LEVEL, help="Set RTS. By default it is left alone, if it can be.")
    @json_option
    @functools.wraps(command)
    def wrapper(
        port: str,
        baud: int | None,
        timeout: float,
        dtr: str | None,
        rts: str | None,
        directory: str | None = None,
        board_file: Path | None = None,
        **options: Any,
    ) -> Any:
        board = load_board(board_file)
        if board is not None:
            baud, directory = baud or board.baud, directory or board.directory
        directory = _DIRECTORY if directory is None else directory
        connection = Connection(port, baud or _BAUD, directory, timeout, dtr, rts, board)
        return command(connection=connection, **options)

    return wrapper


def connection_options(command: Command) -> Command:
    """`line_options`, with --board and --dir."""
    directory = click.option(
        "--dir", "directory", help=f"The loader's directory.  [default: {_DIRECTORY}]"
    )
    return board_option(directory(line_options(command)))


def load_board(path: Path | None) -> "BoardFile | None":
    if path is None:
        return None
    from firmware_bridge.described.reading import read_board_file

    return read_board_file(path)


@contextmanager
def bar(label: str) -> Iterator["Progress"]:
    """A bar over the bytes that are left at the first call, so that a resume's time is right.

    A job of several passes gets a new bar for each.
    """
    with ExitStack() as stack:
        advance, shown, whole = None, 0, 0

        def update(done: int, total: int) -> None:
            nonlocal advance, shown, whole
            if advance is None or total != whole or done < shown:
                stack.close()
                advance = stack.enter_context(progress(total - done, "B", label))
                shown, whole = done, total
            advance(done - shown)
            shown = done

        yield update
