"""Where a headerless file's pixels are, as the options have it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from fpnuc.arrays import Array
from fpnuc.files.read_options import ReadOptions
from fpnuc.files.readers.raw.packing import PACKINGS, Packing
from fpnuc.files.readers.sizes import Size

_FLAGS = (
    "packing",
    "dtype",
    "byte_order",
    "bits",
    "signed",
    "bias",
    "header",
    "frame_header",
    "frame_footer",
    "size",
    "telemetry_top",
    "telemetry_bottom",
)


@dataclass(frozen=True)
class Layout:
    options: ReadOptions

    def but(self, **changes: Any) -> Layout:
        return Layout(replace(self.options, **changes))

    @property
    def picture(self) -> Size:
        assert self.options.size is not None
        return Size(*self.options.size)

    @property
    def size(self) -> Size:
        """With the telemetry rows."""
        return Size(self.picture.width, self.picture.height + self.options.telemetry_rows)

    @property
    def packing(self) -> Packing | None:
        return PACKINGS.get(self.options.packing or "")

    @cached_property
    def dtype(self) -> np.dtype[Any]:
        options = self.options
        if self.packing:
            return np.dtype(np.uint16)
        narrow = options.bits == 8 and options.align == "low"
        word = np.dtype(options.dtype or ("uint8" if narrow else "uint16"))
        return word.newbyteorder("<" if options.byte_order == "little" else ">")

    def bytes_for(self, pixels: int) -> int:
        return self.packing.bytes_for(pixels) if self.packing else pixels * self.dtype.itemsize

    @property
    def pixel_bytes(self) -> int:
        return self.bytes_for(self.size.pixels)

    @property
    def stride(self) -> int:
        return self.options.frame_header + self.pixel_bytes + self.options.frame_footer

    def pixels(self, data: Array) -> Array:
        """The pixels in a run of bytes."""
        if self.packing:
            whole = len(data) * len(self.packing.places) // self.packing.group_bytes
            return self.packing.unpack(data)[:whole]
        return data[: len(data) - len(data) % self.dtype.itemsize].view(self.dtype)

    def run(self, data: Array) -> Array:
        """The pixels in the bytes after the file's header, without what parts the frames."""
        start, size = self.options.frame_header, self.pixel_bytes
        if self.stride == size and self.bytes_for(8 * self.size.pixels) == 8 * size:
            return self.pixels(data)
        places = range(start, max(start + 1, min(len(data), 64 * self.stride)), self.stride)
        frames = [self.pixels(data[at : at + size])[: self.size.pixels] for at in places]
        return np.concatenate(frames)

    def flags_for(self, other: Layout) -> str:
        """What to give, beside these options, to read as the other layout does."""
        flags = []
        for name in _FLAGS:
            flag, value = f"--{name.replace('_', '-')}", getattr(other.options, name)
            if value == getattr(self.options, name):
                continue
            if value is None or value is False:
                flags.append(f"no {flag}")
            elif value is True:
                flags.append(flag)
            else:
                flags.append(f"{flag} {other.picture if name == 'size' else value}")
        return " ".join(sorted(flags, key=lambda flag: flag.startswith("no"))).replace(
            " no ", " and no "
        )
