"""Video files, through PyAV. The stored grey or luma plane is read as it is, never rescaled.

USB thermal cameras send 16-bit counts under the label YUY2: the high byte stands for chroma.
"""

from __future__ import annotations

import math
import re
import struct
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from fpnuc.arrays import Array, check_size
from fpnuc.errors import InputError, require, warn
from fpnuc.files.read_options import ReadOptions
from fpnuc.files.readers.raw.rows import is_preview
from fpnuc.files.readers.source import Grey, Source, looks_swapped, read_head, warn_cut_off

# Containers that hold their own frames: FFmpeg's playlists would open other files and addresses.
_CONTAINERS = "avi,mov,matroska,asf,nut,yuv4mpegpipe,mpeg,mpegts,ogg,flv,gif"
_TWO_BYTES_A_PIXEL = ("yuyv422", "yvyu422", "uyvy422", "yuv422p")
_Y16_FORMAT = re.compile(rb"strf.{8}(.{8}).{4}Y16[ \0]", re.DOTALL)  # AVI's, with the size
_UNKNOWN_WORDS = "rgb555le"  # what FFmpeg makes of 16-bit pixels in AVI that have no label


def open_file(path: Path, options: ReadOptions) -> Source:
    av = require("av", "video", f"{path}: reading video")

    @contextmanager
    def opened() -> Iterator[tuple[Any, Any]]:
        with (
            path.open("rb") as file,
            av.open(file, "r", options={"format_whitelist": _CONTAINERS}) as container,
        ):
            if not container.streams.video:
                raise InputError(f"{path}: holds no video")
            yield container, container.streams.video[0]

    if y16 := _Y16_FORMAT.search(read_head(path)):
        width, height = struct.unpack("<ii", y16[1])
        return _open_y16(path, opened, width, height, options)
    with opened() as (container, stream):
        if (context := stream.codec_context) is None:
            raise InputError(f"{path}: its video codec is not one that FFmpeg decodes")
        height, width, layout, codec = context.height, context.width, context.format, context.codec
        check_size(width, height, str(path))
        if layout is None:
            raise InputError(f"{path}: cut off or damaged before the end of its first frame")
        word = None
        if layout.name in _TWO_BYTES_A_PIXEL and not codec.lossy and width % 2 == 0:
            word = _word_of_counts(path, container.decode(stream), options)
        elif layout.name == _UNKNOWN_WORDS and codec.name == "rawvideo":
            word = _stated_word(options)
    if word is None:
        _doubt_values(path, codec, layout, options)
    dtype = word or np.dtype("u2" if layout.components[0].bits > 8 else "u1")
    grey = Grey(path, options.channel)

    def read() -> Iterator[Array]:
        count = 0
        with opened() as (container, stream):
            for packet in container.demux(stream):
                if packet.is_corrupt:
                    warn_cut_off(path, count)
                    return
                for frame in packet.decode():
                    count += 1
                    yield grey(_values(path, frame)) if word is None else _bytes(frame).view(word)
            if _ends_early(container, stream, count):
                warn_cut_off(path, count)

    return Source(str(path), height, width, None, dtype, read)


def _open_y16(
    path: Path, opened: Callable[[], Any], width: int, height: int, options: ReadOptions
) -> Source:
    """FFmpeg has no decoder for this label, and none is needed: each packet is a frame."""
    word, shape = _stated_word(options) or np.dtype("<u2"), (abs(height), width)

    def read() -> Iterator[Array]:
        count = 0
        with opened() as (container, stream):
            for packet in container.demux(stream):
                if packet.size == 2 * math.prod(shape):
                    count += 1
                    yield np.frombuffer(bytes(packet), word).reshape(shape)
                elif packet.size and not packet.is_corrupt:
                    raise InputError(f"{path}: frame {count} is not {width}x{shape[0]} Y16 pixels")
            if _ends_early(container, stream, count):
                warn_cut_off(path, count)

    return Source(str(path), *shape, None, word, read)


def _doubt_values(path: Path, codec: Any, layout: Any, options: ReadOptions) -> None:
    if codec.lossy:
        how = "is" if not codec.lossless else "is as a rule"
        warn(f"{path}: {codec.name} video {how} lossy, so these are not the sensor's counts")
    elif layout.name == _UNKNOWN_WORDS and options.channel is None:
        warn(f"{path}: labelled as 16-bit colour. If it holds 16-bit counts, give --dtype uint16")
    elif layout.name.startswith(("yuv4", "yuy", "uyv", "nv")):
        counts = layout.name in _TWO_BYTES_A_PIXEL and options.channel is None
        warn(
            f"{path}: reading the luma of YUV video, which the recorder may have scaled to 16..235"
            + (". If it holds 16-bit counts, give --dtype uint16" if counts else "")
        )


