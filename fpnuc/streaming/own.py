"""The user's own data path as a method: its constants are the profile."""

import os
from collections.abc import Mapping
from contextlib import suppress
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from fpnuc.arrays import Array, as_counts, as_words
from fpnuc.datapath import DataPath, Signal
from fpnuc.datapath.kernels.runner import word_dtype
from fpnuc.errors import InputError, OutOfRange, nearest
from fpnuc.fixed.format import Format
from fpnuc.profile import Profile
from fpnuc.settings import Setting
from fpnuc.streaming.defined import Defined
from fpnuc.table import Table


class DatapathProfile(Profile):
    """Its keys are the file's constants. `bits` follows from the format of `pixel`."""

    path: ClassVar[DataPath]
    constants: dict[str, int]

    def __init__(self, /, **values: Any) -> None:
        settings = self.settings()
        given = {key: settings[key].check(key, value) for key, value in values.items()}
        vars(self)["constants"] = dict(self.path.constants) | given
        vars(self)["bits"] = min(max(self.pixel_format.bits, 8), 16)
        self.path.with_constants(self.constants).check()

    def __getattr__(self, key: str) -> Any:
        if key not in (constants := vars(self).get("constants", {})):
            raise AttributeError(key)
        return constants[key]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, DatapathProfile) and self._identity == other._identity

    def __hash__(self) -> int:
        return hash(self._identity)

    def __repr__(self) -> str:
        return f"DatapathProfile({self.path.name}, {self.constants})"

    @property
    def _identity(self) -> tuple[Any, ...]:
        return self.path.text, *self.constants.items()

    @cached_property
    def pixel_format(self) -> Format:
        return self.path.streams["pixel"].format

    @classmethod
    def settings(cls) -> dict[str, Setting]:
        lines = cls.path.text.split("\n")

        def about(name: str) -> str:
            number = cls.path.declared.lines[name]
            comment = lines[number - 1].partition("#")[2].strip()
            return comment if comment and comment.isprintable() else f"line {number}"

        return {n: Setting(about(n), int, None, None, (), False, False) for n in cls.path.constants}

    def save(self, path: str | Path, method: str | None = None) -> None:
        """A profile names its data path relative to itself, so the two can move together."""
        with suppress(ValueError):  # on another drive
            method = method and Path(os.path.relpath(method, Path(path).parent)).as_posix()
        super().save(path, method)

    def to_dict(self) -> dict[str, Any]:
        return dict(self.constants)


