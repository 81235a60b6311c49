"""What a port that is close, but not bit-true, may get away with."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from fpnuc.arrays import Array
from fpnuc.errors import InputError, nearest
from fpnuc.vectors.comparison import Comparison, plural
from fpnuc.vectors.vector_set import VectorSet

REGIONS = {"bad": "the bad pixels", "border": "each frame's outermost pixels"}


@dataclass(frozen=True)
class Leniency:
    tolerance: int = 0  # counts of the output; taps get none
    ignore: tuple[str, ...] = ()

    @classmethod
    def of(cls, tolerance: int, ignore: Iterable[str]) -> "Leniency":
        """Each of `ignore` may hold names with commas between them."""
        if not isinstance(tolerance, int | np.integer) or not 0 <= tolerance < 1 << 62:
            raise InputError(f"the tolerance must be a whole number below 2^62, not {tolerance}")
        lists = [ignore] if isinstance(ignore, str) else ignore
        regions = dict.fromkeys(name.strip().lower() for text in lists for name in text.split(","))
        for region in regions:
            if region not in REGIONS:
                raise InputError(f"--ignore cannot be '{region}'; {nearest(region, REGIONS)}")
        return cls(int(tolerance), tuple(regions))

    def __bool__(self) -> bool:
        return bool(self.tolerance or self.ignore)

    def ignored(self, vectors: VectorSet) -> Array | None:
        """The places in each frame that are left out."""
        if not self.ignore:
            return None
        places = np.zeros((vectors.height, vectors.width), bool)
        if "border" in self.ignore:
            places[[0, -1]] = places[:, [0, -1]] = True
        if "bad" in self.ignore:
            if (bad := bad_pixels(vectors)) is None:
                raise InputError(
                    f"{vectors.folder}: --ignore bad needs a set with a table named bad or good"
                )
            places |= bad
        return places

    def findings(self, output: Comparison) -> list[str]:
        errors = output.errors
        lines = [
            f"largest error {errors.largest}, bias {_bias(output):+.3f} (the mean of got - "
            f"expected); {errors.count} of {output.judged} pixels are not exact"
        ]
        if not self.ignore:
            return [*lines, "left out: nothing"]
        regions = " and ".join(REGIONS[region] for region in self.ignore)
        return [*lines, f"left out: {regions}, {plural(output.left_out, 'pixel')} in all"]

    def summary(self, output: Comparison) -> dict[str, Any]:
        return {
            "tolerance": self.tolerance,
            "ignore": list(self.ignore),
            "left_out": output.left_out,
            "inexact": output.errors.count,
            "largest_error": output.errors.largest,
            "bias": _bias(output),
        }


def _bias(output: Comparison) -> float:
    return output.errors.total / max(output.judged - output.unknown, 1)


def bad_pixels(vectors: VectorSet) -> Array | None:
    """The places that the set's table marks as bad, if it has such a table."""
    tables = vectors.named("table")
    for signal in ("bad", "good"):
        if signal in tables:
            marked = (vectors.words(tables[signal])[0] != 0) == (signal == "bad")
            return np.broadcast_to(marked, (vectors.height, vectors.width))
    return None
