"""The interface that every method has."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from functools import cache
from typing import Any, ClassVar, Generic, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from fpnuc.arrays import Array, as_counts, check_size
from fpnuc.clip import Clip, MappedClip, as_clip
from fpnuc.datapath.definition import DataPath
from fpnuc.errors import InputError
from fpnuc.errors import OutOfRange as OutOfRange
from fpnuc.fixed.format import Format
from fpnuc.profile import Profile
from fpnuc.table import Table

P = TypeVar("P", bound=Profile)


class Model(ABC, Generic[P]):
    """A method with its state. `fpnuc.create` makes one.

    A subclass gives `_reset`, `_step` and `_table`. One that needs a whole clip also gives
    `_estimate` and sets `whole_clip`.
    """

    profile_type: ClassVar[type[Profile]] = Profile
    takes_table: ClassVar[bool] = False  # else `create` puts an `apply` stage in front of it
    checks_range: ClassVar[bool] = False  # `_step` itself finds pixels above the profile's bits
    whole_clip: bool = False  # `process` corrects with the table that `estimate` found

    def __init__(
        self,
        profile: P,
        width: int,
        height: int,
        table: Table | None = None,
        *,
        method: str = "",
        floating: bool = False,
    ) -> None:
        check_size(width, height, "frame size")
        self.profile, self.width, self.height = profile, width, height
        if table is not None:
            self._check_table(table)
        self.method = method
        self.floating = floating  # unrounded float64 output
        self.start_table = None if table is None else table.with_profile(profile)
        self.reset()

    @abstractmethod
    def _reset(self) -> None:
        """Make the state anew."""

    @abstractmethod
    def _step(self, frame: Array, out: Array) -> None:
        """Correct one checked uint16 frame into `out`: uint16, or float64 if `floating`."""

    @abstractmethod
    def _table(self) -> Table:
        """The correction that the state stands for."""

    def _estimate(self, clip: Clip) -> None:
        """Learn from a clip of checked uint16 frames."""
        for chunk in clip.chunks():
            self.process(chunk)

    @property
    def shape(self) -> tuple[int, int]:
        return self.height, self.width

    @property
    def table(self) -> Table:
        """The present correction, as a table to save, export or upload."""
        table, start = self._table(), self.start_table
        if table is start:
            return table
        return table.replace(method=self.method, sensor=start.sensor if start else "")

    @property
    def notes(self) -> list[str]:
        """What the user should know of this run, such as a table held for want of motion."""
        return self._notes

    @property
    def datapath(self) -> DataPath | None:
        """The block's arithmetic, if a data path defines it."""
        return None

    @property
    def words(self) -> dict[str, Array]:
        """The words of each of the data path's tables, as (rows or 1, columns or 1)."""
        return {}

    @property
    def output_format(self) -> Format:
        return self.profile.pixel_format

    @property
    def tap_formats(self) -> dict[str, Format]:
        """The inner stages that `taps` shows, in data-path order. Only bit-true blocks have any."""
        return {}

    def taps(self) -> dict[str, Array]:
        """Each inner stage's words for the last frame, valid until the next one."""
        return {}

    @property
    def state_bits(self) -> int:
        """The bits that a port of a bit-true block stores for each pixel, tables included."""
        return 0

    @property
    def settling_frames(self) -> int:
        """How many moving frames take a bit-true block through all its phases, for vectors."""
        return 0

    def reset(self) -> None:
        """Forget every frame seen, and go back to the starting table."""
        self.frames_seen = 0
        self._notes: list[str] = []
        self._reset()

    def output_dtype(self, source: np.dtype[Any]) -> np.dtype[Any]:
        if self.floating:
            return np.dtype(np.float64)
        return np.dtype(np.uint8 if source == np.uint8 and self.profile.bits == 8 else np.uint16)

    def process(self, frames: ArrayLike, out: Array | None = None) -> Array:
        """Correct one frame or a stack. The state carries over to the next call."""
        frames = np.asarray(frames)
        self._check_shape(frames.shape)
        bits = self.profile.bits
        # A late range check must not spoil the input, so correcting in place checks first.
        checked_bits = 16 if self.checks_range and frames.dtype == np.uint16 else bits
        if out is None:
            out = np.empty(frames.shape, self.output_dtype(frames.dtype))
        else:
            self._check_out(out, frames.shape)
            if np.may_share_memory(frames, out):
                frames, checked_bits = frames.copy(), bits
        native = np.float64 if self.floating else np.uint16
        direct = out.dtype == native and out.flags.c_contiguous
        for frame, result in [(frames, out)] if frames.ndim == 2 else zip(frames, out, strict=True):
            name = f"frame {self.frames_seen}"
            corrected = result if direct else np.empty(self.shape, native)
            try:
                self._step(as_counts(frame, checked_bits, name), corrected)
            except OutOfRange:
                as_counts(frame, bits, name)  # raises, with the pixel's place
                raise
            if not direct:
                result[...] = corrected
            self.frames_seen += 1
        return out

    def estimate(self, frames: Clip | ArrayLike) -> Table:
        """Start afresh, and make one table from a whole clip."""
        clip = as_clip(frames)
        self._check_shape((clip.height, clip.width))
        self.reset()
        self._estimate(MappedClip(clip, self._checked, np.dtype(np.uint16)))
        return self.table

    def _checked(self, chunks: Iterator[Array]) -> Iterator[Array]:
        start, bits = 0, self.profile.bits
        for chunk in chunks:
            yield np.stack([as_counts(f, bits, f"frame {i}") for i, f in enumerate(chunk, start)])
            start += len(chunk)

    def _check_table(self, table: Table) -> None:
        if table.bad.shape != self.shape:
            raise InputError(
                f"the table is {table.width}x{table.height}, "
                f"and the frames are {self.width}x{self.height}"
            )

    def _check_shape(self, shape: tuple[int, ...]) -> None:
        if len(shape) not in (2, 3):
            raise InputError(f"expected a frame or (frames, rows, columns), not shape {shape}")
        if shape[-2:] != self.shape:
            raise InputError(
                f"the frames are {shape[-1]}x{shape[-2]}, "
                f"and the model is {self.width}x{self.height}"
            )

    def _check_out(self, out: Array, shape: tuple[int, ...]) -> None:
        if out.shape != shape or not out.flags.writeable:
            raise InputError(f"out must be a writeable array of shape {shape}, not {out.shape}")
        fmt = self.output_format
        if out.dtype.kind == "f":
            fits = self.floating or (out.itemsize >= 4 and fmt.bits <= np.finfo(out.dtype).nmant)
        else:
            fits = not self.floating and out.dtype.kind in "iu" and _holds(out.dtype, fmt)
        if not fits:
            raise InputError(f"out is {out.dtype}, which cannot hold this model's output")


@cache
def _holds(dtype: np.dtype[Any], fmt: Format) -> bool:
    return bool(np.iinfo(dtype).min <= fmt.min and fmt.max <= np.iinfo(dtype).max)
