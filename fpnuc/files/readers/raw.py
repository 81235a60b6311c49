"""Headerless frames, from a file or a pipe, laid out as the options say."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO, Any

import numpy as np

from fpnuc.arrays import Array, check_size
from fpnuc.errors import InputError, warn
from fpnuc.files.read_options import ReadOptions
from fpnuc.files.readers.detect import read_head
from fpnuc.files.readers.raw_layout import (
    SAMPLE_WORDS,
    Repeats,
    Size,
    divisors,
    fitting_sizes,
    looks_swapped,
    truer_width,
    warn_swapped,
)
from fpnuc.files.readers.source import Source, read_into, warn_cut_off

_QUICK_SAMPLE = 1 << 17


@dataclass(frozen=True)
class _Layout:
    options: ReadOptions
    size: Size  # with the telemetry rows
    dtype: np.dtype[Any]

    @property
    def pixel_bytes(self) -> int:
        return self.size.pixels * self.dtype.itemsize

    @property
    def stride(self) -> int:
        return self.options.frame_header + self.pixel_bytes + self.options.frame_footer


def open_file(path: Path, options: ReadOptions) -> Source:
    length = path.stat().st_size - options.header
    if length <= 0:
        raise InputError(f"{path}: nothing is left after a --header of {options.header} bytes")
    dtype = _word(options)
    if options.size is None:
        repeats = Repeats(_sample(path, options, dtype, SAMPLE_WORDS))
        raise InputError(
            f"{path}: not a format that is known. If it is headerless raw, give --size WxH"
            + _suggest(length, dtype, repeats, None, options)
        )
    dtype = _checked_word(path, options, read_head(path))
    layout = _layout(path, options, dtype)
    frames, rest = divmod(length, layout.stride)
    if rest:
        _judge_remainder(path, layout, length)
    else:
        _doubt_width(path, layout)

    def read() -> Iterator[Array]:
        with path.open("rb") as file:
            yield from _frames(str(path), file, layout, frames)

    return _source(str(path), layout, frames, read)


def open_stream(name: str, stream: IO[bytes], options: ReadOptions, head: bytes) -> Source:
    """A pipe that starts with `head`: its length is not known, and it can be read only once."""
    if options.size is None:
        raise InputError(f"{name}: headerless raw needs --size WxH")
    layout = _layout(name, options, _checked_word(name, options, head))
    unread = [stream]

    def read() -> Iterator[Array]:
        if not unread:
            raise InputError(
                f"{name}: can be read only once, and this needs two passes; use a file"
            )
        return _frames(name, unread.pop(), layout, None)

    return _source(name, layout, None, read)


def _source(name: str, layout: _Layout, frames: int | None, read: Any) -> Source:
    advice = "Check --size, --byte-order, --dtype and the header and telemetry options"
    return Source(name, layout.size.height, layout.size.width, frames, layout.dtype, read, advice)


def _word(options: ReadOptions, name: str | None = None) -> np.dtype[Any]:
    narrow = options.bits == 8 and options.align == "low"
    name = name or options.dtype or ("uint8" if narrow else "uint16")
    return np.dtype(name).newbyteorder("<" if options.byte_order == "little" else ">")


def _checked_word(name: object, options: ReadOptions, head: bytes) -> np.dtype[Any]:
    """8-bit pixels come as bytes, unless the data shows that each has a word to itself."""
    dtype, wide = _word(options), _word(options, "uint16")
    data = head[options.header + options.frame_header :]
    words = np.frombuffer(data, wide, len(data) // 2)
    if options.dtype or dtype == wide or len(words) < 16 or not 0 < words.max() <= 255:
        return dtype
    warn(f"{name}: every other byte is 0; reading 16-bit words. If wrong, give --dtype uint8")
    return wide


def _layout(name: object, options: ReadOptions, dtype: np.dtype[Any]) -> _Layout:
    assert options.size is not None
    size = Size(options.size[0], options.size[1] + options.telemetry_rows)
    check_size(size.width, size.height, str(name))
    return _Layout(options, size, dtype)


def _sample(path: Path, options: ReadOptions, dtype: np.dtype[Any], words: int) -> Array:
    with path.open("rb") as file:
        file.seek(options.header + options.frame_header)
        data = file.read(words * dtype.itemsize)
    return np.frombuffer(data, dtype, len(data) // dtype.itemsize)


def _frames(name: str, file: IO[bytes], layout: _Layout, count: int | None) -> Iterator[Array]:
    options = layout.options
    _skip(file, options.header)
    index = 0
    while index != count:
        frame = np.empty((layout.size.height, layout.size.width), layout.dtype)
        got = _skip(file, options.frame_header) + read_into(file, frame)
        got += _skip(file, options.frame_footer)
        if got < layout.stride:
            if got or not index:
                warn_cut_off(name, index, f"; {got:,} bytes are left over. If not, check --size")
            return
        if index == 0 and looks_swapped(frame[options.telemetry_top :]):
            other = "big" if options.byte_order == "little" else "little"
            warn_swapped(name, f"Try --byte-order {other}")
        yield frame
        index += 1


def _skip(file: IO[bytes], count: int) -> int:
    skipped = 0
    while skipped < count and (piece := file.read(min(count - skipped, 1 << 20))):
        skipped += len(piece)
    return skipped


def _suggest(
    length: int, dtype: np.dtype[Any], repeats: Repeats, near: Size | None, options: ReadOptions
) -> str:
    if length % dtype.itemsize or options.frame_header or options.frame_footer:
        return ""
    words = length // dtype.itemsize
    sizes = [
        f"{size.width}x{size.height - options.telemetry_rows} ({words // size.pixels} frames)"
        for size in fitting_sizes(words, repeats, near)[:4]
        if size.height > options.telemetry_rows
    ]
    return (
        f". Sizes that fit: {', '.join(sizes).replace('(1 frames)', '(1 frame)')}" if sizes else ""
    )


def _doubt_width(path: Path, layout: _Layout) -> None:
    repeats = Repeats(_sample(path, layout.options, layout.dtype, _QUICK_SAMPLE))
    if width := truer_width(layout.size, repeats):
        warn(
            f"{path}: its rows line up at a width of {width}, not {layout.size.width}; check --size"
        )


def _judge_remainder(path: Path, layout: _Layout, length: int) -> None:
    """Warn if the last frame is cut off; refuse if the layout is more likely to be wrong."""
    options, dtype = layout.options, layout.dtype
    frames, rest = divmod(length, layout.stride)
    words = _sample(path, options, dtype, SAMPLE_WORDS)
    repeats = Repeats(words)
    sizes = _suggest(length, dtype, repeats, layout.size, options)
    given = replace(layout.size, height=layout.size.height - options.telemetry_rows)
    if frames == 0:
        raise InputError(
            f"{path}: {length:,} bytes is less than one frame of --size {given} "
            f"({layout.stride:,} bytes){sizes}"
        )
    doubt = None if options.allow_partial else _other_layout(layout, length, words, repeats)
    if doubt is not None:
        raise InputError(
            f"{path}: {length:,} bytes does not fit --size {given}: {rest:,} bytes are left over"
            f"{doubt}{sizes}. If the last frame is just cut off, give --allow-partial"
        )
    detail = f". If the {rest:,} bytes left over come first, give --header {options.header + rest}"
    warn_cut_off(path, frames, detail + sizes)


def _other_layout(layout: _Layout, length: int, words: Array, repeats: Repeats) -> str | None:
    """None if a cut explains the remainder best. Else a hint, if there is one, at what does."""
    size, word = layout.size, layout.dtype.itemsize
    stride = layout.stride // word
    total = 0 if length % word else length // word
    here = repeats(stride)
    periods = [p for p in divisors(total, len(words)) if p > stride // 5] if total else []
    best = max(map(repeats, periods), default=0.0)
    if best > 1.1 * here + 0.05:
        period = next(p for p in periods if repeats(p) >= 0.95 * best)
        if period > stride // 2 or not here:
            return _explain_period(layout, (period - stride) * word, repeats)
    if truer_width(size, repeats):
        return ""
    rest = length % layout.stride
    lead, body = words[: rest // word], words[rest // word :][-stride:]
    if len(lead) and np.mean((lead < body.min()) | (lead > body.max())) > 0.5:
        header = layout.options.header + rest
        return f", and as many at the start look like a header. Try --header {header}"

    def is_frame(period: int) -> bool:
        """Column stripes repeat at any number of rows, and the frame at just one."""
        return repeats(period) > 1.1 * repeats(period - size.width) + 0.05

    if any(is_frame(p) for p in periods if size.width < p < stride and stride % p == 0):
        return ""
    if not total or is_frame(stride):
        return None
    rivals = (rival for rival in fitting_sizes(total, repeats) if _is_rival(rival, size, repeats))
    return "" if any(rivals) else None


def _is_rival(rival: Size, given: Size, repeats: Repeats) -> bool:
    """Whether a size that fits is as ordinary as the given one, and suits the pixels as well."""
    reach = 4.5 if rival.rank == 2 else 2
    return (
        rival.rank >= max(1, given.rank)
        and 1 / reach < rival.pixels / given.pixels < reach
        and repeats(rival.width) >= 0.95 * repeats(given.width)
    )


def _explain_period(layout: _Layout, extra: int, repeats: Repeats) -> str:
    """Frames repeat `extra` bytes further apart than the layout says."""
    rows, odd_bytes = divmod(extra, layout.size.width * layout.dtype.itemsize)
    if extra < 0 or rows > 8 or truer_width(layout.size, repeats):
        return ""
    if not odd_bytes:
        return (
            f". Each frame has {rows} more rows: add them to --size, or give "
            f"--telemetry-top {rows} or --telemetry-bottom {rows}"
        )
    if extra % layout.size.height == 0 and not repeats(layout.size.width):
        return ""
    return (
        f". Each frame has {extra} more bytes: try --frame-header {extra} or --frame-footer {extra}"
    )