def _stated_word(options: ReadOptions) -> np.dtype[Any] | None:
    if options.dtype not in ("uint16", "int16"):
        return None
    word = np.dtype(np.int16 if options.dtype == "int16" else np.uint16)
    return word.newbyteorder("<" if options.byte_order == "little" else ">")


def _word_of_counts(
    path: Path, frames: Iterator[Any], options: ReadOptions
) -> np.dtype[Any] | None:
    """The type of the counts that 4:2:2 video holds; None if it holds a picture."""
    if stated := _stated_word(options):
        return stated
    if options.channel is not None:
        return None
    # A camera's first frames can be blank.
    shown = (
        data for data in map(_bytes, islice(frames, 30)) if (data[:, 4:] != data[:, :-4]).any()
    )
    if (data := next(shown, None)) is None:
        return None
    half = len(data) // 2
    for word in map(np.dtype, ["<u2", ">u2"][:: 1 if options.byte_order == "little" else -1]):
        top, bottom = (_are_counts(rows.view(word)) for rows in (data[:half], data[half:]))
        if not (top or bottom):
            continue
        advice = "--dtype uint16 says so, and --channel luma reads it as a picture"
        if top != bottom and not options.telemetry_rows:
            rows = data[half:] if top else data[:half]
            if not is_preview(rows.view(word)):
                continue
            side = "bottom" if top else "top"
            advice = f"Half of each frame is a preview: give --telemetry-{side} {half}"
        warn(f"{path}: labelled as YUV, but holds 16-bit counts; reading those. {advice}")
        return word
    return None


def _are_counts(words: Array) -> bool:
    """High bytes follow their neighbours, where U and V would not; and they are not just grey."""
    if words.size < 16 or words.shape[1] < 4:
        return False
    values = words.astype(np.int32)
    high, low = values >> 8, values & 255
    beside, apart = (np.abs(values[:, n:] - values[:, :-n]).mean() for n in (1, 2))
    if beside > 1.5 * apart or looks_swapped(words):
        return False
    carries = np.diff(high) != 0
    if np.count_nonzero(carries) >= 8:  # in a count, the low byte wraps as the high one steps
        against = np.sign(np.diff(low)[carries]) == -np.sign(np.diff(high)[carries])
        if against.mean() > 0.8 and np.abs(np.diff(low)[carries]).mean() > 100:
            return True
    return bool(abs(np.median(high) - 128) > 32 and np.abs(np.diff(high)).mean() < 4)


def _bytes(frame: Any) -> Array:
    """A frame's rows as the camera sent them, two bytes a pixel."""
    planes = [np.frombuffer(plane, np.uint8).reshape(plane.height, -1) for plane in frame.planes]
    if len(planes) == 1:
        rows = planes[0][::-1] if frame.planes[0].line_size < 0 else planes[0]
        return rows[:, : 2 * frame.width].copy()
    rows = np.empty((frame.height, 2 * frame.width), np.uint8)
    rows[:, ::2] = planes[0][:, : frame.width]
    rows[:, 1::4], rows[:, 3::4] = (plane[:, : frame.width // 2] for plane in planes[1:])
    return rows


def _ends_early(container: Any, stream: Any, count: int) -> bool:
    if stream.frames:
        return bool(count < stream.frames)
    if container.format.name.startswith("matroska") and len(container.streams) == 1:
        seconds = (container.duration or 0) / 1e6  # Matroska states a duration and no count
        return bool(count + 0.5 < seconds * (stream.average_rate or 0))
    return count == 0


def _values(path: Path, frame: Any) -> Array:
    layout = frame.format
    depth = layout.components[0].bits
    if layout.is_rgb or layout.has_palette:
        if 8 < depth < 16:
            raise InputError(f"{path}: {layout.name} video cannot be read unchanged; save it grey")
        return np.asarray(frame.to_ndarray(format="rgb48le" if depth > 8 else "rgb24"))
    plane = frame.planes[0]
    dtype = np.dtype("u1" if depth <= 8 else ">u2" if layout.is_big_endian else "<u2")
    rows = np.frombuffer(plane, dtype).reshape(plane.height, -1)
    if plane.line_size < 0:  # stored bottom row first
        rows = rows[::-1]
    if layout.name in ("yuyv422", "yvyu422", "uyvy422"):
        rows = rows[:, int(layout.name == "uyvy422") :: 2]
    elif depth < 8 or depth > 16 or not layout.name.startswith(("gray", "yuv", "nv")):
        raise InputError(f"{path}: {layout.name} video cannot be read unchanged; save it grey")
    return rows[:, : frame.width].copy()
