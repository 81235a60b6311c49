"""A fixed-point number format, as a value."""

from dataclasses import dataclass
from typing import Any

ROUNDINGS = ("floor", "toward_zero", "half_up", "half_away", "half_even")
OVERFLOWS = ("saturate", "wrap")


@dataclass(frozen=True)
class Format:
    """A word of `bits` bits, sign included, that counts steps of 2**-frac."""

    signed: bool
    bits: int
    frac: int = 0

    @property
    def min(self) -> int:
        return -(1 << (self.bits - 1)) if self.signed else 0

    @property
    def max(self) -> int:
        return (1 << (self.bits - self.signed)) - 1

    @property
    def one(self) -> int:
        """The word that means 1.0."""
        return 1 << self.frac

    @property
    def mask(self) -> int:
        return (1 << self.bits) - 1

    def __str__(self) -> str:
        return f"{'S' if self.signed else 'U'}{self.bits - self.frac}.{self.frac}"

    def fxp(self, words: Any = 0) -> Any:
        """`words` as an fxpmath object of this format."""
        from fxpmath import Fxp

        return Fxp(words, self.signed, self.bits, self.frac, raw=True)


FLAG = Format(signed=False, bits=1)
