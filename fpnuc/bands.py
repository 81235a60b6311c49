"""Runs a kernel on bands of rows, one a thread. The bits are the same for any split."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from functools import cache
from typing import Any, TypeVar

from fpnuc.errors import InputError

T = TypeVar("T")

MIN_BAND_PIXELS = 300_000  # a light kernel does this many in the time that a thread takes to wake
HEAVY = 30  # the cost of a kernel that divides
MAX_THREADS = 8

_chosen: int | None = None


def set_threads(count: int | None) -> None:
    """Use this many threads. None goes back to FPNUC_THREADS, NUMBA_NUM_THREADS or every core."""
    global _chosen
    if count is not None and count < 1:
        raise InputError(f"the thread count must be at least 1, not {count}")
    _chosen = count
    threads.cache_clear()


@cache
def threads() -> int:
    if _chosen is not None:
        return _chosen
    for variable in ("FPNUC_THREADS", "NUMBA_NUM_THREADS"):
        if text := os.environ.get(variable):
            if not text.isdecimal() or int(text) < 1:
                raise InputError(f"{variable} must be a whole number from 1, not {text!r}")
            return int(text)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, MAX_THREADS)


@cache
def _pool() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(MAX_THREADS, thread_name_prefix="fpnuc")


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_pool.cache_clear)


def run_bands(
    kernel: Callable[..., T], shape: tuple[int, int], *args: Any, cost: int = 1
) -> list[T]:
    """Call `kernel(first_row, end_row, *args)` over all rows. Returns each band's result.

    `cost` is the work of a pixel, in multiples of a light kernel's.
    """
    height, width = shape
    count = min(threads(), height, cost * height * width // MIN_BAND_PIXELS)
    if count < 2:
        return [kernel(0, height, *args)]
    edges = [height * band // count for band in range(count + 1)]
    others = [_pool().submit(kernel, edges[i], edges[i + 1], *args) for i in range(1, count)]
    try:
        first = kernel(0, edges[1], *args)
    except BaseException:
        wait(others)
        raise
    return [first, *(other.result() for other in others)]
