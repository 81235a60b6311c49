"""Writes that leave the whole new result under the output's name, or what was there before."""

import os
import secrets
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from fpnuc.errors import InputError


def _beside(path: Path) -> Path:
    return path.with_name(f".{path.name[:40]}.{secrets.token_hex(4)}.part")


def check_writable(path: str | Path) -> Path:
    """Refuse a path that no file can be written to. Returns it with links resolved."""
    target = Path(path).resolve()
    if target.is_dir():
        raise InputError(f"{path}: is a folder; give a file name")
    if target.exists() and not target.is_file():
        raise InputError(f"{path}: is a device or a pipe; give a file name")
    if not target.parent.is_dir():
        raise InputError(f"{path}: the folder {Path(path).parent} does not exist")
    return target


@contextmanager
def atomic_write(path: str | Path) -> Iterator[BinaryIO]:
    """A binary file that takes the name `path` only if the block ends without an error."""
    target = check_writable(path)
    part = _beside(target)
    try:
        with part.open("x+b") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        part.replace(target)
    except OSError as error:
        if error.filename in (None, str(part)):
            error.filename = str(path)
        raise
    finally:
        part.unlink(missing_ok=True)


def write_bytes(path: str | Path, data: bytes) -> None:
    with atomic_write(path) as file:
        file.write(data)


def write_text(path: str | Path, text: str) -> None:
    write_bytes(path, text.encode("utf-8", "backslashreplace"))


@contextmanager
def atomic_folder(path: str | Path, replace: bool = False) -> Iterator[Path]:
    """A folder to fill, renamed to `path` at the end.

    A folder with files in it is refused, unless the caller has checked them and passes `replace`.
    """
    target = Path(path).resolve()
    if target.exists() and not target.is_dir():
        raise InputError(f"{path}: is a file; give a folder name")
    if target.exists() and not replace and any(target.iterdir()):
        raise InputError(f"{path}: the folder is not empty; give a new one")
    if target == Path.cwd():
        raise InputError(f"{path}: is the current folder; give a new one")
    target.parent.mkdir(parents=True, exist_ok=True)
    part, old = _beside(target), _beside(target)
    part.mkdir()
    try:
        yield part
        if target.exists():
            target.rename(old)
        part.rename(target)
    finally:
        if old.exists() and not target.exists():
            old.rename(target)
        shutil.rmtree(part, ignore_errors=True)
        shutil.rmtree(old, ignore_errors=True)


def check_outputs(
    outputs: Iterable[str | Path | None], inputs: Iterable[str | Path | None]
) -> None:
    """Refuse an output that is one of the inputs, or that is named twice."""
    sources = [Path(path) for path in inputs if path is not None and Path(path).exists()]
    seen: set[Path] = set()
    for output in (Path(path) for path in outputs if path is not None):
        if output.exists() and any(output.samefile(source) for source in sources):
            raise InputError(f"{output}: is also an input, and would be overwritten")
        if output.resolve() in seen:
            raise InputError(f"{output}: is named for two outputs")
        seen.add(output.resolve())
