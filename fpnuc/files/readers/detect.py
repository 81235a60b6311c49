"""Tells a file's format from its first bytes, and hands it to that format's reader."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from importlib import import_module
from pathlib import Path

from fpnuc.arrays import Array
from fpnuc.errors import FpnucWarning, InputError
from fpnuc.files.csv_grid import text_encoding
from fpnuc.files.read_options import ReadOptions
from fpnuc.files.readers.foreign import refuse_foreign
from fpnuc.files.readers.source import Source, read_head

# The format's name, what its files start with, and its module.
_SIGNATURES = (
    ("NumPy", rb"\x93NUMPY|PK\x03\x04|PK\x05\x06\0{4}", "npy"),
    ("TIFF", rb"II\*\0|MM\0\*|II\+\0\x08\0|MM\0\+\0\x08", "tiff"),
    ("PNG", rb"\x89PNG\r\n", "picture"),
    ("BMP", rb"BM....\0{4}..\0\0[\x0c\x10\x28\x34\x38\x40\x6c\x7c]\0{3}", "picture"),
    ("JPEG", rb"\xff\xd8\xff[\xc4\xdb\xe0-\xef\xfe]", "jpeg"),
    ("PGM", rb"(?:\xef\xbb\xbf)?P[2356]\s++(?:#[^\r\n]*+\s++)*+\d+\s", "pgm"),
    ("HDF5", rb"(?:|.{512}|.{1024}|.{2048}|.{4096})\x89HDF\r\n\x1a\n", "hdf5"),
    ("MAT", rb"MATLAB 5\.0|[ -~]{16}.{108}(?:\0\x01IM|\x01\0MI)", "mat"),
    ("FLIR", rb"[AF]FF\0.{16}(?:\0\0\0[d-\xc7]|[d-\xc7]\0\0\0)", "flir"),
    ("FITS", rb"SIMPLE  = +[TF]", "fits"),
    ("PTW", rb"(?:CED|AIO)\0\0\d", "ptw"),
    (
        "video",
        rb"RIFF....AVI |....(?:ftyp|moov|mdat)|\x1aE\xdf\xa3|0&\xb2u\x8ef|nut/multi|YUV4MPEG2"
        rb"|\0\0\x01\xba|OggS\0|FLV\x01|GIF8[79]a|G@[\0\x11].{185}G.{187}G",
        "video",
    ),
)
_MODULES = {name: module for name, _, module in _SIGNATURES} | {
    "csv": "csv_frames",
    "raw": "raw.reader",
}
UNMARKED = ("raw", "csv", "text")
_WITH_NAMED_ARRAYS = ("NumPy", "HDF5", "MAT", "FITS")


def format_of(head: bytes, options: ReadOptions) -> str:
    """A format's name; "csv" for text with rows of numbers, "text" for other text, else "raw"."""
    if options.format is not None:
        return options.format
    for name, signature, _ in _SIGNATURES:
        if re.match(signature, head, re.DOTALL):
            return name
    encoding = text_encoding(head[:4096])
    if encoding is None:
        return "raw"
    text = head.decode(encoding, "ignore")
    if options.size is None:
        return "csv" if re.search(r"\d\W{0,3}(?:[,;\t| ]\W{0,3}\d|[\r\n]|$)", text) else "text"
    # Bytes of 8-bit raw can all be printable, but do not spell a whole line of numbers.
    row = r"[-+\d.,;\t| \"'eE]{%d}[\r\n]" % min(2 * options.size[0] - 1, 64)  # noqa: UP031
    has_row = re.search(row, text + "\n" * (options.size[1] == 1))
    return "csv" if has_row and re.search(r"\d[\"']?[,;\t| \r\n]", text) else "raw"


def open_file(path: Path, options: ReadOptions, array: str | None = None) -> Source:
    """One file in any format. Whatever goes wrong, now or while reading, is an InputError."""
    with _explaining(path, "a file"):
        head = read_head(path)
    if not head:
        raise InputError(f"{path}: the file is empty")
    name = format_of(head, options)
    if name in UNMARKED:
        refuse_foreign(path, head, options)
    if name == "text":
        raise InputError(f"{path}: text without rows of numbers. If it is raw, give --size WxH")
    if array is not None and name not in _WITH_NAMED_ARRAYS:
        raise InputError(f"{path}: {name} files hold no named arrays; drop :{array}")
    reader = import_module(f"fpnuc.files.readers.{_MODULES[name]}")
    with _explaining(path, name):
        source: Source = reader.open_file(path, options, *([] if array is None else [array]))

    def read() -> Iterator[Array]:
        with _explaining(path, name):
            yield from source.read()

    return replace(source, read=read)


@contextmanager
def _explaining(path: Path, name: str) -> Iterator[None]:
    try:
        yield
    except (InputError, FpnucWarning, MemoryError):
        raise
    except Exception as error:  # on a damaged file the decoders raise every type there is
        if type(error).__module__ == "builtins" and getattr(error, "filename", None):
            raise InputError(f"{path}: {getattr(error, 'strerror', error)}") from error
        cause = str(error).partition("\n")[0][:200] or type(error).__name__
        if isinstance(error, NotImplementedError) or cause.lower().startswith("unsupported"):
            raise InputError(f"{path}: a kind of {name} file that is not read ({cause})") from error
        raise InputError(f"{path}: damaged or cut off; not readable as {name} ({cause})") from error
