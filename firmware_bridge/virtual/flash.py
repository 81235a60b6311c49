"""The virtual board's storage: a folder that can fill up, and lose power in a write."""

import os
import random
from collections.abc import Iterator, MutableMapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from fpnuc.files.atomic import write_bytes

Tear = Literal["none", "half", "garbage", "all"]  # what reaches the flash of the write that is cut


class PowerCut(Exception):
    """The board has lost power."""


class Folder(MutableMapping[str, bytes]):
    """The plain files directly in a folder. No name reaches anything else, links included."""

    def __init__(self, path: Path) -> None:
        self._root = path

    def __getitem__(self, name: str) -> bytes:
        path = self._path(name)
        if not path.is_file():
            raise KeyError(name)
        return path.read_bytes()

    def __setitem__(self, name: str, data: bytes) -> None:
        write_bytes(self._path(name), data)

    def __delitem__(self, name: str) -> None:
        self._path(name).unlink()

    def __iter__(self) -> Iterator[str]:
        with os.scandir(self._root) as entries:
            return iter([e.name for e in entries if e.is_file(follow_symlinks=False)])

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def _path(self, name: str) -> Path:
        path = self._root / name
        if not is_plain_name(name) or path.is_symlink() or (path.exists() and not path.is_file()):
            raise PermissionError(f"{name!r} is not a plain file in {self._root}")
        return path


def is_plain_name(name: str) -> bool:
    return (
        0 < len(name) <= 64
        and name.isascii()
        and name.isprintable()
        and not name.startswith(".")
        and not set(name) & set("/\\:")
    )


@dataclass
class Flash:
    """Files with a capacity in bytes. Power fails in write number `cut_at`, counted from 1."""

    files: MutableMapping[str, bytes] = field(default_factory=dict)
    capacity: int | None = None
    cut_at: int | None = None
    tear: Tear = "half"
    writes: int = 0

    def read(self, name: str) -> bytes | None:
        try:
            return self.files.get(name)
        except OSError:
            return None

    def has_room(self, name: str, size: int) -> bool:
        """Whether the file may grow to `size`."""
        if self.capacity is None:
            return True
        used = sum(len(self.read(other) or b"") for other in self.files if other != name)
        return used + size <= self.capacity

    def write(self, name: str, data: bytes, keep: int = 0) -> bool:
        """Replace a file, whose first `keep` bytes are already there; False if that fails."""
        if not self.has_room(name, len(data)):
            return False
        self.writes += 1
        cut = self.writes == self.cut_at
        if cut and self.tear == "none":
            raise PowerCut
        if cut and self.tear != "all":
            half = (keep + len(data)) // 2
            rest = random.Random(self.writes).randbytes(len(data) - half)
            data = data[:half] + (rest if self.tear == "garbage" else b"")
        try:
            self.files[name] = data
        except OSError:
            return False
        if cut:
            raise PowerCut
        return True
