"""The options of every command that reads frames."""

import dataclasses
import functools
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from fpnuc.cli.options import Command, parse_size
from fpnuc.cli.sections import FRAMES, RAW, option
from fpnuc.errors import InputError
from fpnuc.files.read_options import CHOICES, ReadOptions

if TYPE_CHECKING:
    from fpnuc.clip import Clip

# Each flag, the field of ReadOptions that it sets, what it takes, and its help.
_ANY_FORMAT = (
    ("--select", "select", "A:B", "Frames A to B-1 only, or the one frame A; from 0."),
    ("--telemetry-top", "telemetry_top", "ROWS", "Drop these rows above each frame."),
    ("--telemetry-bottom", "telemetry_bottom", "ROWS", "Drop these rows below each frame."),
    ("--align", "align", None, "Where the --bits sit in a word. Default: low."),
    ("--signed", "signed", "", "The --bits, or the words, are two's complement."),
    ("--bias", "bias", "N", "Add this to every pixel, as signed counts need."),
    ("--frame-axis", "frame_axis", None, "Arrays: default first, and last in MAT files."),
    ("--channel", "channel", "NAME", "Colour: luma, red, green or blue."),
    ("--decimal", "decimal", None, "CSV: the decimal mark, if it is in doubt."),
    ("--input-format", "format", None, "Read it as this, whatever it starts with."),
)
_RAW = (
    ("--size", "size", "WxH", "The frame size, without telemetry rows."),
    (
        "--dtype",
        "dtype",
        "TYPE",
        "uint16, or uint8 with --bits 8; also int16, uint32, int32, float32 and float64.",
    ),
    (
        "--packing",
        "packing",
        "NAME",
        "monoNp, mipiN or msbN for N of 10, 12 or 14; mono10packed or mono12packed.",
    ),
    ("--byte-order", "byte_order", None, "Default: little."),
    ("--header", "header", "BYTES", "Skip this much at the start of the file."),
    ("--frame-header", "frame_header", "BYTES", "Skip this much before each frame."),
    ("--frame-footer", "frame_footer", "BYTES", "Skip this much after each frame."),
    ("--allow-partial", "allow_partial", "", "The size is right; the last frame is cut off."),
    ("--trust-layout", "trust_layout", "", "Read as told, whatever the pixels suggest."),
)
_FLAGS = _ANY_FORMAT + _RAW


def read_options(command: Command) -> Command:
    """Adds the readers' flags, and passes them on as the keyword `reading`, a ReadOptions."""

    @functools.wraps(command)
    def wrapper(**given: Any) -> Any:
        values = {field: given.pop(f"read_{field}") for _, field, _, _ in _FLAGS}
        values = {field: value for field, value in values.items() if value is not None}
        if "size" in values:
            values["size"] = parse_size(values["size"])
        if "select" in values:
            values["start"], values["stop"] = _parse_selection(values.pop("select"))
        return command(reading=ReadOptions(**values), **given)

    for flag, field, takes, text in reversed(_FLAGS):
        kind: dict[str, Any] = {"metavar": takes}
        if field in CHOICES:
            kind["type"] = click.Choice(CHOICES[field], case_sensitive=False)
        elif not takes:
            kind = {"is_flag": True}
        elif takes in ("BYTES", "ROWS", "N"):
            kind["type"] = int
        section = RAW if flag in (entry[0] for entry in _RAW) else FRAMES
        option(section, flag, f"read_{field}", help=text, **kind)(wrapper)
    return wrapper


def _parse_selection(text: str) -> tuple[int, int | None]:
    match = re.fullmatch(r"([0-9]{1,15})|([0-9]{0,15}):([0-9]{0,15})", text.strip())
    if not match:
        raise InputError(f"--select must be A:B, A:, :B or A, such as 0:100, not '{text}'")
    if match[1]:
        return int(match[1]), int(match[1]) + 1
    return int(match[2] or 0), int(match[3]) if match[3] else None


def open_input(
    source: str | Path, reading: ReadOptions, bits: int | None = None, allow_float: bool = False
) -> "Clip":
    """Open a command's input. `bits` is the pixel width, where the user has stated one."""
    from fpnuc.files.frames import open_clip

    bits = reading.bits if bits is None else bits
    options = dataclasses.replace(reading, bits=bits, allow_float=allow_float)
    return open_clip(source, options)
