"""Video files, through PyAV. The stored grey or luma plane is read as it is, never rescaled."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from fpnuc.arrays import Array, check_size
from fpnuc.errors import InputError, require, warn
from fpnuc.files.read_options import ReadOptions
from fpnuc.files.readers.source import Grey, Source, warn_cut_off

# Containers that hold their own frames: FFmpeg's playlists would open other files and addresses.
_CONTAINERS = "avi,mov,matroska,asf,nut,yuv4mpegpipe,mpeg,mpegts,ogg,flv,gif"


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

    with opened() as (_, stream):
        context = stream.codec_context
        height, width, layout, codec = context.height, context.width, context.format, context.codec
        check_size(width, height, str(path))
    if layout is None:
        raise InputError(f"{path}: cut off or damaged before the end of its first frame")
    if codec.lossy:
        how = "is" if not codec.lossless else "is as a rule"
        warn(f"{path}: {codec.name} video {how} lossy, so these are not the sensor's counts")
    elif layout.name.startswith(("yuv4", "yuy", "uyv", "nv")):
        warn(
            f"{path}: reading the luma of YUV video, which the recorder may have scaled to 16..235"
        )
    dtype = np.dtype("u2" if layout.components[0].bits > 8 else "u1")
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
                    yield grey(_values(path, frame))
            if _ends_early(container, stream, count):
                warn_cut_off(path, count)

    return Source(str(path), height, width, None, dtype, read)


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
