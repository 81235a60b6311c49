"""Frame writers. The name chooses the format, and nothing appears under it until all is written."""

from __future__ import annotations

import io
import re
import shutil
import struct
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from fpnuc.arrays import Array, check_size
from fpnuc.errors import InputError
from fpnuc.files.atomic import atomic_folder, atomic_write

_NUMBERED = re.compile(r"%(0?\d?)d")
_NPY_HEADER_BYTES = 128
_MAT_TYPES = {"u1": (9, 2), "u2": (11, 4), "f4": (7, 7), "f8": (6, 9)}  # array class, data type
_MAT_TYPES |= {"i2": (10, 3), "i4": (12, 5), "i8": (14, 12)}  # for the outputs of data paths

Put = Callable[[Array], object]


@dataclass(frozen=True)
class _Plan:
    name: str
    height: int
    width: int
    dtype: np.dtype[Any]  # little-endian
    frames: int | None

    @property
    def frame_bytes(self) -> int:
        return self.height * self.width * self.dtype.itemsize


class Writer:
    """Takes frames in order. `open_writer` makes one."""

    def __init__(self, plan: _Plan, put: Put) -> None:
        self._plan, self._put = plan, put
        self.frames = 0

    def write(self, stack: ArrayLike) -> None:
        """One frame, or a stack of them."""
        plan, stack = self._plan, np.asarray(stack)
        if stack.ndim not in (2, 3) or stack.shape[-2:] != (plan.height, plan.width):
            raise InputError(
                f"{plan.name}: takes frames of {plan.width}x{plan.height}, not shape {stack.shape}"
            )
        stored = np.ascontiguousarray(stack, plan.dtype)
        exact = plan.dtype.kind == "f" or np.can_cast(stack.dtype, plan.dtype)
        if not exact and not np.array_equal(stored, stack):
            raise InputError(f"{plan.name}: these values do not fit {plan.dtype}")
        for frame in stored.reshape(-1, plan.height, plan.width):
            self._put(frame)
            self.frames += 1


@contextmanager
def open_writer(
    path: str | Path, height: int, width: int, dtype: DTypeLike, frames: int | None = None
) -> Iterator[Writer]:
    """Write to a file, to a new folder, or to numbered files in one (FOLDER/name%04d.tif).

    `frames`, where it is known, saves a copy for .npz and lets TIFF stay below BigTIFF.
    """
    check_size(width, height, str(path))
    plan = _Plan(str(path), height, width, np.dtype(dtype).newbyteorder("<"), frames)
    if plan.dtype.str[1:] not in _MAT_TYPES:
        raise InputError(f"{path}: frames are uint8, uint16, signed or float, not {plan.dtype}")
    with _destination(plan) as put:
        writer = Writer(plan, put)
        yield writer
        if not writer.frames:
            raise InputError(f"{path}: there are no frames to write")


def _destination(plan: _Plan) -> AbstractContextManager[Put]:
    path = Path(plan.name)
    if plan.name == "-":
        raise InputError("frames cannot go to standard output; give a file name")
    if len(_NUMBERED.findall(path.name)) == 1:
        return _folder(path.parent, path.name, plan)
    is_folder = plan.name.endswith(("/", "\\")) or not path.suffix
    if is_folder or (path.is_dir() and path.suffix.lower() not in _FORMATS):
        return _folder(path, "%06d.png" if plan.dtype.kind == "u" else "%06d.tif", plan)
    return _file(path, plan)


def _format(path: Path, plan: _Plan) -> Callable[[IO[bytes], _Plan], AbstractContextManager[Put]]:
    suffix = path.suffix.lower()
    if suffix not in _FORMATS:
        raise InputError(
            f"{plan.name}: cannot write {suffix or 'such'} files; end the name with one of "
            f"{' '.join(_FORMATS)}, or with / for a folder"
        )
    if plan.dtype.kind != "u" and suffix in (".png", ".pgm"):
        raise InputError(
            f"{plan.name}: {suffix} holds only whole counts from 0 to 65535; use .npy or .tif"
        )
    return _FORMATS[suffix]


@contextmanager
def _file(path: Path, plan: _Plan) -> Iterator[Put]:
    encoder = _format(path, plan)
    with atomic_write(path) as file, encoder(file, plan) as put:
        yield put


@contextmanager
def _folder(path: Path, pattern: str, plan: _Plan) -> Iterator[Put]:
    encoder = _format(Path(pattern), plan)
    count = 0

    def put(frame: Array) -> None:
        nonlocal count
        name = _NUMBERED.sub(lambda field: format(count, f"{field[1]}d"), pattern)
        try:
            with (folder / name).open("w+b") as file, encoder(file, replace(plan, frames=1)) as add:
                add(frame)
        except OSError as error:
            error.filename = str(path / name)
            raise
        count += 1

    with atomic_folder(path) as folder:
        yield put


@contextmanager
def _closing(resource: Any) -> Iterator[Any]:
    """After an error the file is thrown away, and an error on closing would hide the first."""
    try:
        yield resource
    except BaseException:
        with suppress(Exception):
            resource.close()
        raise
    resource.close()


@contextmanager
def _raw(file: IO[bytes], plan: _Plan) -> Iterator[Put]:
    yield lambda frame: file.write(frame.data)


