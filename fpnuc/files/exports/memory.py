"""Memory images for HDL tools: $readmemh, Xilinx COE and Intel MIF, with one word a pixel."""

import re

import numpy as np

from fpnuc.errors import InputError, warn
from fpnuc.files.exports.description import describe
from fpnuc.files.exports.layout import Layout, Planes, Source
from fpnuc.files.exports.words import EXPORT_WORD, TableWords
from fpnuc.files.word_layout import WordLayout

_MIF_RADIXES = {"BIN": 2, "OCT": 8, "DEC": 10, "UNS": 10, "HEX": 16}
_MIF_REWRITES = 4  # how often its ranges may cover the memory
_DIGITS = re.compile(r"[0-9a-fA-F]{1,256}")
_DECIMAL = re.compile(r"[+-]?[0-9]{1,80}")


def write_hex(words: TableWords, layout: Layout) -> bytes:
    return (describe(words, "//", packed=True) + "\n".join(_digits(words)) + "\n").encode()


def write_coe(words: TableWords, layout: Layout) -> bytes:
    keywords = "memory_initialization_radix=16;\nmemory_initialization_vector=\n"
    content = ",\n".join(_digits(words))
    return f"{describe(words, ';', packed=True)}{keywords}{content};\n".encode()


def write_mif(words: TableWords, layout: Layout) -> bytes:
    digits, width = _digits(words), words.layout.bits
    keywords = f"WIDTH={width};\nDEPTH={len(digits)};\nADDRESS_RADIX=UNS;\nDATA_RADIX=HEX;\n"
    content = "".join(f"{address} : {word};\n" for address, word in enumerate(digits))
    return f"{describe(words, '--', packed=True)}{keywords}CONTENT BEGIN\n{content}END;\n".encode()


def _digits(words: TableWords) -> list[str]:
    count = (words.layout.bits + 3) // 4
    return [f"{word:0{count}x}" for word in words.packed().ravel().tolist()]


def read_hex(source: Source) -> Planes:
    text = re.sub(r"//[^\n]*|/\*.*?(?:\*/|\Z)", " ", source.text, flags=re.DOTALL)
    words: list[int] = []
    tokens = text.replace("_", "").replace("\u2212", "-").split()
    radix = source.layout.radix or _radix(tokens, source)
    widths = set(map(len, tokens[:-1]))
    unended = radix != 10 and len(widths) == 1 and not text[-1].isspace()
    if unended and len(tokens[-1]) < min(widths):
        raise InputError(f"is cut off in its last word, {tokens[-1][:40]!r}")
    for token in tokens:
        if not token.startswith("@"):
            words.append(_number(token, radix, len(words)))
        elif _number(token[1:], 16, len(words)) != len(words):
            raise InputError(f"{token} jumps from address {len(words):x}; words must be in order")
    return unpack(words, source)


def _radix(tokens: list[str], source: Source) -> int:
    words = {token for token in tokens if not token.startswith("@")}
    if not all(map(_DECIMAL.fullmatch, words)):
        return 16
    if any(word.startswith("-") for word in words):
        warn(f"{source.path}: has minus signs, so its words are read as decimal")
        return 10
    if len(words) >= 16 and "fpnuc:" not in source.text:
        warn(
            f"{source.path}: read as hex, though no word has a letter. If decimal, give --radix 10"
        )
    return 16


def read_coe(source: Source) -> Planes:
    text = re.sub(r"(?m)^[ \t]*;.*$", ";", source.text)  # a comment, or the vector's end
    radix = re.search(r"(?i)memory_initialization_radix\s*=\s*(2|10|16)\s*;", text)
    vector = re.search(r"(?i)memory_initialization_vector\s*=([^;]*)(;?)", text)
    if not radix or not vector or not vector[2]:
        raise InputError("needs a radix of 2, 10 or 16, and a vector that ends in ';'")
    tokens = vector[1].replace(",", " ").split()
    return unpack([_number(t, int(radix[1]), index) for index, t in enumerate(tokens)], source)


def read_mif(source: Source) -> Planes:
    text = re.sub(r"--[^\n]*|%[^%]*%", " ", source.text).upper()
    parts = re.split(r"\bCONTENT\s+BEGIN\b|\bEND\s*;", text)
    keys = dict(re.findall(r"\b(\w+)\s*=\s*(\w+)", parts[0]))
    radixes = [_MIF_RADIXES.get(keys.get(f"{key}_RADIX", "HEX"), 0) for key in ("ADDRESS", "DATA")]
    if len(parts) != 3 or 0 in radixes or not keys.keys() >= {"WIDTH", "DEPTH"}:
        raise InputError("needs WIDTH, DEPTH, known radixes, CONTENT BEGIN and END")
    source.check_count(_number(keys["DEPTH"], 10, 0), "words")
    width, stated = _word(source).bits, _number(keys["WIDTH"], 10, None)
    if stated < width or (stated > width and not source.layout.word):
        raise InputError(f"has WIDTH={stated}, where its planes need {width}; see --planes")
    words, written = np.full(source.pixels, None), 0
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
        if (written := written + count) > _MIF_REWRITES * source.pixels:
            raise InputError(f"its entries fill the memory more than {_MIF_REWRITES} times over")
        words[ends[0] : last + 1] = (run * (count // len(run) + 1))[:count]
    return unpack([word for word in words if word is not None], source)


def _word(source: Source) -> WordLayout:
    planes = source.layout.planes or EXPORT_WORD
    return source.layout.word or WordLayout.joined({name: source.formats[name] for name in planes})


def unpack(numbers: list[int], source: Source) -> Planes:
    """The planes in a word for each pixel. A negative number stands for its two's complement."""
    source.check_count(len(numbers), "words")
    word, formats, given = _word(source), source.formats, source.layout
    lowest = -(1 << word.bits - 1) if formats[word.names[0]].signed else 0
    if count := sum(not lowest <= number < 1 << word.bits for number in numbers):
        names = ", ".join(word.names)
        raise InputError(f"{count} words do not fit the {word.bits} bits of {names}")
    if not (given.planes or given.word) and max(numbers) >> formats["offset"].bits == 0:
        raise InputError("its words are too narrow for gain and offset together; give --planes")
    planes = word.unpack(np.array(numbers, np.int64 if word.bits < 64 else object), formats)
    return {name: source.values(name, words) for name, words in planes.items()}


def _number(token: str, radix: int, address: int | None) -> int:
    try:
        if (_DECIMAL if radix == 10 else _DIGITS).fullmatch(token):
            return int(token, radix)
    except ValueError:
        pass
    where = "" if address is None else f" at word {address}"
    why = "; only decimal has a minus sign" if token.startswith("-") and radix != 10 else ""
    raise InputError(f"{token[:40]!r}{where} is not a number in base {radix}{why}")
