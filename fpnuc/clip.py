"""A sequence of frames that is read piece by piece, so that its length costs no memory."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fpnuc.arrays import Array, check_size
from fpnuc.errors import InputError

CHUNK_PIXELS = 1 << 21


class Clip(ABC):
    name: str
    width: int
    height: int
    dtype: np.dtype[Any]
    count: int | None  # None where the length is known only at the end
    paths: Sequence[Path] = ()  # the files behind it, which no output may replace

    @abstractmethod
    def chunks(self) -> Iterator[Array]:
        """Stacks of (frames, rows, columns). Each call starts again from the first frame."""

    @property
    def chunk_frames(self) -> int:
        return max(1, CHUNK_PIXELS // (self.width * self.height))

    def __iter__(self) -> Iterator[Array]:
        for chunk in self.chunks():
            yield from chunk

    def take(self, indices: Sequence[int]) -> Array:
        """These frames as one stack, in this order. Reads through the clip once."""
        stack = np.empty((len(indices), self.height, self.width), self.dtype)
        wanted = np.asarray(indices, np.int64)
        start = 0
        for chunk in self.chunks():
            here = (wanted >= start) & (wanted < start + len(chunk))
            stack[here] = chunk[wanted[here] - start]
            start += len(chunk)
            if start > wanted.max(initial=-1):
                return stack
        raise InputError(f"{self.name}: has {start} frames, and no frame {wanted.max(initial=0)}")


class ArrayClip(Clip):
    """One frame or a stack that is already in memory."""

    def __init__(self, frames: ArrayLike, name: str = "frames") -> None:
        stack = np.asarray(frames)
        if stack.ndim not in (2, 3) or not stack.size:
            raise InputError(f"{name}: expected (frames, rows, columns), not {stack.shape}")
        self._stack = stack.reshape(-1, *stack.shape[-2:])
        self.name, self.dtype = name, stack.dtype
        self.count, self.height, self.width = self._stack.shape
        check_size(self.width, self.height, name)

    def chunks(self) -> Iterator[Array]:
        for start in range(0, len(self._stack), self.chunk_frames):
            yield self._stack[start : start + self.chunk_frames]


class MappedClip(Clip):
    """Another clip, with each pass over its chunks sent through `transform`."""

    def __init__(
        self,
        source: Clip,
        transform: Callable[[Iterator[Array]], Iterator[Array]],
        dtype: np.dtype[Any] | None = None,
    ) -> None:
        self._source, self._transform = source, transform
        self.name, self.paths, self.count = source.name, source.paths, source.count
        self.width, self.height = source.width, source.height
        self.dtype = source.dtype if dtype is None else dtype

    def chunks(self) -> Iterator[Array]:
        return self._transform(self._source.chunks())


def as_clip(frames: Clip | ArrayLike) -> Clip:
    return frames if isinstance(frames, Clip) else ArrayClip(frames)
