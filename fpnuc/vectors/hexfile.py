"""The hex files of a vector set: one two's-complement word a line, all of one length."""

import binascii
import hashlib
import tempfile
import weakref
from collections.abc import Iterator
from functools import cache
from math import prod
from pathlib import Path
from typing import IO

import numpy as np

from fpnuc.arrays import Array
from fpnuc.errors import InputError
from fpnuc.fixed.format import Format

_PIECE_BYTES = 1 << 20


def hex_digits(fmt: Format) -> int:
    return (fmt.bits + 3) // 4


def _cells(buffer: bytes | Array, start: int, size: int, step: int) -> Array:
    """`size` bytes from `start` of every `step`, each as one item, which numpy copies quickly."""
    return np.ndarray(len(buffer) // step, f"V{size}", buffer, start, (step,))


@cache
def _spellings() -> Array:
    """The four digits of each 16-bit word."""
    return np.frombuffer(binascii.hexlify(np.arange(1 << 16, dtype=">u2").data), np.uint32)


def encode_hex(words: Array, fmt: Format) -> bytes:
    flat = words.astype(np.int64).ravel()
    if flat.min() < fmt.min or flat.max() > fmt.max:
        raise ValueError(f"words from {flat.min()} to {flat.max()} do not fit {fmt}")
    flat &= fmt.mask
    digits = hex_digits(fmt)
    lines = np.full(flat.size * (digits + 1), ord("\n"), np.uint8)
    for end in range(digits, 0, -4):
        size, spelt = min(end, 4), _spellings().take(flat & 0xFFFF).view(np.uint8)
        _cells(lines, end - size, size, digits + 1)[:] = _cells(spelt, 4 - size, size, 4)
        flat >>= 16
    return lines.tobytes()


def hex_lines(data: bytes, digits: int) -> Array | None:
    """The unsigned words of lines with just so many digits, up to 16. None for any other text."""
    count, rest = divmod(len(data), digits + 1)
    if rest or (np.frombuffer(data, np.uint8)[digits :: digits + 1] != ord("\n")).any():
        return None
    room = next(size for size in (2, 4, 8, 16) if size >= digits)
    padded = np.full(count * room, ord("0"), np.uint8)
    if count:
        _cells(padded, room - digits, digits, room)[:] = _cells(data, 0, digits, digits + 1)
    try:
        return np.frombuffer(binascii.unhexlify(padded.data), f">u{room // 2}")
    except binascii.Error:
        return None


class HexFile:
    """A stream on disk. A slice of it gives those frames as int64, and reads no others."""

    def __init__(self, path: Path, fmt: Format, shape: tuple[int, int, int], sha256: str) -> None:
        self.path, self.format, self.shape = path, fmt, shape
        self._sha256, self._digits = sha256, hex_digits(fmt)
        self._checked: tuple[int, int] | None = None  # the file's size and time, when last hashed
        self._copy: IO[bytes] | None = None  # with plain line ends, if the file has others

    def check(self) -> None:
        """Refuse a file that is not the manifest's. It is hashed again only if it has changed."""
        try:
            status = self.path.stat()
            if self._checked != (status.st_size, status.st_mtime_ns):
                self._check_content(status.st_size)
                self._checked = status.st_size, status.st_mtime_ns
        except OSError as error:
            raise InputError(f"{self.path}: {error.strerror}") from None

    def _check_content(self, stored_size: int) -> None:
        digest, size = hashlib.sha256(), 0
        for piece in self._pieces():
            digest.update(piece)
            size += len(piece)
        if digest.hexdigest() != self._sha256:
            raise InputError(f"{self.path}: damaged or edited; its SHA-256 is not manifest.json's")
        if size != prod(self.shape) * (self._digits + 1):
            raise self._malformed()
        self._copy = None
        if size != stored_size:
            self._copy = tempfile.TemporaryFile()  # noqa: SIM115
            weakref.finalize(self, self._copy.close)
            self._copy.writelines(self._pieces())

    def _pieces(self) -> Iterator[bytes]:
        with self.path.open("rb") as file:
            while piece := file.read(_PIECE_BYTES):
                # Version control on Windows may have changed the line ends.
                yield piece.replace(b"\r", b"") if b"\r" in piece else piece

    def _malformed(self) -> InputError:
        lines = f"{prod(self.shape)} lines of {self._digits} hex digits"
        return InputError(f"{self.path}: is not {lines}")

    def _bytes(self, start: int, count: int) -> bytes:
        self.check()
        if self._copy:
            self._copy.seek(start)
            return self._copy.read(count)
        with self.path.open("rb") as file:
            file.seek(start)
            return file.read(count)

    def __getitem__(self, frames: slice) -> Array:
        start, stop, _ = frames.indices(self.shape[0])
        frame_bytes, fmt = prod(self.shape[1:]) * (self._digits + 1), self.format
        data = self._bytes(start * frame_bytes, max(stop - start, 0) * frame_bytes)
        if (unsigned := hex_lines(data, self._digits)) is None:
            raise self._malformed()
        words = unsigned.astype(np.int64)
        if words.view(np.uint64).max(initial=0) > fmt.mask:
            raise InputError(f"{self.path}: has a word of more than {fmt.bits} bits")
        if fmt.signed:
            words <<= 64 - fmt.bits
            words >>= 64 - fmt.bits
        return words.reshape(-1, *self.shape[1:])
