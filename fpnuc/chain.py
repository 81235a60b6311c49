"""A starting table for the methods that take none: an `apply` stage in front of them."""

from typing import Any

import numpy as np

from fpnuc.applier import applier
from fpnuc.arrays import Array
from fpnuc.clip import Clip, MappedClip
from fpnuc.fixed.format import Format
from fpnuc.model import Model
from fpnuc.table import Table


class Wrapper(Model[Any]):
    """A model that passes its work on to another."""

    def __init__(self, inner: Model[Any], width: int, height: int, table: Table | None) -> None:
        self.inner, self.whole_clip = inner, inner.whole_clip
        super().__init__(
            inner.profile, width, height, table, method=inner.method, floating=inner.floating
        )

    def _reset(self) -> None:
        self.inner.reset()

    @property
    def notes(self) -> list[str]:
        return self.inner.notes


class Chained(Wrapper):
    def _reset(self) -> None:
        assert self.start_table is not None
        self._front = applier(self.start_table)
        super()._reset()

    def _step(self, frame: Array, out: Array) -> None:
        self.inner.process(self._front.process(frame), out)

    def _estimate(self, clip: Clip) -> None:
        front = self._front.process
        self.inner.estimate(
            MappedClip(clip, lambda chunks: map(front, chunks), np.dtype(np.uint16))
        )

    def _table(self) -> Table:
        return self._front.table.then(self.inner.table)

    @property
    def tap_formats(self) -> dict[str, Format]:
        return self.inner.tap_formats

    def taps(self) -> dict[str, Array]:
        return self.inner.taps()

    @property
    def state_bits(self) -> int:
        return self._front.state_bits + self.inner.state_bits
