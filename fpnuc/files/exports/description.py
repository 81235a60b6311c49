"""The comment that lets an export be imported with no options."""

import re
from dataclasses import dataclass, replace
from pathlib import Path
from urllib.parse import quote, unquote

from fpnuc.datapath.syntax import format_name
from fpnuc.errors import InputError
from fpnuc.files.exports.layout import PLANES, plane_format
from fpnuc.files.exports.words import CORE_WORD, EXPORT_WORD, TableWords
from fpnuc.files.table_file import arithmetic
from fpnuc.files.word_layout import WordLayout
from fpnuc.profile import Profile

VERSION = 1

_LINE = re.compile(r"fpnuc:((?:[ \t;,]+\w+=[\w.%~+-]*)+)", re.ASCII)
_PAIR = re.compile(r"(\w+)=([\w.%~+-]*)", re.ASCII)
_SEARCHED = 8192  # bytes at the start of a text file, and at the end of a zip archive


@dataclass(frozen=True)
class Description:
    size: tuple[int, int]
    planes: tuple[str, ...]
    profile: Profile
    sensor: str
    method: str
    holds_words: bool  # in any format, where NumPy files and CSV usually hold real values
    word: WordLayout | None

    def same_table(self, other: "Description") -> bool:
        return replace(self, planes=(), word=None) == replace(other, planes=(), word=None)


def describe(words: TableWords, comment: str, packed: bool = False, real: bool = False) -> str:
    """Lines that each start with `comment`. Labels are percent-encoded, so they stay text.

    `packed` is for a format that always joins the planes, and `real` for one that usually holds
    real values. What a reader of `export=1` would misread starts with `words=1` instead.
    """
    table = words.table
    kind, planes = "export", words.order if packed else tuple(words.formats)
    values = table.profile.to_dict()
    keys = [f"{key}={values[key]}" for key in arithmetic(table.profile)]
    formats = " and ".join(f"{p} is {plane_format(table.profile, p)}" for p in PLANES[:2])
    title, more = f"Correction table in raster order: {formats}", ""
    if words.word or words.of_datapath or (real and words.method):
        kind, fields = "words", words.word.fields if words.word else ()
        more = " word=" + "+".join(f"{f.name}.{f.high}.{f.low}" for f in fields) if fields else ""
    if words.of_datapath:
        name = quote(Path(str(words.method)).name, safe="")
        formats = ", ".join(f"{name} is {format_name(fmt)}" for name, fmt in words.formats.items())
        title, more = f"The tables of {name} in raster order: {formats}", f"{more} datapath={name}"
    lines = [
        title,
        f"fpnuc: {kind}={VERSION} width={table.width} height={table.height} "
        f"planes={'+'.join(planes)}{more}",
        f"fpnuc: {' '.join(keys[:5])}",
        f"fpnuc: {' '.join(keys[5:])}",
        f"fpnuc: sensor={quote(table.sensor, safe='')} method={quote(table.method, safe='')}",
    ]
    if words.of_datapath:
        del lines[2:4]  # the table's formats, which these words do not have
    if words.constants:
        lines.append(f"Constants: {', '.join(f'{k}={v}' for k, v in words.constants.items())}")
    if packed or words.word:
        lines += _word_lines(words)
    return "".join(f"{comment} {line}\n" for line in lines)


def _word_lines(words: TableWords) -> list[str]:
    layout = words.layout
    fields = ", ".join(f"{field.name} [{field.high}:{field.low}]" for field in layout.fields)
    lines = [f"Bits of a word: {fields}"]
    if words.of_datapath or words.word:
        return lines
    if layout.names == CORE_WORD:
        lines.append("This is {bad, offset, gain}, the word that fpnuc's cores take.")
    elif layout.names == EXPORT_WORD:
        lines.append("fpnuc's cores take {bad, offset, gain} instead: export with --method apply.")
    return lines


def find_description(data: bytes, name: str) -> Description | None:
    part = data[-_SEARCHED:] if data.startswith(b"PK") else data[:_SEARCHED]
    text = part.replace(b"\0", b"").decode("latin-1")  # it is ASCII, even if saved as UTF-16
    keys = dict(pair for line in _LINE.findall(text) for pair in _PAIR.findall(line))
    if not keys:
        return None
    if "datapath" in keys:
        raise InputError(
            f"{name}: holds the words of {keys['datapath']}, from which no table can be made"
        )
    try:
        holds_words = "words" in keys
        if (version := int(keys.pop("words" if holds_words else "export"))) > VERSION:
            raise InputError(f"version {version}, and this fpnuc reads version {VERSION}")
        size = int(keys.pop("width")), int(keys.pop("height"))
        planes = tuple(keys.pop("planes").split("+"))
        sensor, method = unquote(keys.pop("sensor")), unquote(keys.pop("method"))
        profile = Profile.from_dict({key: keys[key] for key in arithmetic(Profile())})
        fields = (re.sub(r"\.(\d+)\.", r"=\1:", part) for part in keys.get("word", "").split("+"))
        word = WordLayout.parse(",".join(fields), "word") if "word" in keys else None
    except KeyError as error:
        raise InputError(f"{name}: its 'fpnuc:' comment lacks {error}") from None
    except ValueError as error:
        raise InputError(f"{name}: its 'fpnuc:' comment cannot be used: {error}") from None
    return Description(size, planes, profile, sensor, method, holds_words, word)
