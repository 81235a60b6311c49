"""Which value of a number gives the port's bits, from a few dozen tries."""

from collections.abc import Callable, Iterable
from itertools import pairwise
from typing import NamedTuple

from fpnuc.vectors.diagnosis.evidence import HOPELESS, Score

_ROUNDS, _GAPS = 40, 3


class Found(NamedTuple):
    value: int  # the roundest of the best
    score: Score
    low: int  # the least and the greatest that were seen to do as well
    high: int


def best_value(
    score: Callable[[int], Score], start: int, low: int, high: int, hints: Iterable[int] = ()
) -> Found:
    """Values nearer to the port's score better, so the gaps beside the best are halved."""
    steps = [1 << bit for bit in range((high - low).bit_length())]
    near = (start + sign * step for step in steps[::2] for sign in (1, -1))
    tried: dict[int, Score] = {}

    def best_of(values: Iterable[int]) -> list[int]:
        tried.update({v: score(v) for v in values if low <= v <= high and v not in tried})
        top = max(tried.values(), default=HOPELESS)
        return sorted(value for value in tried if tried[value] == top)

    best = best_of([start, 2 * start, start // 2, *near, *steps, 0, low, high, *hints])
    for _ in range(_ROUNDS):
        gaps = [
            (a, b) for a, b in pairwise(sorted(tried)) if (a in best) != (b in best) and b > a + 1
        ]
        if not gaps:
            break
        best = best_of((a + b) // 2 for a, b in gaps[:_GAPS])
    best = best_of(_round_values(best[0], best[-1]))
    value = min(best, key=_oddness)
    return Found(value, tried[value], best[0], best[-1])


def _round_values(low: int, high: int) -> list[int]:
    units = [base**power for base in (2, 10) for power in range(40)]
    multiples = {-(-low // unit) * unit for unit in units}
    return sorted((value for value in multiples if value <= high), key=_oddness)[:2]


def _oddness(value: int) -> tuple[int, int]:
    """People choose powers of two and round decimals."""
    size = abs(value)
    return min(size.bit_count(), (size + 1).bit_count() + 1, len(str(size).strip("0"))), size
