"""A port's output as its tools wrote it: text in any radix, raw words, NumPy or image files."""

import io
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from fpnuc.arrays import Array
from fpnuc.errors import InputError
from fpnuc.files.text import decode_text, read_bytes
from fpnuc.fixed.format import Format
from fpnuc.vectors import dump_words
from fpnuc.vectors.dump_text import split_words
from fpnuc.vectors.hexfile import hex_digits

_RADIX_NAMES = {16: "hex", 10: "decimal", 2: "binary digits"}
_FRAME_FILES = (b"PK\x03\x04", b"II*\0", b"MM\0*", b"II+\0", b"\x89PNG", b"MATLAB ", b"\x89HDF")
_RAW_SUFFIXES = (".bin", ".raw")


@dataclass(frozen=True)
class Dump:
    """One stream of a port, in the order in which it came."""

    values: Array  # int64; 0 where unknown
    unknown: Array  # X, Z or NaN
    source: str = ""
    form: str = ""  # how it was read
    shape: tuple[int, ...] | None = None  # if the file states one
    raw_bytes: int = 0  # the word size of a raw file

    @classmethod
    def of(cls, values: ArrayLike, unknown: ArrayLike | None = None, source: str = "") -> "Dump":
        flat = np.asarray(values, np.int64).ravel()
        mask = np.zeros(flat.size, bool) if unknown is None else np.asarray(unknown, bool).ravel()
        return cls(np.where(mask, 0, flat), mask, source)

    def __len__(self) -> int:
        return int(self.values.size)


@dataclass(frozen=True)
class DumpOptions:
    radix: str | None = None  # hex, dec or bin
    dtype: str | None = None  # the file is raw, with such words
    byte_order: str = "little"
    column: str | None = None  # a name, or a number from 1


def read_dump(path: str | Path, fmt: Format, expected: Array, options: DumpOptions) -> Dump:
    """A dump of the stream `expected`. It is refused if it would pass in a doubtful radix."""
    readings = _readings(Path(path), fmt, expected.shape, options)
    if len(readings) == 1:
        return readings[0]
    want = expected.ravel()[: len(readings[0])]
    wrong = [np.count_nonzero(dump.values[: want.size] != want) for dump in readings]
    if not min(wrong):
        forms = " or ".join(dump.form for dump in readings)
        raise InputError(f"{path}: its words could be {forms}; give --radix hex, dec or bin")
    return readings[int(np.argmin(wrong))]


def _readings(path: Path, fmt: Format, shape: tuple[int, ...], options: DumpOptions) -> list[Dump]:
    if path.is_dir():
        return [_from_frames(path)]
    data = read_bytes(path)
    if data.startswith(b"\x93NUMPY"):
        return [_from_npy(data, path)]
    if options.dtype is None:
        if data.startswith(_FRAME_FILES) or path.suffix.lower() == ".pgm":
            return [_from_frames(path)]
        if (text := _as_text(data, path)) is not None:
            try:
                dumps = _from_text(text, path, fmt, shape, options)
                if path.suffix.lower() not in _RAW_SUFFIXES or len(dumps[0]) > 1 or not data:
                    return dumps
            except InputError:
                if path.suffix.lower() not in _RAW_SUFFIXES:
                    raise
    return [_from_raw(data, path, fmt, int(np.prod(shape)), options)]


def _as_text(data: bytes, path: Path) -> str | None:
    try:
        text = decode_text(data, str(path))
    except InputError:
        return None
    head = text[:65536]
    if re.search(r"[\x01-\x08\x0e-\x1f]", head):
        return None
    return text if 2 * len(head.encode("ascii", "ignore")) >= len(head) else None


