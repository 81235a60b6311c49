"""Standard input and named pipes. Raw streams through; other formats need a file to seek in."""

from __future__ import annotations

import io
import shutil
import tempfile
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import IO, Any

from fpnuc.arrays import Array
from fpnuc.errors import InputError
from fpnuc.files.read_options import ReadOptions
from fpnuc.files.readers import raw
from fpnuc.files.readers.detect import HEAD_BYTES, format_of, open_file
from fpnuc.files.readers.source import Source


class _Rejoined(io.RawIOBase):
    """A stream with the bytes that were taken from it put back in front."""

    def __init__(self, head: bytes, rest: Any) -> None:
        self._head, self._rest = io.BytesIO(head), rest

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        return int(self._head.readinto(buffer) or self._rest.readinto(buffer))


def open_pipe(name: str, stream: IO[bytes], options: ReadOptions) -> Source:
    if stream.isatty():
        raise InputError(f"{name}: is a terminal; pipe the frames in, or give a file")
    head = stream.read(HEAD_BYTES)
    if not head:
        raise InputError(f"{name}: is empty")
    whole = io.BufferedReader(_Rejoined(head, stream))
    if format_of(head, options) == "raw":
        return raw.open_stream(name, whole, options, head)
    folder = tempfile.mkdtemp(prefix="fpnuc-")
    copy = Path(folder, name.replace("/", "_"))

    def read() -> Iterator[Array]:
        with _renaming(copy, name):
            yield from source.read()

    weakref.finalize(read, shutil.rmtree, folder, ignore_errors=True)
    with copy.open("wb") as file:
        shutil.copyfileobj(whole, file)
    with _renaming(copy, name):
        source = open_file(copy, options)
    return replace(source, name=name, read=read)


@contextmanager
def _renaming(copy: Path, name: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(str(error).replace(str(copy), name)) from None
