"""HDF5, and MATLAB's v7.3 files, which are HDF5 with the axes reversed."""

from __future__ import annotations

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from fpnuc.arrays import Array
from fpnuc.errors import require
from fpnuc.files.read_options import ReadOptions
from fpnuc.files.readers.arrays import BATCH_BYTES, Shape, choose_array, find_axes
from fpnuc.files.readers.source import Grey, Source


def open_file(path: Path, options: ReadOptions, array: str | None = None) -> Source:
    h5py = require("h5py", "hdf5", f"{path}: reading HDF5 and MAT v7.3")
    with path.open("rb") as file:
        matlab = file.read(6) == b"MATLAB"
    shapes: dict[str, Shape] = {}

    def note(key: str, node: Any) -> None:
        numbers = isinstance(node, h5py.Dataset) and node.shape and node.dtype.kind in "uif"
        if numbers and not key.startswith("#") and node.attrs.get("MATLAB_class") != b"char":
            shapes[key] = node.shape[::-1] if matlab else node.shape

    with h5py.File(path, "r") as root:
        root.visititems(note)
        if matlab and array is not None:
            array = array.replace(".", "/")  # a field of a struct
        key = choose_array(path, shapes, array)
        dtype, chunks = root[key].dtype, root[key].chunks
        matlab = matlab or "MATLAB_class" in root[key].attrs
        shape = root[key].shape[::-1] if matlab else root[key].shape
    name = f"{path}:{key}"
    axes = find_axes(name, shape, options, "last" if matlab else "first")
    grey = Grey(name, options.channel)

    def stored_frames(dataset: Any) -> Iterator[Array]:
        if axes.frame_axis is None:
            yield dataset[()]
            return
        axis = len(shape) - 1 - axes.frame_axis if matlab else axes.frame_axis
        most = max(1, BATCH_BYTES // (math.prod(axes.frame_shape) * dtype.itemsize))
        batch = most if axis else min(most, chunks[0] if chunks else 1)
        for first in range(0, axes.frames, batch):
            block = dataset[(slice(None),) * axis + (slice(first, first + batch),)]
            yield from np.moveaxis(block, axis, 0)

    def read() -> Iterator[Array]:
        with h5py.File(path, "r") as root:
            for frame in stored_frames(root[key]):
                yield grey((frame.T if matlab else frame).reshape(axes.frame_shape))

    return Source(name, axes.shape[1], axes.shape[2], axes.frames, dtype, read)
