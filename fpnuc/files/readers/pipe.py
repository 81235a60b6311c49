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
from typing import IO

from fpnuc.arrays import Array
from fpnuc.errors import InputError
from fpnuc.files.read_options import ReadOptions
from fpnuc.files.readers.detect import format_of, open_file
from fpnuc.files.readers.foreign import refuse_foreign
from fpnuc.files.readers.raw.reader import open_stream
from fpnuc.files.readers.source import HEAD_BYTES, Rejoined, Source


def open_pipe(name: str, stream: IO[bytes], options: ReadOptions) -> Source:
    if stream.isatty():
        raise InputError(f"{name}: is a terminal; pipe the frames in, or give a file")
    head = stream.read(HEAD_BYTES)
    if not head:
        raise InputError(f"{name}: is empty")
    whole = io.BufferedReader(Rejoined(head, stream))
    if format_of(head, options) == "raw":
        refuse_foreign(name, head, options)
        return open_stream(name, whole, options)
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