def _from_text(
    text: str, path: Path, fmt: Format, shape: tuple[int, ...], options: DumpOptions
) -> list[Dump]:
    found = split_words(text, str(path), int(np.prod(shape)), shape[-1], options.column)

    def refusal(place: int, cause: object) -> InputError:
        word = found.distinct[place]
        return InputError(f"{path}, line {found.line_of(word)}: {word[:40]!r} {cause}")

    words = []
    for place, spelling in enumerate(found.distinct):
        if (word := dump_words.parse_word(spelling)) is None:
            raise refusal(place, "is not a number")
        words.append(word)
    words = dump_words.with_hidden_unknowns(found.distinct, words, hex_digits(fmt))
    if options.radix is not None:
        radixes = [dump_words.RADIXES[options.radix]]
    elif (stray := dump_words.stray_hex(words)) is not None:
        raise refusal(stray, "is hex, and the other words look decimal; mend it, or give --radix")
    else:
        named_hex = path.suffix.lower() in (".hex", ".mem", ".memh")
        radixes = dump_words.possible_radixes(words, fmt.bits, named_hex)

    unknown = np.array([word.unknown for word in words], bool)[found.codes]
    dumps = []
    for radix in radixes:
        values = np.zeros(len(words), np.int64)
        for place, word in enumerate(words):
            try:
                values[place] = word.value(radix, fmt.bits if fmt.signed else None)
            except ValueError as error:
                raise refusal(place, error) from None
        used = sorted({_RADIX_NAMES[w.radix or radix] for w in words if not w.unknown})
        form = "; ".join([" and ".join(used) or "text", *found.notes])
        dumps.append(Dump(values[found.codes], unknown, str(path), form))
    return dumps


def word_bytes(fmt: Format) -> int:
    """The smallest C integer that holds a word."""
    return next(size for size in (1, 2, 4, 8) if 8 * size >= fmt.bits)


def _from_raw(data: bytes, path: Path, fmt: Format, count: int, options: DumpOptions) -> Dump:
    if options.dtype is None:
        fitting = (size for size in (2, 4, 8) if size * count == len(data) and 8 * size >= fmt.bits)
        dtype = np.dtype(f"{'i' if fmt.signed else 'u'}{next(fitting, word_bytes(fmt))}")
    else:
        dtype = np.dtype(options.dtype)
    if len(data) % dtype.itemsize:
        raise InputError(
            f"{path}: its {len(data)} bytes are no whole number of {dtype} words, so it is cut "
            f"off or not raw; the set has {count} pixels"
        )
    words = np.frombuffer(data, dtype.newbyteorder(">" if options.byte_order == "big" else "<"))
    form = f"raw {dtype}, {options.byte_order}-endian"
    return Dump(*_whole(words, path), str(path), form, raw_bytes=dtype.itemsize)


def _from_npy(data: bytes, path: Path) -> Dump:
    try:
        array = np.load(io.BytesIO(data), allow_pickle=False)
    except Exception as error:  # a damaged header raises many types
        raise InputError(f"{path}: not a readable array of numbers ({error})") from None
    return Dump(*_whole(array, path), str(path), f"NumPy {array.dtype}", array.shape)


def _from_frames(path: Path) -> Dump:
    from fpnuc.files.frames import open_clip
    from fpnuc.files.read_options import ReadOptions

    frames = np.concatenate(list(open_clip(path, ReadOptions(allow_float=True)).chunks()))
    return Dump(*_whole(frames, path), str(path), "frames", frames.shape)


def _whole(array: Array, path: Path) -> tuple[Array, Array]:
    """Flat int64 values and where they are unknown. No value is changed into a valid one."""
    flat, unknown = array.ravel(), np.zeros(array.size, bool)
    if flat.dtype.kind == "f":
        unknown = ~np.isfinite(flat)
        flat = np.clip(np.where(unknown, 0, flat).astype(np.longdouble), -(2.0**62), 2.0**62)
        if len(broken := np.flatnonzero(flat != np.floor(flat))):
            raise InputError(f"{path}: value {broken[0]} is {flat[broken[0]]}, not a whole number")
    elif flat.dtype.kind not in "iub":
        raise InputError(f"{path}: holds {flat.dtype} values, not numbers")
    elif flat.dtype.kind == "u" and flat.itemsize == 8:
        flat = np.minimum(flat, dump_words.LIMIT)
    return flat.astype(np.int64), unknown
