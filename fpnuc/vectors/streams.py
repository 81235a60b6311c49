"""Which streams a set has, and how a long one is walked."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

from fpnuc.arrays import Array
from fpnuc.datapath import DataPath
from fpnuc.fixed.format import FLAG, Format
from fpnuc.profile import Profile

BLOCK_WORDS = 1 << 17  # few enough to stay in the processor's cache
# The set's own files, the one that its testbench writes, and names that Windows keeps for devices.
_RESERVED = re.compile(r"input|expected|output|con|prn|aux|nul|(com|lpt)\d")


class Frames(Protocol):
    """An array of (frames, rows, columns), or a file that is sliced like one."""

    @property
    def shape(self) -> tuple[int, ...]: ...

    def __getitem__(self, frames: slice, /) -> Array: ...


def spans(shape: tuple[int, ...]) -> Iterator[slice]:
    """All frames in turn: large ones singly, and small ones many at a time."""
    frames, height, width = shape
    step = max(BLOCK_WORDS // (height * width), 1)
    return (slice(start, min(start + step, frames)) for start in range(0, frames, step))


def word_bytes(fmt: Format) -> int:
    """The smallest C integer that holds a word."""
    return next(size for size in (1, 2, 4, 8) if 8 * size >= fmt.bits)


@dataclass(frozen=True)
class Stream:
    """One hex file. A table stream holds one frame, and the others hold every frame."""

    role: str  # input, table, tap or expected
    format: Format
    signal: str  # its name in a data path or a port map
    per: str = "pixel"  # or one word for each row, column or frame
    sha256: str = ""

    def plane(self, width: int, height: int) -> tuple[int, int]:
        """The shape of one frame's words."""
        return (
            height if self.per in ("pixel", "row") else 1,
            width if self.per in ("pixel", "column") else 1,
        )


def block_streams(profile: Profile, with_table: bool, taps: dict[str, Format]) -> dict[str, Stream]:
    """The streams of a built-in block, in data-path order."""
    streams = {"input": Stream("input", profile.pixel_format, "pixel")}
    if with_table:
        tables = {"gain": profile.gain_format, "offset": profile.offset_format, "bad": FLAG}
        streams |= {f"table_{name}": Stream("table", fmt, name) for name, fmt in tables.items()}
    streams |= {name: Stream("tap", fmt, name) for name, fmt in taps.items()}
    return streams | {"expected": Stream("expected", profile.pixel_format, "out")}


def datapath_streams(path: DataPath, taps: bool) -> dict[str, Stream]:
    """The streams of a user's data path. A tap's stream has the tap's name, where that is free."""
    streams = {"input": Stream("input", path.streams["pixel"].format, "pixel")}

    def add(name: str, stream: Stream) -> None:
        own = {signal for signal in path.taps if signal != stream.signal}
        # Some file systems take names that differ only in case for one.
        while name.lower() in map(str.lower, streams) or name in own:
            name += "_"
        streams[name] = stream

    for role, signals in (("input", path.streams), ("table", path.tables)):
        for signal in signals.values():
            if signal.name != "pixel":
                add(f"{role}_{signal.name}", Stream(role, signal.format, signal.name, signal.per))
    for tap in path.taps.values() if taps else ():
        name = f"tap_{tap.name}" if _RESERVED.fullmatch(tap.name.lower()) else tap.name
        add(name, Stream("tap", tap.format, tap.name))
    return streams | {"expected": Stream("expected", path.out, "out")}
