"""A text dump as numbers, in each radix that its words allow."""

from collections.abc import Iterable
from contextlib import closing
from dataclasses import replace
from math import prod

import numpy as np

from fpnuc.arrays import Array
from fpnuc.errors import InputError
from fpnuc.fixed.format import Format
from fpnuc.vectors.dump import Dump, Recorder
from fpnuc.vectors.dump_addresses import Addresses
from fpnuc.vectors.dump_lines import Lines
from fpnuc.vectors.dump_text import TextDump, split
from fpnuc.vectors.dump_words import RADIXES, Survey, Word, parse_word
from fpnuc.vectors.hexfile import hex_lines

_RADIX_NAMES = {16: "hex", 10: "decimal", 2: "binary digits"}
_STRAY = "is hex, and the other words look decimal; mend it, or give --radix"
_UNKNOWN = -(1 << 63)
_REMEMBERED = 1 << 17  # spellings
_MOST_DIGITS = {16: 15, 10: 18, 2: 62}  # that int64 holds
_SEPARATOR, _MINUS, _OTHER = 16, 17, 18
_WORTH = bytes(
    int(c, 16)
    if c in "0123456789abcdefABCDEF"
    else {"-": _MINUS}.get(c, _SEPARATOR if c in ' \t\n,;"' else _OTHER)
    for c in map(chr, range(256))
)


class _BadWord(Exception):
    """The word, and what is wrong with it."""


def text_readings(
    text: TextDump, fmt: Format, shape: tuple[int, ...], radix: str | None, named_hex: bool
) -> list[Dump]:
    """One dump, or several if the words leave their radix open."""
    count = prod(shape)
    try:
        survey = _survey(text, fmt, radix is None)
        radixes = [RADIXES[radix]] if radix else survey.radixes(named_hex)
        dumps = [_read(text, _Values(survey, r, fmt, radix is None), count) for r in radixes]
    except _BadWord as error:
        text.refuse_columns(None, count, shape[-1])
        word, cause = error.args
        line = _line_of(word, text)
        raise InputError(f"{text.name}, line {line}: {word[:40]!r} {cause}") from None
    if len(dumps[0]) != count:
        text.refuse_columns(len(dumps[0]), count, shape[-1])
    return dumps


def _line_of(word: str, parts: Iterable[Lines]) -> int:
    for first, text in parts:
        for number, line in enumerate(text.split("\n"), first) if word in text else ():
            if word in split(line):
                return number
    return 1


def _survey(text: TextDump, fmt: Format, guessing: bool) -> Survey:
    """Reads only as far as it takes to tell the radix."""
    survey, seen = Survey(fmt.bits), set[str]()
    with closing(iter(text)) as parts:
        for _, part in parts:
            fresh = [word for word in dict.fromkeys(split(part)) if word not in seen]
            for spelling in (word for word in fresh if word[0] != "@"):
                survey.add(spelling, _parsed(spelling))
            if survey.settled:
                break
            seen = {*fresh} if len(seen) > _REMEMBERED else seen.union(fresh)
    if guessing and (stray := survey.stray_hex()):
        raise _BadWord(stray, _STRAY)
    return survey


def _parsed(spelling: str) -> Word:
    if (word := parse_word(spelling)) is None:
        raise _BadWord(spelling, "is not a number")
    return word


class _Values(dict[str, int]):
    """What each spelling is worth, where the unmarked ones are in `radix`."""

    def __init__(self, survey: Survey, radix: int, fmt: Format, guessed: bool) -> None:
        self._survey, self._radix, self._guessed = survey, radix, guessed
        self._signed_bits = fmt.bits if fmt.signed else None
        self.used: set[int] = set()  # the radixes met

    def __missing__(self, spelling: str) -> int:
        word, value = _parsed(spelling), _UNKNOWN
        if not word.unknown and not self._survey.hides_unknown(spelling):
            try:
                value = word.value(self._radix, self._signed_bits)
            except ValueError as error:
                stray = self._guessed and self._radix == 10 and word.radix is None
                raise _BadWord(spelling, _STRAY if stray else error) from None
            self.used.add(word.radix or self._radix)
        if len(self) > _REMEMBERED:
            self.clear()
        self[spelling] = value
        return value

    def of_plain(self, text: str) -> Array | None:
        """The quick way, for text that has only digits of the radix, and separators."""
        if not text.isascii():
            return None
        data, radix = text.encode(), self._radix
        digits = data.find(b"\n")
        even = radix == 16 and 0 < digits <= _MOST_DIGITS[16]
        if even and (words := hex_lines(data, digits)) is not None:
            values, lengths = words.astype(np.int64), np.array(digits)
        elif found := _plain_words(data, radix):
            values, lengths = found
        else:
            return None
        self.used.add(radix)
        if self._signed_bits and radix != 10:
            bits = lengths * (radix.bit_length() - 1)
            values -= (bits > self._signed_bits) * (values >> (bits - 1) << bits)
        return values


def _plain_words(data: bytes, radix: int) -> tuple[Array, Array] | None:
    """The values and their numbers of digits."""
    worth = np.frombuffer((b" " + data + b" ").translate(_WORTH), np.uint8)
    digit, minus = worth < radix, np.flatnonzero(worth == _MINUS)
    if np.count_nonzero(digit | (worth == _SEPARATOR)) + minus.size != worth.size:
        return None
    if minus.size and (radix != 10 or digit[minus - 1].any() or not digit[minus + 1].all()):
        return None
    edges = np.flatnonzero(digit[1:] != digit[:-1])
    before, last = edges[::2], edges[1::2]
    lengths = last - before
    if not 0 < lengths.max(initial=0) <= _MOST_DIGITS[radix]:
        return None
    values, digits = np.zeros(last.size, np.int64), worth * digit
    for place in reversed(range(lengths.max())):
        values *= radix
        values += digits.take(np.maximum(last - place, before))
    return (np.where(worth[before] == _MINUS, -values, values) if minus.size else values), lengths


def _read(text: TextDump, values: _Values, count: int) -> Dump:
    recorder, addresses = Recorder(), Addresses(text.name)
    for _, part in text:
        if (numbers := values.of_plain(part)) is not None:
            recorder.add(numbers)
            continue
        words = addresses.taken(split(part), len(recorder)) if "@" in part else split(part)
        numbers = np.fromiter(map(values.__getitem__, words), np.int64, len(words))
        recorder.add(numbers, numbers == _UNKNOWN)
    form = " and ".join(sorted(_RADIX_NAMES[radix] for radix in values.used)) or "text"
    if text.titles:
        form += f"; skipped the title line {text.titles[0][:60]!r}"
    return replace(addresses.placed(recorder.dump(), count), source=text.name, form=form)
