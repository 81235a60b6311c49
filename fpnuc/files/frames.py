"""Frames in and out: `open_clip` reads any known format, `open_writer` writes the usual ones."""

from __future__ import annotations

import glob
import sys
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path

import numpy as np

from fpnuc.arrays import Array, as_counts
from fpnuc.clip import Clip
from fpnuc.errors import InputError, warn
from fpnuc.files.read_options import ReadOptions
from fpnuc.files.readers.detect import open_file
from fpnuc.files.readers.folder import open_files
from fpnuc.files.readers.pipe import open_pipe
from fpnuc.files.readers.source import Source
from fpnuc.files.writers import open_writer

__all__ = ["ReadOptions", "open_clip", "open_writer"]


def open_clip(source: str | Path, options: ReadOptions | None = None) -> Clip:
    """The frames of a file, FILE:NAME, a folder, a glob, or "-" for standard input.

    They come as uint8 if the file stores bytes, else as uint16. With `allow_float`, a file of
    any other type gives floats.
    """
    options = options or ReadOptions()
    if options.align == "high" and options.bits is None:
        raise InputError("--align high needs --bits, to know how far down to move the pixel")
    try:
        return FileClip(*_open_source(source, options), options)
    except OSError as error:
        raise InputError(f"{error.filename or source}: {error.strerror or error}") from error


def _open_source(source: str | Path, options: ReadOptions) -> tuple[Source, Sequence[Path]]:
    if source == "-":
        return open_pipe("standard input", sys.stdin.buffer, options), ()
    text = str(source)
    colons = [place for place, character in enumerate(text) if character == ":"]
    for name, array in [(text, None), *((text[:at], text[at + 1 :]) for at in reversed(colons))]:
        path = Path(name)
        if path.is_file():
            return open_file(path, options, array), [path]
        if name and path.is_dir():
            candidates = list(path.iterdir())
        elif name and path.exists():
            return open_pipe(name, path.open("rb"), options), ()
        else:
            candidates = _matches(path)
        if candidates or (name and path.is_dir()):
            return open_files(name, candidates, options, array)
    cause = "no file matches" if glob.escape(text) != text else "no such file or folder"
    raise InputError(f"{text}: {cause}")


def _matches(pattern: Path) -> list[Path]:
    # Brackets in the name of a folder that exists are part of that name.
    folder = next((parent for parent in pattern.parents if parent.is_dir()), None)
    if folder is None:
        return []
    found = glob.glob(str(pattern.relative_to(folder)), root_dir=folder, recursive=True)  # noqa: PTH207
    return [folder / name for name in found]


