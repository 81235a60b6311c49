"""What a bench gives a port with each pixel, by the names that port maps use."""

import numpy as np

from fpnuc.arrays import Array
from fpnuc.vectors.vector_set import VectorSet


def frame_marks(vectors: VectorSet) -> dict[str, Array]:
    """One frame of each: 1 on a frame's first pixel, on each line's last, and on its own last."""
    sof, eol, eof = np.zeros((3, 1, vectors.height, vectors.width), np.int64)
    sof[0, 0, 0] = eol[0, :, -1] = eof[0, -1, -1] = 1
    return {"sof": sof, "eol": eol, "eof": eof}


def input_streams(vectors: VectorSet) -> dict[str, Array]:
    """Each as (frames, rows, columns). All but `pixel` hold one frame, which repeats."""
    streams = {"pixel": vectors.words("input")}
    if (table := vectors.table()) is not None:
        planes = table.gain_words, table.offset_words, table.bad, ~table.bad
        for name, plane in zip(("gain", "offset", "bad", "good"), planes, strict=True):
            streams[name] = plane[None].astype(np.int64)
    _, rows, columns = np.indices((1, vectors.height, vectors.width))
    return streams | frame_marks(vectors) | {"row": rows, "column": columns}
