"""What the words of a text dump are worth. The radix never depends on the expected values."""

import re
from dataclasses import dataclass
from decimal import Decimal

from fpnuc.vectors.dump import LIMIT

RADIXES = {"hex": 16, "dec": 10, "bin": 2}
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


class Survey:
    """What a file's words tell of the radix of those that state none."""

    def __init__(self, bits: int) -> None:
        self._bits, self._digits = bits, (bits + 3) // 4
        self._bare: dict[str, str] = {}  # digits: spelling
        self._bare_lengths: set[int] = set()
        self._lengths: set[int] = set()
        self._signs = False  # some word can only be decimal

    def add(self, spelling: str, word: Word) -> None:
        self._lengths.add(len(spelling))
        self._signs |= word.radix == 10
        if word.radix is None:
            self._bare_lengths.add(len(spelling))
            if not word.unknown:
                self._bare.setdefault(word.digits, spelling)

    @property
    def settled(self) -> bool:
        return len(self._bare) >= _TELLING

    def hides_unknown(self, spelling: str) -> bool:
        """Verilog prints a word whose second digit is unknown as 0x3f, which looks like a prefix.

        Such a word is as long as the file's bare ones, or all are as long as the stream's own.
        """
        lengths = self._bare_lengths or (self._lengths if self._lengths == {self._digits} else ())
        return spelling[:2].lower() == "0x" and len(spelling) in lengths

    def radixes(self, named_hex: bool) -> list[int]:
        """Those that the unmarked words may be in. More than one leaves the file ambiguous."""
        bare = self._bare
        if any(not digits.isdecimal() for digits in bare):
            return [16]
        if not self.settled and all(len(digits.lstrip("0")) < 2 for digits in bare):
            return [10]  # one digit is worth the same in each
        lengths = set(map(len, bare))
        binary = all(set(digits) <= {"0", "1"} for digits in bare)
        if binary and (self.settled or min(lengths) >= max(self._bits, 9)):
            return [2]
        if self.settled or self._signs:
            return [10]
        if named_hex and lengths == {self._digits}:
            return [16]
        return [16, 10, 2] if binary else [16, 10]

    def stray_hex(self) -> str | None:
        """A word with a letter in what is otherwise plainly a decimal file."""
        lettered = [spelling for digits, spelling in self._bare.items() if not digits.isdecimal()]
        return lettered[0] if 0 < 50 * len(lettered) < len(self._bare) else None
