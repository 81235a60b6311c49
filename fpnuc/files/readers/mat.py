"""MATLAB files up to v7, through SciPy, which holds the chosen variable in memory."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from fpnuc.arrays import Array
from fpnuc.errors import require
from fpnuc.files.read_options import ReadOptions
from fpnuc.files.readers.arrays import check_dtype, choose_array, find_axes
from fpnuc.files.readers.source import Grey, Source

_NUMBERS = ("double", "single", "int", "uint")


def open_file(path: Path, options: ReadOptions, array: str | None = None) -> Source:
    scipy_io = require("scipy.io", "mat", f"{path}: reading MAT files")

    def load(variable: str) -> Any:
        with path.open("rb") as file:
            return scipy_io.loadmat(file, variable_names=[variable])[variable]

    with path.open("rb") as file:
        variables = scipy_io.whosmat(file)
    shapes = {key: tuple(shape) for key, shape, kind in variables if kind.startswith(_NUMBERS)}
    fields: dict[str, Array] = {}
    for key, _, kind in variables:
        if kind == "struct" and array not in shapes:
            fields.update(_fields(key, load(key)))
    shapes.update((key, field.shape) for key, field in fields.items())
    key = choose_array(path, shapes, array)
    name = f"{path}:{key}"
    axes = find_axes(name, shapes[key], options, "last")
    values = fields[key] if key in fields else load(key)
    check_dtype(name, values.dtype)
    stack = values[None] if axes.frame_axis is None else np.moveaxis(values, axes.frame_axis, 0)
    grey = Grey(name, options.channel)

    def read() -> Iterator[Array]:
        return (grey(frame.reshape(axes.frame_shape)) for frame in stack)

    # MATLAB stores small doubles as bytes, so the class decides the depth, not the storage.
    is_double = any(found == key and kind == "double" for found, _, kind in variables)
    dtype = np.dtype(np.float64) if is_double else values.dtype
    return Source(name, axes.shape[1], axes.shape[2], axes.frames, dtype, read)


def _fields(key: str, value: Any) -> Iterator[tuple[str, Array]]:
    """The numeric arrays inside a struct, under dotted names."""
    if not isinstance(value, np.ndarray):
        return
    if value.dtype.kind in "uif":
        yield key, value
    elif value.dtype.names and value.size == 1:
        for field in value.dtype.names:
            yield from _fields(f"{key}.{field}", value.flat[0][field])
