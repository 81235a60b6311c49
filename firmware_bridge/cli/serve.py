"""`fpnuc board serve`: the virtual board."""

from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from firmware_bridge.cli.connection import board_option, load_board
from fpnuc.cli.options import PATH, ProfileChoice, parse_size, profile_options
from fpnuc.errors import InputError
from fpnuc.profile import Profile

if TYPE_CHECKING:
    from firmware_bridge.described.board_file import BoardFile
    from firmware_bridge.records import Needs
    from firmware_bridge.virtual.camera import Files
    from firmware_bridge.virtual.device import Device, Faults

_FAULTS = ("baud", "drop", "flip", "echo", "stall", "seed")
_CHANCE = click.FloatRange(0, 1)
_SECONDS = click.FloatRange(0, 3600)


@click.command()
@click.argument("folder", metavar="DIR", type=PATH)
@board_option
@click.option("--size", metavar="WxH", help="Take only tables of this size, in the board's format.")
@profile_options
@click.option("--sensor", default="", metavar="ID", help="Refuse tables made for another sensor.")
@click.option("--dir", "mount", help="DIR's name on the board.  [default: /lfs1]")
@click.option("--link", type=PATH, help="Make a link to the port: a name that outlives a restart.")
@click.option("--no-loader", is_flag=True, help="Be a stock SMP board.")
@click.option("--old-smp", is_flag=True, help="Lack close, hash, status and parameters commands.")
@click.option("--buffer", type=click.IntRange(96, 16384), help="SMP buffer bytes.  [default: 1024]")
@click.option(
    "--unmounted",
    type=click.IntRange(0),
    default=0,
    metavar="N",
    help="Find nothing for the first N file requests after each start.",
)
@click.option("--capacity", type=click.IntRange(0), metavar="BYTES", help="Fill up at this size.")
@click.option(
    "--power-cut",
    type=click.IntRange(1),
    metavar="N",
    help="Lose power halfway through the Nth write to storage, then start again.",
)
@click.option("--baud", type=click.IntRange(1), help="Go no faster than a UART at this rate.")
@click.option("--drop", type=_CHANCE, default=0.0, metavar="P", help="Chance of losing a byte.")
@click.option("--flip", type=_CHANCE, default=0.0, metavar="P", help="Chance of damaging a byte.")
@click.option("--echo", is_flag=True, help="Send the host's bytes back, as RS-485 adapters do.")
@click.option("--stall", type=_SECONDS, default=0.0, metavar="S", help="Seconds of each erase.")
@click.option("--seed", type=int, default=0, help="Seed of --drop, --flip and the sensor.")
def serve(folder: Path, board_file: Path | None, link: Path | None, **options: Any) -> None:
    """Run a virtual board that keeps its files in DIR. The first line printed is its port.

    It speaks SMP, or with --board, it is the camera that the file describes. If it has a size, it
    has a sensor too, which sees a uniform source at the level that the file DIR/scene holds.
    """
    from firmware_bridge.virtual import terminal
    from firmware_bridge.virtual.camera import Camera
    from firmware_bridge.virtual.device import Faults
    from firmware_bridge.virtual.flash import Folder

    board = load_board(board_file)
    faults = Faults(**{name: options.pop(name) for name in _FAULTS})
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: is a file; give a folder")
    if link is not None and link.exists() and not (link.is_symlink() and link.is_char_device()):
        raise InputError(f"{link}: exists, and is not a link to a port")
    if board is None or board.protocol == "smp":
        device = _smp_board(Folder(folder), board, faults, **options)
    else:
        choice = options.pop("choice")
        if any(options.values()) or choice.source or choice.settings or faults.stall:
            raise InputError(
                f"{board.path} describes the board; it goes with --link, --baud, --drop, --flip, "
                "--echo and --seed only"
            )
        device = Camera(board, Folder(folder), faults.seed).device(faults)
    folder.mkdir(parents=True, exist_ok=True)

    with ExitStack() as cleanup:

        def announce(port: str) -> None:
            if link is not None:
                link.unlink(missing_ok=True)
                link.symlink_to(port)
                cleanup.callback(link.unlink, missing_ok=True)
            click.echo(port)

        try:
            terminal.serve(device, announce)
        except KeyboardInterrupt:
            return


def _smp_board(
    files: "Files",
    board: "BoardFile | None",
    faults: "Faults",
    size: str | None,
    choice: ProfileChoice,
    sensor: str,
    mount: str | None,
    no_loader: bool,
    old_smp: bool,
    buffer: int | None,
    unmounted: int,
    capacity: int | None,
    power_cut: int | None,
) -> "Device":
    from firmware_bridge.described.board_file import Frames
    from firmware_bridge.described.image import ImageFormat
    from firmware_bridge.records import Needs
    from firmware_bridge.virtual.board import VirtualBoard
    from firmware_bridge.virtual.camera import FrameFiles
    from firmware_bridge.virtual.flash import Flash
    from firmware_bridge.virtual.sensor import Sensor
    from firmware_bridge.virtual.server import OLD_FIRMWARE, Firmware
    from fpnuc.files.table_file import word_formats

    if board is None:
        needs = _needs(size, choice, sensor)
        image = ImageFormat("", needs.width, needs.height, choice.resolve())
        frames = Frames.in_files(image.width, image.height, image.pixel_bits)
    else:
        assert board.frames is not None
        image, frames, mount = board.image, board.frames, mount or board.directory
        needs = Needs(image.width, image.height, word_formats(image.profile), image.sensor)
    if frames.size:
        files = FrameFiles(files, Sensor(image, files, faults.seed), frames)
    firmware = OLD_FIRMWARE if old_smp else Firmware()
    firmware = replace(
        firmware,
        mount=firmware.mount if mount is None else mount,
        buffer_size=buffer or firmware.buffer_size,
        unmounted=unmounted,
    )
    flash = Flash(files, capacity, power_cut)
    return VirtualBoard(flash, None if no_loader else needs, firmware, faults)


def _needs(size: str | None, choice: ProfileChoice, sensor: str) -> "Needs":
    from firmware_bridge.records import ANY, Needs
    from fpnuc.arrays import check_size
    from fpnuc.files.table_file import check_label, word_formats

    check_label("sensor", sensor)
    width = height = 0
    words = Needs.words
    if size is not None:
        width, height = parse_size(size)
        check_size(width, height, "--size")
        # The default words, for any pixel depth; the offset's fraction follows from the depth.
        words = bytes([ANY, *word_formats(Profile())[1:4], ANY])
    if choice.source or choice.settings:
        words = word_formats(choice.resolve())
    return Needs(width, height, words, sensor)
