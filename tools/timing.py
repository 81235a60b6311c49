"""Timing for the benchmarks: rivals take turns, so that a busy machine slows them alike."""

import time
from collections.abc import Callable


def best_times(rivals: list[Callable[[], object]], rounds: int = 7) -> list[float]:
    """Each rival's best wall time in seconds, after one call to warm it up."""
    times: list[list[float]] = [[] for _ in rivals]
    for _ in range(rounds + 1):
        for rival, taken in zip(rivals, times, strict=True):
            start = time.perf_counter()
            rival()
            taken.append(time.perf_counter() - start)
    return [min(taken[1:]) for taken in times]
