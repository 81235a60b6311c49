"""A table as CSV: a line for each pixel, or a grid for each plane."""

import re

import numpy as np

from fpnuc.arrays import Array, check_size
from fpnuc.errors import InputError
from fpnuc.files.csv_grid import Grid, read_grids
from fpnuc.files.exports.description import describe
from fpnuc.files.exports.layout import PLANES, Layout, Planes, Source
from fpnuc.files.exports.words import TableWords

_DECIMALS = {"point": ".", "comma": ",", None: None}
_NAMES = {name: name for name in (*PLANES, "row", "column")} | {
    "y": "row",
    "x": "column",
    "col": "column",
}


def write_csv(words: TableWords, layout: Layout) -> bytes:
    planes = words.values()
    values = np.broadcast_arrays(*(plane * 1 for plane in planes.values()))
    columns = [*np.indices(values[0].shape), *values]
    rows = zip(*(column.ravel().tolist() for column in columns), strict=True)
    text = "\n".join([",".join(["row", "column", *planes]), *(",".join(map(str, r)) for r in rows)])
    if layout.decimal == "comma":
        text = text.replace(",", ";").replace(".", ",")
    return f"{describe(words, '#', real=True)}{text}\n".encode()


def read_csv(source: Source) -> Planes:
    grids = read_grids(source.path, decimal=_DECIMALS[source.layout.decimal])
    for title in reversed(grids[0].titles):  # a row of units may stand under the names
        header = list(filter(None, title))
        if len(header) == grids[0].values.shape[1] and set(map(_name, header)) & set(PLANES):
            return source.wanted(_from_columns(grids, header, source), "column named")
        if len(header) > 1 and set(map(_name, header)) >= {"gain", "offset"}:
            raise InputError(
                f"names {len(header)} columns, but line {grids[0].lines[0]} has numbers in "
                f"{grids[0].values.shape[1]}; remove columns that are empty or hold text"
            )
    titled = [_title(grid) for grid in grids]
    if all(titled) and len(set(titled)) == len(grids):
        planes = {title: grid.values for title, grid in zip(titled, grids, strict=True)}
        return source.wanted(planes, "grid titled")
    if len(grids) > 1:
        raise InputError(f"line {grids[1].lines[0]} starts another grid; title each gain or offset")
    return {source.only_plane(): grids[0].values}


def _name(cell: str) -> str:
    """What a heading such as "Offset (counts)" names; empty if nothing that we know."""
    words = re.findall(r"[a-z]+", re.sub(r"[(\[].*", "", cell.lower()))
    return _NAMES.get(words[0], "") if len(words) == 1 else ""


def _title(grid: Grid) -> str:
    names = (_name(" ".join(title)) for title in reversed(grid.titles))
    return next((name for name in names if name in PLANES), "")


def _from_columns(grids: list[Grid], header: list[str], source: Source) -> Planes:
    names = [_name(cell) for cell in header]
    for name in filter(None, names):
        if names.count(name) > 1:
            raise InputError(f"has two columns named {name}")
    if unknown := [cell for cell, name in zip(header, names, strict=True) if not name]:
        # A misspelt "bad" would otherwise lose the bad pixels without a word.
        missing = [plane for plane in source.layout.planes or PLANES if plane not in names]
        if missing:
            raise InputError(
                f"has a column {unknown[0]!r} but none named {missing[0]}; see --planes"
            )
    values = np.concatenate([grid.values for grid in grids])
    columns = dict(zip(names, values.T, strict=True))
    if "row" in columns and "column" in columns:
        lines = [line for grid in grids for line in grid.lines]
        order, shape = _raster_order(columns["row"], columns["column"], lines)
    elif "row" in columns or "column" in columns:
        raise InputError("needs both a row and a column for each pixel, or neither")
    else:
        source.check_count(len(values), "lines of numbers")
        order, shape = np.arange(len(values)), source.shape
    return {plane: columns[plane][order].reshape(shape) for plane in PLANES if plane in columns}


def _raster_order(rows: Array, columns: Array, lines: list[int]) -> tuple[Array, tuple[int, int]]:
    """The order that sorts the lines, each pixel being there once. Indices start at 0 or 1."""
    places = np.stack([rows, columns])
    wrong = (~np.isfinite(places) | (places != np.floor(places)) | (places < 0)).any(axis=0)
    if wrong.any():
        raise InputError(f"line {lines[wrong.argmax()]}: row and column must be whole numbers")
    base = int(rows.min() == 1 and columns.min() == 1)
    height, width = int(rows.max()) + 1 - base, int(columns.max()) + 1 - base
    check_size(width, height, "its size")
    index = ((rows - base) * width + columns - base).astype(np.int64)
    order = np.argsort(index, kind="stable")
    if (repeats := np.flatnonzero(np.diff(index[order]) == 0)).size:
        first, second = (lines[i] for i in order[repeats[0] : repeats[0] + 2])
        raise InputError(f"lines {first} and {second} are for the same pixel")
    if len(index) != width * height:
        gap = np.count_nonzero(index[order] == np.arange(len(index)))
        raise InputError(
            f"{width * height - len(index)} of {width}x{height} pixels have no line; "
            f"the first is row {gap // width + base}, column {gap % width + base}"
        )
    return order, (height, width)
