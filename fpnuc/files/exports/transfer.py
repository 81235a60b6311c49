"""Export and import: finds the format, converts the words, and puts planes together."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from fpnuc.errors import InputError, nearest, warn
from fpnuc.files.atomic import write_bytes
from fpnuc.files.exports.description import Description, find_description
from fpnuc.files.exports.layout import PLANES, Layout, Planes, Source
from fpnuc.files.exports.names import FORMATS, format_of_suffix
from fpnuc.files.exports.words import TableWords, table_words
from fpnuc.files.table_file import MAGIC, describe_words, word_formats
from fpnuc.files.text import decode_text, read_bytes
from fpnuc.fixed.format import FLAG
from fpnuc.methods import make_profile
from fpnuc.profile import Profile
from fpnuc.table import Table

_WITH_WORDS = ("memory", "binary", "intel_hex")  # the modules that read packed words
_SIGNATURES = {b"PK\x03\x04": "npz", b"\x93NUMPY": "npz"}
_TEXT_MARKS = {
    "ihex": r"\A\s*:[0-9A-F]{10}",
    "coe": r"^[ \t]*memory_initialization_vector",
    "mif": r"^[ \t]*CONTENT\b",
    "c": r"\]\s*=\s*\{",
}


def export_table(
    table: Table,
    path: str | Path,
    kind: str | None = None,
    layout: Layout | None = None,
    *,
    saturate: bool = False,
    method: str | None = None,
    constants: Mapping[str, Any] | None = None,
) -> TableWords:
    """Write a table in a format, which by default the suffix names. Returns what was written."""
    kind = kind or format_of_suffix(path)
    layout = (layout or Layout()).checked_for(kind)
    if method and "word" not in FORMATS[kind].options:
        raise InputError(f"{kind} files have words of their own; drop --method, or see --format")
    if kind == "openirv":
        if table.profile.bits != 14:
            warn(f"the table is for {table.profile.bits}-bit pixels, and openirv's have 14")
        table = convert(table, make_profile("apply", "openirv"), f"{path} (openirv)", saturate)
    words = table_words(table, method, layout.word, constants=constants, saturate=saturate)
    if layout.planes:
        words = words.only(layout.planes)
    elif method == "apply" and kind in ("bin", "ihex") and not layout.word:
        words = words.in_word(words.layout)
    words.check_filled()
    if not words.of_datapath and kind != "openirv":
        _warn_of_lost_bad(words, path)
    try:
        data = _codec("write", kind)(words, layout)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    write_bytes(path, data)
    return words


def _warn_of_lost_bad(words: TableWords, path: str | Path) -> None:
    if set(words.planes) == {"gain", "offset"} and (count := words.table.bad.sum()):
        warn(f"{path} has no bad plane, so it leaves out {count} bad pixels")


def import_table(
    paths: Sequence[str | Path],
    kind: str | None = None,
    layout: Layout | None = None,
    *,
    size: tuple[int, int] | None = None,
    profile: str | Path | None = None,
    settings: Mapping[str, Any] | None = None,
    saturate: bool = False,
) -> Table:
    """Read a table from one file, or from one file for each plane.

    `profile` and `settings` say what the words of a file mean. If the file says that itself,
    they are the format to convert it to.
    """
    layout = layout or Layout()
    name = ", ".join(map(str, paths))
    contents = [read_bytes(path) for path in paths]
    kinds = [kind or _detect(Path(p), data) for p, data in zip(paths, contents, strict=True)]
    descriptions = [find_description(d, str(p)) for p, d in zip(paths, contents, strict=True)]
    told = next((found for found in descriptions if found), None)
    if any(found and told and not found.same_table(told) for found in descriptions):
        raise InputError(f"{name}: exported from tables of different sizes or formats")
    if told and size not in (None, told.size):
        raise InputError(f"{name}: exported at {told.size[0]}x{told.size[1]}, which is not --size")

    stored = told.profile if told else None
    if "openirv" in kinds:
        stored = make_profile("apply", "openirv")
    defaults = {} if stored is None else {"bits": stored.bits} if profile else stored.to_dict()
    target = make_profile("apply", profile, settings, defaults).shared
    if stored is None and not (profile or settings) and not set(kinds) <= {"npz", "csv"}:
        assumed = describe_words(word_formats(target))
        warn(f"{name} does not state its format; read as {assumed} (see --bits, --profile, --set)")

    planes: Planes = {}
    layouts = _layout_of_each(layout, descriptions, kinds, name)
    for path, data, own_kind, own_layout in zip(paths, contents, kinds, layouts, strict=True):
        source = Source(Path(path), data, own_layout, stored or target, told.size if told else size)
        try:
            found = _codec("read", own_kind)(source)
        except InputError as error:
            named = str(error).startswith(str(source.path))
            raise InputError(str(error) if named else f"{path}: {error}") from None
        if twice := planes.keys() & found.keys():
            raise InputError(f"{path}: a second {min(twice)} plane; see --planes")
        planes |= found
    table = _assemble(planes, target, name, saturate, told.size if told else size)
    return table.replace(sensor=told.sensor, method=told.method) if told else table


def convert(table: Table, profile: Profile, name: str, saturate: bool = False) -> Table:
    """The table in other formats. Values that do not fit are counted, and refused or limited."""
    planes = {"gain": table.gain, "offset": table.offset, "bad": table.bad}
    result = _assemble(planes, profile, name, saturate, None)
    rounded = sum(
        int(np.count_nonzero((error > 0) & (error <= 0.5 / fmt.one)))
        for error, fmt in (
            (abs(result.gain - table.gain), profile.gain_format),
            (abs(result.offset - table.offset), profile.offset_format),
        )
    )
    if rounded:
        warn(
            f"{name}: {rounded} values were rounded to fit {describe_words(word_formats(profile))}"
        )
    return result.replace(sensor=table.sensor, method=table.method)


def _assemble(
    planes: Planes, profile: Profile, name: str, saturate: bool, size: tuple[int, int] | None
) -> Table:
    shape = next(iter(planes.values())).shape
    if size is not None and shape != size[::-1]:
        raise InputError(f"{name}: holds {shape[1]}x{shape[0]} pixels, not {size[0]}x{size[1]}")
    for plane, default in (("gain", 1), ("offset", 0)):
        if plane not in planes:
            warn(f"{name} has no {plane} plane, so every {plane} is {default}")
            planes = planes | {plane: np.full(shape, default)}
    bad = planes.get("bad")
    if bad is not None and (count := np.count_nonzero((bad != 0) & (bad != 1))):
        raise InputError(f"{name}: {count} values of the bad plane are neither 0 nor 1")
    try:
        return Table.from_float(planes["gain"], planes["offset"], bad, profile, saturate=saturate)
    except InputError as error:
        hint = "; --saturate limits them" if "not fit" in str(error) else ""
        raise InputError(f"{name}: {error}{hint}") from None


def _layout_of_each(
    layout: Layout, descriptions: list[Description | None], kinds: list[str], name: str
) -> list[Layout]:
    """Planes are as asked, else as a file says, else for several files in the usual order."""
    asked = [layout.planes]
    if len(kinds) > 1:
        asked = [(plane,) for plane in layout.planes or PLANES[: len(kinds)]]
        if len(asked) != len(kinds):
            raise InputError(f"{name}: give one file for each of {', '.join(sum(asked, ()))}")
    layouts = []
    for planes, told, kind in zip(asked, descriptions, kinds, strict=True):
        word = layout.word or (told.word if told else None)
        if (word or (told and told.holds_words)) and FORMATS[kind].module not in _WITH_WORDS:
            raise InputError(f"{name}: words in {kind} files are for export only")
        if told and not layout.planes:
            planes = told.planes
        if word:
            word.check(dict.fromkeys(PLANES, FLAG))
            layouts.append(replace(layout, word=word).checked_for(kind))
            continue
        if unknown := [plane for plane in planes if plane not in PLANES]:
            raise InputError(f"--planes has '{unknown[0]}'; {nearest(unknown[0], PLANES)}")
        if told and told.planes != planes and FORMATS[kind].module == "memory":
            raise InputError(f"{name}: exported with --planes {','.join(told.planes)}")
        layouts.append(replace(layout, planes=planes).checked_for(kind))
    return layouts


def _detect(path: Path, data: bytes) -> str:
    if not data:
        raise InputError(f"{path}: the file is empty")
    if data.startswith(MAGIC):
        raise InputError(f"{path}: is a table file already; `fpnuc table export` converts it")
    for signature, kind in _SIGNATURES.items():
        if data.startswith(signature):
            return kind
    by_suffix = next((k for k, f in FORMATS.items() if path.suffix.lower() in f.suffixes), None)
    if by_suffix == "bin":
        return "bin"
    try:
        text = decode_text(data, str(path))[:20000]
    except InputError:
        text = ""
    for kind, mark in _TEXT_MARKS.items():
        if re.search(mark, text, re.IGNORECASE | re.MULTILINE):
            return kind
    if by_suffix is None:
        raise InputError(f"{path}: cannot tell its format; give --format")
    return by_suffix


def _codec(verb: str, kind: str) -> Any:
    """A format's `write_KIND(words, layout)` or `read_KIND(source)`."""
    return getattr(import_module(f"{__package__}.{FORMATS[kind].module}"), f"{verb}_{kind}")
