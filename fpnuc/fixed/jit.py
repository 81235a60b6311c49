"""The numba options that every kernel shares."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    """Compile on first call and cache on disk. Without the GIL, so that bands can use threads."""
    return cast(F, njit(cache=True, nogil=True, error_model="numpy")(function))


def inlined(function: F) -> F:
    """A step inside kernels, merged into its caller so that the caller's loop vectorises."""
    return cast(F, njit(nogil=True, error_model="numpy", forceinline=True)(function))
