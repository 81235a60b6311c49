"""How planes are laid out in a file, and the words of each plane."""

from dataclasses import dataclass, fields
from pathlib import Path

import numpy as np

from fpnuc.arrays import Array, check_size
from fpnuc.errors import InputError, nearest
from fpnuc.files.exports.names import FORMATS
from fpnuc.files.text import decode_text
from fpnuc.files.word_layout import WordLayout
from fpnuc.fixed.format import FLAG, Format
from fpnuc.profile import Profile

PLANES = ("gain", "offset", "bad")

Planes = dict[str, Array]  # real values, each (rows, columns)


@dataclass(frozen=True)
class Layout:
    """Each field has a flag of the same name. No `planes` means the format's usual ones."""

    planes: tuple[str, ...] = ()
    interleaved: bool = False
    byte_order: str | None = None
    word_bytes: int | None = None
    address: int = 0
    name: str = "nuc"
    decimal: str | None = None
    word: WordLayout | None = None
    radix: int | None = None

    def checked_for(self, kind: str) -> "Layout":
        """Refuse what the format would ignore."""
        if kind not in FORMATS:
            raise InputError(f"unknown format '{kind}'; {nearest(kind, FORMATS)}")
        for field in fields(self):
            given = getattr(self, field.name) not in (field.default, "little")
            if given and field.name not in FORMATS[kind].options:
                raise InputError(f"--{field.name.replace('_', '-')} does not apply to {kind} files")
        if self.word and self.planes:
            raise InputError("--word names its planes; drop --planes")
        for plane in self.planes:
            if self.planes.count(plane) > 1:
                raise InputError(f"--planes has '{plane}' twice")
        return self


@dataclass(frozen=True)
class Source:
    """A file to import, and what is known of it."""

    path: Path
    data: bytes
    layout: Layout
    profile: Profile
    size: tuple[int, int] | None

    @property
    def text(self) -> str:
        return decode_text(self.data, str(self.path))

    @property
    def shape(self) -> tuple[int, int]:
        if self.size is None:
            raise InputError("does not state the table's size; give --size WxH")
        check_size(*self.size, "--size")
        return self.size[1], self.size[0]

    @property
    def pixels(self) -> int:
        return self.shape[0] * self.shape[1]

    @property
    def formats(self) -> dict[str, Format]:
        return {plane: plane_format(self.profile, plane) for plane in PLANES}

    def check_count(self, count: int, what: str, wanted: int | None = None) -> None:
        wanted = self.pixels if wanted is None else wanted
        if count != wanted:
            height, width = self.shape
            raise InputError(f"has {count} {what}, where {width}x{height} needs {wanted}")

    def only_plane(self) -> str:
        """The plane in a file that holds one and does not name it."""
        if len(self.layout.planes) != 1:
            raise InputError(
                "holds one plane, and does not name it: give --planes gain or --planes offset, "
                "or a file for each"
            )
        return self.layout.planes[0]

    def wanted(self, planes: Planes, what: str) -> Planes:
        """Of the planes that a file names, those asked for; by default gain, offset and any bad."""
        for plane in self.layout.planes or PLANES[:2]:
            if plane not in planes:
                raise InputError(f"has no {what} '{plane}'; --planes picks those to read")
        return {plane: planes[plane] for plane in self.layout.planes or planes}

    def values(self, plane: str, words: Array) -> Array:
        """A plane's real values, from its words as signed numbers."""
        self.check_count(words.size, f"{plane} words")
        fmt = plane_format(self.profile, plane)
        if count := np.count_nonzero((words < fmt.min) | (words > fmt.max)):
            raise InputError(
                f"{count} {plane} words do not fit {fmt}; check the layout and the word formats"
            )
        return words.astype(np.int64).reshape(self.shape) / fmt.one


def plane_format(profile: Profile, plane: str) -> Format:
    return {"gain": profile.gain_format, "offset": profile.offset_format, "bad": FLAG}[plane]


def natural_bytes(fmt: Format) -> int:
    """The size of the smallest C integer that holds a word; past 64 bits, its whole bytes."""
    return next((size for size in (1, 2, 4, 8) if fmt.bits <= 8 * size), -(-fmt.bits // 8))
