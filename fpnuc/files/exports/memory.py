"""Memory images for HDL tools: $readmemh, Xilinx COE and Intel MIF, with one word a pixel."""

import re

import numpy as np

from fpnuc.errors import InputError
from fpnuc.files.exports.description import describe
from fpnuc.files.exports.layout import Layout, Planes, Source, plane_format, plane_words
from fpnuc.table import Table

_FIELDS = ("bad", "gain", "offset")  # from the top bit down
_MIF_RADIXES = {"BIN": 2, "OCT": 8, "DEC": 10, "UNS": 10, "HEX": 16}
_DIGITS = re.compile(r"-?[0-9a-fA-F]{1,64}")


def write_hex(table: Table, layout: Layout) -> bytes:
    words, _ = _pack(table, layout)
    return (_head(table, layout, "//") + "\n".join(words) + "\n").encode()


def write_coe(table: Table, layout: Layout) -> bytes:
    words, _ = _pack(table, layout)
    keywords = "memory_initialization_radix=16;\nmemory_initialization_vector=\n"
    return (_head(table, layout, ";") + keywords + ",\n".join(words) + ";\n").encode()


def write_mif(table: Table, layout: Layout) -> bytes:
    words, width = _pack(table, layout)
    keywords = f"WIDTH={width};\nDEPTH={len(words)};\nADDRESS_RADIX=UNS;\nDATA_RADIX=HEX;\n"
    content = "".join(f"{address} : {word};\n" for address, word in enumerate(words))
    return f"{_head(table, layout, '--')}{keywords}CONTENT BEGIN\n{content}END;\n".encode()


def read_hex(source: Source) -> Planes:
    text = re.sub(r"//[^\n]*|/\*.*?(?:\*/|\Z)", " ", source.text, flags=re.DOTALL)
    words: list[int] = []
    tokens = text.replace("_", "").split()
    widths = set(map(len, tokens[:-1]))
    if len(widths) == 1 and len(tokens[-1]) < min(widths) and not text[-1].isspace():
        raise InputError(f"is cut off in its last word, {tokens[-1]!r}")
    for token in tokens:
        if not token.startswith("@"):
            words.append(_number(token, 16, len(words)))
        elif _number(token[1:], 16, len(words)) != len(words):
            raise InputError(f"{token} jumps from address {len(words):x}; words must be in order")
    return _unpack(words, source)


def read_coe(source: Source) -> Planes:
    text = re.sub(r"(?m)^[ \t]*;.*$", ";", source.text)  # a comment, or the vector's end
    radix = re.search(r"(?i)memory_initialization_radix\s*=\s*(2|10|16)\s*;", text)
    vector = re.search(r"(?i)memory_initialization_vector\s*=([^;]*);", text)
    if not radix or not vector:
        raise InputError("needs a radix of 2, 10 or 16, and a vector that ends in ';'")
    tokens = vector[1].replace(",", " ").split()
    return _unpack([_number(t, int(radix[1]), index) for index, t in enumerate(tokens)], source)


def read_mif(source: Source) -> Planes:
    text = re.sub(r"--[^\n]*|%[^%]*%", " ", source.text).upper()
    parts = re.split(r"\bCONTENT\s+BEGIN\b|\bEND\s*;", text)
    keys = dict(re.findall(r"\b(\w+)\s*=\s*(\w+)", parts[0]))
    radixes = [_MIF_RADIXES.get(keys.get(f"{key}_RADIX", "HEX"), 0) for key in ("ADDRESS", "DATA")]
    if len(parts) != 3 or 0 in radixes or not keys.keys() >= {"WIDTH", "DEPTH"}:
        raise InputError("needs WIDTH, DEPTH, known radixes, CONTENT BEGIN and END")
    source.check_count(_number(keys["DEPTH"], 10, 0), "words")
    width = sum(plane_format(source.profile, p).bits for p in source.layout.planes or _FIELDS)
    if keys["WIDTH"] != str(width):
        raise InputError(f"has WIDTH={keys['WIDTH']}, where its planes need {width}; see --planes")
    words = np.full(source.pixels, None)
    for entry in filter(str.strip, parts[1].split(";")):
        where, _, values = entry.partition(":")
        ends = [
            _number(end.strip(), radixes[0], None) for end in where.strip("[] \t\n").split("..")
        ]
        run = [_number(token, radixes[1], ends[0]) for token in values.split()]
        last = ends[-1] if len(ends) > 1 else ends[0] + len(run) - 1
        if not run or not 0 <= ends[0] <= last < source.pixels:
            raise InputError(f"the entry {entry.strip()[:40]!r} is empty or outside DEPTH")
        count = last + 1 - ends[0]
        words[ends[0] : last + 1] = (run * (count // len(run) + 1))[:count]
    return _unpack([word for word in words if word is not None], source)


def _head(table: Table, layout: Layout, comment: str) -> str:
    planes = layout.planes or _FIELDS
    fields: list[str] = []
    low = 0
    for plane in reversed(planes):
        high = low + plane_format(table.profile, plane).bits
        fields.insert(0, f"{plane} [{high - 1}:{low}]")
        low = high
    return f"{describe(table, planes, comment)}{comment} Bits of a word: {', '.join(fields)}\n"


def _pack(table: Table, layout: Layout) -> tuple[list[str], int]:
    """Each pixel's word in hexadecimal, and its width, which is at most 1 + 24 + 32."""
    words, width = np.zeros(table.bad.size, np.int64), 0
    for plane in layout.planes or _FIELDS:
        fmt = plane_format(table.profile, plane)
        words = words << fmt.bits | plane_words(table, plane) & fmt.mask
        width += fmt.bits
    return [f"{word:0{(width + 3) // 4}x}" for word in words.tolist()], width


def _unpack(numbers: list[int], source: Source) -> Planes:
    source.check_count(len(numbers), "words")
    formats = {p: plane_format(source.profile, p) for p in source.layout.planes or _FIELDS}
    width = sum(fmt.bits for fmt in formats.values())
    lowest = -(1 << width - 1) if next(iter(formats.values())).signed else 0
    if count := sum(not lowest <= number < 1 << width for number in numbers):
        raise InputError(f"{count} words do not fit the {width} bits of {', '.join(formats)}")
    if (
        len(formats) > 1
        and not source.layout.planes
        and max(numbers) >> formats["offset"].bits == 0
    ):
        raise InputError("its words are too narrow for gain and offset together; give --planes")
    words, planes = np.array(numbers, np.int64), {}
    for plane, fmt in reversed(formats.items()):
        planes[plane] = source.values(plane, ((words - fmt.min) & fmt.mask) + fmt.min)
        words = words >> fmt.bits
    return planes


def _number(token: str, radix: int, address: int | None) -> int:
    try:
        if _DIGITS.fullmatch(token):
            return int(token, radix)
    except ValueError:
        pass
    where = "" if address is None else f" at word {address}"
    raise InputError(f"{token[:40]!r}{where} is not a number in base {radix}")
