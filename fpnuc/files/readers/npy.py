"""NumPy's .npy and .npz. NumPy parses the header; the data is read a frame at a time."""

from __future__ import annotations

import math
import zipfile
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy_format

from fpnuc.arrays import Array
from fpnuc.errors import InputError
from fpnuc.files.read_options import ReadOptions
from fpnuc.files.readers.arrays import BATCH_BYTES, Shape, check_dtype, choose_array, find_axes
from fpnuc.files.readers.source import Grey, Source, read_array, warn_cut_off

Opener = Callable[[], AbstractContextManager[IO[bytes]]]


@dataclass(frozen=True)
class _Header:
    shape: Shape
    fortran: bool
    dtype: np.dtype[Any]
    length: int


def open_file(path: Path, options: ReadOptions, array: str | None = None) -> Source:
    with path.open("rb") as file:
        is_archive = file.read(2) == b"PK"
    if not is_archive:
        if array is not None:
            raise InputError(f"{path}: a .npy holds one array without a name; drop :{array}")
        return _open_array(str(path), lambda: path.open("rb"), path.stat().st_size, options)
    with zipfile.ZipFile(path) as archive:
        members = {m.filename[:-4]: m for m in archive.infolist() if m.filename.endswith(".npy")}
        if not members:
            raise InputError(
                f"{path}: a zip archive without NumPy arrays. "
                "Unpack it, or if it is a spreadsheet, save it as CSV"
            )
        shapes = {}
        for name, member in members.items():
            with archive.open(member) as stream:
                header = _read_header(stream)
            if header.dtype.kind in "uif" or name == array or len(members) == 1:
                check_dtype(f"{path}:{name}", header.dtype)
                shapes[name] = header.shape
    chosen = choose_array(path, shapes, array)

    @contextmanager
    def open_member() -> Iterator[IO[bytes]]:
        with zipfile.ZipFile(path) as archive, archive.open(members[chosen].filename) as stream:
            yield stream

    label = str(path) if len(members) == 1 else f"{path}:{chosen}"
    return _open_array(label, open_member, members[chosen].file_size, options)


def _read_header(file: IO[bytes]) -> _Header:
    major, _ = npy_format.read_magic(file)
    parse = npy_format.read_array_header_1_0 if major == 1 else npy_format.read_array_header_2_0
    shape, fortran, dtype = parse(file)
    return _Header(shape, fortran, dtype, file.tell())


def _open_array(name: str, opener: Opener, length: int, options: ReadOptions) -> Source:
    with opener() as file:
        header = _read_header(file)
    check_dtype(name, header.dtype)
    axes = find_axes(name, header.shape, options)
    frame_bytes = math.prod(axes.frame_shape) * header.dtype.itemsize
    frames = max(0, min(axes.frames, (length - header.length) // frame_bytes))
    interleaved = axes.frames > 1 and (axes.frame_axis == 0) == header.fortran
    if frames < axes.frames:
        if interleaved:
            raise InputError(f"{name}: cut off, and stored so that every frame has lost pixels")
        warn_cut_off(name, frames, f"; its header promises {axes.frames}")
    grey = Grey(name, options.channel)

    def read() -> Iterator[Array]:
        pixels = math.prod(axes.frame_shape)
        stored = _interleaved if interleaved else _consecutive
        for flat in stored(opener, header, frames, pixels):
            yield grey(flat.reshape(axes.frame_shape, order="F" if header.fortran else "C"))

    return Source(name, axes.shape[1], axes.shape[2], frames, header.dtype, read)


def _consecutive(opener: Opener, header: _Header, frames: int, pixels: int) -> Iterator[Array]:
    with opener() as file:
        file.seek(header.length)
        for _ in range(frames):
            yield read_array(file, header.dtype, (pixels,))


def _interleaved(opener: Opener, header: _Header, frames: int, pixels: int) -> Iterator[Array]:
    """Each pixel's whole history is stored together: gather a batch of frames on each pass."""
    batch = max(1, BATCH_BYTES // (pixels * header.dtype.itemsize))
    step = max(1, (1 << 20) // frames)
    for first in range(0, frames, batch):
        gathered = np.empty((min(batch, frames - first), pixels), header.dtype)
        with opener() as file:
            file.seek(header.length)
            for pixel in range(0, pixels, step):
                histories = read_array(file, header.dtype, (min(step, pixels - pixel), frames))
                gathered[:, pixel : pixel + step] = histories[:, first : first + batch].T
        yield from gathered
