"""Headerless frames, from a file or a pipe, laid out as the options say."""

from __future__ import annotations

import io
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO, Any

import numpy as np

from fpnuc.arrays import Array, check_size
from fpnuc.errors import InputError, warn
from fpnuc.files.read_options import ReadOptions
from fpnuc.files.readers.raw.checks import MOST_SAMPLE_BYTES, check_layout, sample_bytes
from fpnuc.files.readers.raw.layout import Layout
from fpnuc.files.readers.raw.leftover import suggest_sizes
from fpnuc.files.readers.source import HEAD_BYTES, Rejoined, Source, read_into, warn_cut_off


def open_file(path: Path, options: ReadOptions) -> Source:
    name, layout, length = str(path), Layout(options), path.stat().st_size - options.header
    if length <= 0:
        raise InputError(f"{path}: nothing is left after a --header of {options.header} bytes")
    usual = options.size is not None and length % layout.stride == 0
    wanted = min(length, sample_bytes(layout) if usual else MOST_SAMPLE_BYTES)
    data = np.fromfile(path, np.uint8, wanted, offset=options.header)
    if options.size is None:
        raise InputError(
            f"{path}: not a format that is known. If it is headerless raw, give --size WxH"
            + suggest_sizes(layout, data, length)
        )
    layout = _checked(name, layout, data, length)
    frames = length // layout.stride

    def read() -> Iterator[Array]:
        with path.open("rb") as file:
            file.seek(options.header)
            yield from _frames(name, file, layout, frames)

    return _source(name, layout, frames, read)


def open_stream(name: str, stream: IO[bytes], options: ReadOptions) -> Source:
    """A pipe: its length is known only if it is short, and it can be read only once."""
    if options.size is None:
        raise InputError(f"{name}: headerless raw needs --size WxH")
    layout = Layout(options)
    _skip(stream, options.header)
    wanted = sample_bytes(layout, least=1 << 18)  # a live stream should not have to wait
    head = stream.read(wanted)
    whole = 0 < len(head) < wanted and len(head) % layout.stride == 0
    layout = _checked(name, layout, np.frombuffer(head, np.uint8), len(head) if whole else None)
    unread = [io.BufferedReader(Rejoined(head, stream))]

    def read() -> Iterator[Array]:
        if not unread:
            raise InputError(
                f"{name}: can be read only once, and this needs two passes; use a file"
            )
        return _frames(name, unread.pop(), layout, None)

    return _source(name, layout, None, read)


def _source(
    name: str, layout: Layout, frames: int | None, read: Callable[[], Iterator[Array]]
) -> Source:
    advice = "Check --size, --byte-order, --dtype and the header and telemetry options"
    bits = layout.packing.bits if layout.packing else None
    size = layout.size
    return Source(name, size.height, size.width, frames, layout.dtype, read, advice, bits)


def _checked(name: str, layout: Layout, data: Array, length: int | None) -> Layout:
    check_size(layout.size.width, layout.size.height, name)
    if layout.dtype.itemsize == 1 and not layout.options.dtype:
        # 8-bit pixels come as bytes, unless the data shows that each has a word to itself.
        wide = layout.but(dtype="uint16")
        words = wide.pixels(data[layout.options.frame_header :][:HEAD_BYTES])
        if len(words) >= 16 and 0 < words.max() <= 255:
            warn(
                f"{name}: every other byte is 0; reading 16-bit words. If wrong, give --dtype uint8"
            )
            layout = wide
    check_layout(name, layout, data, length)
    return layout


def _frames(name: str, file: Any, layout: Layout, count: int | None) -> Iterator[Array]:
    options, size = layout.options, layout.size
    index = 0
    while index != count:
        data = np.empty(layout.pixel_bytes, np.uint8)
        got = _skip(file, options.frame_header) + read_into(file, data)
        got += _skip(file, options.frame_footer)
        if got < layout.stride:
            if got or not index:
                warn_cut_off(name, index, f"; {got:,} bytes are left over. If not, check --size")
            return
        yield layout.pixels(data)[: size.pixels].reshape(size.height, size.width)
        index += 1


def _skip(file: IO[bytes], count: int) -> int:
    skipped = 0
    while skipped < count and (piece := file.read(min(count - skipped, 1 << 20))):
        skipped += len(piece)
    return skipped
