"""Scanning sensors, which have one detector, so one gain and offset, for each row or column."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from fpnuc.applier import applier
from fpnuc.arrays import Array
from fpnuc.chain import Chained, Wrapper
from fpnuc.clip import Clip, MappedClip
from fpnuc.model import Model
from fpnuc.profile import Profile
from fpnuc.table import Table

Builder = Callable[[int, int, Table | None], Model[Any]]


def scanned(
    build: Builder, profile: Profile, by_lines: bool, width: int, height: int, table: Table | None
) -> Model[Any]:
    model: Model[Any]
    if by_lines:
        detectors = height if profile.scan == "rows" else width
        model = LineByLine(build(detectors, 1, None), width, height, None)
    else:
        model = Averaged(build(width, height, None), width, height, None)
    return model if table is None else Chained(model, width, height, table)


class LineByLine(Wrapper):
    """A bit-true block sees each readout of the detectors as a frame one line high."""

    def _readouts(self, frames: Array) -> Array:
        lines = frames.swapaxes(-1, -2) if self.profile.scan == "rows" else frames
        return lines.reshape(-1, 1, self.inner.width)

    def _step(self, frame: Array, out: Array) -> None:
        lines = self.inner.process(self._readouts(frame))[:, 0]
        out[...] = lines.T if self.profile.scan == "rows" else lines

    def _estimate(self, clip: Clip) -> None:
        def split(chunks: Iterator[Array]) -> Iterator[Array]:
            return map(self._readouts, chunks)

        readouts = MappedClip(clip, split)
        readouts.width, readouts.height, readouts.count = self.inner.width, 1, None
        self.inner.estimate(readouts)

    def _table(self) -> Table:
        line = self.inner.table
        planes = (line.gain_words, line.offset_words, line.bad)
        gain, offset, bad = (
            np.broadcast_to(plane.T if self.profile.scan == "rows" else plane, self.shape)
            for plane in planes
        )
        return Table(gain, offset, bad, self.profile)


class Averaged(Wrapper):
    """A method that needs whole images runs as usual; its table is averaged along the scan."""

    def _step(self, frame: Array, out: Array) -> None:
        if not self.whole_clip:
            self.inner.process(frame)
        applier(self._table(), self.floating).process(frame, out)

    def _estimate(self, clip: Clip) -> None:
        self.inner.estimate(clip)

    def _table(self) -> Table:
        table = self.inner.table
        axis = 1 if self.profile.scan == "rows" else 0
        bad = table.bad.mean(axis, keepdims=True) > 0.5
        counted = ~table.bad | bad
        gain, offset = (
            np.broadcast_to(plane.mean(axis, keepdims=True, where=counted), self.shape)
            for plane in (table.gain, table.offset)
        )
        return Table.from_float(gain, offset, np.broadcast_to(bad, self.shape), self.profile)
