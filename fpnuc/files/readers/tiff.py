"""TIFF and BigTIFF, a page at a time, through tifffile and the codecs of imagecodecs."""

from __future__ import annotations

import logging
import math
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import tifffile

from fpnuc.arrays import Array, check_size
from fpnuc.errors import InputError, warn
from fpnuc.files.read_options import ReadOptions
from fpnuc.files.readers.source import Grey, Source, read_array, warn_cut_off

_JPEG = {6, 7, 33007, 34892}
_OFTEN_LOSSY = {33003, 33004, 33005, 34712, 22610, 34934, 34927, 50001, 50002, 52546}
_RGB, _PALETTE = 2, 3
_PLAIN_COLOURS = (0, 1, _RGB, _PALETTE, 32803, 34892)  # white or black as 0, and a sensor's own
_SAMPLES = {1: "unsigned", 2: "signed", 3: "floating-point"}

# It logs what it finds wrong with a file; this module reports the same in one message.
logging.getLogger("tifffile").addHandler(logging.NullHandler())


def open_file(path: Path, options: ReadOptions) -> Source:
    with tifffile.TiffFile(path) as tiff:
        pages, cut = _whole_pages(path, tiff)
        first: Any = tiff.pages[pages[0]]
        if len(pages) == 1 and (stack := _one_page_stack(path, tiff, first)):
            return stack
        planes = _planes_are_frames(tiff, first, options)
    frames = len(pages) * (first.samplesperpixel if planes else 1)
    if cut:
        warn_cut_off(path, frames)
    if first.compression in _JPEG:
        warn(f"{path}: JPEG compression is lossy, so these are not the sensor's counts")
    elif first.compression in _OFTEN_LOSSY:
        warn(f"{path}: {first.compression.name} compression can be lossy, and change the counts")
    if planes and first.photometric == _RGB:
        warn(f"{path}: reading its colour planes as frames; give --channel if it is one picture")
    grey = Grey(path, options.channel)

    def read() -> Iterator[Array]:
        for page, values in _decode(path, pages):
            if planes:
                yield from values
            else:
                yield grey(np.moveaxis(values, 0, -1) if page.axes == "SYX" else values)

    return Source(str(path), first.imagelength, first.imagewidth, frames, _dtype(first), read)


def _whole_pages(path: Path, tiff: Any) -> tuple[list[int], bool]:
    """The pages that are frames, without thumbnails, and whether the file is cut off after them."""
    found: list[int] = []
    shape = None
    cut = False
    for index in range(len(tiff.pages)):
        try:
            page = tiff.pages[index]
        except (tifffile.TiffFileError, struct.error):
            cut = True
            break
        if page.is_reduced or page.is_mask:
            continue
        check_size(page.imagewidth, page.imagelength, str(path))
        ends = map(sum, zip(page.dataoffsets, page.databytecounts, strict=False))
        if cut := max(ends, default=math.inf) > tiff.filehandle.size:
            break
        _check_kind(path, page)
        if page.axes not in ("YX", "YXS", "SYX") or page.samplesperpixel > 4:
            raise InputError(f"{path}: page {index} has shape {page.shape}, which is not a frame")
        shape = shape or page.shape
        if page.shape != shape:
            raise InputError(f"{path}: page {index} has shape {page.shape}, the first has {shape}")
        found.append(index)
    if not found:
        raise InputError(f"{path}: cut off or damaged before the end of its first page")
    return found, cut or _last_link(tiff) != 0


def _last_link(tiff: Any) -> int:
    """Where the last readable page says that the next one is: 0 in a whole file."""
    tiff.filehandle.seek(tiff.pages.next_page_offset)
    link = tiff.filehandle.read(tiff.tiff.offsetsize).ljust(tiff.tiff.offsetsize, b"\xff")
    return int(struct.unpack(tiff.tiff.offsetformat, link)[0])


def _one_page_stack(path: Path, tiff: Any, page: Any) -> Source | None:
    """Frames that follow the one page described: ImageJ's large files, and some cut-off ones."""
    if not page.is_final or page.axes != "YX" or page.dtype == bool:
        return None
    promised = 1
    if tiff.is_imagej:
        promised = int(tiff.imagej_metadata.get("images", 1))
    elif tiff.is_shaped and tiff.shaped_metadata:
        promised = math.prod(tiff.shaped_metadata[0]["shape"]) // page.size
    if promised <= 1:
        return None
    start, shape, dtype = page.dataoffsets[0], page.shape, page.dtype.newbyteorder(tiff.byteorder)
    if 0 < _last_link(tiff) < start + promised * page.nbytes:
        return None  # directories lie between the frames, and the second is lost
    frames = min(promised, (tiff.filehandle.size - start) // page.nbytes)
    if frames < promised:
        warn_cut_off(path, frames, f"; its header promises {promised}")

    def read() -> Iterator[Array]:
        with path.open("rb") as file:
            file.seek(start)
            for _ in range(frames):
                yield read_array(file, dtype, shape)

    return Source(str(path), shape[0], shape[1], frames, dtype, read)


def _planes_are_frames(tiff: Any, page: Any, options: ReadOptions) -> bool:
    """tifffile.imwrite, given three or four frames, stores them as the planes of one picture."""
    if page.axes != "SYX" or not tiff.is_shaped or options.channel is not None:
        return False
    if page.photometric != _RGB:
        return True
    planes = next(_decode(Path(tiff.filehandle.path), [page.index]))[1]
    return not (planes[:3] == planes[0]).all()


def _decode(path: Path, pages: list[int]) -> Iterator[tuple[Any, Array]]:
    with tifffile.TiffFile(path) as tiff:
        for index in pages:
            page: Any = tiff.pages[index]
            if page.photometric == _PALETTE and index == 0 and not _is_grey_ramp(page.colormap):
                warn(f"{path}: has a colour palette; reading the indices under it")
            yield page, page.asarray(maxworkers=1).astype(_dtype(page), copy=False)


def _dtype(page: Any) -> np.dtype[Any]:
    return np.dtype(np.uint8 if page.dtype == bool else page.dtype)


def _check_kind(path: Path, page: Any) -> None:
    """Refuse by name what is whole, and would be decoded wrongly or not at all."""
    bits, kind = page.bitspersample, None
    sample = _SAMPLES.get(page.sampleformat, "complex or undefined")
    if page.compression not in tifffile.TIFF.DECOMPRESSORS:
        kind = f"compression {getattr(page.compression, 'name', page.compression)}"
    elif page.predictor not in tifffile.TIFF.UNPREDICTORS:
        kind = f"predictor {int(page.predictor)}"
    elif not _is_plain(page.dtype, bits):
        kind = f"{bits}-bit {sample} samples"
    elif page.predictor != 1 and bits not in (8, 16, 32, 64):
        kind = f"a predictor on {bits}-bit samples"
    elif page.photometric not in _PLAIN_COLOURS and page.compression not in _JPEG:
        kind = f"{getattr(page.photometric, 'name', page.photometric)} colours"
    if kind:
        raise InputError(
            f"{path}: TIFF with {kind} is not read; save it as 16-bit grey, with no compression, "
            "Deflate or LZW"
        )


def _is_plain(dtype: np.dtype[Any] | None, bits: int | tuple[int, ...]) -> bool:
    if dtype is None or dtype.kind == "c" or isinstance(bits, tuple):
        return False
    return dtype.kind == "f" or not 16 < bits < 32  # writers disagree on the byte order of those


def _is_grey_ramp(colours: Array) -> bool:
    return bool((colours == colours[0]).all() and (np.diff(colours[0].astype(int)) >= 0).all())
