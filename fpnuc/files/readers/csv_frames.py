"""Frames as rows of numbers in a text file: one frame, or several, one under another."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice
from pathlib import Path

import numpy as np

from fpnuc.arrays import Array
from fpnuc.errors import InputError, warn
from fpnuc.files.csv_grid import CutOffError, Row, counts_up, iter_rows
from fpnuc.files.read_options import ReadOptions
from fpnuc.files.readers.sizes import Size
from fpnuc.files.readers.source import Source, warn_cut_off

_DECIMAL_MARKS = {None: None, "point": ".", "comma": ","}


def open_file(path: Path, options: ReadOptions) -> Source:
    def rows() -> Iterator[Row]:
        return iter_rows(path, decimal=_DECIMAL_MARKS[options.decimal])

    total, width, top = 0, 0, []
    titled, spaced = [0], [0]  # the rows at which blocks start
    cut, ends_empty, headings = None, True, 0
    try:
        for row in rows():
            if total and row.titles:
                titled.append(total)
            if total and row.after_gap:
                spaced.append(total)
            if not total and row.titles:
                headings = sum(map(bool, row.titles[-1]))
            ends_empty &= row.ends_empty
            if total < 16:
                top.append(row.values)
            total, width = total + 1, len(row.values)
    except CutOffError as error:
        cut = error
    if not total:
        raise cut or InputError(f"{path}: no rows of numbers")
    skip_rows = skip_columns = 0
    if options.size is None:
        _refuse_indices(path, np.array(top))
        height = _frame_height(path, titled if len(titled) > 1 else spaced, total, len(titled) > 1)
    else:
        height = options.size[1] + options.telemetry_rows
        skip_rows = int(total % height == 1 and counts_up(top[0][1:]))
        index = np.array(top)[skip_rows : skip_rows + height, 0]
        skip_columns = int(width == options.size[0] + 1 and counts_up(index))
    # Many programs end each row with a delimiter. Headings or a sensor's size show that this did.
    confirmed = options.size or headings == width or Size(width, height).rank == 2
    if ends_empty and not confirmed:
        warn(
            f"{path}: its last column is empty; reading the {width} before it. If they are the "
            f"whole frame, give --size {width}x{height - options.telemetry_rows}"
        )
    frames, rest = divmod(total - skip_rows, height)
    if cut and height == total and options.size is None:
        raise cut
    if frames == 0:
        raise InputError(f"{path}: holds {total} rows of {width}, too few for a frame of {height}")
    if rest or cut:
        warn_cut_off(path, frames)

    def read() -> Iterator[Array]:
        remaining = islice(rows(), skip_rows, None)
        for _ in range(frames):
            yield np.stack([row.values[skip_columns:] for row in islice(remaining, height)])

    advice = "Export raw counts, not temperatures; --decimal says which mark is the decimal one"
    return Source(str(path), height, width - skip_columns, frames, np.dtype(float), read, advice)


def _frame_height(path: Path, starts: list[int], total: int, titled: bool) -> int:
    *heights, last = np.diff([*starts, total]).tolist()
    if not heights or max(*heights, last) == 1:  # one block, or double spacing
        return total
    height: int = heights[0]
    if set(heights) == {height} and (
        last == height or (last < height and len(heights) + titled > 1)
    ):
        if not titled and len(heights) == 1:
            warn(f"{path}: an empty row halves it; reading two frames. Give --size if it is one")
        return height
    if titled:
        raise InputError(
            f"{path}: rows of text part it into blocks of unequal height "
            f"({', '.join(map(str, [*heights, last][:6]))}). Give --size WxH"
        )
    warn(f"{path}: reading one frame of {total} rows across its empty rows. If not, give --size")
    return total


def _refuse_indices(path: Path, top: Array) -> None:
    """A first row or column of 0, 1, 2... above pixels that are no ramp numbers them."""
    for what, lines in (("row", top), ("column", top.T)):
        if len(lines) < 2 or lines.shape[1] < 4 or not counts_up(lines[0]):
            continue
        if np.ptp(np.diff(lines[1])) > 0 or lines[1, 0] > 4 * top.size:
            raise InputError(
                f"{path}: its first {what} counts {lines[0, 0]:g}, {lines[0, 1]:g}, "
                f"{lines[0, 2]:g}..., so it may be an index. Give --size WxH, the frame's size"
            )
