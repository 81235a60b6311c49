"""A table in the words that a design takes: its own, the `apply` core's, or a data path's."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from fpnuc.arrays import Array
from fpnuc.datapath import DataPath
from fpnuc.datapath.syntax import format_name
from fpnuc.errors import InputError, nearest, warn
from fpnuc.files.exports.layout import PLANES, plane_format
from fpnuc.files.word_layout import WordLayout
from fpnuc.fixed.format import Format
from fpnuc.methods import find_method, is_datapath, make_profile
from fpnuc.table import Table

# How the planes share a word unless told, from the top bit down.
EXPORT_WORD = ("bad", "gain", "offset")
CORE_WORD = ("bad", "offset", "gain")


@dataclass(frozen=True)
class TableWords:
    """Each plane is int64, of shape (rows or 1, columns or 1)."""

    table: Table
    method: str | None
    planes: Mapping[str, Array]
    formats: Mapping[str, Format]
    order: tuple[str, ...]  # of the planes in a word, from the top bit down
    constants: Mapping[str, int] = field(default_factory=dict)
    word: WordLayout | None = None  # if given, the planes go into one word in every format

    @property
    def of_datapath(self) -> bool:
        return is_datapath(self.method or "")

    def only(self, names: Sequence[str]) -> "TableWords":
        """These planes, in this order."""
        for name in names:
            if name not in self.formats:
                raise InputError(f"--planes has '{name}'; {nearest(name, self.formats)}")
        planes = {name: self.planes[name] for name in names if name in self.planes}
        formats = {name: self.formats[name] for name in names}
        return replace(self, planes=planes, formats=formats, order=tuple(names))

    def in_word(self, word: WordLayout, saturate: bool = False) -> "TableWords":
        """With these fields. Values that one cannot hold are refused, or limited with a warning."""
        word.check(self.formats)
        chosen = self.only(word.names)
        chosen.check_filled()
        planes = dict(chosen.planes)
        for part in word.fields if saturate else ():
            room, values = (
                Format(self.formats[part.name].signed, min(part.bits, 63)),
                planes[part.name],
            )
            planes[part.name] = values.clip(room.min, room.max)
            if count := np.count_nonzero(planes[part.name] != values):
                warn(f"{count} {part.name} words do not fit {part}; limited to its range")
        return replace(chosen, planes=planes, word=word)

    @property
    def layout(self) -> WordLayout:
        """The word that was given, else the planes side by side."""
        if self.word:
            return self.word
        if len({plane.shape for plane in self.planes.values()}) > 1:
            raise InputError(
                f"{' and '.join(self.planes)} are memories of different lengths; export each by "
                "itself with --planes, or join them for every pixel with --word"
            )
        return WordLayout.joined({name: self.formats[name] for name in self.order})

    def packed(self) -> Array:
        """The memory's words, in the shape that the planes broadcast to; see `WordLayout.pack`."""
        self.check_filled()
        return self.layout.pack(self.planes, self.formats)

    def stored(self) -> dict[str, tuple[Array, Format]]:
        """What a format with named planes holds: each plane, or else the one plane `word`."""
        if self.word:
            return {"word": (self.packed(), Format(False, self.word.bits))}
        return {name: (self.planes[name], self.formats[name]) for name in self.formats}

    def values(self) -> dict[str, Array]:
        """What NumPy files and spreadsheets hold: real values, unless words were asked for."""
        if self.method or self.word:
            return {name: words for name, (words, _) in self.stored().items()}
        real = {"gain": self.table.gain, "offset": self.table.offset, "bad": self.table.bad}
        return {name: real[name] for name in self.formats}

    def summary(self, packed: bool) -> str:
        if packed or self.word:
            return f"{self.layout.bits}-bit words {self.layout}"
        return ", ".join(f"{name} {format_name(fmt)}" for name, fmt in self.formats.items())

    def check_filled(self) -> None:
        if unfilled := [name for name in self.formats if name not in self.planes]:
            raise InputError(
                f"{self.method}: nothing fills its table {unfilled[0]}; write an expression in its "
                "table(), such as table(GAIN * 16384), or pick the others with --planes or --word"
            )


def table_words(
    table: Table,
    method: str | Path | None = None,
    word: WordLayout | str | Mapping[str, Any] | None = None,
    *,
    constants: Mapping[str, Any] | None = None,
    saturate: bool = False,
) -> TableWords:
    """The table's words for "apply" or a FILE.dp, or with no method as the plain export has them.

    `.packed()` of the result gives the memory's words. Nothing is wrapped.
    """
    method = None if method is None else str(method)
    if method is not None and is_datapath(method):
        words = _filled(table, method, constants or {}, saturate)
    elif method in (None, "apply"):
        stored = table.gain_words, table.offset_words, table.bad
        planes = {name: plane.astype(np.int64) for name, plane in zip(PLANES, stored, strict=True)}
        formats = {name: plane_format(table.profile, name) for name in PLANES}
        words = TableWords(table, method, planes, formats, CORE_WORD if method else EXPORT_WORD)
    else:
        find_method(str(method))
        raise InputError(f"{method} has no stored table; give --method apply or a FILE.dp")
    if word is None:
        return words
    return words.in_word(word if isinstance(word, WordLayout) else WordLayout.parse(word), saturate)


def _filled(table: Table, file: str, given: Mapping[str, Any], saturate: bool) -> TableWords:
    constants = make_profile(file, None, given).to_dict()
    path = DataPath.load(file).with_constants(constants)
    if not path.tables:
        raise InputError(f"{file} has no line such as `gain: u16 = table(GAIN * 16384)` to fill")
    if (bits := path.streams["pixel"].format.bits) != table.profile.bits:
        warn(f"the table is for {table.profile.bits}-bit pixels, and those of {file} have {bits}")
    formats = {name: signal.format for name, signal in path.tables.items()}
    # The first table is lowest, so that the data path of `apply` gives the word of its core.
    order = tuple(reversed(formats))
    return TableWords(table, file, path.fill(table, saturate), formats, order, constants)
