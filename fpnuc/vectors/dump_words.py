"""What the words of a text dump are worth. The radix never depends on the expected values."""

import re
from dataclasses import dataclass
from decimal import Decimal

RADIXES = {"hex": 16, "dec": 10, "bin": 2}
LIMIT = (1 << 63) - 1
# This many different words without a letter among them are not hex, nor decimal without a 2 to 9.
_TELLING = 16

_DIGITS = r"([0-9a-fxzuw?][0-9a-fxzuw?_]*)"
_MARKED = (
    (re.compile(r"([+-]?\d+\.\d*(?:e[+-]?\d{1,3})?|[+-]?\d+e[+-]\d{1,3}|[+-]\d+)", re.A), 10),
    (re.compile(rf"(?:0x|\$|\d*'s?h){_DIGITS}"), 16),
    (re.compile(r"16#(\w+)#"), 16),
    (re.compile(r"(\d[0-9a-f]{0,5})h"), 16),
    (re.compile(r"\d*'s?d([0-9xz?]+)"), 10),
    (re.compile(r"(?:0b(?=.{8})|\d*'s?b)([01xz?][01xz?_]*)"), 2),
)
_BARE = re.compile(_DIGITS)
_UNKNOWN = re.compile(r"[01xzuwlh-]{8,}|-+|[+-]?(?:nan|inf)")


@dataclass(frozen=True)
class Word:
    digits: str
    radix: int | None = None  # if the word itself says

    @property
    def unknown(self) -> bool:
        return bool(re.search("[xzuw?]", self.digits))

    def value(self, radix: int, signed_bits: int | None) -> int:
        """Raises ValueError if it is no whole number. A signed word may be sign-extended."""
        radix = self.radix or radix
        if self.unknown:
            return 0
        if radix == 10:
            if not re.fullmatch(
                r"[+-]?[\d.]+(?:e[+-]?\d+)?" if self.radix else r"\d+", self.digits
            ):
                raise ValueError("is not a decimal number")
            if (exact := Decimal(self.digits)) != exact.to_integral_value():
                raise ValueError("is not a whole number")
            return max(min(int(exact), LIMIT), -LIMIT)
        if not re.fullmatch("[01]+" if radix == 2 else "[0-9a-f]+", self.digits):
            raise ValueError(f"is not a {'binary' if radix == 2 else 'hex'} number")
        value, bits = int(self.digits, radix), len(self.digits) * (radix.bit_length() - 1)
        if signed_bits and bits > signed_bits and value >> (bits - 1):
            value -= 1 << bits
        return max(min(value, LIMIT), -LIMIT)


def parse_word(text: str) -> Word | None:
    text = text.lower()
    if len(text) > 80:
        return None
    for pattern, radix in _MARKED:
        if match := pattern.fullmatch(text):
            return Word(match[1].replace("_", ""), radix)
    if _BARE.fullmatch(text):
        return Word(text.replace("_", ""))
    return Word("?") if _UNKNOWN.fullmatch(text) else None


def is_word(text: str) -> bool:
    return parse_word(text) is not None


def with_hidden_unknowns(texts: list[str], words: list[Word], digits: int) -> list[Word]:
    """Verilog prints a word whose second digit is unknown as 0x3f, which looks like a prefix.

    Such a word is as long as the file's bare ones, or all are as long as the stream's own.
    """
    lengths = {len(text) for text, word in zip(texts, words, strict=True) if word.radix is None}
    lengths = lengths or ({digits} if all(len(text) == digits for text in texts) else set())
    return [
        Word("?") if len(text) in lengths and text[:2].lower() == "0x" else word
        for text, word in zip(texts, words, strict=True)
    ]


def possible_radixes(words: list[Word], bits: int, named_hex: bool) -> list[int]:
    """The radixes that the unmarked words may be in. More than one leaves the file ambiguous."""
    bare = {word.digits for word in words if word.radix is None and not word.unknown}
    if any(not digits.isdecimal() for digits in bare):
        return [16]
    if all(len(digits.lstrip("0")) < 2 for digits in bare):
        return [10]  # one digit is worth the same in each
    lengths = set(map(len, bare))
    binary = all(set(digits) <= {"0", "1"} for digits in bare)
    if binary and (len(bare) >= _TELLING or min(lengths) >= max(bits, 9)):
        return [2]
    if len(bare) >= _TELLING or any(word.radix == 10 for word in words):
        return [10]
    if named_hex and lengths == {(bits + 3) // 4}:
        return [16]
    return [16, 10, 2] if binary else [16, 10]


def stray_hex(words: list[Word]) -> int | None:
    """The place of a word with a letter in what is otherwise plainly a decimal file."""
    bare = [(i, w.digits) for i, w in enumerate(words) if w.radix is None and not w.unknown]
    lettered = [i for i, digits in bare if not digits.isdecimal()]
    return lettered[0] if 0 < 50 * len(lettered) < len(bare) else None
