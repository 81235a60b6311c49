"""The hex files that a harness plays: the set's own where they serve, and others made from them."""

import shutil
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from pathlib import Path

import numpy as np

from fpnuc.arrays import Array
from fpnuc.errors import InputError
from fpnuc.fixed.format import Format
from fpnuc.vectors.hexfile import encode_hex
from fpnuc.vectors.inputs import fixed_inputs, input_formats
from fpnuc.vectors.vector_set import VectorSet
from hw_model.harness.map_values import Word

_DIGITS = np.frombuffer(b"0123456789abcdef", np.uint8)
_FORMATS_HINT = "make the set in the design's formats, with --profile, --bits or --set"


@dataclass(frozen=True)
class WordFile:
    name: str
    words: int
    format: Format
    content: Path | Callable[[], Iterable[bytes]]

    def write(self, folder: Path, link: bool = False) -> None:
        target = folder / self.name
        if not isinstance(self.content, Path):
            with target.open("wb") as file:
                file.writelines(self.content())
            return
        try:
            if link:
                return target.symlink_to(self.content.absolute())
        except OSError:  # Windows allows links to few users
            pass
        shutil.copyfile(self.content, target)


def made_file(
    name: str, words: int, fmt: Format, blocks: Callable[[], Iterable[Array]]
) -> WordFile:
    return WordFile(f"{name}.hex", words, fmt, lambda: (encode_hex(b, fmt) for b in blocks()))


def limbs_text(limbs: Sequence[Array], bits: int) -> bytes:
    """Lines of hex for words of any width, given 64 bits at a time from the lowest."""
    digits = (bits + 3) // 4
    lines = np.full((limbs[0].size, digits + 1), ord("\n"), np.uint8)
    for place in range(digits):
        nibbles = limbs[place // 16] >> np.uint64(place % 16 * 4) & np.uint64(15)
        lines[:, digits - 1 - place] = _DIGITS[nibbles]
    return lines.tobytes()


def check_fit(name: str, blocks: Iterable[Array], fmt: Format, bits: int, place: str) -> None:
    """A port may be narrower than the format, if the set's words are too."""
    if bits >= fmt.bits:
        return
    largest = max(max(int(block.max()), ~int(block.min())) for block in blocks)
    if (needed := largest.bit_length() + fmt.signed) > bits:
        raise InputError(
            f"the set's {name} needs {needed} bits, and {place} has {bits}; {_FORMATS_HINT}"
        )


class SetWords:
    """A vector set by the names that port maps use."""

    def __init__(self, vectors: VectorSet) -> None:
        self.vectors, self.taps = vectors, vectors.named("tap")
        self.outputs = {"pixel": "expected", **self.taps}
        states = {tap: vectors.streams[name].format for tap, name in self.taps.items()}
        self._given = input_formats(vectors)
        self.formats = states | self._given  # of all that a design can be given
        self.frame = vectors.width * vectors.height

    def is_state(self, name: str) -> bool:
        return name not in self._given

    def is_setting(self, name: str) -> bool:
        """A table of one word, which a design may read at any time."""
        table = self.vectors.named("table").get(name)
        return table is not None and self.vectors.streams[table].per == "frame"

    @cached_property
    def _fixed(self) -> dict[str, Array]:
        return fixed_inputs(self.vectors)

    def _spread(self, blocks: Iterable[Array]) -> Iterator[Array]:
        plane = self.vectors.height, self.vectors.width
        return (np.broadcast_to(block, (len(block), *plane)) for block in blocks)

    def blocks(self, name: str) -> Iterator[Array]:
        """An input with a word for each pixel. A state is the tap of the frame before."""
        vectors = self.vectors
        if name in vectors.inputs:
            return self._spread(vectors.blocks(vectors.inputs[name]))
        if not self.is_state(name):
            return iter([self._fixed[name]])
        earlier = vectors.head(vectors.frames - 1).blocks(self.taps[name])
        return self._spread(chain([np.zeros((1, 1, 1), np.int64)], earlier))

    def _stream(self, name: str) -> WordFile:
        vectors, stream = self.vectors, self.vectors.streams[name]
        words = self.frame * (1 if stream.role == "table" else vectors.frames)
        if stream.per == "pixel":
            return WordFile(vectors.path(name).name, words, stream.format, vectors.path(name))
        return made_file(
            f"each-pixel-{name}", words, stream.format, lambda: self._spread(vectors.blocks(name))
        )

    def given(self, name: str) -> WordFile:
        if name in self.vectors.inputs:
            return self._stream(self.vectors.inputs[name])
        words = self.frame * (self.vectors.frames if self.is_state(name) else 1)
        return made_file(f"given-{name}", words, self.formats[name], lambda: self.blocks(name))

    def wanted(self, name: str) -> WordFile:
        return self._stream(self.outputs[name])

    def gain_with_good(self) -> WordFile:
        """OpenIRV's gain word."""
        words = self._fixed["gain"] | self._fixed["good"] << 15
        return made_file("gain-with-good", self.frame, Format(False, 16), lambda: [words])

    def planes(self, word: Word) -> dict[str, Array]:
        """Each field's words, flat, and as many as the table with the most has."""
        tables, planes = self.vectors.named("table"), {}
        for name, field in word.items():
            if name in tables:
                planes[name] = self.vectors.words(tables[name])[0]
            elif self.is_state(name):
                planes[name] = np.zeros((self.vectors.height, self.vectors.width), np.int64)
            elif name in self._fixed:
                planes[name] = self._fixed[name]
            else:
                raise InputError(f"{name} changes with each frame, so no stored word can hold it")
            check_fit(name, [planes[name]], self.formats[name], field.bits, "its field of the word")
        spread = np.broadcast_arrays(*planes.values())
        return {name: plane.ravel() for name, plane in zip(planes, spread, strict=True)}


def packed(planes: Mapping[str, Array], word: Word, low: int, bits: int) -> Array:
    """Up to 64 bits of each packed word, from bit `low`. A signed field is extended."""
    result = np.zeros(next(iter(planes.values())).size, np.uint64)
    for name, field in word.items():
        start, stop = max(field.low, low), min(field.low + field.bits, low + bits)
        if start < stop:
            part = (planes[name].astype(np.int64) >> min(start - field.low, 63)).astype(np.uint64)
            result |= (part & np.uint64((1 << stop - start) - 1)) << np.uint64(start - low)
    return result