class DatapathModel(Defined[DatapathProfile]):
    """`words` gives the words of the tables that `table` does not fill, or fills otherwise."""

    takes_table = True

    @staticmethod
    def of(file: str) -> "type[DatapathModel]":
        return _model_type(DataPath.load(file).text, file)

    @staticmethod
    def of_text(text: str, name: str) -> "type[DatapathModel]":
        return _model_type(text, name)

    def __init__(
        self,
        profile: DatapathProfile,
        width: int,
        height: int,
        table: Table | None = None,
        *,
        method: str = "",
        words: Mapping[str, ArrayLike] | None = None,
    ) -> None:
        self._source_table, self._given = table, dict(words or {})
        super().__init__(profile, width, height, method=method)
        self.start_table = table

    @classmethod
    def definition(cls, profile: DatapathProfile) -> DataPath:
        return profile.path.with_constants(profile.constants)

    @cached_property
    def words(self) -> dict[str, Array]:
        path, table = self.datapath, self._source_table
        words: dict[str, Any] = dict(self._given)
        if table is not None:
            self._check_table(table)
            if not path.declared.fills:
                advice = "no line such as `gain: u16 = table(GAIN * 16384)`"
                raise InputError(f"{path.name} takes no table, since it has {advice}")
            if not path.declared.fills.keys() <= words.keys():
                words = path.fill(table) | words
        _check_names(path, "table", words, path.tables)
        for name in (name for name in path.tables if name not in words):
            where = f"{path.name}, line {path.declared.lines[name]}"
            if name in path.declared.fills:
                raise InputError(f"{where}: {name} needs a table: give --table")
            raise InputError(
                f"{where}: nothing fills {name}; write table(EXPRESSION) and give --table, "
                "or in Python give words="
            )
        return {name: self._plane(path.tables[name], words[name]) for name in path.tables}

    def _plane(self, signal: Signal, values: ArrayLike) -> Array:
        shape, words = signal.shape(self.width, self.height), np.asarray(values)
        if words.shape != shape and (words.ndim == 2 or words.size != shape[0] * shape[1]):
            raise InputError(f"{signal.name} needs words of shape {shape}, not {words.shape}")
        return as_words(words.reshape(shape), signal.format, signal.name)

    @property
    def output_format(self) -> Format:
        return self.datapath.out

    def output_dtype(self, source: np.dtype[Any]) -> np.dtype[Any]:
        out = self.output_format
        if source == np.uint8 and not out.signed and out.bits <= 8:
            return source
        return np.promote_types(word_dtype(out.min, out.max), np.int16 if out.signed else np.uint8)

    def process(
        self,
        frames: ArrayLike,
        out: Array | None = None,
        streams: Mapping[str, ArrayLike] | None = None,
    ) -> Array:
        """Correct one frame or a stack. `streams` has the words of the other streams for them."""
        frames, path = np.asarray(frames), self.datapath
        self._check_shape(frames.shape)
        others = {name: signal for name, signal in path.streams.items() if name != "pixel"}
        given = {name: np.asarray(words) for name, words in (streams or {}).items()}
        _check_names(path, "stream", given, others)
        for name in others:
            if name not in given:
                raise InputError(
                    f"{path.name}, line {path.declared.lines[name]}: a clip gives only `pixel`, "
                    f"and nothing gives the stream {name}; vector sets do, or in Python streams="
                )
            if frames.ndim == 3 and given[name].shape[:1] != frames.shape[:1]:
                raise InputError(f"the stream {name} needs words for each of {len(frames)} frames")
        if out is None:
            out = np.empty(frames.shape, self.output_dtype(frames.dtype))
        else:
            self._check_out(out, frames.shape)
            frames = frames.copy() if np.may_share_memory(frames, out) else frames
        if frames.ndim == 2:
            self._process_frame(frames, given, out)
        for index in range(len(frames) if frames.ndim == 3 else 0):
            self._process_frame(frames[index], {n: w[index] for n, w in given.items()}, out[index])
        return out

    def _process_frame(self, frame: Array, others: Mapping[str, Array], out: Array) -> None:
        path, name = self.datapath, f"frame {self.frames_seen}"
        pixel = path.streams["pixel"].format
        unchecked = frame.dtype == np.uint16 and not pixel.signed and pixel.bits <= 16
        planes = {"pixel": as_counts(frame, 16, name) if unchecked else self._pixels(frame)}
        planes |= {key: self._plane(path.streams[key], words) for key, words in others.items()}
        for key, words in planes.items():
            fmt = path.streams[key].format
            planes[key] = np.ascontiguousarray(words, word_dtype(fmt.min, fmt.max))
        native = word_dtype(path.out.min, path.out.max)
        direct = out.dtype == native and out.flags.c_contiguous
        result = out if direct else np.empty(self.shape, native)
        try:
            self._machine.step(planes, result)
        except OutOfRange:
            self._pixels(frame)  # raises, with the pixel's place
            raise
        if not direct:
            out[...] = result
        self.frames_seen += 1

    def _pixels(self, frame: Array) -> Array:
        name = f"{self.datapath.name}: pixel, frame {self.frames_seen}"
        return as_words(frame, self.profile.pixel_format, name)

    def _table(self) -> Table:
        raise InputError(f"{self.datapath.name}: a data path gives no .nuc table")


def _check_names(
    path: DataPath, kind: str, given: Mapping[str, Any], known: Mapping[str, Signal]
) -> None:
    for name in given:
        if name not in known:
            advice = nearest(name, known) if known else "it has none"
            raise InputError(f"{path.name} has no {kind} '{name}' to give; {advice}")


@lru_cache(maxsize=32)
def _model_type(text: str, name: str) -> type[DatapathModel]:
    """A profile's keys belong to its class, so each file has a class of its own."""
    profile = type("DatapathProfile", (DatapathProfile,), {"path": DataPath(text, name)})
    return type("DatapathModel", (DatapathModel,), {"profile_type": profile})
