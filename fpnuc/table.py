"""A correction table: out = clamp(round(raw * gain + offset)), and the bad pixels."""

import dataclasses
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fpnuc.arrays import Array, check_size
from fpnuc.errors import InputError, warn
from fpnuc.files import table_file
from fpnuc.files.atomic import write_bytes
from fpnuc.files.text import read_bytes
from fpnuc.fixed.format import Format
from fpnuc.profile import Profile


@dataclass(frozen=True, eq=False)
class Table:
    """Gain and offset words in the formats of `profile`. The planes are read-only."""

    gain_words: Array
    offset_words: Array
    bad: Array
    profile: Profile = field(default_factory=Profile)
    sensor: str = ""
    method: str = ""

    def __post_init__(self) -> None:
        profile = self.profile.shared
        _check_shapes(self.gain_words, self.offset_words, self.bad)
        planes = {
            "gain_words": _checked_words("gain", self.gain_words, profile.gain_format),
            "offset_words": _checked_words("offset", self.offset_words, profile.offset_format),
            "bad": np.array(self.bad, bool, order="C"),
        }
        for name, plane in planes.items():
            plane.flags.writeable = False
            object.__setattr__(self, name, plane)
        object.__setattr__(self, "profile", profile)

    @classmethod
    def identity(cls, width: int, height: int, profile: Profile | None = None) -> "Table":
        check_size(width, height, "table")
        return cls.from_float(np.ones((height, width)), np.zeros((height, width)), None, profile)

    @classmethod
    def from_float(
        cls,
        gain: ArrayLike,
        offset: ArrayLike,
        bad: ArrayLike | None = None,
        profile: Profile | None = None,
        *,
        sensor: str = "",
        method: str = "",
        saturate: bool = False,
    ) -> "Table":
        """Round to the nearest words, ties to even.

        Values outside their format are refused, or with `saturate` limited, with a warning.
        """
        profile = profile or Profile()
        gain, offset = np.asarray(gain, np.float64), np.asarray(offset, np.float64)
        bad = np.zeros(gain.shape, bool) if bad is None else np.asarray(bad, bool)
        _check_shapes(gain, offset, bad)
        gain_words = _quantize("gain", gain, profile.gain_format, saturate)
        offset_words = _quantize("offset", offset, profile.offset_format, saturate)
        return cls(gain_words, offset_words, bad, profile, sensor, method)

    @property
    def height(self) -> int:
        return int(self.bad.shape[0])

    @property
    def width(self) -> int:
        return int(self.bad.shape[1])

    @property
    def gain(self) -> Array:
        return self.gain_words / self.profile.gain_format.one

    @property
    def offset(self) -> Array:
        return self.offset_words / self.profile.offset_format.one

    def fxp(self) -> tuple[Any, Any]:
        """Gain and offset as fxpmath objects."""
        profile = self.profile
        return profile.gain_format.fxp(self.gain_words), profile.offset_format.fxp(
            self.offset_words
        )

    def replace(self, **changes: Any) -> "Table":
        return dataclasses.replace(self, **changes)

    def with_profile(self, profile: Profile) -> "Table":
        """The same values in another profile's formats. Those that do not fit are refused."""
        if profile.shared == self.profile:
            return self
        return self.from_float(
            self.gain, self.offset, self.bad, profile, sensor=self.sensor, method=self.method
        )

    def then(self, second: "Table") -> "Table":
        """One table that does this correction and then the second."""
        return self.from_float(
            second.gain * self.gain,
            second.gain * self.offset + second.offset,
            self.bad | second.bad,
            second.profile,
            sensor=self.sensor,
            method=second.method,
            saturate=True,
        )

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Table) and self.to_bytes() == other.to_bytes()

    def to_bytes(self) -> bytes:
        header = table_file.Header(self.width, self.height, self.profile, self.sensor, self.method)
        return table_file.encode(header, self.gain_words, self.offset_words, self.bad)

    @classmethod
    def from_bytes(cls, data: bytes, name: str = "table") -> "Table":
        header = table_file.validate(data, name)
        gain, offset, bad = table_file.read_planes(data, header)
        try:
            table = cls(gain, offset, bad, header.profile, header.sensor, header.method)
            if table.to_bytes() != data:
                raise InputError("its padding, text or auto flags are not as the format requires")
        except InputError as error:
            raise InputError(f"{name}: wrongly written table: {error}") from None
        return table

    def save(self, path: str | Path) -> None:
        write_bytes(path, self.to_bytes())

    @classmethod
    def load(cls, path: str | Path) -> "Table":
        return cls.from_bytes(read_bytes(path), str(path))


def _check_shapes(*planes: Array) -> None:
    shapes = [np.shape(plane) for plane in planes]
    if len(set(shapes)) != 1 or len(shapes[0]) != 2:
        listed = ", ".join(map(str, shapes))
        raise InputError(f"gain, offset and bad need one (rows, columns) shape, not {listed}")
    check_size(shapes[0][1], shapes[0][0], "table")


def _misfits(name: str, words: Array, fmt: Format) -> str:
    """What is wrong with these words in this format; empty if nothing is."""
    count = np.count_nonzero((words < fmt.min) | (words > fmt.max))
    if not count:
        return ""
    return (
        f"{count} {name} value{'s do' if count > 1 else ' does'} not fit {fmt}, "
        f"which holds {fmt.min / fmt.one:g} to {fmt.max / fmt.one:g}"
    )


def _checked_words(name: str, words: Array, fmt: Format) -> Array:
    words = np.asarray(words)
    if words.dtype.kind not in "iu":
        raise InputError(f"{name} words must be integers; Table.from_float takes real values")
    if problem := _misfits(name, words, fmt):
        raise InputError(problem)
    return np.array(words, np.int64, order="C")


def _quantize(name: str, values: Array, fmt: Format, saturate: bool) -> Array:
    if count := np.count_nonzero(~np.isfinite(values)):
        raise InputError(f"{name} is NaN or infinite at {count} of {values.size} pixels")
    words = np.rint(values * fmt.one)
    if problem := _misfits(name, words, fmt):
        if not saturate:
            raise InputError(problem)
        warn(f"{problem}; limited to that range")
    return np.asarray(np.clip(words, fmt.min, fmt.max), np.int64)