class FileClip(Clip):
    """A reader's frames, selected, cropped, aligned and checked."""

    def __init__(self, source: Source, paths: Sequence[Path], options: ReadOptions) -> None:
        self._source, self._options = source, options
        self.name, self.paths = source.name, paths
        self.width, self.height = source.width, source.height - options.telemetry_rows
        if self.height < 1:
            raise InputError(f"{self.name}: the telemetry takes all of its {source.height} rows")
        if options.size not in (None, (self.width, self.height)):
            raise InputError(
                f"{self.name}: its frames are {self.width}x{self.height}, which is not --size "
                + "x".join(map(str, options.size or ()))
            )
        self.count = source.frames
        if source.frames is not None:
            self.count = len(range(source.frames)[options.start : options.stop])
            if not self.count:
                raise InputError(f"{self.name}: has {source.frames} frames, too few for --select")
        stored = source.dtype
        if options.signed and stored.kind == "f":
            raise InputError(f"{self.name}: holds {stored} values, so --signed means nothing")
        if stored.kind == "u" and stored.itemsize <= 2 and not (options.signed or options.bias):
            self.dtype = np.dtype(f"u{stored.itemsize}")
        elif options.allow_float and options.align == "low":
            self.dtype = np.dtype(np.float32 if np.can_cast(stored, np.float32) else np.float64)
        else:
            self.dtype = np.dtype(np.uint16)
        self._shift = 0
        if options.align == "high" and options.bits is not None:
            self._shift = max(0, (8 if stored == np.uint8 else 16) - options.bits)

    def chunks(self) -> Iterator[Array]:
        options = self._options
        frames = islice(enumerate(self._source.read()), options.start, options.stop)
        total = 0
        while True:
            room = min(self.chunk_frames, self.count or self.chunk_frames)
            chunk = np.empty((room, self.height, self.width), self.dtype)
            filled = 0
            for index, frame in islice(frames, room):
                chunk[filled] = self._pixels(frame, index)
                filled += 1
            if not filled:
                break
            total += filled
            yield chunk[:filled]
        if not total or total != (self.count or total):
            raise InputError(f"{self.name}: ended after {total} frames, sooner than expected")

    def _pixels(self, frame: Array, index: int) -> Array:
        options, where = self._options, f"{self.name}: frame {index}"
        if frame.shape != (self._source.height, self.width):
            raise InputError(f"{where} is {frame.shape[1]}x{frame.shape[0]}, unlike the first")
        frame = frame[options.telemetry_top : options.telemetry_top + self.height]
        shift = self._shift
        if options.signed or options.bias:
            frame, shift = self._biased(frame), 0
        if self.dtype.kind == "f":
            if not np.isfinite(frame).all():
                row, column = np.argwhere(~np.isfinite(frame))[0]
                place = f"{where}, row {row}, column {column}"
                raise InputError(f"{place}: {frame[row, column]} is not a finite number")
            return frame
        bits = min(16 if shift else options.bits or 16, 8 * self.dtype.itemsize)
        try:
            counts = as_counts(frame, bits, where)
        except InputError as error:
            raise InputError(f"{error}{self._advice(frame, bits)}") from None
        if not shift:
            return counts
        if index == options.start and (counts & ((1 << self._shift) - 1)).any():
            warn(f"{where}: the {self._shift} low bits that --align high drops are not all zero")
        return counts >> self._shift

    def _biased(self, frame: Array) -> Array:
        """Moved down, given its sign, and raised by the bias, in that order."""
        options = self._options
        if frame.dtype.kind == "f":
            return frame.astype(np.float64) / (1 << self._shift) + options.bias
        values = frame.astype(np.int64) >> self._shift
        if options.signed and frame.dtype.kind == "u":
            bits = options.bits or self._source.bits or min(8 * frame.itemsize, 32)
            word = 8 * frame.itemsize - self._shift
            if values.max() >> bits and word <= 32:  # the sign fills the word
                bits = word
            values = np.where(values >> bits - 1 == 1, values - (1 << bits), values)
        return values + options.bias

    def _advice(self, frame: Array, bits: int) -> str:
        if not np.isfinite(frame).all():
            return " (NaN)" if np.isnan(frame).any() else ""
        half, bias = 1 << bits - 1, self._options.bias
        low, high = float(frame.min()) - bias, float(frame.max()) - bias
        if -half <= low < 0 and high < half and (frame == np.floor(frame)).all():
            if self._options.align == "high" and not bias and self._options.bits:
                half = 1 << self._options.bits - 1
            return f". The counts are signed: give --bias {half}"
        if frame.dtype.kind == "f" and not self._source.advice:
            return ". Methods take raw counts; `fpnuc convert --float` copies other values"
        if frame.dtype.kind == "u" and frame.dtype.itemsize == 2:
            if not (frame & ((1 << (16 - bits)) - 1)).any():
                return ". The low bits are all zero: try --align high"
            if (np.abs(frame.astype(np.int16).astype(int) + 0.5) < half).all():
                return f". As signed counts the values fit: give --signed --bias {half}"
            if frame.byteswap().max() < 1 << bits:
                return ". With the bytes swapped the values fit: see --byte-order"
        return f". {self._source.advice}" if self._source.advice else ""
