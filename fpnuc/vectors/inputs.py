"""What a bench gives a port with each pixel, by the names that port maps use."""

from collections.abc import Iterator

import numpy as np

from fpnuc.arrays import Array
from fpnuc.fixed.format import FLAG, Format
from fpnuc.vectors.vector_set import VectorSet


def frame_marks(vectors: VectorSet) -> dict[str, Array]:
    """One frame of each: 1 on a frame's first pixel, on each line's last, and on its own last."""
    sof, eol, eof = np.zeros((3, 1, vectors.height, vectors.width), np.int64)
    sof[0, 0, 0] = eol[0, :, -1] = eof[0, -1, -1] = 1
    return {"sof": sof, "eol": eol, "eof": eof}


def input_formats(vectors: VectorSet) -> dict[str, Format]:
    """Of all that `frame_inputs` and `fixed_inputs` give."""
    own = {signal: vectors.streams[name].format for signal, name in vectors.inputs.items()}
    derived = dict.fromkeys(["good"] * _has_bad_flags(vectors) + ["sof", "eol", "eof"], FLAG)
    for name, count in (("row", vectors.height), ("column", vectors.width)):
        derived[name] = Format(False, max(count - 1, 1).bit_length())
    return own | {name: fmt for name, fmt in derived.items() if name not in own}


def _has_bad_flags(vectors: VectorSet) -> bool:
    name = vectors.named("table").get("bad")
    return name is not None and vectors.streams[name].format == FLAG


def fixed_inputs(vectors: VectorSet) -> dict[str, Array]:
    """The (rows, columns) planes that are the same in each frame: tables, marks and places."""
    shape = vectors.height, vectors.width
    planes = vectors.tables()
    derived = {"good": 1 - planes["bad"]} if _has_bad_flags(vectors) else {}
    derived |= {name: marks[0] for name, marks in frame_marks(vectors).items()}
    derived |= dict(zip(("row", "column"), np.indices(shape, sparse=True), strict=True))
    planes |= {name: plane for name, plane in derived.items() if name not in vectors.inputs}
    return {name: np.broadcast_to(plane, shape) for name, plane in planes.items()}


def frame_inputs(vectors: VectorSet) -> Iterator[dict[str, Array]]:
    """For each frame, the (rows, columns) planes of `pixel` and any other input stream."""
    shape = vectors.height, vectors.width
    for planes in vectors.frames_of(vectors.named("input")):
        yield {name: np.broadcast_to(plane, shape) for name, plane in planes.items()}
