"""A table as NumPy arrays: float `gain` and `offset`, and bool `bad`. Nothing is unpickled."""

import io
import math
import zipfile
import zlib
from tokenize import TokenError
from typing import IO

import numpy as np
from numpy.lib import format as npy_format

from fpnuc.arrays import Array, check_size
from fpnuc.errors import InputError, warn
from fpnuc.files.exports.description import describe
from fpnuc.files.exports.layout import PLANES, Layout, Planes, Source
from fpnuc.files.exports.words import TableWords

# What zipfile, zlib and NumPy's header parser raise on a damaged file.
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, OverflowError),
    *(ValueError, TypeError, SyntaxError, TokenError),
)


def write_npz(words: TableWords, layout: Layout) -> bytes:
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w") as archive:
        archive.comment = describe(words, "#", real=True).encode()
        for plane, values in words.values().items():
            if values.dtype == object:
                raise InputError("NumPy has no integers of more than 64 bits; shorten --word")
            # A bare ZipInfo has a fixed date, so the same table gives the same bytes.
            with archive.open(zipfile.ZipInfo(f"{plane}.npy"), "w") as member:
                npy_format.write_array(member, values, allow_pickle=False)
    return output.getvalue()


def read_npz(source: Source) -> Planes:
    try:
        if not source.data.startswith(b"PK"):
            return {source.only_plane(): _read_plane(io.BytesIO(source.data), "the array")}
        planes = {}
        with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
            for plane in PLANES:
                if f"{plane}.npy" in archive.namelist():
                    with archive.open(f"{plane}.npy") as member:
                        planes[plane] = _read_plane(member, plane)
            others = [n for n in archive.namelist() if n.removesuffix(".npy") not in PLANES]
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(f"not a NumPy file, or a damaged one: {error}") from None
    planes = source.wanted(planes, "array named")
    if others and "bad" not in planes and not source.layout.planes:
        warn(f"{source.path} has no array named 'bad', so no pixel is; {others[0]!r} is not read")
    return planes


def _read_plane(stream: IO[bytes], name: str) -> Array:
    major, _ = npy_format.read_magic(stream)
    parse = npy_format.read_array_header_1_0 if major == 1 else npy_format.read_array_header_2_0
    shape, fortran, dtype = parse(stream)
    if dtype.kind not in "biuf":
        raise InputError(f"{name} holds {dtype} values, not real numbers; nothing is unpickled")
    if len(shape) != 2:
        raise InputError(f"{name} has the shape {shape}, not (rows, columns)")
    check_size(shape[1], shape[0], name)
    size = math.prod(shape) * dtype.itemsize
    data = stream.read(size + 1)  # past the end, which makes zipfile check the CRC
    if len(data) != size:
        raise InputError(f"{name} is cut off, or not of the shape {shape} that it states")
    return np.frombuffer(data, dtype).reshape(shape, order="F" if fortran else "C")
