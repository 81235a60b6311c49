"""Mistakes that show in the output alone, whatever the block."""

from collections.abc import Callable, Iterator

import numpy as np

from fpnuc.arrays import Array
from fpnuc.vectors.comparison import Comparison
from fpnuc.vectors.diagnosis.cause import Cause
from fpnuc.vectors.vector_set import VectorSet

# Given a frame's expected output, the same without its clamp, and the port's: what it would be.
Ending = Callable[[Array, Array, Array], Array]


def find_bypass(vectors: VectorSet, output: Comparison) -> Cause | None:
    frames = zip(vectors.planes("input"), output.planes(), strict=True)
    if output.differing and not any((known & (got != raw)).any() for raw, (got, known) in frames):
        return Cause("bypass", "bypass: the output is the input, uncorrected")
    return None


def find_clamp_fault(vectors: VectorSet, output: Comparison) -> Cause | None:
    """For a block that is no data path, whose lines cannot be edited."""
    if vectors.profile.overflow != "saturate" or not output.differing:
        return None
    endings, model = list(_endings(output.format.max)), vectors.model(overflow="wrap")
    frames = zip(vectors.planes("input"), vectors.planes("expected"), output.planes(), strict=True)
    for raw, expected, (got, known) in frames:
        planes = expected, model.process(raw), got
        if not (endings := [e for e in endings if not (known & (e[1](*planes) != got)).any()]):
            return None
    return endings[0][0]


def _endings(top: int) -> Iterator[tuple[Cause, Ending]]:
    text = "overflow: a negative result wraps, and should saturate at 0"
    yield Cause("overflow", text), lambda right, wrapped, _: np.where(right == 0, wrapped, right)
    text = "overflow: a result above full scale wraps, and should saturate"
    yield Cause("overflow", text), lambda right, wrapped, _: np.where(right == top, wrapped, right)

    def unsigned(right: Array, wrapped: Array, got: Array) -> Array:
        """A result that wraps to 0 may have been 0 or negative."""
        return np.where((right == 0) & ((wrapped != 0) | (got == top)), top, right)

    text = "signedness: a negative result is read as unsigned, so it clamps to full scale, not 0"
    yield Cause("signedness", text), unsigned
