"""The .nuc table file: a header, three planes and a SHA-256. docs/table-file.md specifies it."""

import hashlib
import struct
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fpnuc.arrays import Array, check_size
from fpnuc.errors import InputError
from fpnuc.fixed.format import Format
from fpnuc.profile import Profile

MAGIC = b"FPNUCTBL"
VERSION = 1

_HEADER = struct.Struct("<8sHHH5s5sB7s64s32s")
HEADER_SIZE = _HEADER.size
_HASH_SIZE = 32
_LABEL_BYTES = {"sensor": 63, "method": 31}
_AUTO_OFFSET_FRAC, _AUTO_OUTPUT_ROUNDING = 1, 2

# A rule's code is its place here. These are the file's own lists: add to their ends only.
_ROUNDINGS = ("floor", "toward_zero", "half_up", "half_away", "half_even")
_RULES = {
    "rounding": _ROUNDINGS,
    "output_rounding": _ROUNDINGS,
    "product_rounding": ("none", *_ROUNDINGS),
    "overflow": ("saturate", "wrap"),
    "bad_pixels": ("replace", "zero", "keep"),
}
_WORD_KEYS = ("bits", "gain_bits", "gain_frac", "offset_bits", "offset_frac")


@dataclass(frozen=True)
class Header:
    width: int
    height: int
    profile: Profile
    sensor: str
    method: str

    @property
    def words(self) -> bytes:
        return word_formats(self.profile)

    @property
    def file_size(self) -> int:
        pixels = self.width * self.height
        planes = _word_size(self.profile.gain_format) + _word_size(self.profile.offset_format)
        return HEADER_SIZE + pixels * planes + (pixels + 7) // 8 + _HASH_SIZE


def arithmetic(profile: Profile) -> dict[str, int | str]:
    """The keys that a table stores, with each "auto" replaced by what it stands for."""
    return {key: getattr(profile, key) for key in (*_WORD_KEYS, *_RULES)} | {
        "offset_frac": profile.offset_format.frac,
        "output_rounding": profile.rounding_of("output"),
    }


def word_formats(profile: Profile) -> bytes:
    """The five bytes of the header that say what the words mean."""
    keys = arithmetic(profile)
    return bytes(int(keys[key]) for key in _WORD_KEYS)


def describe_words(words: Sequence[int]) -> str:
    """`word_formats` for people. A byte of 255 is one that a board leaves open."""
    bits, gain_bits, gain_frac, offset_bits, offset_frac = words

    def word(signed: bool, width: int, frac: int) -> str:
        if width == 255:
            return "any"
        return f"{width}-bit" if frac == 255 else str(Format(signed, width, frac))

    gain, offset = word(False, gain_bits, gain_frac), word(True, offset_bits, offset_frac)
    return f"{word(False, bits, 255)} pixels, {gain} gain, {offset} offset"


def check_label(key: str, text: str) -> bytes:
    """A sensor ID or a method's name as the header stores it."""
    if not text.isprintable() or len(text.encode()) > _LABEL_BYTES[key]:
        raise InputError(f"{key} {text!r} must be printable and at most {_LABEL_BYTES[key]} bytes")
    return text.encode()


def encode(header: Header, gain: Array, offset: Array, bad: Array) -> bytes:
    profile = header.profile
    keys = arithmetic(profile)
    rules = bytes(names.index(str(keys[key])) for key, names in _RULES.items())
    auto = _AUTO_OFFSET_FRAC * (profile.offset_frac is None)
    auto |= _AUTO_OUTPUT_ROUNDING * (profile.output_rounding is None)
    labels = check_label("sensor", header.sensor), check_label("method", header.method)
    size = header.width, header.height
    content = (
        _HEADER.pack(MAGIC, VERSION, *size, header.words, rules, auto, b"", *labels)
        + _pack_words(gain, profile.gain_format)
        + _pack_words(offset, profile.offset_format)
        + np.packbits(bad, axis=None, bitorder="little").tobytes()
    )
    return content + hashlib.sha256(content).digest()


