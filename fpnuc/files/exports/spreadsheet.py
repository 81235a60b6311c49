"""A table as CSV: a line for each pixel, or a grid for each plane."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fpnuc.arrays import Array, check_size
from fpnuc.errors import InputError, warn
from fpnuc.files.csv_grid import Grid, read_columns, read_grid, read_grids
from fpnuc.files.exports.description import describe
from fpnuc.files.exports.layout import PLANES, Layout, Planes, Source
from fpnuc.files.exports.words import TableWords

_DECIMALS = {"point": ".", "comma": ",", None: None}
_LIKE_BAD = re.compile("bad|dead|defect|good|mask|flag|valid|status", re.IGNORECASE)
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
    decimal = _DECIMALS[source.layout.decimal]
    if named := read_columns(source.path, _known_columns, decimal=decimal):
        _check_passed_over(*named, source)
        return source.wanted(_from_columns(named[0], source), "column named")
    grids = read_grids(source.path, decimal=decimal)
    for title in reversed(grids[0].titles):  # the headings of one plane, and perhaps of an index
        header = list(filter(None, title))
        if len(header) == grids[0].values.shape[1] and set(map(_name, header)) & set(PLANES):
            grid = replace(read_grid(source.path, decimal=decimal), titles=(title,))
            _check_passed_over(grid, {cell: True for cell in header if not _name(cell)}, source)
            return source.wanted(_from_columns(grid, source), "column named")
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


def _known_columns(cells: list[str]) -> list[int]:
    """It takes two known names to tell the headings from a title such as "Gain table"."""
    names = [_name(cell) for cell in cells]
    known = [index for index, name in enumerate(names) if name]
    return known if len(known) > 1 and set(names) & set(PLANES) else []


def _check_passed_over(grid: Grid, others: dict[str, bool], source: Source) -> None:
    """A misspelt "bad" must not lose the bad pixels without a word."""
    names = [_name(cell) for cell in grid.header]
    missing = [plane for plane in source.layout.planes or PLANES if plane not in names]
    numbers = [heading for heading, is_number in others.items() if heading and is_number]
    if missing and numbers:
        raise InputError(f"has a column {numbers[0]!r} but none named {missing[0]}; see --planes")
    if missing == ["bad"] and (flags := list(filter(_LIKE_BAD.search, others))):
        warn(f"{source.path} has no column named 'bad', so no pixel is; {flags[0]!r} is not read")


def _from_columns(grid: Grid, source: Source) -> Planes:
    names, values, lines = [_name(cell) for cell in grid.header], grid.values, grid.lines
    for name in filter(None, names):
        if names.count(name) > 1:
            raise InputError(f"has two columns named {name}")
    columns = dict(zip(names, values.T, strict=True))
    if "row" in columns and "column" in columns:
        order, shape = _raster_order(columns["row"], columns["column"], lines)
    elif "row" in columns or "column" in columns:
        raise InputError("needs both a row and a column for each pixel, or neither")
    else:
        source.check_count(len(values), "lines of numbers")
        order, shape = np.arange(len(values)), source.shape
    return {plane: columns[plane][order].reshape(shape) for plane in PLANES if plane in columns}


def _raster_order(
    rows: Array, columns: Array, lines: Sequence[int]
) -> tuple[Array, tuple[int, int]]:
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
