"""Does the model still give a vector set's bits?"""

import numpy as np

from fpnuc.errors import InputError
from fpnuc.vectors.vector_set import VectorSet


def check_set(vectors: VectorSet) -> str | None:
    """Where the model first differs from the set, in any tap or the output; None if nowhere."""
    model = vectors.model()
    for name in vectors.taps:
        if model.tap_formats.get(name) != vectors.streams[name].format:
            raise InputError(f"{vectors.folder}: {vectors.method} has no such tap as '{name}'")
    stored = {name: vectors.words(name) for name in (*vectors.taps, "expected")}
    for index, frame in enumerate(vectors.words("input")):
        planes = {"expected": model.process(frame)} | (model.taps() if vectors.taps else {})
        for name, words in stored.items():
            if len(places := np.argwhere(planes[name] != words[index])):
                row, column = places[0]
                return (
                    f"{name} differs at frame {index}, row {row}, column {column}: the set has "
                    f"{words[index, row, column]}, the model gives {planes[name][row, column]}"
                )
    return None
