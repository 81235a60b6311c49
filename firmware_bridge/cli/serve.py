"""`fpnuc board serve`: the virtual board."""

from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from fpnuc.cli.options import PATH, ProfileChoice, parse_size, profile_options
from fpnuc.errors import InputError
from fpnuc.profile import Profile

if TYPE_CHECKING:
    from firmware_bridge.records import Needs

_CHANCE = click.FloatRange(0, 1)
_SECONDS = click.FloatRange(0, 3600)


@click.command()
@click.argument("folder", metavar="DIR", type=PATH)
@click.option("--size", metavar="WxH", help="Take only tables of this size, in the board's format.")
@profile_options
@click.option("--sensor", default="", metavar="ID", help="Refuse tables made for another sensor.")
@click.option("--dir", "mount", default="/lfs1", show_default=True, help="DIR's name on the board.")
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
@click.option("--seed", type=int, default=0, help="Seed of --drop and --flip.")
def serve(
    folder: Path,
    size: str | None,
    choice: ProfileChoice,
    sensor: str,
    mount: str,
    link: Path | None,
    no_loader: bool,
    old_smp: bool,
    buffer: int | None,
    unmounted: int,
    capacity: int | None,
    power_cut: int | None,
    **faults: Any,
) -> None:
    """Run a virtual board that keeps its files in DIR. The first line printed is its port."""
    from dataclasses import replace

    from firmware_bridge.virtual import terminal
    from firmware_bridge.virtual.board import Faults, VirtualBoard
    from firmware_bridge.virtual.flash import Flash, Folder
    from firmware_bridge.virtual.server import OLD_FIRMWARE, Firmware

    needs = None if no_loader else _needs(size, choice, sensor)
    firmware = OLD_FIRMWARE if old_smp else Firmware()
    buffer = buffer or firmware.buffer_size
    firmware = replace(firmware, mount=mount, buffer_size=buffer, unmounted=unmounted)
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: is a file; give a folder")
    if link is not None and link.exists() and not (link.is_symlink() and link.is_char_device()):
        raise InputError(f"{link}: exists, and is not a link to a port")
    folder.mkdir(parents=True, exist_ok=True)
    flash = Flash(Folder(folder), capacity, power_cut)

    with ExitStack() as cleanup:

        def announce(port: str) -> None:
            if link is not None:
                link.unlink(missing_ok=True)
                link.symlink_to(port)
                cleanup.callback(link.unlink, missing_ok=True)
            click.echo(port)

        try:
            terminal.serve(VirtualBoard(flash, needs, firmware, Faults(**faults)), announce)
        except KeyboardInterrupt:
            return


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