def read_planes(data: bytes, header: Header) -> list[Array]:
    """The gain, offset and bad planes of a file that `validate` has passed."""
    profile, pixels = header.profile, header.width * header.height
    gain, start = _unpack_words(data, HEADER_SIZE, pixels, profile.gain_format)
    offset, start = _unpack_words(data, start, pixels, profile.offset_format)
    flags = np.unpackbits(np.frombuffer(data, np.uint8, offset=start), None, pixels, "little")
    return [plane.reshape(header.height, -1) for plane in (gain, offset, flags)]


def validate(data: bytes, name: str) -> Header:
    """Check a whole file as a board's loader does: header, length and hash."""
    header = read_header(data, name)
    if len(data) != header.file_size:
        cause = "cut off" if len(data) < header.file_size else "too long"
        raise InputError(
            f"{name}: damaged table, {cause}: {len(data)} bytes, "
            f"where its header calls for {header.file_size}"
        )
    if hashlib.sha256(memoryview(data)[:-_HASH_SIZE]).digest() != data[-_HASH_SIZE:]:
        raise InputError(f"{name}: damaged table: its SHA-256 checksum does not match its content")
    return header


def read_header(data: bytes, name: str) -> Header:
    """Read the first HEADER_SIZE bytes, which the hash has yet to vouch for."""
    if not data.startswith(MAGIC):
        cause = "`fpnuc table import` makes one from other formats" if data else "it is empty"
        raise InputError(f"{name}: not an fpnuc table file, or a damaged one; {cause}")
    if len(data) < HEADER_SIZE:
        raise InputError(f"{name}: damaged table, cut off in its header")
    _, version, width, height, words, rules, auto, _, *labels = _HEADER.unpack_from(data)
    if version > VERSION:
        raise InputError(
            f"{name}: table file version {version}, and this fpnuc reads version {VERSION}; "
            "it is from a newer release, or damaged"
        )
    try:
        if version == 0 or any(label[-1] for label in labels):
            raise InputError("its header is not valid")
        check_size(width, height, "size")
        profile = _profile(words, rules, auto)
    except InputError as error:
        raise InputError(f"{name}: damaged table: {error}") from None
    sensor, method = (label.partition(b"\0")[0].decode(errors="replace") for label in labels)
    return Header(width, height, profile, sensor, method)


def _profile(words: bytes, rules: bytes, auto: int) -> Profile:
    keys: dict[str, int | str] = dict(zip(_WORD_KEYS, words, strict=True))
    for (key, names), code in zip(_RULES.items(), rules, strict=True):
        if code >= len(names):
            raise InputError(f"{code} is not a code for {key}")
        keys[key] = names[code]
    profile = Profile.from_dict(keys)
    # The stored values decide the bits. A flag only brings back an "auto" that agrees with them.
    flags = {"offset_frac": _AUTO_OFFSET_FRAC, "output_rounding": _AUTO_OUTPUT_ROUNDING}
    original = profile.replace(**{key: None for key, flag in flags.items() if auto & flag})
    return original if arithmetic(original) == keys else profile


def _word_size(fmt: Format) -> int:
    return (fmt.bits + 7) // 8


def _pack_words(words: Array, fmt: Format) -> bytes:
    return words.astype("<i4").view(np.uint8).reshape(-1, 4)[:, : _word_size(fmt)].tobytes()


def _unpack_words(data: bytes, start: int, count: int, fmt: Format) -> tuple[Array, int]:
    """The words, and where the next plane starts."""
    size = _word_size(fmt)
    wide = np.zeros((count, 4), np.uint8)
    wide[:, 4 - size :] = np.frombuffer(data, np.uint8, count * size, start).reshape(count, size)
    return wide.view("<i4" if fmt.signed else "<u4") >> 8 * (4 - size), start + count * size