def _npy_header(plan: _Plan, frames: int) -> bytes:
    """Always the same length, so that the count can be filled in at the end."""
    shape = (frames, plan.height, plan.width)
    text = repr({"descr": plan.dtype.str, "fortran_order": False, "shape": shape})
    start = b"\x93NUMPY\x01\x00" + struct.pack("<H", _NPY_HEADER_BYTES - 10)
    return (start + text.encode()).ljust(_NPY_HEADER_BYTES - 1) + b"\n"


@contextmanager
def _npy(file: IO[bytes], plan: _Plan) -> Iterator[Put]:
    file.write(_npy_header(plan, 0))
    yield lambda frame: file.write(frame.data)
    frames = (file.tell() - _NPY_HEADER_BYTES) // plan.frame_bytes
    file.seek(0)
    file.write(_npy_header(plan, frames))


@contextmanager
def _npz(file: IO[bytes], plan: _Plan) -> Iterator[Put]:
    entry = zipfile.ZipInfo("frames.npy")  # undated, so that equal frames give equal files
    with (
        _closing(zipfile.ZipFile(file, "w")) as archive,
        _closing(archive.open(entry, "w", force_zip64=True)) as member,
    ):
        if plan.frames is None:  # a zip member cannot be patched, so count them first
            with tempfile.TemporaryFile(dir=Path(file.name).parent) as spool:
                with _npy(spool, plan) as put:
                    yield put
                spool.seek(0)
                shutil.copyfileobj(spool, member)
            return
        sizes = [member.write(_npy_header(plan, plan.frames)), 0]

        def put_counted(frame: Array) -> None:
            sizes[1] += member.write(frame.data.cast("B"))

        yield put_counted
        if (written := sizes[1] // plan.frame_bytes) != plan.frames:
            raise InputError(f"{plan.name}: got {written} frames of the {plan.frames} announced")


class _PythonFile:
    """Hides the descriptor: NumPy's own writes would lose the reason why one failed."""

    def __init__(self, file: IO[bytes]) -> None:
        self.write, self.seek, self.tell, self.flush = file.write, file.seek, file.tell, file.flush

    def fileno(self) -> int:
        raise io.UnsupportedOperation("fileno")


@contextmanager
def _tiff(file: IO[bytes], plan: _Plan) -> Iterator[Put]:
    import tifffile

    big = plan.frames is None or plan.frames * (plan.frame_bytes + 512) >= 1 << 32
    target: Any = _PythonFile(file)
    with _closing(tifffile.TiffWriter(target, bigtiff=big, byteorder="<")) as tiff:
        yield lambda frame: tiff.write(frame, photometric="minisblack", metadata=None)


@contextmanager
def _png(file: IO[bytes], plan: _Plan) -> Iterator[Put]:
    from PIL import Image

    several = InputError(
        f"{plan.name}: a PNG holds one frame. Give a folder or a .tif, or --select one frame"
    )
    if (plan.frames or 1) > 1:
        raise several

    def put(frame: Array) -> None:
        if file.tell():
            raise several
        Image.fromarray(frame).save(file, "PNG", compress_level=1)

    yield put


@contextmanager
def _pgm(file: IO[bytes], plan: _Plan) -> Iterator[Put]:
    header = f"P5\n{plan.width} {plan.height}\n{np.iinfo(plan.dtype).max}\n".encode()
    yield lambda frame: file.write(header + frame.astype(plan.dtype.newbyteorder(">")).tobytes())


@contextmanager
def _csv(file: IO[bytes], plan: _Plan) -> Iterator[Put]:
    count = 0

    def put(frame: Array) -> None:
        nonlocal count
        if plan.frames != 1:
            file.write(f"# frame {count}\n".encode())
        file.writelines((",".join(map(repr, row)) + "\n").encode() for row in frame.tolist())
        count += 1

    yield put


def _mat_header(plan: _Plan, frames: int) -> bytes:
    array_class, data_type = _MAT_TYPES[plan.dtype.str[1:]]
    size = frames * plan.frame_bytes
    body = struct.pack("<4I", 6, 8, array_class, 0)
    body += struct.pack("<2I3i4x", 5, 12, plan.height, plan.width, frames)
    body += struct.pack("<2I8s2I", 1, 6, b"frames", data_type, size)
    start = b"MATLAB 5.0 MAT-file, written by fpnuc".ljust(116) + bytes(8) + b"\0\x01IM"
    return start + struct.pack("<2I", 14, len(body) + size + -size % 8) + body


@contextmanager
def _mat(file: IO[bytes], plan: _Plan) -> Iterator[Put]:
    """Version 5, frames last. Written here because SciPy would need the whole clip in memory."""
    start = file.write(_mat_header(plan, 0))

    def put(frame: Array) -> None:
        if max(file.tell() + plan.frame_bytes, (plan.frames or 0) * plan.frame_bytes) >= 1 << 31:
            raise InputError(f"{plan.name}: a MAT file holds up to 2 GB; use .tif, .npy or .raw")
        file.write(frame.tobytes("F"))

    yield put
    size = file.tell() - start
    file.write(bytes(-size % 8))
    file.seek(0)
    file.write(_mat_header(plan, size // plan.frame_bytes))


_FORMATS = {
    ".npy": _npy,
    ".npz": _npz,
    ".tif": _tiff,
    ".tiff": _tiff,
    ".png": _png,
    ".pgm": _pgm,
    ".csv": _csv,
    ".mat": _mat,
    **dict.fromkeys((".raw", ".bin", ".dat", ".gray", ".y16"), _raw),
}
