"""TIFF and BigTIFF, a page at a time, through tifffile."""

from __future__ import annotations

import logging
import math
import struct
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
import tifffile

from fpnuc.arrays import Array, check_size
from fpnuc.errors import InputError, warn
from fpnuc.files.read_options import ReadOptions
from fpnuc.files.readers.arrays import check_dtype
from fpnuc.files.readers.source import Grey, Source, read_array, warn_cut_off

_LOSSY = {6, 7, 33007, 34892}  # the JPEG compressions
_MIN_IS_WHITE, _RGB, _PALETTE = 0, 2, 3
_ORIENTATION = 274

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
    if first.compression in _LOSSY:
        warn(f"{path}: JPEG compression is lossy, so these are not the sensor's counts")
    if planes and first.photometric == _RGB:
        warn(f"{path}: reading its colour planes as frames; give --channel if it is one picture")
    grey = Grey(path, options.channel)

    def read() -> Iterator[Array]:
        for page, values in _decode(path, pages):
            if planes:
                yield from values
            else:
                yield grey(np.moveaxis(values, 0, -1) if page.axes == "SYX" else values)

    return Source(str(path), first.imagelength, first.imagewidth, frames, first.dtype, read)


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
        if page.axes not in ("YX", "YXS", "SYX") or page.samplesperpixel > 4 or page.dtype is None:
            raise InputError(f"{path}: page {index} has shape {page.shape}, which is not a frame")
        check_dtype(str(path), page.dtype)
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
    if not page.is_final or page.axes != "YX":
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
    with ExitStack() as stack:
        tiff = stack.enter_context(tifffile.TiffFile(path))
        image = None
        for index in pages:
            page: Any = tiff.pages[index]
            try:
                values = page.asarray(maxworkers=1)
            except (ValueError, NotImplementedError, ImportError) as error:
                if "imagecodecs" not in str(error):
                    raise
                from PIL import Image

                image = image or stack.enter_context(Image.open(path, formats=("TIFF",)))
                values = _decode_with_pillow(path, image, page)
            if page.photometric == _PALETTE and not _is_grey_ramp(page.colormap) and index == 0:
                warn(f"{path}: has a colour palette; reading the indices under it")
            yield page, values


def _is_grey_ramp(colours: Array) -> bool:
    return bool((colours == colours[0]).all() and (np.diff(colours[0].astype(int)) >= 0).all())


def _decode_with_pillow(path: Path, image: Any, page: Any) -> Array:
    """LZW, the usual compression, is not in tifffile itself. Pillow has it, for most layouts."""
    image.seek(page.index)
    turned = page.tags.valueof(_ORIENTATION, 1) != 1  # Pillow would turn the picture
    narrowed = page.samplesperpixel > 1 and page.bitspersample > 8
    if turned or narrowed or page.bitspersample < 8 or page.axes == "SYX":
        raise InputError(
            f"{path}: this kind of compressed TIFF needs one more package: pip install imagecodecs"
        )
    values = np.asarray(image)
    return 255 - values if page.photometric == _MIN_IS_WHITE and image.mode == "L" else values
