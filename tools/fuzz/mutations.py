"""Ways to spoil a file: as disks do, as people do, and so as to make a parser slow."""

import re
from collections.abc import Callable, Sequence
from random import Random

LONG = 200_000  # bytes of one fragment over and over: quadratic parsing then takes minutes

_TOKEN = re.compile(rb'"[^"\n]{0,40}"|[A-Za-z_]\w*|[0-9][\w.]*|\S')
_NUMBER = re.compile(rb"(?<![A-Za-z_])[0-9][0-9a-fA-Fx.]*|(?<=\b[us])[0-9]+")
_NUMBERS = (
    *(b"0", b"1", b"-1", b"2", b"63", b"64", b"65", b"255", b"8192", b"65536", b"0.5", b"1e400"),
    *(b"4294967296", b"1000000000000", b"9223372036854775808", b"9" * 90, b"9" * 5000),
    *(b"nan", b"inf", b"Infinity", b"0xffffffffffffffff", "\u00b2".encode(), "\u0663".encode()),
)
_VALUES = (
    *(b'""', b'"x"', b'"\\u0000"', b'"../x"', b'"1:0"', b'"a[3:9]"', b"true", b"null", b"[]"),
    *(
        b"{}",
        b"[[]]",
        b"[1]",
        b'["x"]',
        b"[{}]",
        b"{a = 1}",
        b'{"a": 1}',
        b"1979-05-27",
        b"-3",
        b"1.5",
    ),
)
_FRAGMENTS = (
    *(b" ", b"\n", b"-", b"/*", b"(", b"[", b"{", b'"', b",", b";", b"0", b"0 ", b"a", b"a.", b"#"),
    *(
        b"@ffffff 0\n",
        b"%",
        b"1,",
        b"\\",
        b"+1",
        b"\t",
        b"=",
        b"\xff",
        b"\0",
        b"1.",
        b"'",
        b"x ",
        b"# ",
    ),
)
_WORDS = (b"\0\0", b"\xff\xff", b"\xff\xff\xff\x7f", b"\xff" * 8, b"\0\0\0\x80", b"\0\x20", b"\1\0")

Mutation = Callable[[bytes, Random], bytes]


def _place(data: bytes, rng: Random) -> int:
    """Headers matter most."""
    return rng.randrange(min(len(data), rng.choice([64, 512, len(data)])) + 1) if data else 0


def _swap(data: bytes, rng: Random, pattern: re.Pattern[bytes], others: Sequence[bytes]) -> bytes:
    found = list(pattern.finditer(data, 0, 20_000))
    if not found:
        return data
    match = rng.choice(found)
    other = rng.choice(others) if others else rng.choice(found)[0]
    return data[: match.start()] + other + data[match.end() :]


def _cut(data: bytes, rng: Random) -> bytes:
    return data[: rng.choice([_place(data, rng), max(0, len(data) - rng.randint(1, 9))])]


def _overwrite(data: bytes, rng: Random) -> bytes:
    at, new = _place(data, rng), rng.choice([*_WORDS, *(rng.randbytes(1) for _ in range(6))])
    return data[:at] + new + data[at + len(new) :]


def _splice(data: bytes, rng: Random) -> bytes:
    at = _place(data, rng)
    return data[:at] + rng.choice([b"", *_FRAGMENTS]) + data[at + rng.randrange(4) :]


def _lines(data: bytes, rng: Random) -> bytes:
    lines = data.split(b"\n")
    line = lines[rng.randrange(len(lines))]
    if rng.random() < 0.7:
        lines.remove(line)
    if rng.random() < 0.6:
        lines.insert(rng.randrange(len(lines) + 1), line)
    return b"\n".join(lines)


def _number(data: bytes, rng: Random) -> bytes:
    return _swap(data, rng, _NUMBER, _NUMBERS)


def _value(data: bytes, rng: Random) -> bytes:
    return _swap(data, rng, re.compile(rb"(?<=[=:] )[^\n,]+"), _VALUES + _NUMBERS[:12])


def _token(data: bytes, rng: Random) -> bytes:
    return _swap(data, rng, _TOKEN, ())


def _stretched(data: bytes, rng: Random) -> bytes:
    at = _place(data, rng)
    fragment = rng.choice([rng.choice(_FRAGMENTS), data[at : at + rng.randint(1, 40)] or b" "])
    return data[:at] + fragment * (LONG // len(fragment)) + rng.choice([data[at:], data[at:], b""])


_ANY: tuple[Mutation, ...] = (_cut, _overwrite, _overwrite, _splice)
_TEXT: tuple[Mutation, ...] = (_lines, _number, _number, _value, _value, _token, _token, _token)


def mutated(data: bytes, rng: Random) -> bytes:
    if rng.random() < 0.05:
        return _stretched(data, rng)
    kinds = _ANY + _TEXT if b"\0" not in data[:2000] else _ANY
    for _ in range(rng.choice([1, 1, 1, 2, 3])):
        data = rng.choice(kinds)(data, rng)
    return data
