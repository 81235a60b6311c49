"""The base of the blocks that a data path defines."""

from abc import abstractmethod
from functools import cached_property, lru_cache

import numpy as np

from fpnuc.arrays import Array
from fpnuc.datapath import DataPath
from fpnuc.datapath.machine import Machine
from fpnuc.fixed.format import Format
from fpnuc.model import Model, P
from fpnuc.profile import Profile


@lru_cache(maxsize=128)
def built_in(name: str, text: str) -> DataPath:
    """One object for each text, so that its models share their graphs and kernels."""
    return DataPath(text, name)


def rounding_shift(value: str, places: int, rule: str) -> str:
    """The text of `value` with `places` fraction bits rounded away."""
    return f"shift({value}, {places}, {rule})" if places else value


def scaled(value: str, places: int) -> str:
    """The text of `value` with `places` more fraction bits, as a term of a sum."""
    return f"({value} << {places})" if places else value


def fitted(value: str, profile: Profile) -> str:
    """The text of `value` brought into the pixel's range."""
    return f"{profile.overflow}({value}, u{profile.bits})"


class Defined(Model[P]):
    """A subclass gives `definition` and `_table`, and `words` if it has tables."""

    checks_range = True

    @classmethod
    @abstractmethod
    def definition(cls, profile: P) -> DataPath:
        """The block's arithmetic under this profile."""

    @cached_property
    def datapath(self) -> DataPath:
        return self.definition(self.profile)

    def _reset(self) -> None:
        self._machine = Machine(self.datapath.graph(self.width, self.height), self.words)

    def _step(self, frame: Array, out: Array) -> None:
        self._machine.step({"pixel": frame}, out)

    @property
    def tap_formats(self) -> dict[str, Format]:
        return {name: tap.format for name, tap in self.datapath.taps.items()}

    def taps(self) -> dict[str, Array]:
        tap = self._machine.tap
        return {name: np.broadcast_to(tap(name), self.shape) for name in self.tap_formats}

    @property
    def state_bits(self) -> int:
        stored = *self.datapath.states.values(), *self.datapath.tables.values()
        return sum(signal.format.bits for signal in stored if signal.per == "pixel")
