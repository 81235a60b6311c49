"""Camera positions from a file, as a gimbal logs them."""

from __future__ import annotations

import io
import re
from pathlib import Path

import numpy as np

from fpnuc.arrays import Array
from fpnuc.errors import InputError
from fpnuc.files.csv_grid import Grid, read_columns, read_grid
from fpnuc.files.text import read_bytes

_AXES = (
    {"row", "rows", "y", "dy", "vertical"},
    {"column", "columns", "col", "x", "dx", "horizontal"},
)
_FARTHEST = 1e9  # pixels


def read_shifts(path: str | Path) -> Array:
    """Each frame's origin in the scene, in pixels, as (frames, 2) of (row, column).

    The file is a .npy of that shape, or text with a line for each frame. Columns of text may be
    named row and column, or y and x, in any order and among others. NaN marks a lost position.
    """
    data = read_bytes(path)
    is_npy = data.startswith(b"\x93NUMPY") or Path(path).suffix.lower() == ".npy"
    values = _from_npy(data, path) if is_npy else _from_text(path)
    if values.ndim != 2 or values.shape[1] != 2 or not len(values):
        raise InputError(
            f"{path}: shifts need one (row, column) pair for each frame, not shape {values.shape}"
        )
    if len(far := np.flatnonzero((np.abs(values) > _FARTHEST).any(axis=1))):
        raise InputError(f"{path}: the position of frame {far[0]} is not a number of pixels")
    return values


def _from_npy(data: bytes, path: str | Path) -> Array:
    try:
        values = np.lib.format.read_array(io.BytesIO(data), allow_pickle=False)
    except (ValueError, EOFError) as error:
        raise InputError(f"{path}: not a readable .npy file ({error})") from None
    if values.dtype.kind not in "iuf":
        raise InputError(f"{path}: holds {values.dtype} values, not positions")
    return values.astype(np.float64)


def _axes(names: list[str]) -> list[int]:
    """The places of the row and the column among headings; none unless both are plain."""
    words = [set(re.findall("[a-z]+", name.lower())) for name in names]
    rows, columns = ([i for i, name in enumerate(words) if name & axis] for axis in _AXES)
    return rows + columns if len(rows) == len(columns) == 1 and rows != columns else []


def _from_text(path: str | Path) -> Array:
    try:
        named = read_columns(path, _axes)
    except InputError as error:
        try:
            grid = read_grid(path)  # the headings may not line up with the columns
        except InputError:
            raise error from None
        return _from_grid(grid, path)
    return named[0].values if named else _from_grid(read_grid(path), path)


def _from_grid(grid: Grid, path: str | Path) -> Array:
    width = grid.values.shape[1]
    titles = [names for title in grid.titles if len(names := [*filter(None, title)]) >= width]
    for names in titles:  # a row of units may follow the names
        if len(names) == width and (axes := _axes(names)):
            return grid.values[:, axes]
    if titles or width != 2:
        found = ", ".join(titles[-1]) if titles else "no names"
        raise InputError(
            f"{path}: cannot tell the axes from {found} over {width} columns of numbers; "
            "name two columns 'row' and 'column'"
        )
    return grid.values
