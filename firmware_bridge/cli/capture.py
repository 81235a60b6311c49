"""`fpnuc board capture`."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

import click

from firmware_bridge.cli.connection import Connection, bar, connection_options
from fpnuc.cli.options import emit, parse_size
from fpnuc.errors import InputError, warn
from fpnuc.files.atomic import check_outputs, check_writable

if TYPE_CHECKING:
    from firmware_bridge.capture import Grab
    from firmware_bridge.described.board_file import BoardFile, Frames


@dataclass(frozen=True)
class _Source:
    grab: "Grab"
    frames: "Frames"
    bits: int
    check: str | None


@click.command()
@connection_options
@click.option("-o", "--output", required=True, metavar="CLIP", help="Such as flat.npy.")
@click.option(
    "--frames", "count", type=click.IntRange(1, 10**6), default=1, metavar="N", help="[default: 1]"
)
@click.option("--corrected", is_flag=True, help="Take the corrected picture, to judge a table.")
@click.option("--file", metavar="NAME", help="SMP: the file of frames.  [default: frame.raw]")
@click.option("--size", metavar="WxH", help="SMP: if neither a board file nor the loader says.")
def capture(
    connection: Connection,
    output: str,
    count: int,
    corrected: bool,
    file: str | None,
    size: str | None,
    as_json: bool,
) -> None:
    """Read raw frames from a board's frame buffer, or from a file on an SMP board."""
    from firmware_bridge.capture import FlatStatistics
    from firmware_bridge.capture import capture as read_frames
    from fpnuc.files.writers import open_writer

    if Path(output).suffix:
        check_writable(output)
    check_outputs([output], [connection.board.path if connection.board else None])
    if board := connection.described:
        if file or size:
            raise InputError(f"--file and --size are for SMP boards; {board.path} says the rest")
        opened = _frame_buffer(connection, board, corrected)
    else:
        opened = _frame_file(connection, file, size, corrected, count)
    seen = FlatStatistics()
    with opened as source, bar("capture") as advance:
        width, height = source.frames.width, source.frames.height
        dtype = "u1" if source.bits <= 8 else "u2"
        with open_writer(output, height, width, dtype, count) as writer:
            for frame in read_frames(source.grab, source.frames, count, source.bits, advance):
                writer.write(frame)
                seen.add(frame)
    if seen.repeats:
        warn(f"{seen.repeats} of the frames are the same as the one before: is the sensor running?")
    if source.check is None:
        warn("not verified: with no frames.trigger, a frame cannot be read twice, and may be torn")
    result = {"output": output, "frames": count, "width": width, "height": height}
    result |= {"verified_by": source.check, "repeats": seen.repeats}
    result |= {"level": seen.level, "spread": seen.spread, "noise": seen.noise}
    verified = f", verified by {source.check}" if source.check else ""
    noise = "" if seen.noise is None else f", temporal noise {seen.noise:.2f}"
    text = (
        f"{output}: {count} frame{'s' * (count > 1)} of {width}x{height}{verified}\n"
        f"level {seen.level:.1f}, spread within a frame {seen.spread:.2f}{noise}"
    )
    emit(as_json, result, text)


@contextmanager
def _frame_buffer(connection: Connection, board: "BoardFile", corrected: bool) -> Iterator[_Source]:
    from firmware_bridge.capture import from_memory

    if board.frames is None:
        raise InputError(f"{board.path}: has no [frames] to read over {board.protocol}")
    frames = board.frames
    if (address := frames.corrected if corrected else frames.raw) is None:
        raise InputError(f"{board.path}: has no frames.corrected")
    with connection.open_controls(board) as controls:
        check = controls.bus.check if frames.trigger else None
        bits = board.image.output_bits if corrected else board.image.pixel_bits
        yield _Source(from_memory(controls, frames, int(address)), frames, bits, check)


@contextmanager
def _frame_file(
    connection: Connection, file: str | None, size: str | None, corrected: bool, count: int
) -> Iterator[_Source]:
    from firmware_bridge.capture import from_file
    from firmware_bridge.described.board_file import Frames
    from firmware_bridge.records import ANY, Needs
    from fpnuc.arrays import check_size

    board = connection.board
    if size is not None:
        check_size(*parse_size(size), "--size")
    with connection.open() as updater:
        if board is not None and board.frames is not None:
            frames, bits = board.frames, board.image.pixel_bits
        else:
            report = updater.state().report
            needs = report.needs if report else Needs()
            bits = 16 if needs.words[0] == ANY else needs.words[0]
            frames = Frames.in_files(needs.width, needs.height, bits)
        if size is not None:
            width, height = parse_size(size)
            frames = replace(frames, width=width, height=height, stride=0)
        if not frames.size:
            raise InputError(f"{connection.port}: the board does not say its size; give --size")
        name = file or str(frames.corrected if corrected else frames.raw)
        if name.startswith("/"):
            updater.files.directory, _, name = name.rpartition("/")
        yield _Source(from_file(updater.files, frames, name, count), frames, bits, "SMP's CRC-16")
