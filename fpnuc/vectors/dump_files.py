"""A port's output as its tools wrote it: text in any radix, raw words, NumPy or image files."""

import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from math import prod
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy_format

from fpnuc.arrays import Array
from fpnuc.errors import InputError
from fpnuc.fixed.format import Format
from fpnuc.vectors.comparison import Comparison
from fpnuc.vectors.dump import Dump, Recorder
from fpnuc.vectors.dump_lines import is_text
from fpnuc.vectors.dump_numbers import text_readings
from fpnuc.vectors.dump_text import TextDump
from fpnuc.vectors.streams import BLOCK_WORDS, Frames, word_bytes

_FRAME_FILES = (b"PK\x03\x04", b"II*\0", b"MM\0*", b"II+\0", b"\x89PNG", b"MATLAB ", b"\x89HDF")
_RAW_SUFFIXES = (".bin", ".raw")
_HEX_SUFFIXES = (".hex", ".mem", ".memh")


@dataclass(frozen=True)
class DumpOptions:
    radix: str | None = None  # hex, dec or bin
    dtype: str | None = None  # the file is raw, with such words
    byte_order: str = "little"
    column: str | None = None  # a name, or a number from 1


def read_dump(
    path: str | Path,
    fmt: Format,
    expected: Frames,
    options: DumpOptions,
    tolerance: int = 0,
    ignored: Array | None = None,
) -> Dump:
    """A dump of the stream `expected`. It is refused if it would pass in a doubtful radix."""
    readings = _readings(Path(path), fmt, expected.shape, options)
    if len(readings) == 1:
        return readings[0]
    wrong = [Comparison.of("", fmt, expected, d, tolerance, ignored).mismatches for d in readings]
    if not min(wrong):
        forms = " or ".join(dump.form for dump in readings)
        raise InputError(f"{path}: its words could be {forms}; give --radix hex, dec or bin")
    return readings[int(np.argmin(wrong))]


@contextmanager
def _opened(path: Path) -> Iterator[IO[bytes]]:
    """A pipe is copied, since a dump may be read twice."""
    try:
        with path.open("rb") as file:
            if path.is_file():
                yield file
            elif path.is_fifo() or path.is_socket() or not file.read(1):
                with tempfile.TemporaryFile() as copy:
                    shutil.copyfileobj(file, copy)
                    copy.seek(0)
                    yield copy
            else:
                raise InputError(f"{path}: is a device; give a file or a pipe")
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None


def _readings(path: Path, fmt: Format, shape: tuple[int, ...], options: DumpOptions) -> list[Dump]:
    if path.is_dir():
        return [_from_frames(path)]
    suffix = path.suffix.lower()
    with _opened(path) as file:
        head = file.read(1 << 16)
        if head.startswith(b"\x93NUMPY"):
            return [_from_npy(file, path)]
        if options.dtype is None and (head.startswith(_FRAME_FILES) or suffix == ".pgm"):
            return [_from_frames(path)]
        if options.dtype is None and is_text(head):
            text = TextDump(file, str(path), options.column)
            try:
                dumps = text_readings(text, fmt, shape, options.radix, suffix in _HEX_SUFFIXES)
                if suffix not in _RAW_SUFFIXES or len(dumps[0]) > 1 or not head:
                    return dumps
            except InputError:
                if suffix not in _RAW_SUFFIXES:
                    raise
        return [_from_raw(file, path, fmt, prod(shape), options)]


def _from_raw(file: IO[bytes], path: Path, fmt: Format, count: int, options: DumpOptions) -> Dump:
    length = file.seek(0, 2)
    if options.dtype is None:
        fitting = (size for size in (2, 4, 8) if size * count == length and 8 * size >= fmt.bits)
        dtype = np.dtype(f"{'i' if fmt.signed else 'u'}{next(fitting, word_bytes(fmt))}")
    else:
        dtype = np.dtype(options.dtype)
    if length % dtype.itemsize:
        raise InputError(
            f"{path}: its {length} bytes are no whole number of {dtype} words, so it is cut "
            f"off or not raw; the set has {count} pixels"
        )
    file.seek(0)
    stored = dtype.newbyteorder(">" if options.byte_order == "big" else "<")
    dump = _recorded(_words(file, stored, length // dtype.itemsize), path)
    return replace(dump, form=f"raw {dtype}, {options.byte_order}-endian", raw_bytes=dtype.itemsize)


def _words(file: IO[bytes], dtype: np.dtype[Any], count: int) -> Iterator[Array]:
    for start in range(0, count, BLOCK_WORDS):
        yield np.frombuffer(file.read(min(BLOCK_WORDS, count - start) * dtype.itemsize), dtype)


def _from_npy(file: IO[bytes], path: Path) -> Dump:
    length = file.seek(0, 2)
    file.seek(0)
    try:
        old = npy_format.read_magic(file)[0] == 1
        parse = npy_format.read_array_header_1_0 if old else npy_format.read_array_header_2_0
        shape, fortran, dtype = parse(file)
        if dtype.hasobject or min(shape, default=0) < 0:
            raise ValueError("it holds Python objects")
        if file.tell() + prod(shape) * dtype.itemsize > length:
            raise ValueError("it is cut off")
    except Exception as error:  # a damaged header raises many types
        raise InputError(f"{path}: not a readable array of numbers ({error})") from None
    if dtype.kind not in "iubf":
        raise InputError(f"{path}: holds {dtype} values, not numbers")
    dump = _recorded(_words(file, dtype, prod(shape)), path)
    if fortran and len(shape) > 1 and len(dump):
        dump = _from_fortran(dump, shape)
    return replace(dump, source=str(path), form=f"NumPy {dtype}", shape=shape)


def _from_fortran(stored: Dump, shape: tuple[int, ...]) -> Dump:
    """Each batch of words takes a pass over the file, so the batches are large."""
    recorder, batch = Recorder(), 8 * BLOCK_WORDS
    for start in range(0, len(stored), batch):
        index = np.unravel_index(np.arange(start, min(start + batch, len(stored))), shape)
        recorder.add(*stored.take(np.asarray(np.ravel_multi_index(index, shape, order="F"))))
    return recorder.dump()


def _from_frames(path: Path) -> Dump:
    from fpnuc.files.frames import open_clip
    from fpnuc.files.read_options import ReadOptions

    clip = open_clip(path, ReadOptions(allow_float=True))
    dump = _recorded(clip, path)
    shape = len(dump) // (clip.height * clip.width), clip.height, clip.width
    return replace(dump, form="frames", shape=shape)


def _recorded(arrays: Iterable[Array], path: Path) -> Dump:
    """No value is changed into a valid one."""
    recorder = Recorder()
    for array in arrays:
        flat, unknown = array.ravel(), None
        if flat.dtype.kind == "f":
            unknown = ~np.isfinite(flat)
            flat = np.where(unknown, 0, flat).astype(np.result_type(flat, np.float64))
            flat = np.clip(flat, -(2.0**62), 2.0**62)
            for at in np.flatnonzero(flat != np.floor(flat))[:1]:
                place = len(recorder) + at
                raise InputError(f"{path}: value {place} is {flat[at]}, not a whole number")
        recorder.add(flat, unknown)
    return recorder.dump(str(path))
